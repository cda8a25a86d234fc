"""Which days a baseline takes, and what it must never learn, on simulated stations whose condition is known."""

from dataclasses import replace
from datetime import timedelta

import pytest

from dutypoint.demo.plant import Faults
from tests.simulated import BARE, FIXED, HOURLY, START, TWIN, from_day, ramp, simulate

NO_GAUGE = ("level", "flow", "running", "power")


def test_a_named_baseline_leaves_out_its_sick_day():
    history = simulate(TWIN, lambda d: Faults(clog={0: 0.2 * (2 <= d < 3)}), 8, FIXED).analyze()
    assert history.baselines[0].left_out == [START.date() + timedelta(days=2)]
    assert history.days[7].indicator("capacity").pi == pytest.approx(100, abs=0.5)


def test_an_automatic_baseline_does_not_learn_a_slow_loss():
    simulation = simulate(TWIN, lambda d: Faults(wear={0: 0.2 * ramp(d, 6, 30)}), 36, FIXED, interval=120)
    days = simulation.analyze(baseline="auto").days
    assert [day.state for day in days[:7]] == ["unknown"] * 5 + ["green"] * 2
    assert simulation.capacity_pi(35) < 93
    assert days[35].indicator("capacity").pi == pytest.approx(simulation.capacity_pi(35), abs=1.5)


def test_an_automatic_baseline_moves_on_from_a_sick_start():
    simulation = simulate(TWIN, lambda d: Faults(clog={0: 0.2 * (d < 6 or d >= 13)}), 15, FIXED, interval=120)
    history = simulation.analyze(baseline="auto")
    assert history.baselines[0].taken[0] == START.date() + timedelta(days=6)
    assert history.days[14].indicator("capacity").pi == pytest.approx(simulation.capacity_pi(14), abs=1.5)


@pytest.mark.parametrize("keys", [{}, BARE], ids=["with curves", "bare"])
def test_hourly_means_raise_no_alarm_while_the_baseline_is_learnt(keys):
    days = (
        simulate(TWIN, days=8, quantities=("level", "flow", "current"), **HOURLY).analyze(baseline="auto", **keys).days
    )
    assert [day.state for day in days] == ["unknown"] * 5 + ["green"] * 3


@pytest.mark.parametrize("onset", [5.0, 7.8, 8.0])
def test_a_burst_shows_on_the_day_that_the_reference_changes(onset):
    history = simulate(TWIN, from_day(onset, leak=0.15), 10, NO_GAUGE).analyze(baseline="auto")
    assert (history.days[9].state, history.days[9].diagnosis.cause) == ("red", "leak")


def test_a_gain_that_creeps_in_is_not_learnt():
    history = simulate(TWIN, lambda d: Faults(obstruction=-0.25 * ramp(d, 6, 4)), 17, FIXED).analyze(baseline="auto")
    assert history.baselines[0].taken[0] == START.date()
    assert history.days[16].indicator("capacity").pi > 104


def test_a_main_that_starts_far_under_its_design_may_be_cleaned():
    def faults(day):
        return Faults(gas=3.0 * (day < 7.5 or day > 14))

    simulation = simulate(TWIN, faults, 16, FIXED, interval=120)
    days = simulation.analyze(baseline="auto").days
    assert [day.state for day in days[8:14]] == ["green"] * 6
    assert days[15].indicator("capacity").pi == pytest.approx(simulation.capacity_pi(15), abs=3)


def test_a_pump_that_was_idle_keeps_its_reference():
    def faults(day):
        return Faults(clog={0: 0.2 * (day < 6)}, wear={1: 0.2 * (day >= 13)}, tripped=frozenset([1] * (6 <= day < 13)))

    history = simulate(replace(TWIN, inflow=0.25), faults, 18, FIXED, interval=120).analyze(baseline="auto", **BARE)
    assert history.days[17].indicator("pump_curve", "p2").state in ("orange", "red")
