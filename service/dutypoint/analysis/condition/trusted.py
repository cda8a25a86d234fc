"""The working points of a window that its sound instruments vouch for."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask, pump_sets
from dutypoint.analysis.baseline.neighbour import extra_head, quiet, quiet_by_pumps
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.domain.units import DAY
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves


@dataclass(frozen=True)
class TrustedPoints:
    """The points that a window is judged on, and where their flow and head come from."""

    points: Points
    from_well: bool  # the flow is from the well's draw-down, not from a meter
    has_head: bool  # the head at the pressure tap was measured; else it is NaN in the points
    outside: float  # the share of the steady pumping that was left out, as the reference does not cover it
    hidden: bool = False  # all were left out, since a neighbour may have pumped into the main throughout
    in_doubt: bool = False  # the last of a pump are clearly low; see `since_the_last_drop`


def trusted_points(
    reference: Reference,
    observation: Observation,
    distrusted: Collection[str],
    dry: Collection[str],
    memory: Memory | None = None,
) -> TrustedPoints:
    """Return the best points that can be had without the `distrusted` tags, and without the pumps that are `dry`.

    Points that the reference does not cover are left out.
    """
    baseline, station = reference.baseline, reference.station
    points, meter, gauge = baseline.metered_points(observation), station.signal("flow"), station.head_signal
    few = len(points) < p.LEAST_POINTS and not baseline.running and not station.anonymous_pumps
    if from_well := few or bool(meter and meter.tag in distrusted):
        points = baseline.well_points(observation, memory.volume_factor if memory else 1.0)
    if baseline.since > observation.window.start:
        points = points[points.time >= baseline.since]
    points = replace(points, flow=np.maximum(points.flow, 0), pump_flow=np.maximum(points.pump_flow, 0))
    if dry and not station.anonymous_pumps:  # without signals, a dry pump has no points anyway
        points = points[points.on[[pump.id in dry for pump in station.pumps]].sum(axis=0) == 0]
    covered = _covered(reference, points)
    outside = float(points.seconds[~covered].sum() / points.seconds.sum()) if not covered.all() else 0.0
    points, measured = points[covered], bool(gauge and gauge.tag not in distrusted) and not baseline.relative
    if has_head := measured and 2 * np.isfinite(points.head).sum() >= len(points):
        points = points[np.isfinite(points.head)]
    else:
        points = replace(points, head=points.head * np.nan)[np.isfinite(points.level)]
    if not baseline.neighbour or not len(points):
        return TrustedPoints(points, from_well, bool(has_head), outside)
    kept = _without_a_neighbour(reference, observation, points, bool(has_head), memory)
    return TrustedPoints(points[kept], from_well, bool(has_head), outside, hidden=not kept.any())


def _without_a_neighbour(
    reference: Reference, observation: Observation, points: Points, has_head: bool, memory: Memory | None
) -> Mask:
    """Return the points at which the neighbour stood. A loss that is in the memory is not put down to it."""
    curves, neighbour = reference.curves, reference.baseline.neighbour
    if not curves or not neighbour or not (has_head or all(curves.pumps)):
        return np.ones(len(points), bool)
    whole_day = observation.covered_seconds >= p.LEAST_COVERAGE_TO_LEARN * DAY

    def against(usual: StationCurves) -> Mask:
        if has_head:
            return quiet(extra_head(usual, points), neighbour, whole_day)
        return quiet_by_pumps(usual, points, neighbour, whole_day)

    kept = against(curves)
    if kept.all() or not memory or (has_head and kept.any()):
        return kept
    strength = np.array([[memory.pump(pump.id).strength] for pump in reference.station.pumps])
    sets, as_last_seen = (
        pump_sets(points.on),
        against(curves.changed(strength, memory.extra_head, memory.extra_friction)),
    )
    return np.where(np.isin(sets, sets[kept]), kept, as_last_seen)


def _covered(reference: Reference, points: Points) -> Mask:
    """Return the points at which every pump runs at a speed for which its reference holds.

    A factory curve carries a pump to any speed by the affinity laws. A curve of the typical shape is only as good as
    the points that it was drawn through.
    """
    covered = np.ones(len(points), bool)
    for speed, pump, fitted in zip(points.speed, reference.station.pumps, reference.baseline.pumps, strict=True):
        if fitted and not pump.curve and reference.station.traits.has_main and not reference.baseline.report.tested:
            low, _, high = fitted.speeds
            covered &= (speed == 0) | ((speed >= low * (1 - p.SPEED_REACH)) & (speed <= high * (1 + p.SPEED_REACH)))
    return covered


def lifts_of(reference: Reference, trusted: TrustedPoints, curves: StationCurves | None) -> Floats:
    """Return the lift in m at each point: as measured, or else what the main of `curves` needs.

    With neither, it is the difference between the outlet level and the well, which leaves out all friction.
    """
    points = trusted.points
    if trusted.has_head:
        return points.head - points.level
    if curves:
        return needed_lift(curves, points)
    outlet = reference.station.main.outlet_level_m
    return np.where(np.isnan(points.outlet), np.nan if outlet is None else outlet, points.outlet) - points.level


def needed_lift(curves: StationCurves, points: Points) -> Floats:
    """Return the lift in m that the main of `curves` needs for the flow of each point, inertia included."""
    return curves.head(points.flow, points.side, points.outlet) + points.inertia - points.level
