"""Simulated stations with several hardships at once, each of a kind that takes a rule of its own."""

import numpy as np
import pytest

from tests.field.stations import draw_station
from tests.field.survey import marks_of

GREEN = "faulty days that are green"
FALSE, UNKNOWN = "healthy days with an alarm or a diagnosis", "healthy days left unknown"
KINDS = {
    "false echoes in a well that stands at its weir": 3064,
    "a dry pump whose sister steps in, by starts and stops": 3075,
    "a dry pump that never stops, by polls": 4043,
    "a dry pump that never stops, by starts and stops": 5055,
    "pulses of inflow that keep the well from falling": 4034,
    "a neighbour without a pressure": 3012,
    "fouling that the meter could be blamed for": 4079,
    "runs that lie across two means": 3078,
    "a meter on change that holds a dying flow": 5099,
    "a neighbour that would leave the main no friction": 20091,
}


@pytest.mark.parametrize("seed", KINDS.values(), ids=KINDS)
def test_the_station_can_be_trusted(seed):
    marks = marks_of(draw_station(seed), replayed=False)
    assert marks[FALSE]
    assert marks["stations that can be trusted"] == [True]


@pytest.mark.parametrize("seed", [3009, 4049], ids=["a dry pump behind its sister", "a weak pump that rests for a day"])
def test_a_fault_that_flow_and_pressure_cannot_prove_is_never_green(seed):
    marks = marks_of(draw_station(seed), replayed=False)
    assert (len(marks[GREEN]) > 10, sum(marks[GREEN]), sum(marks[UNKNOWN])) == (True, 0, 0)


def test_means_of_flow_and_current_give_the_size_of_one_pumps_loss():
    errors = marks_of(draw_station(5098), replayed=False)["error of the capacity PI, few instruments"]
    assert np.quantile(errors, 0.95) <= 6


def test_a_run_without_end_is_named_before_it_is_sure():
    day = draw_station(5055).simulation.analyze(until_day=23).days[22]
    assert (day.state, "without emptying the well" in day.reason) == ("unknown", True)


def test_means_that_are_frozen_in_part_raise_no_alarm():
    assert not any(marks_of(draw_station(20088), replayed=False)[FALSE])


def test_a_few_runs_will_do_for_a_large_loss():
    assert marks_of(draw_station(3092))["sudden faults caught within 7 h"] == [True]


def test_pulses_that_keep_time_with_a_pump_do_not_make_it_dry():
    days = draw_station(6065).simulation.as_stored().days
    assert [day.date for day in days if day.diagnosis and day.diagnosis.cause == "no_flow"] == []


def test_a_dry_pump_stays_red_when_its_overflowing_well_falls_after_rain():
    days = draw_station(9004).simulation.as_stored().days
    assert {(day.state, day.diagnosis.cause) for day in days[22:]} == {("red", "no_flow")}
