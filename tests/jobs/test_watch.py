import threading
import time

import pytest

from dutypoint.domain.errors import InputError
from dutypoint.jobs.watch import Watcher
from tests.running import eventually, serving

ROWS = "Time,FT\n2025-05-05 00:00,1\n"


def test_files_are_imported_when_complete_and_failures_are_set_aside(database_url, cli, station_file, tmp_path):
    cli("station", "add", station_file)
    (own := tmp_path / "drop/sim").mkdir(parents=True)
    (stranger := tmp_path / "drop/nope").mkdir()
    with serving(watch_dir=own.parent, watch_settle="0.3s") as server, (own / "slow.csv").open("w") as slow:
        print(ROWS + "2025-05-05 00:01,28", end="", file=slow, flush=True)
        for path, text in (
            (own / "bad.csv", "Time,FT (l/s)\n2025-05-05 00:00,1\n"),
            (own / "x.part", ROWS),
            (stranger / "a.csv", ROWS),
            (own.parent / "b.csv", ROWS.replace("FT", "XY")),
        ):
            path.write_text(text)
        eventually(lambda: server.metric("watch_failed_files_total") == 3)
        time.sleep(1)
        assert (own / "slow.csv").exists()
        print("1.4", file=slow)
        slow.close()
        eventually((own / "done/slow.csv").exists)
        (own / "slow.csv").write_text(ROWS)
        eventually(lambda: len(list((own / "done").iterdir())) == 2)
    assert '"FT",281.4,' in cli("export", "samples", "sim").out
    assert "gives FT in l/s" in (own / "failed/bad.csv.txt").read_text()
    assert "no station 'nope'" in (stranger / "failed/a.csv.txt").read_text()
    assert "any tag of any station" in (own.parent / "failed/b.csv.txt").read_text()
    assert (own / "x.part").exists()


@pytest.mark.parametrize("database_url", ["embedded"], indirect=True)
def test_links_are_not_followed_and_a_file_that_cannot_be_moved_is_imported_once(database, cli, station_file, tmp_path):
    cli("station", "add", station_file)
    (own := tmp_path / "drop/sim").mkdir(parents=True)
    (private := tmp_path / "private").mkdir()
    (private / "key").write_text("secret")
    (own.parent / "link").symlink_to(private)
    (own / "done").symlink_to(private)
    (own / "a.csv").write_text(ROWS)
    (correction := tmp_path / "b.csv").write_text(ROWS.replace(",1", ",2"))
    watcher = Watcher(own.parent, 0, database, threading.Event())
    for corrected in (1, 0):
        with pytest.raises(InputError, match="done is a link"):
            watcher.round()
        assert cli.json("import", "--station", "sim", correction)[0]["corrected"] == corrected
    assert [path.name for path in private.iterdir()] == ["key"]
