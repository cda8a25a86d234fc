import gzip
import os
import pty
import subprocess

import pytest

from tests.running import COMMAND, free_port
from tests.simulated import as_csv


@pytest.fixture
def data(clogging, tmp_path):
    path = tmp_path / "data.csv.gz"
    path.write_bytes(gzip.compress(as_csv(clogging.batch).encode(), 1))
    return path


def test_from_a_file_to_readable_results(database_url, cli, station_file, data, clogging):
    station_file.write_text(
        clogging.text.replace("name: Simulated", "name: '[red]North[/] :smile:'") + "stale_after: 9999d\n"
    )
    assert cli("station", "add", station_file).out == "sim: added\n"
    assert cli("station", "show", "sim").out == station_file.read_text()
    count = sum(map(len, clogging.batch.values()))
    assert f"{count:,} samples stored, 0 unchanged, 0 rejected" in cli("import", "--station", "sim", data).out
    assert cli.json("import", "--station", "sim", data)[0]["unchanged"] == count
    assert "await `dutypoint evaluate`" in cli("status").err
    assert cli.json("evaluate") == [{"station": "sim", "days": 10, "state": "orange", "error": None}]

    row = cli("status").out.splitlines()[2]
    assert all(part in row for part in ("[red]North[/] :smile:", "orange", "clog (p2)"))
    assert "Next: Run it in reverse" in cli("status", "sim").out
    assert cli("history", "sim").out == cli("analyze", station_file, data).out
    assert "Fleet" in cli("regions").out
    assert cli.json("station", "check", "sim") == cli.json("station", "check", station_file)
    assert "No further sensor" in cli("station", "check", "sim").out


def test_an_import_says_what_it_left_out(database_url, cli, station_file, tmp_path):
    rows = "".join(f"2025-05-05 00:0{minute},{value},1\n" for minute, value in enumerate(["1", "Bad", "1x2", "2", "3"]))
    (tmp_path / "a.csv").write_text(f"Time,FT,Rain\n{rows}noon,4,1\n")
    cli("station", "add", station_file)
    (report,) = cli.json("import", "--station", "sim", tmp_path / "a.csv")
    assert (report["stored"], report["bad_quality"], report["rejected"], report["unrecognised"]) == (4, 1, 2, ["Rain"])
    assert {r["reason"]: r["example"][:6] for r in report["rejections"]} == {
        "not a number": "line 4",
        "no time that can be read": "line 7",
    }


def test_one_broken_file_leaves_nothing_half_stored(database_url, cli, station_file, data, tmp_path):
    (tmp_path / "cut.csv.gz").write_bytes(data.read_bytes()[:5000])
    (tmp_path / "bad.yaml").write_text("id: b\n")
    assert "bad.yaml, line 1" in cli.error("station", "add", station_file, tmp_path / "bad.yaml")
    assert cli.json("status") == []
    cli("station", "add", station_file)
    assert "unfinished gzip" in cli.error("import", "--station", "sim", data, tmp_path / "cut.csv.gz")
    assert cli.json("import", "--station", "sim", data)[0]["unchanged"] == 0


def test_an_unknown_station(database_url, cli, data):
    for arguments in (("status", "nope"), ("history", "nope"), ("import", "--station", "nope", data)):
        assert "no station 'nope'; add it with" in cli.error(*arguments)


def test_bad_arguments_and_settings(cli, station_file, data, monkeypatch):
    assert "No such file" in cli.error("analyze", station_file, "absent.csv")
    assert "line 1" in cli.error("analyze", data, station_file)
    assert "--date-order: must be" in cli.error("analyze", station_file, data, "--date-order", "dym")
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", "sqlite:///x.db")
    assert "must look like postgresql://" in cli.error("status")
    monkeypatch.setenv("DUTYPOINT_EVALUATE_INTERVAL", "often")
    assert "DUTYPOINT_EVALUATE_INTERVAL: 'often' is not a duration" in cli.error("status")


def test_a_database_that_is_down_gets_one_line_without_the_password(monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", f"postgresql://u:hunter2@127.0.0.1:{free_port()}/d")
    done = subprocess.run([*COMMAND, "status"], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "Connection refused" in done.stderr
    assert "hunter2" not in done.stderr


def test_a_terminal_gets_a_progress_bar_and_the_json_stays_clean(cli, station_file, data):
    cli("station", "add", station_file)
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "import", "--station", "sim", data, "--json"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError, match="Input/output"):  # noqa: PT012, PTH123
        while True:
            shown += terminal.read(4096)
    assert process.communicate()[0].startswith(b'[{"station":"sim"')
    assert b"data.csv.gz" in shown
    assert "━".encode() in shown
