"""The working points of a window that its sound instruments vouch for."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves


@dataclass(frozen=True)
class TrustedPoints:
    """The points that a window is judged on, and where their flow and head come from."""

    points: Points
    from_well: bool  # the flow is from the well's draw-down, not from a meter
    has_head: bool  # the head at the pressure tap was measured; else it is NaN in the points


def trusted_points(reference: Reference, observation: Observation, distrusted: Collection[str]) -> TrustedPoints:
    """Return the best points that can be had without the signals whose tags are `distrusted`."""
    baseline, points = reference.baseline, observation.metered
    if baseline.uses_rough_points:
        points = Points.joined([points, observation.rough])
    meter, gauge = reference.station.signal("flow"), reference.station.head_signal
    if from_well := len(points) < p.LEAST_POINTS or bool(meter and meter.tag in distrusted):
        points = observation.draw_downs.with_flow(observation.draw_downs.flow * baseline.draw_down_scale)
    points = replace(points, flow=np.maximum(points.flow, 0), pump_flow=np.maximum(points.pump_flow, 0))
    if gauge and gauge.tag not in distrusted and 2 * np.isfinite(points.head).sum() >= len(points):
        return TrustedPoints(points[np.isfinite(points.head)], from_well, has_head=True)
    return TrustedPoints(replace(points, head=points.head * np.nan)[np.isfinite(points.level)], from_well, False)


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
