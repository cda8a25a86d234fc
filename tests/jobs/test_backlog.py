"""What cycles make of a station while its history waits to be computed again, and how the backlog takes its turns."""

import threading
from concurrent.futures import Future
from dataclasses import replace
from datetime import timedelta

import pytest
import sqlalchemy as sa

from dutypoint.api.metrics import _of_station
from dutypoint.domain.samples import Series, merge, to_micros
from dutypoint.jobs import evaluate
from dutypoint.jobs.evaluate import Evaluation, due
from dutypoint.jobs.silence import watch_silence
from dutypoint.jobs.status import with_overviews
from dutypoint.jobs.workers import Workers
from dutypoint.reporting.standing import Standing
from dutypoint.store import alarms, lifecycle, locks, progress, results, samples
from dutypoint.web.language import language
from dutypoint.web.summary import verdict
from tests.jobs.test_cycles import write
from tests.jobs.test_evaluate import add, history, store_and_evaluate
from tests.running import eventually
from tests.simulated import START

PRICE = {"energy_price_per_kwh": 0.5}


@pytest.fixture
def database_url(new_database, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", url := new_database("embedded"))
    return url


@pytest.fixture
def evaluation(database):
    return Evaluation(database, threading.Event(), 1)


@pytest.fixture
def cycle(evaluation, monkeypatch):
    """Runs one, and returns by station how many days it computed."""

    def cycle():
        done = []
        with monkeypatch.context() as patch:
            patch.setattr(evaluate, "_log", done.extend)
            evaluation.cycle()
        assert not any(one.error for one in done)
        return {one.station: one.days for one in done}

    return cycle


def judged(database, simulation, until=7.9):
    add(database, simulation)
    store_and_evaluate(database, simulation.between(0, until))


def edit(database, simulation, **keys):
    add(database, edited := replace(simulation, keys=simulation.keys | keys))
    return edited


def with_signal(simulation, old, **keys):
    return [signal | keys if signal["tag"] == old else signal for signal in simulation.keys["signals"]]


def altered(simulation, tag, day, change):
    series = simulation.batch[tag]
    later = series[series.time >= to_micros(START + timedelta(days=day))]
    return replace(simulation, batch=merge([simulation.batch, {tag: Series.of(later.time, change(later.value))}]))


def renamed(database, simulation, old):
    edited = edit(database, simulation, signals=with_signal(simulation, old, tag="new", aliases=[old]))
    return replace(edited, batch={"new" if tag == old else tag: series for tag, series in edited.batch.items()})


def in_litres_from(day):
    return [{"from": f"{START + timedelta(days=day):%Y-%m-%d %H:%M}", "signals": [{"tag": "FT", "unit": "l/s"}]}]


def causes(database):
    with database.transaction() as connection:
        found = alarms.listed(connection, True)
    return [alarm.cause or alarm.kind for alarm in found if alarm.kind not in ("high_level", "overflow")]


@pytest.mark.parametrize(("day", "misread"), [(8, []), (6.5, ["sensor"])], ids=["ahead", "afterwards"])
def test_new_samples_are_judged_with_a_dated_change_that_was_just_added(database, clogging, cycle, day, misread):
    litres = altered(clogging, "FT", day, lambda flow: flow / 3.6)
    judged(database, litres)
    litres = edit(database, litres, changes=in_litres_from(day))
    write(database, litres.between(7.9, 9.5))
    cycle()
    with database.transaction() as connection:
        assert [alarm.cause for alarm in alarms.listed(connection, True) if not alarm.closed] == ["clog"]
    assert causes(database) == [*misread, "clog"]
    assert history(database) == litres.as_stored(9.5)
    assert [one.station for one in due(database)] == ["sim"]


@pytest.mark.parametrize("kind", ["unit", "change within the baseline", "baseline"])
def test_an_edit_to_what_the_fit_rests_on_waits_for_the_backlog(database, clogging, cycle, kind):
    judged(database, clogging)
    keys = {
        "unit": {"signals": with_signal(clogging, "FT", unit="l/s")},
        "change within the baseline": {"changes": in_litres_from(4)},
        "baseline": {"baseline": "auto"},
    }
    edited = altered(edit(database, clogging, **keys[kind]), "FT", 7.9, lambda flow: flow / 3.6)
    write(database, edited.between(7.9, 8.25))
    assert (cycle(), causes(database)) == ({}, [])
    store_and_evaluate(database, {})
    assert history(database) == edited.as_stored(8.25)


def test_new_thresholds_hold_for_new_samples_at_once(database, clogging, cycle):
    judged(database, clogging)
    strict = edit(database, clogging, required_capacity_m3h=900, thresholds={"capacity": {"orange": 95}})
    write(database, clogging.between(7.9, 8.25))
    assert cycle() == {"sim": 2}
    assert history(database).current.state == strict.as_stored(8.25).current.state == "red"


def test_a_renamed_tag_delays_no_alarm_and_raises_none(database, clogging, cycle):
    judged(database, clogging)
    clogging = renamed(database, clogging, "FT")
    write(database, clogging.between(7.9, 9.5))
    cycle()
    assert (causes(database), history(database).current) == (["clog"], clogging.as_stored(9.5).current)


def test_a_gauge_that_has_drifted_is_not_trusted_under_its_new_tag(database, clogging, cycle):
    drifted = altered(clogging, "PT", 6.2, lambda pressure: pressure + 25)
    judged(database, drifted, 8.1)
    assert causes(database) == ["sensor"]
    drifted = renamed(database, drifted, "PT")
    write(database, drifted.between(8.1, 8.25))
    cycle()
    with database.transaction() as connection:
        assert '"PT"' not in results.memory_before(connection, "sim", (START + timedelta(days=9)).date())
    assert (causes(database), history(database).current.state) == (["sensor"], drifted.as_stored(8.25).current.state)


@pytest.fixture
def neighbours(database, clogging):
    """`sim` takes the flow of `b`, which has none."""
    meter = {"tag": "Q", "quantity": "flow", "unit": "m3/h"}
    other = edit(database, replace(clogging, keys={"id": "b", "timezone": "UTC"}), signals=[meter])
    flow = clogging.batch["FT"]
    write(database, {"Q": Series.of(flow.time, 0 * flow.value)}, "b")
    side = {"quantity": "side_inflow", "station": "b", "chainage_m": 1000}
    judged(database, edit(database, clogging, signals=[*clogging.keys["signals"], side]))
    return other


def test_renamed_stations_delay_no_alarm(database, clogging, cycle, neighbours):
    with database.transaction() as connection:
        lifecycle.rename(connection, "b", "c", "a test")
        lifecycle.rename(connection, "sim", "moved", "a test")
    write(database, clogging.between(7.9, 9.5), "moved")
    assert (cycle(), causes(database)) == ({"moved": 3}, ["clog"])


def test_a_station_waits_when_the_flow_of_its_neighbour_is_read_anew(database, clogging, cycle, neighbours):
    edit(database, neighbours, signals=with_signal(neighbours, "Q", unit="l/s"))
    write(database, clogging.between(7.9, 8.25))
    assert cycle() == {}


def test_an_edit_that_lands_as_a_cycle_starts_is_left_to_the_backlog(database, clogging, cycle, monkeypatch):
    judged(database, clogging)
    write(database, clogging.between(7.9, 7.95))
    found = due(database)
    edit(database, clogging, **PRICE)
    monkeypatch.setattr(evaluate, "due", lambda _: found)
    assert (cycle(), len(due(database))) == ({"sim": 1}, 1)


def test_what_an_edit_overtakes_is_not_stored(database, clogging, cycle, monkeypatch):
    judged(database, clogging)
    write(database, clogging.between(7.9, 8.25))
    signals_of = samples.signals_of

    def after_an_edit(*arguments):
        renamed(database, clogging, "FT")
        return signals_of(*arguments)

    monkeypatch.setattr(samples, "signals_of", after_an_edit)
    assert (cycle(), causes(database)) == ({}, [])
    assert (cycle(), causes(database), history(database).current.state) == ({"sim": 2}, [], "green")


@pytest.mark.parametrize(("until", "expected"), [(7.9, ["no_data"]), (8, [])])
def test_a_waiting_station_is_silent_unless_it_has_later_samples(database, clogging, until, expected):
    judged(database, clogging)
    edit(database, clogging, baseline="auto")
    write(database, clogging.between(7.8, until))
    watch_silence(database)
    assert causes(database) == expected
    for day, is_stale in ((8.01, until < 8), (9, True)):
        now = START + timedelta(days=day)
        with database.transaction() as connection:
            [(status, overview)] = with_overviews(connection, now)
        exported = {name: value for name, _, value in _of_station(status, overview, now)}
        assert (status.stale, exported["data_stale"], "performance_ratio" in exported) == (is_stale, is_stale, False)
        row = Standing("sim", None, None, "EUR", status.current, [], [], status)
        assert (status.current.state, status.state, row.state) == ("green", "unknown", "unknown")
        for words in (str(status.reason), verdict(row, language("en"))[0]):
            assert ("waiting to be computed" in words) != is_stale


def test_an_open_baseline_is_fitted_again_in_the_backlog(database, clogging, cycle):
    period = {"start": START.date(), "end": START.date() + timedelta(days=20)}
    learning = replace(clogging, keys=clogging.keys | {"baseline": period})
    judged(database, learning, 8.1)
    for first, last in ((8.1, 8.15), (8.15, 8.25)):
        write(database, learning.between(first, last))
        assert (cycle(), history(database).current.state) == ({"sim": 1}, "green")
        assert [one.is_backlog for one in due(database)] == [True]
    write(database, learning.between(8.25, 9.9))
    assert (cycle(), history(database).days[8].state, causes(database)) == ({"sim": 2}, "orange", [])
    store_and_evaluate(database, {})
    assert (history(database), due(database), causes(database)) == (learning.as_stored(9.9), [], ["clog"])


def test_a_worker_computes_the_backlog_and_then_judges_what_came_meanwhile(database, clogging, evaluation, monkeypatch):
    judged(database, clogging)
    edited = edit(database, clogging, **PRICE)
    monkeypatch.setattr(evaluate, "evaluate_station", None)  # which only this process goes by
    waiting = sa.text("SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'dutypoint.evaluation'::regclass")
    with database.transaction() as blocker:
        blocker.execute(sa.text("LOCK dutypoint.evaluation IN SHARE MODE"))
        (backlog := threading.Thread(target=evaluation.backlog)).start()
        eventually(lambda: blocker.scalar(waiting) or not backlog.is_alive())
        write(database, clogging.between(7.9, 9.5))
    backlog.join()
    assert (causes(database), history(database), due(database)) == (["clog"], edited.as_stored(9.5), [])


def test_the_backlog_hands_out_no_station_that_is_still_in_a_worker(evaluation, monkeypatch):
    workers, handed = Workers(2, in_the_background=True), []

    def submit(place, work, address, task):
        handed.extend(task.station_ids)
        (future := Future()).set_result([])
        return future

    monkeypatch.setattr(workers, "submit", submit)
    monkeypatch.setattr(evaluate, "due", lambda _: [progress.Due("slow", timedelta(days=30), False)])
    assert (list(evaluation._work_off(workers)), handed) == ([], ["slow"])
    assert not workers.under_way


def test_a_run_of_the_backlog_leaves_out_only_what_failed_and_ends(database, clogging, evaluation, monkeypatch):
    for days, name in enumerate(["held", "failing", "edited", "last"], 8):
        edit(database, clogging, id=name)
        write(database, {"LT": Series.of([to_micros(START + timedelta(days=n)) for n in (0, days)], [0, 0])}, name)
    real, turns = evaluate.evaluate_station, []

    def evaluate_station(stored, *arguments):
        assert stored.station != "failing"
        return real(stored, *arguments)

    monkeypatch.setattr(evaluate, "evaluate_station", evaluate_station)
    monkeypatch.setattr(evaluate, "_LOOKS_AGAIN", 60)
    run = evaluation._work_off(Workers(1))  # one that is not in the background is this process
    with database.transaction() as connection:
        locks.take(connection, locks.Lock.EVALUATION, "held")
        turns.append(next(run).station)
    for done in run:
        turns.append(done.station)
        edit(database, clogging, id="edited", energy_price_per_kwh=len(turns))
    assert turns == ["failing", "edited", "last", "held", "edited"]
