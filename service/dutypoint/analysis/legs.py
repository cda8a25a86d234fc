"""The falling legs of a main, in which gas can stay (§3.3), and what can get it out (§9.3.3)."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import atan2, degrees, hypot
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dutypoint.analysis.model import Model
from dutypoint.analysis.steady import TYPICAL_ROUGHNESS
from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.friction import area, pipe_loss
from dutypoint.hydraulics.gas import GAS_CLEARS, GAS_CLEARS_VERTICALLY, GAS_MOVES, flow_number
from dutypoint.station import Station

Regime = Literal["too_flat", "collects", "partly_cleared", "cleared"]
_VERTICAL = 89.0  # degrees
_VENT_REACH = 25.0  # m; a vent this near the top of a leg is taken to be on it
_COVERED = 0.96  # of the main's length
_KNEE, _KNEE_RATIO, _SHARP_KNEE = 5.0, 4.0, 20.0  # degrees, steeper over flatter, degrees; our own choice


@dataclass(frozen=True)
class Leg:
    points: tuple[tuple[float, float], ...]  # chainage and elevation
    diameter: float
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


def profile_covers(station: Station) -> bool:
    """Whether it spans the main. If not, what it does not show may still be there."""
    profile = station.main.profile
    return len(profile) > 1 and bool(profile[-1].chainage_m - profile[0].chainage_m >= _COVERED * _ends(station)[-1])


def falling_legs(station: Station, friction: float) -> list[Leg] | None:
    """None without a profile and sections.

    A leg ends at another bore, a knee or a vent, and where it becomes or stops being steep enough to trap gas.
    """
    main = station.main
    if len(main.profile) < 2 or not main.sections:
        return None
    ends, sizes = _ends(station), np.array([section.inner_diameter_mm / 1e3 for section in main.sections])
    points = _profile_through(station, [*ends[1:-1][np.diff(sizes) != 0].tolist(), *(main.vents_m or [])])
    x, z = np.array(points).T
    ahead, falls = friction_ahead(station, x), -np.diff(z)
    bores = sizes[np.searchsorted(ends[1:-1], (x[:-1] + x[1:]) / 2, "right")]
    kinds = np.sign(falls).clip(0) + (falls > friction * -np.diff(ahead))
    changes = (np.diff(kinds) != 0) | (np.diff(bores) != 0) | _knees(np.degrees(np.arctan2(falls, np.diff(x))))
    cuts = {0, *(np.flatnonzero(changes) + 1).tolist()}
    for vent in sorted(main.vents_m or []):
        if not any(kinds[i] and abs(vent - x[i]) <= _VENT_REACH for i in cuts):
            cuts.update(np.flatnonzero(x[:-1] == vent)[:1].tolist())
    return [
        Leg(tuple(points[first : last + 1]), float(bores[first]), float(ahead[first] - ahead[last]))
        for first, last in pairwise([*sorted(cuts), len(falls)])
        if kinds[first]
    ]


def flushing_pumps(model: Model, leg: Leg) -> int | None:
    """How many it takes to clear the leg; None if all together do not."""
    return next((n for n in range(1, len(model.pumps) + 1) if most_flow(model, n) >= leg.flushing_flow), None)


def most_flow(model: Model, pumps: int | None = None) -> float:
    """At full speed and start level: of the weakest set of so many pumps, or of all."""
    count = sum(curve is not None for curve in model.pumps)
    return float(replace(model, duty_pumps=min(pumps or count, count)).capacity()[0]) if count else 0.0


def pressure_head(station: Station, model: Model, flow: float, chainage: Values, elevation: Values) -> Floats:
    """In the pipe, in a main without gas. Under zero, a vent lets air in instead of out."""
    static = model.system.outlet + model.system.offset
    return np.asarray(static + model.friction(flow) * friction_ahead(station, chainage) - elevation)


def _profile_through(station: Station, chainages: list[float]) -> list[tuple[float, float]]:
    """The profile, with a point at each of these chainages that it spans."""
    points = [(point.chainage_m, point.elevation_m) for point in station.main.profile]
    x, z = zip(*points, strict=True)
    added = [(at, float(np.interp(at, x, z))) for at in set(chainages) - set(x) if x[0] < at < x[-1]]
    return sorted(points + added, key=lambda point: point[0])


def _knees(slopes: Floats) -> NDArray[np.bool_]:
    """Between each two stretches. Only neighbours are compared, so a curve of many points has none."""
    change, flatter = np.abs(np.diff(slopes)), np.minimum(slopes[:-1], slopes[1:])
    return np.asarray((change > _SHARP_KNEE) | ((change > _KNEE) & (flatter + change > _KNEE_RATIO * flatter)))


def _ends(station: Station) -> Floats:
    return np.cumsum([0.0, *(section.length_m for section in station.main.sections)])
