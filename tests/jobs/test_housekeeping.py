import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from dutypoint.domain.samples import Series
from dutypoint.jobs.housekeeping import housekeeping
from dutypoint.store import imports, samples, timescale
from tests.jobs.test_evaluate import add, history, store_and_evaluate
from tests.simulated import FIXED, START, TWIN, from_day, simulate


def tidy(database, keep_from_day=None):
    retain = keep_from_day and (datetime.now(UTC) - START - timedelta(days=keep_from_day)).total_seconds()
    housekeeping(database, retain, threading.Event())


def days_with_samples(database, simulation):
    with database.transaction() as connection:
        times = samples.read(connection, simulation.station, 0, 10**16)["FT"].time
    noons = [round((START + timedelta(days=day + 0.5)).timestamp() * 1e6) for day in range(10)]
    return [day for day, noon in enumerate(noons) if noon in times]


def test_retention_keeps_the_days_of_an_automatic_baseline(database, clogging):
    found = replace(clogging, keys=clogging.keys | {"baseline": "auto"})
    add(database, found)
    store_and_evaluate(database, found.batch)
    tidy(database, 9.1)
    assert days_with_samples(database, found) == list(range(10))
    add(database, replace(clogging, keys=clogging.keys | {"baseline": {"start": "2025-05-06", "end": "2025-05-09"}}))
    store_and_evaluate(database, {})
    tidy(database, 9.1)
    assert days_with_samples(database, found) == [1, 2, 3, 4, 8, 9]


def test_a_station_that_turns_to_an_automatic_baseline_starts_from_its_old_one(database):
    named = simulate(TWIN, from_day(7, obstruction=1.0), 18, FIXED, interval=120)
    add(database, named)
    store_and_evaluate(database, named.batch)
    tidy(database, 10.1)
    add(database, replace(named, keys=named.keys | {"baseline": "auto"}))
    store_and_evaluate(database, {})
    assert [day.state in ("orange", "red") for day in history(database).days[8:]] == [True] * 10
    for keep_from_day in (10.1, 14.1):
        tidy(database, keep_from_day)
        assert days_with_samples(database, named) == list(range(6))


def test_retention_keeps_results_and_baselines(database, clogging):
    clogging = replace(clogging, keys=clogging.keys | {"baseline": {"start": "2025-05-06", "end": "2025-05-09"}})
    add(database, clogging)
    with database.transaction() as connection:
        samples.write(connection, "sim", clogging.batch)
    tidy(database, 7.1)
    assert days_with_samples(database, clogging) == list(range(10))  # nothing goes before it is evaluated
    store_and_evaluate(database, {})
    tidy(database)
    assert days_with_samples(database, clogging) == list(range(10))  # nor by default
    tidy(database, 7.1)
    assert days_with_samples(database, clogging) == [1, 2, 3, 4, 7, 8, 9]

    stricter = replace(clogging, keys=clogging.keys | {"required_capacity_m3h": 260})
    add(database, stricter)
    assert store_and_evaluate(database, clogging.between(5.2, 5.3)) == 3
    assert history(database).days == clogging.as_stored().days[:7] + stricter.as_stored().days[7:]
    assert history(database).baselines == clogging.as_stored().baselines


@pytest.mark.parametrize("database_url", ["timescale"], indirect=True)
def test_old_samples_are_compressed_where_the_edition_can_and_stay_correctable(database, clogging):
    add(database, clogging)
    store_and_evaluate(database, clogging.between(0, 9))
    tidy(database)
    with database.transaction() as connection:
        compressed = connection.scalar(sa.text("SELECT bool_and(is_compressed) FROM timescaledb_information.chunks"))
        assert compressed == timescale.can_compress(connection)
        doubled = {tag: Series.of(series.time, series.value * 2 + 1) for tag, series in clogging.batch.items()}
        assert samples.write(connection, "sim", doubled).corrected == sum(map(len, clogging.between(0, 9).values()))
    tidy(database)
    store_and_evaluate(database, clogging.batch)
    tidy(database)
    with database.transaction() as connection:
        number = imports.begin(connection, "a test", "wrong.csv", {})
        shifted = {tag: [Series.of(series.time + 3600_000_000, series.value)] for tag, series in clogging.batch.items()}
        samples.write_parts(connection, "sim", shifted, number=number)
    tidy(database)
    with database.transaction() as connection:
        imports.undo(connection, number, "a test")
    store_and_evaluate(database, {})
    tidy(database)
    assert history(database) == clogging.as_stored()
