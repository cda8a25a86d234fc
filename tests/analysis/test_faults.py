"""Verdicts on simulated stations. The expected cause is the one put in; the expected capacity is the simulator's."""

import math
from dataclasses import replace
from datetime import timedelta

import pytest

from dutypoint.demo.plant import Faults
from tests.simulated import (
    FIXED,
    FLOW_CONTROL,
    FULL,
    LEVEL_CONTROL,
    LEVEL_ONLY,
    NO_PRESSURE,
    START,
    STATIC_LIFT,
    TWIN,
    UNLIKE,
    dry,
    from_day,
    ramp,
    simulate,
)

ONSET = 8.3
QUARTER_HOURS = {"mode": "average", "interval": 900}
ON_CHANGE = {"mode": "on_change"}


def gas(head, at_rest=0.0):
    return lambda days: Faults(gas=head * (1 - math.exp(-max(days - 7, 0) / 2)), gas_at_rest=at_rest)


def sudden(**faults):
    return from_day(ONSET, **faults)


CASES = {
    "three unlike pumps, one clogged": (UNLIKE, sudden(clog={1: 0.15}), FIXED, {}, "clog", "p2"),
    "three unlike pumps, no pressure": (UNLIKE, sudden(clog={1: 0.15}), NO_PRESSURE, {}, "clog", "p2"),
    "static lift, clog": (STATIC_LIFT, sudden(clog={0: 0.06}), FIXED, {}, "clog", "p1"),
    "static lift, higher outlet": (STATIC_LIFT, sudden(outlet=1.5), FIXED, {}, "static_head", "main"),
    "quarter-hour means, obstruction": (TWIN, sudden(obstruction=0.6), FIXED, QUARTER_HOURS, "obstruction", "main"),
    "quarter-hour means, clog": (TWIN, sudden(clog={0: 0.2}), FIXED, QUARTER_HOURS, "clog", "p1"),
    "quarter-hour means, gas": (replace(LEVEL_CONTROL, area=150), gas(4), FULL, QUARTER_HOURS, "gas", "main"),
    "quarter-hour readings, clog": (TWIN, sudden(clog={0: 0.2}), FIXED, {"interval": 900}, "clog", "p1"),
    "leaking check valve": (TWIN, sudden(valve={0: 0.12}), FIXED, {}, "check_valve", "p1"),
    "gas under flow control": (FLOW_CONTROL, gas(4, at_rest=0.4), FULL, {}, "gas", "main"),
    "gas at a fixed speed": (TWIN, gas(3), FIXED, {}, "gas", "main"),
    "level only, clog": (TWIN, sudden(clog={0: 0.2}), LEVEL_ONLY, ON_CHANGE, "clog", "p1"),
    "level only, obstruction": (TWIN, sudden(obstruction=0.6), LEVEL_ONLY, ON_CHANGE, "obstruction", "main"),
    "current only, clog": (TWIN, sudden(clog={0: 0.2}), ("level", "flow", "current"), {}, "clog", "p1"),
}


@pytest.mark.parametrize("case", CASES)
def test_green_through_rain_and_then_the_right_cause(case):
    design, faults, quantities, log, cause, location = CASES[case]
    simulation = simulate(design, faults, 12, quantities, **log)
    history = simulation.analyze()
    assert [(day.state, day.diagnosis) for day in history.days[:7]] == [("green", None)] * 7
    for number, day in ((10, history.days[10]), (11, history.days[11]), (11.4, history.current)):
        assert day.state in ("orange", "red")
        assert (day.diagnosis.cause, day.diagnosis.location) == (cause, location)
        assert any(character.isdigit() for character in day.diagnosis.evidence[0])
        assert day.indicator("capacity").pi == pytest.approx(simulation.capacity_pi(number), abs=2)


@pytest.mark.parametrize(
    ("design", "quantities", "log"),
    [
        (UNLIKE, FIXED, {}),
        (STATIC_LIFT, FIXED, {}),
        (TWIN, FIXED, QUARTER_HOURS),
        (FLOW_CONTROL, NO_PRESSURE, ON_CHANGE),
        (replace(LEVEL_CONTROL, duty=2), FULL, {"mode": "average", "interval": 300}),
    ],
)
def test_a_storm_that_the_baseline_never_saw_raises_no_alarm(design, quantities, log):
    history = simulate(design, days=10, quantities=quantities, rain=lambda d: 5 * (7.2 < d < 8.6), **log).analyze()
    assert history.days[7].volume_m3 > 2 * history.days[6].volume_m3
    assert [(day.state, day.diagnosis) for day in history.days] == [("green", None)] * 10


def test_two_faults_at_once_are_both_named():
    simulation = simulate(LEVEL_CONTROL, lambda d: replace(gas(4)(d), clog={1: 0.2} if d > 10.3 else {}), 13)
    day = simulation.analyze().days[-1]
    assert day.state == "red"
    assert {(f.cause, f.location) for f in (day.diagnosis, *day.diagnosis.also)} == {("gas", "main"), ("clog", "p2")}
    assert day.indicator("capacity").pi == pytest.approx(simulation.capacity_pi(12), abs=2.5)


