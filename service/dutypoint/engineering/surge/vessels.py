"""The trips with an air vessel: the file's, or else one by the rule of thumb."""

import math

from dutypoint.engineering.surge.results import Trip
from dutypoint.engineering.surge.trips import Setting, trip
from dutypoint.hydraulics import ATMOSPHERE, waves
from dutypoint.hydraulics.fittings import local_loss
from dutypoint.hydraulics.trip import Vessel
from dutypoint.station.surge import AirVessel

_AIR_AT_STANDSTILL = 0.5  # of a vessel by the rule, which does not say how full it is


def vessel_trips(setting: Setting, given: AirVessel | None, rule_volume: float) -> list[Trip]:
    """Isothermal and adiabatic (A.7.5); none if the vessel stands too high to hold its water."""
    duty, bore = setting.duty, setting.pipes[0].bore
    level = given.water_level_m if given and given.water_level_m is not None else setting.profile[0][1] + bore / 2
    pressure = Vessel(0, level, waves.ISOTHERMAL).pressure
    if pressure(duty.outlet) < 0.1 * ATMOSPHERE:
        return []
    exponents = waves.ISOTHERMAL, waves.ADIABATIC
    if not given:
        air = _AIR_AT_STANDSTILL * rule_volume * pressure(duty.outlet) / pressure(duty.head)
        return [trip(setting, Vessel(air, level, k), rule_volume, by_rule=True) for k in exponents]
    losses = local_loss(given.inflow_loss_coefficient, 1, bore), local_loss(given.outflow_loss_coefficient, 1, bore)
    return [
        trip(setting, Vessel(given.air_volume_m3, level, k, given.area_m2 or math.inf, *losses), given.volume_m3)
        for k in exponents
    ]
