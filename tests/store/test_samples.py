from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from dutypoint.domain.errors import InputError
from dutypoint.domain.samples import Series
from dutypoint.domain.settings import Settings
from dutypoint.station import parse_station
from dutypoint.store import migrate, open_database, progress, samples, stations, tables, timescale

TEXT = "id: a\ntimezone: UTC\nsignals: [{tag: L, quantity: level, unit: m}]"
STATION = parse_station(TEXT)
TIMES = 1_750_000_000_000_001 + 20 * 86_400_000_000 * np.arange(5)


def take_marks(connection):
    marks = {key: time for found in progress.read(connection, 0, ["a"]) for key, time in found.marks.items()}
    progress.settle(connection, marks, {})
    return list(marks.values())


@pytest.fixture
def database(database):
    with database.transaction() as connection:
        stations.save(connection, STATION, TEXT, "a test")
        take_marks(connection)
    return database


def write(database, series):
    with database.transaction() as connection:
        return samples.write(connection, "a", {"L": series}), take_marks(connection)


def stored(database, station=STATION):
    with database.transaction() as connection:
        return next(iter(samples.read(connection, station, 0, 2 * 10**15).values()), None)


def test_samples_come_back_exactly(database):
    series = Series.of(TIMES, [0.1, -1e-300, np.nan, 1e300, 0], [0, 1, 2, 0, 2])
    write(database, series)
    for field in ("time", "value", "quality"):
        np.testing.assert_array_equal(getattr(stored(database), field), getattr(series, field))


def test_writing_twice_changes_nothing_and_a_correction_replaces(database):
    series = Series.of(TIMES, [1, 2, np.nan, 4, 5], [0, 0, 2, 0, 0])
    assert write(database, series)[0] == samples.Written(new=5)
    assert write(database, series) == (samples.Written(unchanged=5), [])
    written, (mark,) = write(database, Series.of([*TIMES[1:], TIMES[-1] + 1], [2, 3, 4, 5, 6], [0, 0, 2, 0, 0]))
    assert written == samples.Written(new=1, corrected=2, unchanged=2)
    assert mark.timestamp() == pytest.approx(TIMES[2] / 1e6, abs=1e-3)
    assert stored(database).value.tolist() == [1, 2, 3, 4, 5, 6]
    assert stored(database).quality.tolist() == [0, 0, 0, 2, 0, 0]


def test_series_in_parts_are_written_as_if_whole(database, monkeypatch):
    monkeypatch.setattr(samples, "AT_ONCE", 2)
    series = Series.of(TIMES, [1, 2, 3, 4, 5])
    write(database, Series.of(TIMES[1:3], [2, 0]))
    with database.transaction() as connection:
        written = samples.write_parts(connection, "a", {"L": iter([series[:1], series[1:1], series[1:]])})
        (mark,) = take_marks(connection)
    assert written == samples.Written(new=3, corrected=1, unchanged=1)
    assert mark.timestamp() == pytest.approx(TIMES[0] / 1e6, abs=1e-3)
    assert stored(database).value.tolist() == [1, 2, 3, 4, 5]
    assert write(database, series[4:])[0] == samples.Written(unchanged=1)


def test_writers_of_the_same_samples_do_not_collide(database):
    series = Series.of(TIMES[0] + np.arange(20_000), np.ones(20_000))
    with ThreadPoolExecutor(4) as pool:
        counts = [written.new for written, _ in pool.map(lambda _: write(database, series), range(4))]
    assert sorted(counts) == [0, 0, 0, 20_000]


@pytest.mark.parametrize(("tag", "kept"), [("Level, aliases: [L]", True), ("l", True), ("Other", False)])
def test_samples_follow_a_renamed_tag_and_outlast_a_removed_one(database, tag, kept):
    write(database, Series.of(TIMES, np.ones(5)))
    for text, expected in (
        (TEXT.replace("tag: L", f"tag: {tag}"), kept),
        (TEXT.replace("tag: L", "tag: L, aliases: [Level]"), True),
    ):
        with database.transaction() as connection:
            assert stations.save(connection, parse_station(text), text, "a test") == "updated"
        assert (stored(database, parse_station(text)) is not None) == expected


def test_samples_are_a_hypertable_where_the_server_has_timescaledb(database, request):
    with database.transaction() as connection:
        assert timescale.is_hypertable(connection) == ("timescale" in request.node.callspec.id)


def test_the_migrations_make_the_tables_that_the_code_expects(database):
    assert ScriptDirectory(str(migrate.scripts())).get_heads() == [migrate.HEAD]
    options = {
        "version_table_schema": tables.SCHEMA,
        "include_schemas": True,
        "include_name": lambda name, kind, _: kind != "schema" or name == tables.SCHEMA,
    }
    with database.transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts=options), tables.metadata) == []


def test_a_newer_schema_is_refused(database):
    with database.transaction() as connection:
        connection.execute(sa.text("UPDATE dutypoint.alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="newer dutypoint"), open_database(Settings()):
        pass
