"""The diagnosis advises only what the station can do, also where it can name no falling leg."""

from functools import cache

import pytest

from dutypoint.demo.plant import Faults
from tests.simulated import TWIN, dry, ramp, simulate

HARMS = {
    "gas": lambda days: Faults(gas=3 * ramp(days, 6, 1), gas_at_rest=0.5),
    "fouling": lambda days: Faults(roughness=6e-3 * ramp(days, 6, 4)),
}


@cache
def simulated(cause):
    return simulate(TWIN, HARMS[cause], days=10, rain=dry)


@pytest.mark.parametrize(
    ("cause", "pigging", "said", "unsaid"),
    [
        ("gas", {}, "Pig the main if that fails.", "vent"),
        ("gas", {"obstacles": True}, "cannot be pigged", "vent"),
        ("gas", {"launcher": False}, "with a launcher that is yet to be fitted", "vent"),
        ("fouling", {"obstacles": True}, "cannot be pigged", "vent"),
        ("fouling", {"launcher": False}, "Pig the main, with a launcher", "pig the main."),
    ],
)
def test_a_main_without_vents_or_a_way_for_a_pig(cause, pigging, said, unsaid):
    simulation = simulated(cause)
    main = {key: value for key, value in simulation.keys["main"].items() if key != "profile"} | {"vents_m": []}
    diagnosis = simulation.analyze(main=main, design={"pigging": pigging}).days[-1].diagnosis
    assert (diagnosis.cause, said in diagnosis.action, unsaid in diagnosis.action.lower()) == (cause, True, False)
