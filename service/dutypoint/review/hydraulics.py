"""The station's curves and its grade line, in the baseline and as they were last seen."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dutypoint.analysis.memory import Memory
from dutypoint.analysis.model import Model
from dutypoint.analysis.reference import Reference
from dutypoint.analysis.steady import TYPICAL_ROUGHNESS
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.friction import pipe_loss
from dutypoint.hydraulics.gas import GAS_CLEARS, flow_number
from dutypoint.station import Station


@dataclass(frozen=True)
class Leg:
    """A stretch that falls more steeply than the grade line, so that gas can stay in it (§3.3)."""

    start: tuple[float, float]  # chainage and elevation
    end: tuple[float, float]
    flow_number: float
    largest_loss: float

    @property
    def slope_deg(self) -> float:
        return float(np.degrees(np.arctan2(self.start[1] - self.end[1], self.end[0] - self.start[0])))

    @property
    def swept(self) -> bool:
        return self.flow_number >= GAS_CLEARS


@dataclass(frozen=True)
class GradeLine:
    flow: float
    chainage: Floats
    reference: Floats
    present: Floats | None
    legs: list[Leg]


def present_model(reference: Reference, memory: Memory) -> Model | None:
    """None until a day has been judged."""
    if not reference.model or not memory.marks:
        return None
    strength = [memory.pumps[pump.id].strength if pump.id in memory.pumps else 1.0 for pump in reference.station.pumps]
    return reference.model.changed(np.reshape(strength, (-1, 1)), memory.extra_head, memory.extra_friction)


def grade_line(reference: Reference, present: Model | None, flow: float, gas: bool) -> GradeLine | None:
    """At one flow, without side inflow. Only its ends are known: with `gas` the extra loss is put in the legs."""
    station, model = reference.station, reference.model
    profile = [(point.chainage_m, point.elevation_m) for point in station.main.profile]
    if len(profile) < 2 or not station.pipeline or not model:
        return None
    ends = np.cumsum([0, *(section.length_m for section in station.main.sections)])
    chainage = np.unique([*ends, *(min(x, ends[-1]) for x, _ in profile)])
    along = np.interp(chainage, ends, _friction_along(station, flow, model.system.roughness or TYPICAL_ROUGHNESS))
    ahead = 1 - along / along[-1]  # the share of the friction that is still to come
    static, friction = model.system.outlet + model.system.offset, float(model.friction(flow))
    legs = []
    for start, end in pairwise(profile):
        lost = friction * float(-np.diff(np.interp([start[0], end[0]], chainage, ahead))[0])
        if (fall := start[1] - end[1]) > lost:
            section = station.main.sections[min(int(np.searchsorted(ends[1:], start[0], "right")), len(ends) - 2)]
            legs.append(Leg(start, end, float(flow_number(flow, section.inner_diameter_mm / 1e3)), fall - lost))
    line = static + friction * ahead
    if not present:
        return GradeLine(flow, chainage, line, None, legs)
    extra = float(present.head(flow) - model.head(flow))
    if gas and legs:
        pockets = sum(leg.largest_loss * np.interp(chainage, [leg.start[0], leg.end[0]], [1, 0]) for leg in legs)
        return GradeLine(flow, chainage, line, line + extra * pockets / sum(leg.largest_loss for leg in legs), legs)
    return GradeLine(
        flow, chainage, line, line + float(present.extra_head) + (extra - present.extra_head) * ahead, legs
    )


def _friction_along(station: Station, flow: float, roughness: float) -> Floats:
    viscosity = station.pipeline.viscosity if station.pipeline else 1e-6
    sections = station.main.sections
    return np.cumsum(
        [0, *(pipe_loss(flow, s.length_m, s.inner_diameter_mm / 1e3, roughness, viscosity) for s in sections)]
    )