@pytest.mark.parametrize(
    ("faults", "cause"), [({"clog": {1: 0.2}}, "clog"), ({"obstruction": 0.6}, "obstruction"), ({"leak": 0.2}, "leak")]
)
def test_current_reacts_within_four_hours(faults, cause):
    simulation = simulate(FLOW_CONTROL, sudden(**faults), 8.6)
    assert simulation.analyze(ONSET - 1 / 24).current.state == "green"
    current = simulation.analyze(ONSET + 4 / 24).current
    assert current.state == ("red" if cause == "leak" else "orange")
    assert current.diagnosis.cause == cause


@pytest.mark.parametrize(
    ("quantities", "runner_up"), [(FULL, None), (NO_PRESSURE, "static_head"), (LEVEL_ONLY, "check_valve")]
)
def test_a_leak_is_red_and_says_what_else_it_could_be(quantities, runner_up):
    day = simulate(TWIN, sudden(leak=0.2), 10, quantities).analyze().days[-1]
    assert (day.state, day.diagnosis.cause, day.diagnosis.runner_up) == ("red", "leak", runner_up)


@pytest.mark.parametrize(
    "faults",
    [
        lambda d: Faults(roughness=1e-3 * (1 - ramp(d, 6, 3))),
        lambda d: Faults(outlet=-1.5 * ramp(d, 6, 3)),
    ],
    ids=["scoured", "lower outlet"],
)
def test_resistance_that_falls_slowly_in_a_main_that_holds_its_water_is_no_leak(faults):
    history = simulate(TWIN, faults, 10, FIXED).analyze()
    assert {day.state for day in history.days} == {"green"}
    assert "less_resistance" in [finding.kind for finding in history.days[-1].findings]


def test_a_leaking_valve_shows_with_a_meter_that_cannot_read_backwards():
    tampered = {"FT": lambda days, flow: flow.clip(0)}
    diagnosis = simulate(TWIN, sudden(valve={0: 0.12}), 10, FIXED, tampered=tampered).analyze().days[-1].diagnosis
    assert (diagnosis.cause, diagnosis.location) == ("check_valve", "p1")


def test_a_pump_that_runs_and_gives_nothing_is_red_and_not_a_frozen_meter():
    day = simulate(TWIN, sudden(clog={0: 0.8}), 10, FIXED).analyze().days[-1]
    assert (day.state, day.diagnosis.cause, day.diagnosis.also) == ("red", "no_flow", [])


@pytest.fixture(scope="module")
def fouling():
    simulation = simulate(FLOW_CONTROL, lambda d: Faults(roughness=3e-3 * ramp(d, 6, 24)), 28, rain=dry)
    return simulation, simulation.analyze(energy_price_per_kwh=0.2)


def test_orange_comes_near_5_per_cent_and_red_near_15_and_neither_flaps(fouling):
    simulation, history = fouling
    states = [day.state for day in history.days]
    assert states == sorted(states, key=["green", "orange", "red"].index)
    assert simulation.capacity_pi(states.index("orange")) == pytest.approx(95, abs=1.5)
    assert simulation.capacity_pi(states.index("red")) == pytest.approx(85, abs=1.5)
    assert history.days[-1].diagnosis.cause == "fouling"
    assert history.days[-1].indicator("roughness").value == pytest.approx(0.4 + 3 * 21.5 / 24, rel=0.1)


def test_the_forecast_holds_the_day_on_which_red_comes(fouling):
    simulation, history = fouling
    red = START.date() + timedelta(days=next(day for day in range(40) if simulation.capacity_pi(day) < 85))
    assert [day.forecast for day in history.days[:8]] == [None] * 8
    forecasts = [day.forecast for day in history.days if day.forecast]
    assert len(forecasts) >= 8
    assert all(forecast.earliest <= red for forecast in forecasts)
    assert sum(forecast.latest is None or red <= forecast.latest for forecast in forecasts) >= 0.8 * len(forecasts)


def test_the_extra_energy_is_what_a_healthy_twin_saves(fouling):
    twin = simulate(FLOW_CONTROL, days=16, rain=dry).analyze().days[15]
    day = fouling[1].days[15]
    saved = day.energy_kwh - twin.energy_kwh * day.volume_m3 / twin.volume_m3
    assert day.extra_energy_kwh == pytest.approx(saved, rel=0.1)
    assert day.extra_cost == pytest.approx(0.2 * saved, rel=0.1)


def test_a_sudden_loss_gets_no_forecast(clogging):
    assert [day.forecast for day in clogging.analyze().days] == [None] * 10


def test_wear_is_told_from_a_clog_by_its_pace():
    history = simulate(TWIN, lambda d: Faults(wear={0: 0.15 * ramp(d, 6, 12)}), 18, FIXED).analyze()
    assert {(day.diagnosis.cause, day.diagnosis.location) for day in history.days[14:]} == {("wear", "p1")}


@pytest.mark.parametrize(
    ("faults", "rain", "cause"),
    [
        ({}, 5, "inflow"),
        ({"obstruction": 3}, 2.4, "capacity"),
        ({"obstruction": 3}, 6, "both"),
        ({"tripped": frozenset({0, 1})}, 0, "control"),
    ],
)
def test_what_was_behind_an_overflow(faults, rain, cause):
    day = simulate(TWIN, from_day(7, **faults), 8, FIXED, rain=lambda d: rain * (7.3 < d < 7.9)).analyze().days[7]
    assert 0 < day.overflow_hours < day.high_level_hours <= 24
    assert [finding.cause for finding in day.findings if finding.kind == "overflow"] == [cause]
