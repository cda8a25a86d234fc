"""The database must give what `analyze` gives, however the data arrived."""

import subprocess
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
import sqlalchemy as sa

from dutypoint.analysis.history import Analysis
from dutypoint.demo.plant import Faults
from dutypoint.domain.logbook import NewEntry
from dutypoint.domain.samples import Series, merge
from dutypoint.jobs.evaluate import evaluate_due
from dutypoint.jobs.status import statuses
from dutypoint.store import locks, logbook, results, samples, stations
from tests.running import COMMAND
from tests.simulated import FIXED, START, TWIN, from_day, simulate


def add(database, simulation):
    with database.transaction() as connection:
        return stations.save(connection, simulation.station, simulation.text, "a test")


def store_and_evaluate(database, batch):
    """Returns the number of days that were computed."""
    with database.transaction() as connection:
        samples.write(connection, "sim", batch)
    done = list(evaluate_due(database, wait=True))
    assert [station.error for station in done if station.error] == []
    return sum(station.days for station in done)


def history(database):
    with database.transaction() as connection:
        return results.history(connection, "sim")


@pytest.mark.parametrize(
    ("folder", "file"), [("real/hsy-blominmaki", "Hackathon_HSY_data.csv"), ("scenarios/s12", "scada.csv.gz")]
)
def test_history_prints_what_analyze_prints(folder, file, shared, database_url, cli):
    station, data = shared / folder / "station.yaml", shared / folder / file
    expected = cli.json("analyze", station, data)
    cli("station", "add", station)
    cli("import", "--station", expected["station"], data)
    cli("evaluate")
    assert cli.json("history", expected["station"]) == expected


def test_only_what_depends_on_a_change_is_computed_again(database, clogging):
    add(database, clogging)
    assert store_and_evaluate(database, merge([clogging.between(0, 7.5), clogging.between(7.7, 9.5)])) == 10
    assert store_and_evaluate(database, clogging.between(0, 7.5)) == 0
    assert store_and_evaluate(database, clogging.between(9.5, 10)) == 1
    assert store_and_evaluate(database, clogging.between(7.5, 7.7)) == 3
    assert history(database) == clogging.as_stored()

    flow = clogging.between(2, 3)["FT"]
    corrected = {"FT": Series.of(flow.time, 1.05 * flow.value)}
    assert store_and_evaluate(database, corrected) == 10
    expected = replace(clogging, batch=merge([clogging.batch, corrected])).as_stored()
    assert history(database) == expected != clogging.as_stored()


def test_a_changed_station_file_needs_no_new_import(database, clogging):
    add(database, clogging)
    store_and_evaluate(database, clogging.batch)
    assert add(database, clogging) == "unchanged"
    assert store_and_evaluate(database, {}) == 0
    moved = replace(clogging, keys=clogging.keys | {"timezone": "Pacific/Auckland", "required_capacity_m3h": 205})
    assert add(database, moved) == "updated"
    store_and_evaluate(database, {})
    assert history(database) == moved.as_stored()


@pytest.mark.parametrize(
    ("seed", "log"), [(1, {}), (2, {"mode": "on_change"}), (3, {"mode": "average", "interval": 300})]
)
def test_the_split_over_imports_does_not_matter(seed, log, database):
    simulation = simulate(TWIN, from_day(4.4, obstruction=0.6), 6, FIXED, **log)
    first = START.date()
    simulation.keys["baseline"] = [
        {"start": first + timedelta(n), "end": first + timedelta(n + length)} for n, length in ((1, 1), (3, 0))
    ]
    add(database, simulation)
    random = np.random.default_rng(seed)
    cuts = sorted([0, 4, 4.0001, 6, *random.uniform(0, 6, 3)])
    arrived = []
    for part in random.permutation(len(cuts) - 1):
        arrived.append(simulation.between(cuts[part], cuts[part + 1]))
        store_and_evaluate(database, arrived[-1])
        assert history(database) == replace(simulation, batch=merge(arrived)).as_stored()


def test_results_of_an_older_analysis_are_replaced(database, clogging):
    add(database, clogging)
    store_and_evaluate(database, clogging.between(0, 2))
    with database.transaction() as connection:
        connection.execute(
            sa.text("UPDATE dutypoint.evaluation SET version = 0; UPDATE dutypoint.baseline SET fit = 'old'")
        )
    assert store_and_evaluate(database, {}) == 2


def test_a_station_that_fails_keeps_its_marks_and_holds_up_no_other(database, clogging, monkeypatch):
    add(database, replace(clogging, keys=clogging.keys | {"id": "z"}))
    add(database, clogging)
    with database.transaction() as connection:
        samples.write(connection, "sim", clogging.between(0, 1))
    with monkeypatch.context() as patch:
        patch.setattr(Analysis, "current", lambda *_: 1 / 0)
        assert [(done.station, bool(done.error)) for done in evaluate_due(database, wait=True)] == [
            ("sim", True),
            ("z", False),
        ]
    assert history(database).days == []
    assert store_and_evaluate(database, {}) == 1


def test_a_station_that_another_process_is_evaluating_is_left_to_it(database, clogging):
    add(database, clogging)
    with database.transaction() as connection:
        locks.take(connection, locks.Lock.EVALUATION, "sim")
        assert list(evaluate_due(database, wait=False)) == []
    assert [done.station for done in evaluate_due(database, wait=False)] == ["sim"]


def test_an_automatic_baseline_is_the_same_day_by_day_as_at_once(database, clogging):
    found = replace(clogging, keys=clogging.keys | {"baseline": "auto"})
    add(database, found)
    for first, last in pairwise((0, 3.5, 5, 5.2, 7.9, 8.1, 10)):
        store_and_evaluate(database, found.between(first, last))
        assert history(database) == found.as_stored(last)
    assert len(history(database).baselines[0].taken) == 8


def test_a_sudden_gain_is_a_leak_until_the_logbook_has_a_cleaning(database):
    pigged = simulate(TWIN, lambda days: Faults(roughness=1e-3 * (days < 7.4)), 9, FIXED)
    add(database, pigged)
    store_and_evaluate(database, pigged.batch)
    assert history(database).days[8].diagnosis.cause == "leak"
    with database.transaction() as connection:
        work = NewEntry(kind="pigging", time=START + timedelta(days=7.6))
        logbook.add(connection, "sim", work, "a test", datetime.now(UTC))
    store_and_evaluate(database, {})
    assert {day.state for day in history(database).days} == {"green"}


def test_stale_data_gives_unknown(database, clogging):
    add(database, clogging)
    store_and_evaluate(database, clogging.batch)
    end = START + timedelta(days=10)
    (fresh,), (old,) = (statuses(database, end + timedelta(minutes=minutes)) for minutes in (30, 90))
    assert (fresh.state, fresh.stale, fresh.age_seconds) == ("orange", False, 31 * 60)
    assert (old.state, old.stale, old.current.state) == ("unknown", True, "orange")
    assert str(statuses(database, datetime.now(UTC))[0].reason).startswith("The last verdict, orange")


def test_processes_that_start_together_migrate_once(database_url):
    processes = [subprocess.Popen([*COMMAND, "status"], stdout=subprocess.DEVNULL) for _ in range(3)]
    assert [process.wait(120) for process in processes] == [0, 0, 0]
