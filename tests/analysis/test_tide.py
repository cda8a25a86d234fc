"""An outlet level that is logged counts wherever a flow is worked out. The simulator's own hydraulics are the truth."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from dutypoint.analysis import history
from dutypoint.demo.plant import Faults, PumpDesign
from dutypoint.domain.samples import Series, to_micros
from tests.simulated import FIXED, START, TWIN, from_day, simulate

OUTLET = {"tag": "OUT", "quantity": "outlet_level", "unit": "m"}


def test_a_volume_from_the_curves_follows_the_tide():
    as_designed = replace(TWIN, pumps=(PumpDesign(0.06, 16, as_built=1.0),) * 2, roughness=0.25e-3)
    simulation = simulate(as_designed, days=0.01, quantities=("level", "running"))
    minutes = np.arange(1440)
    time, on = to_micros(START) + 60_000_000 * minutes, minutes % 30 < 10
    tide = -3 * np.cos(2 * np.pi * minutes / 745)
    level = 0.02 * np.sin(minutes)  # around the start level, at which `steady_flow` is taken
    values = {"LT": level, "P1.RUN": on, "P2.RUN": 0 * on, "OUT": as_designed.static + tide}
    logged = replace(simulation, batch={tag: Series.of(time, value) for tag, value in values.items()})
    well = {key: value for key, value in simulation.keys["wet_well"].items() if key != "area_m2"}
    day = logged.analyze(baseline=[], wet_well=well, signals=[*simulation.keys["signals"], OUTLET]).days[0]
    true = sum(60 * as_designed.steady_flow([1, 0], Faults(outlet=height)) for height in tide[on])
    assert (day.volume_m3, day.derived) == (pytest.approx(true, rel=0.01), ["volume_m3"])


def test_what_the_station_once_gave_at_an_overflow_is_taken_against_that_tide():
    def rain(days):
        return 3 * (7.3 < days < 7.9)

    simulation = simulate(TWIN, from_day(7, obstruction=3, outlet=3), 8, FIXED, rain)
    time = simulation.batch["LT"].time
    outlet = Series.of(time, TWIN.static + 3 * (time >= to_micros(START + timedelta(days=7))))
    station = replace(simulation, keys=simulation.keys | {"signals": [*simulation.keys["signals"], OUTLET]}).station
    day = history.analyze(station, simulation.batch | {"OUT": outlet}).days[7]
    overflow = next(finding for finding in day.findings if finding.kind == "overflow")
    healthy = 3600 * TWIN.steady_flow([1, 0], Faults(outlet=3 - TWIN.overflow))
    assert overflow.message.figures["parts"][-1].figures["flow"] == pytest.approx(healthy, rel=0.02)
