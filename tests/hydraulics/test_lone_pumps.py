"""The tables against scipy's root finder on the formulas themselves."""

import numpy as np
import pytest
from scipy.optimize import brentq

from dutypoint.hydraulics.curves import StationCurves, SystemCurve
from dutypoint.hydraulics.main import Pipeline
from dutypoint.hydraulics.pump import PumpCurve

PUMPS = (PumpCurve.typical(0.06, 18, pipework=150), None, PumpCurve.through([0, 0.1, 0.2], [25, 22, 12], None))
MAINS = {
    "a smooth pipe": (SystemCurve(6, roughness=1e-5), Pipeline.of([(3000, 0.3)], [], 1.3e-6)),
    "a loss that is linear": (SystemCurve(2, terms=(200.0, 0.0, 0.0)), None),
}


@pytest.mark.parametrize(("system", "pipeline"), MAINS.values(), ids=MAINS)
@pytest.mark.parametrize("seed", range(20))
def test_a_lone_pump_meets_the_main_where_the_curves_cross(system, pipeline, seed):
    random = np.random.default_rng(seed)
    pump, speed, level, harm = (
        random.choice([0, 2]),
        random.uniform(0.4, 1),
        random.uniform(-3, 3),
        random.uniform(0, 2),
    )
    curves = StationCurves(PUMPS, system, pipeline, 1, 0.0, np.ones((3, 1)), 0.5, harm)

    def surplus(flow):
        return float(PUMPS[pump].lift(flow, speed) + level - curves.head(flow))

    most = speed * PUMPS[pump].flows[-1]
    expected = 0 if surplus(0.0) < 0 else most if surplus(most) > 0 else brentq(surplus, 0, most)
    flows = curves.flows(speed * np.eye(3)[:, [pump]], np.array([level]))
    assert flows[:, 0] == pytest.approx(expected * np.eye(3)[pump], abs=3e-4 * most)


@pytest.mark.parametrize(("system", "pipeline"), MAINS.values(), ids=MAINS)
def test_a_state_gets_the_same_flow_among_any_others(system, pipeline):
    random, count = np.random.default_rng(0), 600
    speed = random.uniform(0.4, 1, (3, count)) * (random.random((3, count)) < 0.4)
    level, side = random.uniform(-3, 3, count), 0.02 * (random.random((1, count)) < 0.2)
    curves = StationCurves(PUMPS, system, pipeline, 2, 0.0, np.ones((3, 1)), 0.5, 0.3)
    each = [curves.flows(speed[:, [i]], level[[i]], side[:, [i]]) for i in range(count)]
    assert curves.flows(speed, level, side).tolist() == np.hstack(each).tolist()
