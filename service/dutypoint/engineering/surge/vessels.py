"""The trips with an air vessel: the file's, or else one by the rule of thumb."""

import math
from collections.abc import Sequence
from functools import cache

from dutypoint.engineering.rounding import three_digits
from dutypoint.engineering.surge.results import LeastVessel, Trip
from dutypoint.engineering.surge.trips import Setting, trip
from dutypoint.hydraulics import ATMOSPHERE, waves
from dutypoint.hydraulics.fittings import local_loss
from dutypoint.hydraulics.trip import Vessel
from dutypoint.station.surge import AirVessel

_AIR_AT_STANDSTILL = 0.5  # of a vessel by the rule, which does not say how full it is
_WATER_TO_SPARE = 0.1
_SEARCHED = (0.001, 10)  # the air, against the vessel of the rule
_CLOSE_ENOUGH = 1.05
_PLAIN = AirVessel(volume_m3=2, air_volume_m3=1)  # on top of the pipe and without losses; its sizes are replaced


def vessel_trips(setting: Setting, given: AirVessel | None) -> list[Trip]:
    """Return the isothermal and the adiabatic trip (A.7.5); none if the vessel stands too high to hold its water."""
    duty, bore = setting.duty, setting.pipes[0].bore
    level = given.water_level_m if given and given.water_level_m is not None else setting.profile[0][1] + bore / 2
    pressure = Vessel(0, level, waves.ISOTHERMAL).pressure
    if pressure(duty.outlet) < 0.1 * ATMOSPHERE:
        return []
    exponents = waves.ISOTHERMAL, waves.ADIABATIC
    if not given:
        volume = _by_rule(setting)
        air = _AIR_AT_STANDSTILL * volume * pressure(duty.outlet) / pressure(duty.head)
        return [trip(setting, Vessel(air, level, k), volume, by_rule=True) for k in exponents]
    # The file gives the air while the duty pumps run. Under the lower head of a part load, it takes more room.
    air = given.air_volume_m3 * (pressure((duty.full or duty).head) / pressure(duty.head))
    losses = local_loss(given.inflow_loss_coefficient, 1, bore), local_loss(given.outflow_loss_coefficient, 1, bore)
    return [
        trip(setting, Vessel(air, level, k, given.area_m2 or math.inf, *losses), given.volume_m3) for k in exponents
    ]


def least_vessel(settings: Sequence[Setting], given: AirVessel | None) -> tuple[LeastVessel | None, list[str]]:
    """Return the smallest that keeps all limits in every setting, with a tenth of it to spare as water.

    It stands where the file's does, with the same losses. Its volume is zero if the main passes without one. If even
    a very large one does not pass, it is None, and the findings against that one come with it.
    """
    if all(trip(setting).outcome == "pass" for setting in settings):
        return LeastVessel(volume_m3=0, air_m3=0), []

    @cache
    def trips(index: int, air: float) -> list[Trip]:
        sizes = {"volume_m3": math.inf, "air_volume_m3": air}
        return vessel_trips(settings[index], (given or _PLAIN).model_copy(update=sizes))

    def passes(index: int, air: float) -> bool:
        return {one.outcome for one in trips(index, air)} == {"pass"}

    least, most = (share * max(map(_by_rule, settings)) for share in _SEARCHED)
    air, everyone = three_digits(least, math.ceil), range(len(settings))
    # Few settings decide the size, so the air is only searched for in one that the air so far does not serve.
    while (short := next((index for index in everyone if not passes(index, air)), None)) is not None:
        if not passes(short, most):
            return None, next((one.findings for one in trips(short, most) if one.findings), [])
        low, air = air, most
        while air > _CLOSE_ENOUGH * low and (middle := three_digits(math.sqrt(low * air), math.ceil)) < air:
            low, air = (low, middle) if passes(short, middle) else (middle, air)
    passed = [(settings[index].happening.event, one) for index in everyone for one in trips(index, air)]
    volume = max(one.vessel.largest_air_m3 for _, one in passed if one.vessel) / (1 - _WATER_TO_SPARE)
    drawn = max((one.drawn_from_well_m3 for event, one in passed if event == "trip"), default=0.0)
    return LeastVessel(volume_m3=three_digits(volume, math.ceil), air_m3=air, drawn_from_well_m3=round(drawn, 3)), []


def _by_rule(setting: Setting) -> float:
    """Return the m3 at the top of the rule (5.1), for the highest flow in the main of this setting."""
    return waves.vessel_volumes((setting.duty.full or setting.duty).flow, setting.sections[-1].end_m)[1]
