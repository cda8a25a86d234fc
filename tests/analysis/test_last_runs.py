"""What `current` makes of the last few runs of a thin log, on simulated stations whose condition is known."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from dutypoint.analysis.groups import Groups
from dutypoint.analysis.parameters import USUAL_NOISE_COUNTS_FOR
from dutypoint.analysis.statistics import mean_estimates
from dutypoint.demo.plant import Faults
from dutypoint.domain.samples import Series, merge, to_micros
from tests.simulated import BARE, FIXED, HOURLY, LEVEL_ONLY, ON_CHANGE, START, TWIN, dry, from_day, healthy, simulate

ALARM, HOUR = ("orange", "red"), 1 / 24
CURRENTS = ("level", "flow", "current")
TRIPLET = replace(TWIN, pumps=TWIN.pumps[:1] * 3, area=36)


def estimate(values, usual_noise):
    values, hours = np.array(values), 3600.0 * np.arange(len(values))
    return mean_estimates(values, np.ones(len(values)), hours, Groups.of_parts([values]), usual_noise)[0]


def test_the_usual_noise_settles_the_uncertainty_of_two_runs():
    """The pooled variance is (1 × 0.02²/2 + 8 × 0.01²) / 9, and Student's t is scipy's."""
    freedom = 1 + USUAL_NOISE_COUNTS_FOR
    pooled = (0.02**2 / 2 + USUAL_NOISE_COUNTS_FOR * 0.01**2) / freedom
    expected = stats.t.ppf(0.975, freedom) * np.sqrt(pooled / 2)
    assert estimate([0.80, 0.82], 0.01).uncertainty == pytest.approx(expected, rel=0.01)


def test_two_runs_that_disagree_get_no_help_from_the_usual_noise():
    assert estimate([0.5, 1.0], 0.01) == estimate([0.5, 1.0], 0)


@pytest.mark.parametrize(
    ("design", "quantities", "log", "faults", "location"),
    [
        (TRIPLET, ("running",), ON_CHANGE, {"clog": {1: 0.35}}, "p2"),
        (TRIPLET, ("running",), ON_CHANGE, {"clog": {0: 0.25}}, "p1"),
        (TWIN, CURRENTS, HOURLY, {"clog": {1: 0.2}}, "p2"),
        (replace(TWIN, duty=2), ("level", "flow", "running", "power"), HOURLY, {"obstruction": 1.0}, "main"),
    ],
    ids=[
        "one run among three pumps",
        "two, which are no moved levels",
        "means of flow and current",
        "means of pumps that may run together",
    ],
)
def test_a_sudden_loss_at_night_shows_within_five_hours(design, quantities, log, faults, location):
    simulation = simulate(design, from_day(7, **faults), 7.25, quantities, dry, **log)
    assert simulation.analyze(until_day=7).current.state == "green"
    current = simulation.analyze(until_day=7 + 5 * HOUR).current
    assert (current.state in ALARM, current.diagnosis.location) == (True, location)


def test_a_run_that_shows_nothing_leaves_the_last_hours_unknown():
    """A blockage in rain: the pump no longer empties the well, so its flow cannot be read off the level."""
    simulation = simulate(TWIN, from_day(7, obstruction=3.0), 7.25, LEVEL_ONLY, lambda day: 2.0 * (day > 7))
    current = simulation.analyze().current
    assert (current.state, "none of that could be judged" in current.reason) == ("unknown", True)


def test_moved_switch_levels_raise_no_alarm_on_their_first_day():
    before, after = (
        simulate(replace(TWIN, drop=drop), days=8, quantities=("running",), rain=dry, **ON_CHANGE)
        for drop in (0.9, 1.15)
    )
    before.batch = merge([before.between(0, 7), after.between(7, 8)])
    assert {before.analyze(until_day=7 + hours * HOUR).current.state for hours in (6, 9, 15)} == {"unknown"}


@pytest.mark.parametrize(("frozen", "state"), [(False, "red"), (True, "unknown")])
def test_flow_and_a_live_pressure_show_that_pumping_has_ceased(frozen, state):
    tampered = {"PT": lambda days, pressure: np.where(days > 7.5, 80.0, pressure)} if frozen else {}
    faults = from_day(7.5, clog={0: 0.9, 1: 0.9})
    current = simulate(TWIN, faults, 8.2, ("flow", "discharge_pressure"), dry, tampered=tampered).analyze().current
    assert (current.state, bool(current.diagnosis and current.diagnosis.cause == "no_flow")) == (state, not frozen)


def test_a_damped_meter_shows_a_loss_without_any_pump_signal():
    kept = np.exp(-5 / 45)  # of each step of 5 s, for a time constant of 45 s
    tampered = {"FT": lambda days, flow: lfilter([1 - kept], [1, -kept], flow)}
    simulation = simulate(
        replace(TWIN, area=12, length=600), from_day(7, obstruction=0.7), 9, ("level", "flow"), tampered=tampered
    )
    day = simulation.analyze(**BARE).days[8]
    assert day.diagnosis.location == "main"
    assert day.indicator("capacity").pi == pytest.approx(simulation.capacity_pi(8), abs=2)


def test_what_a_meter_shows_at_rest_is_no_loss_once_the_runs_get_longer():
    """An error of 2 % of the flow adds 13 % to a mean with 15 % of running, and 4 % to one with half."""
    tampered = {"FT": lambda days, flow: flow + 0.02 * 3600 * TWIN.pumps[0].flow}
    simulation = simulate(
        replace(TWIN, inflow=0.15),
        days=9,
        quantities=CURRENTS,
        rain=lambda day: 2.0 * (day > 7),
        tampered=tampered,
        **HOURLY,
    )
    day = simulation.analyze().days[8]
    assert (day.state, day.indicator("capacity").pi) == ("green", pytest.approx(100, abs=2.5))


def test_a_storm_is_no_loss_where_the_outlet_is_drawn_wrong():
    """A day with few stops cannot show the head at standstill. The baseline knows it better than the file."""
    simulation = simulate(TWIN, healthy, 9, FIXED, lambda day: 1.25 * (day > 7), **HOURLY)
    day = simulation.analyze(main=simulation.keys["main"] | {"outlet_level_m": TWIN.static + 1.5}).days[7]
    assert (day.state, day.indicator("pump_curve", "p1").pi) == ("green", pytest.approx(100, abs=3))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_blockage_does_not_pass_for_moved_switch_levels_in_the_night(seed):
    simulation = simulate(TWIN, from_day(7, obstruction=0.6), 7.5, ("running",), dry, seed, **ON_CHANGE)
    assert {simulation.analyze(until_day=7 + hours * HOUR).current.state for hours in (6, 9, 12)} <= set(ALARM)


def test_a_day_that_mostly_pumped_nothing_is_red_though_pumping_came_back():
    def faults(day):
        return Faults(clog={0: 0.9, 1: 0.9} if 7.02 < day < 7.85 else {})

    day = simulate(TWIN, faults, 8, ("flow", "discharge_pressure"), dry).analyze().days[7]
    assert (day.state, day.diagnosis.cause) == ("red", "no_flow")


@pytest.mark.parametrize(
    ("quantities", "log", "shift"),
    [(CURRENTS, HOURLY, -0.01), (CURRENTS, HOURLY, 0.02), (("level", "flow"), {}, 0.035)],
)
def test_a_shift_of_the_meters_zero_changes_no_verdict(quantities, log, shift):
    tampered = {"FT": lambda days, flow: flow + shift * 3600 * TWIN.pumps[0].flow * (days > 7)}
    day = simulate(replace(TWIN, inflow=0.15), healthy, 9, quantities, dry, tampered=tampered, **log).analyze().days[8]
    assert (day.state, day.indicator("capacity").pi) == ("green", pytest.approx(100, abs=1.5))


def test_a_sudden_loss_of_a_pump_without_signals_stays_a_clog():
    days = simulate(TWIN, from_day(7.9, clog={0: 0.2}), 10, ("level", "flow"), dry).analyze().days
    assert [day.diagnosis.cause for day in days[8:]] == ["clog", "clog"]


def test_runs_that_do_not_lengthen_with_the_inflow_show_pulses():
    """Each pulse from upstream sets off one run of 7 minutes. Only the stops follow the time of day."""
    simulation, time, changes = simulate(TWIN, days=0.1, quantities=("running",), **ON_CHANGE), 0.0, ([], [])
    for turn in count():
        if (time := time + 60 * (32 + 20 * np.cos(2 * np.pi * time / 86400))) > 9 * 86400:
            break
        changes[turn % 2].extend([time, time + 420])
    for tag, times in zip(("P1.RUN", "P2.RUN"), changes, strict=True):
        stamps = to_micros(START) + 10**6 * np.array([0, *times], int)
        simulation.batch[tag] = Series.of(stamps, np.arange(len(stamps)) % 2.0)
    keys = {"logging": {"mode": "on_change", "max_gap": "1d"}}
    pis = [simulation.analyze(7 + hours * HOUR, **keys).current.indicator("capacity").pi for hours in (4, 16)]
    assert pis == pytest.approx([100, 100], abs=2)
