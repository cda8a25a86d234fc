"""Undoing an import leaves what the other imports alone would have."""

import itertools
import signal
import subprocess

import numpy as np
import pytest
import sqlalchemy as sa
from hypothesis import given, settings
from hypothesis import strategies as st

from dutypoint.domain.samples import Series
from dutypoint.station import parse_station
from dutypoint.store import imports, samples, stations
from tests.running import COMMAND, eventually
from tests.simulated import as_csv

TEXT = "id: {}\ntimezone: UTC\nsignals: [{{tag: L, quantity: level, unit: m}}]"
T0, WEEKS = 1_750_000_000_000_000, 3 * 604_800_000_000  # so far apart that they lie in several chunks
# Few times and few values, so that writes overlap and often agree.
WRITE = st.dictionaries(
    st.integers(0, 5), st.tuples(st.sampled_from([1.0, 2.0, np.nan]), st.sampled_from([0, 2])), min_size=1
)
NUMBERS = itertools.count()


def series_of(write):
    return Series.of([T0 + WEEKS * time for time in write], *zip(*write.values(), strict=True))


def stored(connection, station):
    series = samples.read(connection, station, 0, 2 * T0).get("L")
    found = zip(series.time.tolist(), series.value.tolist(), series.quality.tolist(), strict=True) if series else ()
    return {(time - T0) // WEEKS: (repr(value), quality) for time, value, quality in found}


@settings(max_examples=60)
@given(st.lists(WRITE, min_size=1, max_size=5), st.randoms(use_true_random=False))
def test_in_whatever_order_imports_are_undone_the_others_remain(database, writes, random):
    station = parse_station(text := TEXT.format(f"s{next(NUMBERS)}"))
    with database.transaction(commit=False) as connection:
        stations.save(connection, station, text, "a test")
        left = {}
        for write in writes:
            left[number := imports.begin(connection, "a test", "a.csv", {})] = write
            samples.write_parts(connection, station.id, {"L": [series_of(write)]}, number=number)
        for number in random.sample(list(left), len(left)):
            imports.undo(connection, number, "a test")
            del left[number]
            expected = {time: (repr(value), q) for write in left.values() for time, (value, q) in write.items()}
            assert stored(connection, station) == expected
            span = [(T0 + WEEKS * min(expected), T0 + WEEKS * max(expected))] if expected else []
            assert list(samples.spans(connection, station).values()) == span


def test_a_correction_that_was_pushed_since_stays(database):
    station = parse_station(text := TEXT.format("a"))
    with database.transaction() as connection:
        stations.save(connection, station, text, "a test")
        number = imports.begin(connection, "a test", "a.csv", {})
        samples.write_parts(connection, "a", {"L": [series_of({0: (1.0, 0), 2: (1.0, 0)})]}, number=number)
        samples.write(connection, "a", {"L": series_of({0: (5.0, 0), 1: (6.0, 0)})})
        imports.undo(connection, number, "a test")
        assert stored(connection, station) == {0: ("5.0", 0), 1: ("6.0", 0)}


@pytest.fixture
def export(database_url, clogging, station_file, cli, tmp_path):
    """Times without a zone, of a station in UTC."""
    cli("station", "add", station_file)
    (path := tmp_path / "export.csv").write_text(as_csv(clogging.between(0, 8)).replace("Z,", ","))
    return path


def everything(cli):
    cli("evaluate")
    return cli.json("history", "sim"), cli("export", "samples", "sim").out


@pytest.mark.parametrize("wrong_first", [False, True])
def test_an_import_in_the_wrong_zone_is_warned_of_and_undone(export, cli, wrong_first):
    cli("import", export)
    expected = everything(cli)
    cli("imports", "undo", 1)
    assert everything(cli)[0]["days"] == []
    options = [(), ("--timezone", "Asia/Kathmandu")][:: -1 if wrong_first else 1]
    assert cli("import", export, *options[0]).err == ""
    assert f"stored for {'-+'[not wrong_first]}5.75 h" in cli("import", export, *options[1]).err
    assert everything(cli) != expected
    wrong = next(one for one in cli.json("imports", "list") if one["options"] == {"timezone": "Asia/Kathmandu"})
    assert (wrong["file"], wrong["stations"], "(command line)" in wrong["who"]) == (str(export), ["sim"], True)
    cli("imports", "undo", wrong["number"])
    assert everything(cli) == expected
    assert "undone already" in cli.error("imports", "undo", wrong["number"])


def test_an_undo_that_is_killed_halfway_changes_nothing_and_can_be_done_again(export, cli, database):
    cli("import", export)
    expected = everything(cli)
    cli("import", export, "--timezone", "Europe/Amsterdam")
    both = everything(cli)
    waiting = sa.text("SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'dutypoint.change'::regclass")
    with database.transaction() as connection:
        connection.execute(sa.text("LOCK dutypoint.change"))  # which it needs once the samples are undone
        with subprocess.Popen([*COMMAND, "imports", "undo", "2"]) as process:
            eventually(lambda: connection.scalar(waiting))
            process.send_signal(signal.SIGKILL)
    assert everything(cli) == both
    cli("imports", "undo", 2)
    assert everything(cli) == expected


def test_the_file_of_another_station_is_warned_of(export, cli, clogging, tmp_path):
    (other := tmp_path / "other.yaml").write_text(clogging.text.replace("id: sim", "id: other"))
    cli("station", "add", other)
    cli("import", "--station", "sim", export)
    assert "stored for station sim" in cli("import", "--station", "other", export, "--dry-run").err
    later = {tag: Series.of(own.time, own.value * 3) for tag, own in clogging.between(8, 10).items()}
    export.write_text(as_csv(later))
    assert "may be of another station" in cli("import", "--station", "sim", export, "--dry-run").err
    export.write_text(as_csv(clogging.between(7, 10)))
    assert cli("import", "--station", "sim", export).err == ""
