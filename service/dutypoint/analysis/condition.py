"""How the main and each pump differ from the baseline in one window."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from dutypoint.analysis.frame import pressure_signal
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.model import Model
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.points import Points
from dutypoint.analysis.reference import Reference
from dutypoint.analysis.statistics import Estimate, average, inliers, mean, ratio, run_lengths, starts, student
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.roots import falling_root

LEAST_POINTS = 2
POWER_TOLERANCE = 0.03
_EXTRAPOLATION = {True: 0.02, False: 0.15}  # of the friction outside the baseline; less with a known pipe and head
_VAGUE = 0.05
_SHAPE_BLOCK = 6 * HOUR  # within it the main's own state hardly changes


@dataclass(frozen=True)
class MainCondition:
    points: Points
    friction: Floats  # of the reference, by point
    extra: Floats  # head over the reference, by point
    change: Estimate  # the mean of `extra`
    measured: bool  # else the head was read off the pump curves
    located: bool  # whether the pumps are cleared of this change

    @property
    def mean_friction(self) -> float:
        return max(average(self.friction, self.points.seconds), 0.02)

    @property
    def low_flow(self) -> float:
        """A tenth of the pumping is under it."""
        return float(np.quantile(self.points.flow, 0.1))

    @property
    def low_friction(self) -> float:
        return float(np.quantile(self.friction, 0.1))

    @property
    def share(self) -> float:
        return self.change.value / self.mean_friction

    def shape(self) -> Estimate | None:
        """How the extra head follows the friction: 0 for gas, as `share` for fouling or an obstruction.

        Noise in the meter would fake a slope, so only the changes in flow that speed, level and side inflow explain
        are used (two-stage least squares).
        """
        points = self.points
        if len(points) < 12:
            return None
        first = starts(points.time // _SHAPE_BLOCK)
        count = run_lengths(first, len(points))
        table = np.vstack([self.friction, self.extra, points.speed.sum(axis=0), points.level, *points.side]).T
        table = table[:, np.isfinite(table).all(axis=0)]
        table = table - np.repeat(np.add.reduceat(table, first) / count[:, None], count, axis=0)
        friction, extra, causes = table[:, 0], table[:, 1], table[:, 2:]
        explained = causes @ np.linalg.lstsq(causes, friction, rcond=1e-9)[0]
        if (power := float(explained @ explained)) <= max(0.3 * float(friction @ friction), 1e-9):
            return None
        slope = float(explained @ extra) / power
        return Estimate(slope, student(len(points) - 2) * float(np.std(extra - slope * friction)) / power**0.5)


@dataclass(frozen=True)
class PumpCondition:
    index: int
    points: Points
    flow: Floats
    lift: Floats
    shared: bool  # its flow is its part of what one meter shows for several pumps
    strength: Estimate | None
    head_change: Estimate | None
    power: Estimate | None  # as a share of the reference at the same flow and speed

    @property
    def speed(self) -> Floats:
        return np.asarray(self.points.speed[self.index])

    @property
    def drawn(self) -> Floats:
        return np.asarray(self.points.pump_power[self.index])


@dataclass(frozen=True)
class Evidence:
    """The points of a window that can be trusted."""

    points: Points
    from_well: bool
    has_head: bool


def choose_evidence(reference: Reference, seen: Observation, distrusted: Collection[str]) -> Evidence:
    station, baseline = reference.station, reference.baseline
    points = Points.joined([seen.metered, seen.rough]) if baseline.uses_rough_points else seen.metered
    meter, gauge = station.signal("flow"), pressure_signal(station)
    from_well = len(points) < LEAST_POINTS or bool(meter and meter.tag in distrusted)
    if from_well:
        points = seen.draw_downs.with_flow(seen.draw_downs.flow * baseline.draw_down_scale)
    points = replace(points, flow=np.maximum(points.flow, 0), pump_flow=np.maximum(points.pump_flow, 0))
    has_head = gauge is not None and gauge.tag not in distrusted and 2 * np.isfinite(points.head).sum() >= len(points)
    if has_head:
        return Evidence(points[np.isfinite(points.head)], from_well, True)
    return Evidence(replace(points, head=points.head * np.nan)[np.isfinite(points.level)], from_well, False)


def main_condition(reference: Reference, evidence: Evidence, memory: Memory) -> MainCondition | None:
    model, points = reference.model, evidence.points
    if not model or len(points) < LEAST_POINTS:
        return None
    if evidence.has_head:
        head, located = points.head, True
    else:
        head, located = _head_from_pumps(reference, model, points, memory)
    points, head = points[np.isfinite(head)], head[np.isfinite(head)]
    friction = model.friction(points.flow, points.side)
    extra = head - points.inertia - model.outlet(points.outlet) - model.system.offset - friction
    if (kept := inliers(extra, 0.1)).sum() < LEAST_POINTS:
        return None
    points, friction, extra = points[kept], friction[kept], extra[kept]
    change = mean(extra, points.seconds, points.time).widened(reference.scatter("main"))
    if covered := reference.baseline.report.flow_range_m3h:
        within = model.friction(points.flow.clip(covered[0] / HOUR, covered[1] / HOUR), points.side)
        doubt = _EXTRAPOLATION[model.pipeline is not None and evidence.has_head]
        change = change.widened(doubt * abs(average(friction - within, points.seconds)))
    margins = reference.baseline.margins
    if margins and average(friction, points.seconds) < 0.05 * margins.friction and not change.exceeds(margins.head[0]):
        return None  # too little flows to learn anything of the main
    return MainCondition(points, friction, extra, change, evidence.has_head, located)


def pump_conditions(reference: Reference, points: Points, lifts: Floats, memory: Memory) -> dict[str, PumpCondition]:
    """For each pump that ran steadily. `lifts` is the head at the tap less the well level, by point."""
    points, lifts = points[np.isfinite(lifts)], lifts[np.isfinite(lifts)]
    pumps, found = reference.station.pumps, {}
    strength = np.array([memory.pump(pump.id).strength for pump in pumps])
    for i, pump in enumerate(pumps):
        own = points.on[i] & np.isfinite(points.pump_flow[i])
        if condition := _pump(reference, i, points[own], points.pump_flow[i, own], lifts[own], shared=False):
            found[pump.id] = condition
            strength[i] = condition.strength.value if condition.strength else strength[i]
    # Pumps that never ran alone get what the others leave of the metered flow.
    unseen = np.array([pump.id not in found for pump in pumps], bool)
    if (points.on & unseen[:, None]).any():
        flows = apportion(reference, points, lifts, strength, unseen)
        for i in np.flatnonzero(unseen).tolist():
            own = points.on[i]
            if condition := _pump(reference, i, points[own], flows[i, own], lifts[own], shared=True):
                found[pumps[i].id] = condition
    return {pump.id: found[pump.id] for pump in pumps if pump.id in found}


def apportion(reference: Reference, points: Points, lifts: Floats, strength: Floats, flexible: Floats) -> Floats:
    """Flow by pump and point. Where one meter serves several, the `flexible` pumps take up what the curves miss."""
    by_curve = np.array(
        [
            np.maximum(curve.flow(lifts, speed * factor), 1e-6 * speed) if curve else 1e-6 * speed
            for curve, speed, factor in zip(reference.curves, points.speed, strength, strict=True)
        ]
    )
    unknown = np.isnan(points.pump_flow)
    flows, free = np.where(unknown, by_curve, points.pump_flow), unknown & (flexible[:, None] > 0)
    rest = np.maximum(points.flow - np.where(free, 0, flows).sum(axis=0), 0)
    return np.where(free, flows * rest / np.maximum(np.where(free, flows, 0).sum(axis=0), 1e-12), flows)


def _pump(
    reference: Reference, index: int, points: Points, flow: Floats, lift: Floats, shared: bool
) -> PumpCondition | None:
    if len(points) < LEAST_POINTS:
        return None
    curve, fitted, name = reference.curves[index], reference.baseline.pumps[index], reference.station.pumps[index].id
    if not curve or not fitted:
        return PumpCondition(index, points, flow, lift, shared, None, None, None)
    strengths = curve.speed(flow, lift) / points.speed[index]
    if (kept := inliers(strengths, 0.01)).sum() < LEAST_POINTS:
        return None
    points, flow, lift, strengths = points[kept], flow[kept], lift[kept], strengths[kept]
    strength = mean(strengths, points.seconds, points.time).widened(reference.scatter(f"strength {name}"))
    if (
        strength.margin > max(_VAGUE, 4 * reference.scatter(f"strength {name}"))
        and strength.value + strength.margin > 0.97
    ):
        return None  # its last known state is a better guess
    strength = strength.widened(reference.tolerance(index) / 2)
    head_change = mean(lift - curve.lift(flow, points.speed[index]), points.seconds, points.time)
    return PumpCondition(
        index, points, flow, lift, shared, strength, head_change, _power(reference, index, points, flow)
    )


def _power(reference: Reference, index: int, points: Points, flow: Floats) -> Estimate | None:
    drawn, expected = points.pump_power[index], reference.power(index, flow, points.speed[index])
    known = np.isfinite(drawn * expected)
    known[known] = inliers(drawn[known] / expected[known], 0.03)
    found = ratio(drawn[known], expected[known], points.seconds[known], points.time[known])
    scatter = reference.scatter(f"power {reference.station.pumps[index].id}")
    return found and found.widened(scatter).widened(reference.tolerance(index))


def _head_from_pumps(reference: Reference, model: Model, points: Points, memory: Memory) -> tuple[Floats, bool]:
    """The head at the tap as sound pumps show it, NaN elsewhere; and whether their soundness is more than assumed.

    A change in the main shows in every pump alike, so it is at most what the least affected pump shows. A pump whose
    power no longer fits its flow is no witness at all.
    """
    pumps, expected = reference.station.pumps, model.head(points.flow, points.side, points.outlet) + points.inertia
    heads, witnesses, observed, by_power = {}, {}, 0, False
    for i, curve in enumerate(reference.curves):
        own = points.on[i] & np.isfinite(points.pump_flow[i])
        if not curve or own.sum() < LEAST_POINTS:
            continue
        observed += 1
        power = _power(reference, i, points[own], points.pump_flow[i, own])
        if power and abs(power.value - 1) > max(POWER_TOLERANCE, power.margin):
            continue
        by_power |= power is not None
        heads[i] = np.where(own, points.level + curve.lift(np.nan_to_num(points.pump_flow[i]), points.speed[i]), np.nan)
        extra = (heads[i] - expected)[own]
        kept = inliers(extra, 0.1)
        witnesses[i] = mean(extra[kept], points.seconds[own][kept], points.time[own][kept])
    if observed and not witnesses:
        return expected * np.nan, False
    if observed < 2:
        # Nothing to compare with: the pumps are taken to be as they were last seen.
        strength = np.array([[memory.pump(pump.id).strength if len(pumps) > 1 else 1.0] for pump in pumps])
        known = model.changed(strength=strength)
        highest = max((float(curve.lifts[0]) for curve in reference.curves if curve), default=0.0) * 2.5

        def surplus(lift: Floats) -> Floats:
            return np.asarray(known.flows_at(lift, points.speed).sum(axis=0) - np.maximum(points.flow, 1e-9))

        has_curves = ~points.on[[curve is None for curve in reference.curves]].any(axis=0)
        lifts = falling_root(surplus, np.zeros(len(points)), highest, passes=3)
        return np.where(has_curves, points.level + lifts, np.nan), by_power
    least = min(witnesses.values(), key=lambda estimate: abs(estimate.value))
    slack = max(
        min(least.margin, abs(least.value) / 2),
        0.2 * (margins.head[0] if (margins := reference.baseline.margins) else 0),
    )
    agreeing = np.array([heads[i] for i, extra in witnesses.items() if abs(extra.value - least.value) <= slack])
    count = np.isfinite(agreeing).sum(axis=0)
    return np.where(count > 0, np.nansum(agreeing, axis=0) / np.maximum(count, 1), np.nan), True
