"""A commissioning test as the baseline, and a main that is cleaned."""

import math

import numpy as np
import pytest

from dutypoint.demo.plant import Faults
from tests import simulated


def test_a_test_before_the_data_shows_a_loss_that_was_there_from_the_first_day():
    design = simulated.TWIN
    fouled = simulated.simulate(design, lambda days: Faults(roughness=2e-3), 2, simulated.FIXED)
    pump, flows = design.pumps[0], np.linspace(0.03, 0.075, 5).tolist()
    curve = {
        "flow_m3h": [3600 * flow for flow in flows],
        "head_m": [pump.as_built * pump.factory_head(flow) for flow in flows],
        "power_kw": [pump.power(flow, 1) / 1e3 for flow in flows],
    }
    test = {
        "pumps": {"p1": curve, "p2": curve},
        "main": {"flow_m3h": curve["flow_m3h"], "loss_m": list(map(design.friction, flows))},
    }
    result = fouled.analyze(baseline={"start": "2024-01-10", "end": "2024-01-10", "test": test})
    (report,) = result.baselines
    assert (report.tested, report.warnings) == (True, [])
    assert report.capacity_m3h == pytest.approx(3600 * fouled.capacity(Faults()), rel=0.005)
    day = result.days[0]
    assert day.indicator("capacity").pi == pytest.approx(fouled.capacity_pi(0), abs=1)
    assert (day.state, day.diagnosis.location, day.indicator("pump_curve", "p1").state) == ("orange", "main", "green")


def test_fouling_after_a_cleaning_is_a_new_case_with_its_own_forecast():
    def fouling(days):
        since = max(days - (13.4 if days >= 13.4 else 5), 0)
        return Faults(roughness=0.4e-3 * (math.exp(since / 6.5) - 1))

    made = simulated.simulate(simulated.LEVEL_CONTROL, fouling, 22)
    current = made.analyze().current
    assert current.diagnosis.cause == "fouling"
    assert not [sentence for sentence in current.diagnosis.evidence if "went away" in sentence]
    red = next(day for day in range(22, 60) if made.capacity_pi(day) < 85)
    assert (
        current.forecast.earliest.toordinal() - 1
        <= simulated.START.toordinal() + red
        <= current.forecast.latest.toordinal() + 1
    )
