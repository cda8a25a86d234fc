"""The station's curves and its grade line, in the baseline and as they were last seen."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.legs import Leg, falling_legs, friction_ahead, pressure_head
from dutypoint.analysis.memory import Memory
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.hydraulics.gas import flow_number


@dataclass(frozen=True)
class GradeLine:
    flow: float
    friction: float
    chainage: Floats
    reference: Floats
    present: Floats | None
    legs: list[Leg]  # that are steep enough to trap gas

    def flow_number(self, leg: Leg) -> float:
        return flow_number(self.flow, leg.diameter)


def present_curves(reference: Reference, memory: Memory) -> StationCurves | None:
    """None until a day has been judged."""
    if not reference.curves or not memory.trend:
        return None
    strength = [memory.pumps[pump.id].strength if pump.id in memory.pumps else 1.0 for pump in reference.station.pumps]
    return reference.curves.changed(np.reshape(strength, (-1, 1)), memory.extra_head, memory.extra_friction)


def grade_line(reference: Reference, present: StationCurves | None, flow: float, gas: bool) -> GradeLine | None:
    """At one flow, without side inflow. Only its ends are known: with `gas` the extra loss is put in the legs."""
    station, curves = reference.station, reference.curves
    if not curves or (falling := falling_legs(station, friction := float(curves.friction(flow)))) is None:
        return None
    ends = np.cumsum([0, *(section.length_m for section in station.main.sections)])
    chainage = np.unique([*ends, *(min(point.chainage_m, ends[-1]) for point in station.main.profile)])
    legs, line = (
        [leg for leg in falling if leg.largest_loss(friction)],
        pressure_head(station, curves, flow, chainage, 0),
    )
    if not present:
        return GradeLine(flow, friction, chainage, line, None, legs)
    extra = float(present.head(flow) - curves.head(flow))
    added = present.extra_head + (extra - present.extra_head) * friction_ahead(station, chainage)
    if gas and (holding := [leg for leg in legs if leg.holds_gas(flow, friction)] or legs):
        pockets = [np.interp(chainage, [leg.top[0], leg.bottom[0]], [1, 0]) for leg in holding]
        added = extra * np.average(pockets, axis=0, weights=[leg.fall for leg in holding])
    return GradeLine(flow, friction, chainage, line, line + added, legs)
