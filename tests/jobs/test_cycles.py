"""Cycles, backlog and worker processes must leave what `analyze` gives."""

import os
import threading
import time
from concurrent.futures import wait
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from dutypoint.analysis import history as analysis
from dutypoint.analysis.replay import replay
from dutypoint.domain.day_sums import DaySums
from dutypoint.domain.samples import Series, merge
from dutypoint.jobs import evaluate, replaying
from dutypoint.jobs.evaluate import Evaluation, due, evaluate_due
from dutypoint.jobs.latest_samples import LatestSamples
from dutypoint.jobs.scheduler import Scheduler
from dutypoint.jobs.workers import Workers
from dutypoint.store import alarms, reporting, results, samples
from tests.jobs.test_evaluate import add, history, store_and_evaluate


def write(database, batch, name="sim"):
    with database.transaction() as connection:
        samples.write(connection, name, batch)


def edited_from_day(day, before, after, until):
    """The result while the days before that one are still to be computed again."""
    new = after.as_stored(until)
    return new.model_copy(update={"days": before.as_stored(until).days[:day] + new.days[day:]})


def test_new_samples_raise_their_alarm_while_an_edit_waits_to_be_worked_through(database, clogging):
    add(database, clogging)
    store_and_evaluate(database, clogging.between(0, 7.9))
    edited = replace(clogging, keys=clogging.keys | {"energy_price_per_kwh": 0.5})
    add(database, edited)
    write(database, clogging.between(7.9, 9.5))
    called = []
    with closing(Evaluation(database, threading.Event(), 1, lambda: called.append(True))) as evaluation:
        evaluation.cycle()
        with database.transaction() as connection:
            assert [alarm.cause for alarm in alarms.pressing(connection)] == ["clog"]
        assert history(database) == edited_from_day(7, clogging, edited, 9.5)
        assert (called, [one.station for one in due(database)]) == ([True], ["sim"])
        evaluation.backlog()
    assert (history(database), due(database)) == (edited.as_stored(9.5), [])


def test_a_cycle_reads_only_what_is_new(database, clogging, monkeypatch):
    add(database, clogging)
    for first, last in ((0, 7.5), (7.5, 7.6)):
        store_and_evaluate(database, clogging.between(first, last))
    read, counts = samples.read_signals, []

    def counted(*arguments):
        counts.extend(map(len, (found := read(*arguments)).values()))
        return found

    monkeypatch.setattr(samples, "read_signals", counted)
    store_and_evaluate(database, new := clogging.between(7.6, 7.61))
    assert sum(counts) == sum(map(len, new.values()))
    assert history(database) == clogging.as_stored(7.61)


@pytest.mark.parametrize("by_another", [False, True], ids=["itself", "another instance"])
def test_a_correction_reaches_the_samples_that_are_kept(database, clogging, monkeypatch, by_another):
    add(database, clogging)
    for first, last in ((0, 7.4), (7.4, 7.5)):
        store_and_evaluate(database, clogging.between(first, last))
    flow = clogging.between(7.2, 7.45)["FT"]
    write(database, corrected := {"FT": Series.of(flow.time, flow.value * 0.8)})
    if by_another:
        with monkeypatch.context() as patch:
            patch.setattr(evaluate, "_LATEST", LatestSamples())
            store_and_evaluate(database, {})
    store_and_evaluate(database, clogging.between(7.5, 7.52))
    assert history(database) == analysis.analyze(clogging.station, merge([clogging.between(0, 7.52), corrected]))


def test_workers_give_each_station_what_one_process_does(database, clogging, monkeypatch):
    monkeypatch.setattr(evaluate, "_GROUP", 2)
    names = [f"s{n}" for n in range(7)]
    for name in names:
        add(database, replace(clogging, keys=clogging.keys | {"id": name}))
        write(database, clogging.between(0, 0.3), name)
    assert sorted(done.station for done in evaluate_due(database, wait=True, cores=2) if not done.error) == names
    with database.transaction() as connection:
        assert [results.history(connection, name).days for name in names] == [clogging.as_stored(0.3).days] * 7


def test_a_worker_that_dies_is_reported_and_replaced():
    with Workers(1) as workers:
        assert list(workers.each(os._exit, [(1,)], bool)) == [((1,), None)]
        assert list(workers.each(abs, [(-2,), (3,)], bool)) == [((-2,), 2), ((3,), 3)]


def test_a_job_may_call_for_another_while_the_service_stops():
    def job():
        started.set()
        scheduler.stopping.wait()
        time.sleep(0.2)
        scheduler.soon("other")

    def serve():
        with scheduler:
            started.wait()

    started, scheduler = threading.Event(), Scheduler()
    scheduler.every(60, "job", job)
    (service := threading.Thread(target=serve, daemon=True)).start()
    service.join(10)
    assert not service.is_alive()


def test_late_samples_are_seen_while_an_edit_waits(database, clogging):
    add(database, clogging)
    store_and_evaluate(database, clogging.between(0, 7.4))
    store_and_evaluate(database, {tag: own for tag, own in clogging.between(7.4, 7.6).items() if tag != "FT"})
    add(database, edited := replace(clogging, keys=clogging.keys | {"energy_price_per_kwh": 0.5}))
    write(database, clogging.between(7.4, 7.61))
    Evaluation(database, threading.Event(), 1).cycle()
    assert history(database) == edited_from_day(7, clogging, edited, 7.61)


@pytest.mark.parametrize("dies", [False, True])
def test_a_replay_on_two_cores_is_that_on_one(clogging, monkeypatch, dies):
    monkeypatch.setattr(replaying, "_WORTH_A_WORKER", 2)
    monkeypatch.setattr(replaying, "_PIECE", 2)
    with Workers(2) as workers:
        shared = replaying.Replay(clogging.station, clogging.batch, 11 * 3600, workers)
        list(workers.each(os._exit, [(1,)] * dies, bool, [0] * dies))
        analysis.analyze(clogging.station, clogging.batch, shared.note)
        wait(shared._given[:2])  # or this process would take them all back
        assert (shared.entries(), workers.are_running) == (list(replay(clogging.station, clogging.batch, 39600)), True)


def test_the_database_sums_recent_days_as_a_report_does(database, clogging):
    add(database, replace(clogging, keys=clogging.keys | {"energy_price_per_kwh": 0.3}))
    store_and_evaluate(database, merge([clogging.between(0, 6.5), clogging.between(8, 9.2)]))
    with database.transaction() as connection:
        assert connection.exec_driver_sql("SELECT recent FROM dutypoint.evaluation").scalar()
        summed, days = reporting.recent_sums(connection)["sim"], reporting.latest_summaries(connection, ["sim"])["sim"]
    expected = DaySums.of(days)
    assert None in summed.capacities
    assert np.hstack(summed[:6]) == pytest.approx(np.hstack(expected[:6]))
    assert summed[6:] == expected[6:]
