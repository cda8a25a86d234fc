"""Stations that change, and pumps that are out. What is expected follows from what the simulator was told."""

from dataclasses import replace
from functools import cache

import pytest

from dutypoint.analysis import history
from dutypoint.analysis.replay import replay
from dutypoint.demo.plant import Faults
from dutypoint.domain.samples import to_micros
from tests.changed import CHANGE, FAULT, KINDS, changed
from tests.simulated import FIXED, FULL, LEVEL_CONTROL, LEVEL_ONLY, START, TWIN, dry, from_day, simulate

NO_PRESSURE = ("level", "flow", "running", "power")
CASES = [
    *((kind, FIXED, "clog", "instant", 60) for kind in KINDS),
    *((kind, NO_PRESSURE, "obstruction", "instant", 60) for kind in ("bigger pump", "relined main")),
    *((kind, LEVEL_ONLY, "clog", "instant", 60) for kind in ("levels", "smaller pump without a curve", "relined main")),
    ("levels", ("running",), "clog", "on_change", 5),
    ("bigger pump", ("level", "flow", "current"), "clog", "average", 3600),
]


def states(days):
    return [day.state for day in days]


@pytest.mark.parametrize("auto", [False, True], ids=["named", "auto"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[0]}, {len(case[1])} signals, {case[3]}")
def test_a_change_keeps_the_past_and_raises_no_alarm_while_a_later_fault_does(case, auto):
    made, keys = changed(*case), {"baseline": "auto"} if auto else {}
    days = made.analyze(**keys).days
    assert days[:CHANGE] == made.analyze(CHANGE + 0.1, changes=None, **keys).days[:CHANGE]
    assert days[CHANGE].state in (("green", "unknown") if case[3] == "average" else ("green",))
    assert states(days[CHANGE + 1 : FAULT]) == ["green"] * (FAULT - CHANGE - 1)
    assert [day.diagnosis for day in days[CHANGE:FAULT] if day.diagnosis] == []
    assert set(states(days[FAULT + 1 :])) <= {"orange", "red"}
    assert days[-1].diagnosis.location == ("p2" if case[2] == "clog" else "main")


@pytest.mark.parametrize("kind", ["unit", "smaller pump without a curve", "relined main"])
def test_without_its_entry_the_same_change_is_not_green(kind):
    day = changed(kind).analyze(changes=None).days[CHANGE + 2]
    assert day.state != "green" or day.diagnosis


@pytest.mark.parametrize("kind", ["levels", "relined main", "smaller pump without a curve"])
def test_capacity_is_that_of_the_station_as_it_now_is(kind):
    made = changed(kind)
    assert made.analyze().days[FAULT - 1].indicator("capacity").value == pytest.approx(
        3600 * made.capacity(Faults()), rel=0.015
    )


def test_a_main_that_was_ailing_still_is_once_a_pump_is_replaced():
    made = simulate(TWIN, from_day(7, obstruction=0.8), 13, FIXED)
    result = made.analyze(changes=[{"from": "2025-05-14", "pumps": [{"id": "p2", "replaced": True}]}])
    assert [(day.diagnosis.cause, day.diagnosis.location) for day in result.days[8:]] == [("obstruction", "main")] * 5
    assert result.baselines[-1].renewed == ["p2"]


def test_a_baseline_from_after_a_new_pump_says_nothing_of_the_days_before():
    days = changed("bigger pump").analyze(baseline={"start": "2025-05-14", "end": "2025-05-19"}).days
    assert (set(states(days[:CHANGE])), set(states(days[CHANGE:FAULT]))) == ({"unknown"}, {"green"})


def test_a_replay_across_a_change_is_what_a_log_cut_there_gives():
    made = changed("bigger pump")
    batch = made.between(0, CHANGE + 7.6)
    entries = [entry for entry in replay(made.station, batch, 12 * 3600) if (entry.time - START).days >= CHANGE]
    for entry in entries[::3]:
        cut = {tag: series.between(0, to_micros(entry.time)) for tag, series in batch.items()}
        assert entry.state == history.analyze(made.station, cut).current.state
    assert states(entries[:14]) == ["green"] * 14


BOTH_NEEDED = replace(TWIN, duty=2, length=600)


@cache
def tripped(design=BOTH_NEEDED, quantities=FIXED):
    return simulate(design, from_day(7, tripped=frozenset({1})), 12, quantities, rain=dry)


def out_from(day):
    return [{"from": f"2025-05-{5 + day:02}", "pumps": [{"id": "p2", "in_service": False}]}]


def without_p2(made, day=7):
    end = to_micros(START) + day * 86_400_000_000
    return replace(made, batch={tag: s.between(0, end) if "P2" in tag else s for tag, s in made.batch.items()})


@pytest.mark.parametrize("silent", [False, True], ids=["with its signals", "without"])
def test_a_pump_that_is_out_of_service_does_not_count(silent):
    made = without_p2(tripped()) if silent else tripped()
    days = made.analyze(changes=out_from(7)).days
    alone, both = (made.design.steady_flow(speeds, Faults()) for speeds in ([1, 0], [1, 1]))
    assert states(days[6:]) == ["green"] + ["red"] * 5
    assert days[9].indicator("capacity").pi == pytest.approx(100 * alone / both, abs=2)
    assert [(fault.cause, fault.location) for fault in days[9].diagnosis.faults] == [("out_of_service", "p2")]


def test_with_a_standby_pump_out_the_station_keeps_its_capacity():
    days = without_p2(tripped(TWIN)).analyze(changes=out_from(7)).days
    assert [(day.state, day.diagnosis) for day in days[7:]] == [("green", None)] * 5
    assert "out_of_service" in [finding.kind for finding in days[9].findings]


def test_a_pump_that_runs_counts_whatever_the_file_says():
    result = simulate(BOTH_NEEDED, days=9.05, quantities=FIXED, rain=dry).analyze(changes=out_from(7))
    day = result.days[8]
    assert result.current.state == "green"
    assert (day.state, [finding.kind for finding in day.findings]) == ("green", ["back_in_service"])


@pytest.mark.parametrize(("design", "state"), [(BOTH_NEEDED, "orange"), (TWIN, "green")])
def test_a_pump_that_has_stopped_taking_its_turn_is_missed_on_the_third_day(design, state):
    days = tripped(design).analyze().days
    assert [[f.pump for f in day.findings if f.kind == "idle_pump"] for day in days[7:]] == [[], [], *[["p2"]] * 3]
    assert states(days[9:]) == [state] * 3


def test_a_pump_that_only_ran_in_a_storm_is_not_missed():
    def faults(days):
        return Faults(tripped=frozenset() if 2 < days < 2.3 else frozenset({1}))

    days = simulate(BOTH_NEEDED, faults, 14, FIXED, rain=lambda days: 5.0 * (2 < days < 2.3)).analyze().days
    assert [f for day in days for f in day.findings if f.kind == "idle_pump"] == []
    assert set(states(days[6:])) == {"green"}


@pytest.mark.parametrize("quantities", [FIXED, LEVEL_ONLY])
def test_a_running_pump_without_signals_leaves_the_station_judged(quantities):
    days = without_p2(simulate(TWIN, from_day(10, obstruction=0.8), 13, quantities)).analyze().days
    assert states(days[7:10]) == ["green"] * 3
    assert days[8].diagnosis.cause == "sensor"
    assert (days[12].state in ("orange", "red"), days[12].diagnosis.location) == (True, "main")


def test_a_silent_pump_of_unknown_speed_is_never_green_while_it_runs():
    assert without_p2(simulate(LEVEL_CONTROL, days=9, quantities=FULL)).analyze().days[8].state == "unknown"
    assert without_p2(tripped(LEVEL_CONTROL, FULL)).analyze().days[8].state == "green"


def test_a_new_pump_that_has_not_run_yet_has_its_factory_curve():
    made = tripped(TWIN)
    days = made.analyze(changes=[{"from": "2025-05-13", "pumps": [{"id": "p2", "replaced": True}]}]).days
    assert states(days[8:]) == ["green"] * 4


@pytest.mark.parametrize(("part", "fault"), [("main", {"obstruction": 1.5}), ("pumps", {"clog": {1: 0.3}})])
def test_a_fault_that_comes_while_a_new_part_is_learnt_is_not_learnt_with_it(part, fault):
    made = simulate(TWIN, lambda days: Faults(**fault) if 9.4 < days < 13 else Faults(), 15, FIXED)
    new = {"main": {"replaced": True}, "pumps": [{"id": "p2", "replaced": True}]}[part]
    days = made.analyze(changes=[{"from": "2025-05-12", part: new}]).days
    assert states(days[7:9]) + states(days[10:]) == ["green"] * 2 + ["red"] * 3 + ["green"] * 2
