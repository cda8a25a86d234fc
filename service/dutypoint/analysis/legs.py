"""The falling legs of a main, in which gas can stay (§3.3), and what can get it out (§9.3.3)."""

from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from math import atan2, degrees, hypot
from typing import Literal

import numpy as np

from dutypoint.analysis.model import Model
from dutypoint.analysis.steady import TYPICAL_ROUGHNESS
from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.friction import area, pipe_loss
from dutypoint.hydraulics.gas import GAS_CLEARS, GAS_CLEARS_VERTICALLY, GAS_MOVES, flow_number
from dutypoint.station import Station

Regime = Literal["too_flat", "collects", "partly_cleared", "cleared"]
_VERTICAL = 89.0  # degrees
_VENT_REACH = 25.0  # m; a vent this near the top of a leg is taken to be on it


@dataclass(frozen=True)
class Leg:
    points: tuple[tuple[float, float], ...]  # chainage and elevation
    diameter: float  # its widest, where gas is carried worst
    friction_share: float  # of the whole main's

    @property
    def top(self) -> tuple[float, float]:
        return self.points[0]

    @property
    def bottom(self) -> tuple[float, float]:
        return self.points[-1]

    @property
    def fall(self) -> float:
        return self.top[1] - self.bottom[1]

    @property
    def length(self) -> float:
        return sum(hypot(x1 - x0, z1 - z0) for (x0, z0), (x1, z1) in pairwise(self.points))

    @property
    def slope_deg(self) -> float:
        return degrees(atan2(self.fall, self.bottom[0] - self.top[0]))

    @property
    def clears_from(self) -> float:
        return GAS_CLEARS_VERTICALLY if self.slope_deg >= _VERTICAL else GAS_CLEARS

    @property
    def flushing_flow(self) -> float:
        return self.clears_from / flow_number(1, self.diameter)

    def largest_loss(self, friction: float) -> float:
        """Full of gas, it costs its fall less its own friction (3.2). `friction` is that of the whole main."""
        return max(self.fall - friction * self.friction_share, 0.0)

    def regime(self, flow: float, friction: float) -> Regime:
        number = flow_number(flow, self.diameter)
        if not self.largest_loss(friction):
            return "too_flat"
        return "cleared" if number >= self.clears_from else "partly_cleared" if number >= GAS_MOVES else "collects"

    def holds_gas(self, flow: float, friction: float) -> bool:
        return self.regime(flow, friction) in ("collects", "partly_cleared")

    def has_vent(self, station: Station) -> bool | None:
        """None if the station file does not say."""
        vents = station.main.vents_m
        return None if vents is None else any(abs(vent - self.top[0]) <= _VENT_REACH for vent in vents)


def friction_ahead(station: Station, chainage: Values) -> Floats:
    """The share of the main's friction that comes after a chainage. It hardly depends on flow or roughness."""
    sections, viscosity = station.main.sections, station.pipeline.viscosity if station.pipeline else 0.0
    flow = area(sections[0].inner_diameter_mm / 1e3)
    lost = np.cumsum(
        [0, *(pipe_loss(flow, s.length_m, s.inner_diameter_mm / 1e3, TYPICAL_ROUGHNESS, viscosity) for s in sections)]
    )
    return np.asarray(1 - np.interp(chainage, _ends(station), lost / lost[-1]))


def falling_legs(station: Station, friction: float) -> list[Leg] | None:
    """None without a profile and sections. Stretches in a row form one leg, if all or none are steep enough to trap."""
    profile = [(point.chainage_m, point.elevation_m) for point in station.main.profile]
    if len(profile) < 2 or not station.main.sections:
        return None
    ahead, ends = friction_ahead(station, np.array(profile)[:, 0]), _ends(station)
    falls = -np.diff(np.array(profile)[:, 1])
    kinds = np.sign(falls).clip(0) + (falls > friction * -np.diff(ahead))
    legs = []
    for kind, stretches in groupby(range(len(falls)), lambda i: kinds[i]):
        first, last = (indices := list(stretches))[0], indices[-1] + 1
        if kind:
            begin = min(int(np.searchsorted(ends[1:], profile[first][0], "right")), len(ends) - 2)
            within = station.main.sections[begin : max(int(np.searchsorted(ends, profile[last][0])), begin + 1)]
            bore = max(section.inner_diameter_mm for section in within) / 1e3
            legs.append(Leg(tuple(profile[first : last + 1]), bore, float(ahead[first] - ahead[last])))
    return legs


def most_flow(model: Model, pumps: int | None = None) -> float:
    """At full speed and start level: of the weakest set of so many pumps, or of all."""
    count = sum(curve is not None for curve in model.pumps)
    return float(replace(model, duty_pumps=min(pumps or count, count)).capacity()[0]) if count else 0.0


def pressure_head(station: Station, model: Model, flow: float, chainage: Values, elevation: Values) -> Floats:
    """In the pipe, in a main without gas. Under zero, a vent lets air in instead of out."""
    static = model.system.outlet + model.system.offset
    return np.asarray(static + model.friction(flow) * friction_ahead(station, chainage) - elevation)


def _ends(station: Station) -> Floats:
    return np.cumsum([0.0, *(section.length_m for section in station.main.sections)])
