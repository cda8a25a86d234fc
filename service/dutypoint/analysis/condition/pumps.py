"""How each pump differs from its reference (6.10)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, Mask
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import (
    Estimate,
    average,
    inliers,
    mean_estimates,
    ratio_estimates,
)
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.roots import falling_root


@dataclass(frozen=True)
class PumpCondition:
    """One pump in one window. The estimates are None if it has no curve, and `power` also if that is unknown."""

    index: int  # among the station's pumps
    points: Points  # at which it ran
    flow: Floats  # m3/s by point, its own
    lift: Floats  # m by point
    shared: bool  # its flow is its part of what one meter shows for several pumps
    strength: Estimate | None  # the share of its speed at which a sound pump would give the same flow and lift
    head_change: Estimate | None  # m, against the reference at the same flow and speed
    power: Estimate | None  # as a share of the reference at the same flow and speed
    loss: float | None = None  # at that strength; see `losses_at`

    @property
    def speed(self) -> Floats:
        """Its share of rated speed, by point."""
        return np.asarray(self.points.speed[self.index])

    @property
    def drawn(self) -> Floats:
        """Its power in W, by point."""
        return np.asarray(self.points.pump_power[self.index])

    def draws_more_than(self, share: float) -> bool:
        """Return whether its power is clearly over the reference, and by more than this share."""
        return self.power is not None and self.power.scaled(1, -1).exceeds(share)


def pumps_by_own_flow(
    reference: Reference, points: Sequence[Points], lifts: Sequence[Floats]
) -> list[dict[str, PumpCondition]]:
    """Return for each window, by id, the condition of the pumps that ran steadily while their own flow was known.

    `points` and `lifts` are by window, and the lifts in m.
    """
    windows, pooled, lift = Groups.of_parts(points), Points.end_to_end(points), np.concatenate(lifts)
    found: list[dict[str, PumpCondition]] = [{} for _ in points]
    for i, pump in enumerate(reference.station.pumps):
        own = (pooled.on[i] & np.isfinite(pooled.pump_flow[i]) & np.isfinite(lift)).nonzero()[0]
        conditions = _pump(reference, i, pooled[own], pooled.pump_flow[i, own], lift[own], windows[own], shared=False)
        for window, condition in conditions.items():
            found[window][pump.id] = condition
    return found


def with_shared_flows(
    reference: Reference, by_own_flow: dict[str, PumpCondition], points: Points, lifts: Floats, memory: Memory
) -> dict[str, PumpCondition]:
    """Return the pumps of one window. One that never ran alone is given the flow that the others do not explain."""
    pumps, strength, found = reference.station.pumps, last_strengths(reference, memory), dict(by_own_flow)
    unseen = np.array([pump.id not in found for pump in pumps], bool)
    if not unseen.any() or not (points.on[unseen] & np.isfinite(lifts)).any():
        return found
    for condition in found.values():
        strength[condition.index] = condition.strength.value if condition.strength else strength[condition.index]
    points, lifts = points[np.isfinite(lifts)], lifts[np.isfinite(lifts)]
    flows = apportion(reference, points, lifts, strength, unseen)
    for i in np.flatnonzero(unseen).tolist():
        own = points.on[i]
        window = Groups.of_parts([lifts[own]])
        if conditions := _pump(reference, i, points[own], flows[i, own], lifts[own], window, shared=True):
            found[pumps[i].id] = conditions[0]
    return {pump.id: found[pump.id] for pump in pumps if pump.id in found}


def losses_at(reference: Reference, index: int, strengths: Floats) -> list[float | None]:
    """Return the share of its flow that a pump has lost at each strength: alone, at full speed, in the healthy main."""
    if not reference.curves or not (usual := reference.solo_flows[index]) > 0:
        return [None] * len(strengths)
    alone = np.zeros((len(reference.pump_curves), len(strengths)))
    alone[index] = strengths
    losses: list[float | None] = (
        1 - reference.curves.flows(alone, reference.curves.start_level)[index] / usual
    ).tolist()
    return losses


def strength_if_worn(reference: Reference, pump: PumpCondition) -> float | None:
    """Return the strength that a weak pump has at the station's capacity if it is worn; None if it is not weak.

    Rags cost a share of the head. Worn clearances let water back, with the square root of the lift. So at full speed,
    or beside a second pump, a worn pump loses less than its strength at today's points would have it.
    """
    curves, curve = reference.curves, reference.pump_curves[pump.index]
    if not (curves and curve and pump.strength and pump.loss) or pump.loss < p.NOTICEABLE_LOSS:
        return None
    lift, speed = (np.array([average(values, pump.points.seconds)]) for values in (pump.lift, pump.speed))
    per_root = (curve.flow(lift, speed) - curve.flow(lift, speed * pump.strength.value)) / np.sqrt(np.fmax(lift, TINY))

    def surplus(lift: Floats) -> Floats:
        flow = np.maximum(curves.weakest(lift, including=pump.index) - per_root * np.sqrt(lift), 0)
        return curves.head(flow) - curves.start_level - lift

    lift = falling_root(surplus, np.zeros(1), float(curve.lifts[0]), passes=3)
    flow = curve.flow(lift, 1.0) - per_root * np.sqrt(lift)
    return float(curve.speed(flow, lift)[0]) if flow[0] > 0 else None


def last_strengths(reference: Reference, memory: Memory) -> Floats:
    """Return the strength that each pump had when it was last seen."""
    return np.array([memory.pump(pump.id).strength for pump in reference.station.pumps], float)


def apportion(reference: Reference, points: Points, lifts: Floats, strength: Floats, flexible: Mask) -> Floats:
    """Return the flow in m3/s by pump and point.

    Where one meter serves several pumps, each gets what its curve gives at its `strength`. The `flexible` ones are then
    scaled together, so that the sum is the metered flow.
    """
    if not (unknown := np.isnan(points.pump_flow)).any():
        return points.pump_flow
    by_curve = np.array(
        [
            np.maximum(curve.flow(lifts, speed * factor) if curve else 0, p.TOKEN_FLOW * speed)
            for curve, speed, factor in zip(reference.pump_curves, points.speed, strength, strict=True)
        ]
    )
    flows, free = np.where(unknown, by_curve, points.pump_flow), unknown & flexible[:, None]
    rest = np.maximum(points.flow - np.where(free, 0, flows).sum(axis=0), 0)
    return np.where(free, flows * rest / np.maximum(np.where(free, flows, 0).sum(axis=0), TINY), flows)


def power_shares(
    reference: Reference, index: int, points: Points, flow: Floats, windows: Groups
) -> list[Estimate | None]:
    """Return by window a pump's power over the reference's at the same flow in m3/s and speed; None if not known."""
    drawn = points.pump_power[index]
    if reference.baseline.running or np.isnan(drawn).all():  # the first has worked its flow out from the power
        return [None] * windows.count
    expected = reference.power(index, flow, points.speed[index])
    known = inliers(drawn / expected, p.RATIO_OUTLIER, windows)
    shares = ratio_estimates(drawn[known], expected[known], points.seconds[known], points.time[known], windows[known])
    scatter, tolerance = reference.scatter("power", reference.station.pumps[index].id), reference.tolerance(index)
    return [share and share.widened(scatter).widened(tolerance) for share in shares]


def _pump(
    reference: Reference, index: int, points: Points, flow: Floats, lift: Floats, windows: Groups, shared: bool
) -> dict[int, PumpCondition]:
    """Return the condition of one pump by the number of each window that shows it."""
    noise = reference.baseline.hourly_noise
    if len(points) < (1 if noise else p.LEAST_POINTS):
        return {}
    if not (curve := reference.pump_curves[index]):
        return {
            window: PumpCondition(index, points[own], flow[own], lift[own], shared, None, None, None)
            for window, own in enumerate(windows.slices())
            if windows.sizes[window] >= p.LEAST_POINTS
        }
    by_point = curve.speed(flow, lift) / points.speed[index]
    kept = inliers(by_point, p.STRENGTH_OUTLIER, windows)
    points, flow, lift, windows = points[kept], flow[kept], lift[kept], windows[kept]
    strengths = mean_estimates(by_point[kept], points.seconds, points.time, windows, noise.strength if noise else 0)
    head_changes = mean_estimates(lift - curve.lift(flow, points.speed[index]), points.seconds, points.time, windows)
    powers = power_shares(reference, index, points, flow, windows)
    losses = losses_at(reference, index, np.array([strength.value if strength else 1.0 for strength in strengths]))
    return {
        window: PumpCondition(
            index, points[own], flow[own], lift[own], shared, sure, head_changes[window], powers[window], losses[window]
        )
        for window, own in enumerate(windows.slices())
        if (sure := _if_sure(reference, index, strengths[window], own.stop - own.start))
    }


def _if_sure(reference: Reference, index: int, strength: Estimate | None, count: int) -> Estimate | None:
    """Return a strength from `count` points with all its uncertainty; None if the last known is a better guess."""
    if not strength:
        return None
    if count < p.LEAST_POINTS and not _is_far_too_low(reference, index, strength.value):
        return None
    scatter = reference.scatter("strength", reference.station.pumps[index].id)
    strength = strength.widened(scatter)
    vague = strength.uncertainty > max(p.VAGUE_STRENGTH, p.VAGUE_SCATTERS * scatter)
    if reference.baseline.uses_means and count >= p.LEAST_POINTS_FOR_A_CURVE and scatter:
        vague = False  # two means that share a run err in opposite ways, so many are surer than they seem
    if vague and strength.value + strength.uncertainty > p.SOUND_STRENGTH:
        return None
    return strength.widened(reference.tolerance(index) / 2)  # head goes with the square of the strength


def _is_far_too_low(reference: Reference, index: int, strength: float) -> bool:
    """Return whether one run at a strength will do to judge a pump by."""
    noise, (loss,) = reference.baseline.hourly_noise, losses_at(reference, index, np.array([strength]))
    return bool(noise and loss and loss > noise.one_run)
