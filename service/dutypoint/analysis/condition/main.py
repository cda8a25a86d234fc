"""How much more head the main needs than the reference (6.8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, group_sizes, group_starts
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.pumps import last_strengths, power_shares
from dutypoint.analysis.condition.trusted import TrustedPoints
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import Estimate, average, inliers, mean_estimate, mean_estimates, student
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.curves import StationCurves


@dataclass(frozen=True)
class MainCondition:
    """The main in one window."""

    points: Points
    friction: Floats  # m by point, of the reference
    extra: Floats  # m by point: the head over that of the reference
    change: Estimate  # m; the mean of `extra`
    measured: bool  # else the head was read off the pump curves
    located: bool  # whether the pumps are cleared of this change
    mean_friction: float  # m, of the reference at the window's flows
    share: float  # the extra head as a share of that
    loss_as_friction: float  # the share of capacity that it costs, if all of it is friction

    @cached_property
    def mean_flow(self) -> float:
        """The mean flow in m3/s while pumping."""
        return average(self.points.flow, self.points.seconds)

    @cached_property
    def low_flow(self) -> float:
        """The flow in m3/s at the low end of the window's pumping, where gas collects first."""
        return float(np.quantile(self.points.flow, p.LOW_FLOW_QUANTILE))

    @cached_property
    def low_friction(self) -> float:
        """The reference's friction in m that goes with `low_flow`."""
        return float(np.quantile(self.friction, p.LOW_FLOW_QUANTILE))

    def shape(self) -> Estimate | None:
        """Return the slope of extra head against friction: 0 for gas, and `share` for fouling or an obstruction.

        Noise in the meter would fake a slope, so only the changes in flow that speed, level and side inflow explain
        are used (two-stage least squares). It is None if those explain too little, as at a fixed speed and level.
        """
        points = self.points
        if len(points) < p.LEAST_POINTS_FOR_A_CURVE:
            return None
        first = group_starts(points.time // p.MAIN_STEADY_FOR)
        count = group_sizes(first, len(points))
        table = np.vstack([self.friction, self.extra, points.speed.sum(axis=0), points.level, *points.side]).T
        table = table[:, np.isfinite(table).all(axis=0)]
        table = table - np.repeat(np.add.reduceat(table, first) / count[:, None], count, axis=0)
        friction, extra, drivers = table[:, 0], table[:, 1], table[:, 2:]
        explained = drivers @ np.linalg.lstsq(drivers, friction, rcond=TINY)[0]
        if (squares := float(explained @ explained)) <= max(p.LEAST_EXPLAINED * float(friction @ friction), TINY):
            return None
        slope = float(explained @ extra) / squares
        return Estimate(slope, student(len(points) - 2) * float(np.std(extra - slope * friction) / np.sqrt(squares)))


def mains_by_gauge(reference: Reference, windows: Sequence[TrustedPoints]) -> list[MainCondition | None]:
    """Return the condition of the main in each window by its measured head; None for one that has no such head."""
    points = [window.points for window in windows]
    return _mains(reference, points, [own.head for own in points], measured=True, located=True)


def main_by_pumps(reference: Reference, points: Points, memory: Memory) -> MainCondition | None:
    """Return the condition of the main in a window without a measured head, which is then read off the pump curves."""
    if not reference.curves or len(points) < p.LEAST_POINTS:
        return None
    head, located = _head_from_pumps(reference, reference.curves, points, memory)
    return _mains(reference, [points], [head], measured=False, located=located)[0]


def capacity_lost(reference: Reference, extra_head: Values, extra_friction: Floats) -> list[float]:
    """Return the share of capacity that each of some harms to the main costs; 0 if the station has no capacity."""
    if not reference.curves or not (limits := reference.baseline.limits):
        return [0.0] * len(extra_friction)
    harmed = reference.curves.changed(None, extra_head, np.maximum(extra_friction, p.LEAST_EXTRA_FRICTION))
    losses: list[float] = (1 - harmed.capacity() / limits.capacity).tolist()
    return losses


def _mains(
    reference: Reference, by_window: Sequence[Points], heads: Sequence[Floats], measured: bool, located: bool
) -> list[MainCondition | None]:
    """Return by window the main's extra head: head at the tap − inertia − outlet level − the reference's friction.

    Its uncertainty covers the scatter within the window, that between the baseline's days, and flows that the baseline
    does not cover. It is None without a system curve, or if too little flowed to learn anything of the main.
    """
    curves, limits, head = reference.curves, reference.baseline.limits, np.concatenate(heads)
    found: list[MainCondition | None] = [None] * len(heads)
    if not curves or not reference.station.traits.has_main or np.isnan(head).all():
        return found
    points, windows = Points.end_to_end(by_window), Groups.of_parts(by_window)
    friction = curves.friction(points.flow, points.side)
    extra = head - points.inertia - curves.outlet(points.outlet) - curves.system.offset - friction
    kept = inliers(extra, p.HEAD_OUTLIER, windows)
    points, friction, extra, windows = points[kept], friction[kept], extra[kept], windows[kept]
    noise, frictions = reference.baseline.hourly_noise, windows.averages(friction, points.seconds)
    changes = mean_estimates(extra, points.seconds, points.time, windows, noise.head if noise else 0)
    beyond = np.zeros(windows.count)  # m; the error of a friction at flows that the baseline does not cover
    if covered := reference.baseline.report.flow_range_m3h:
        within = curves.friction(points.flow.clip(covered[0] / HOUR, covered[1] / HOUR), points.side)
        error = p.EXTRAPOLATION_ERROR if curves.pipeline and measured else p.BLIND_EXTRAPOLATION_ERROR
        beyond = error * np.abs(windows.averages(friction - within, points.seconds))
    usual = np.fmax(frictions, p.LEAST_FRICTION)
    shares = np.array([change.value if change else 0.0 for change in changes]) / usual
    losses = capacity_lost(reference, 0.0, shares)
    for i, (own, change) in enumerate(zip(windows.slices(), changes, strict=True)):
        if not change or own.stop - own.start < p.LEAST_POINTS:
            continue
        swing = reference.swing(float(points.time[own.stop - 1] - points.time[own.start]))
        change = change.widened(reference.scatter("main")).widened(swing).widened(float(beyond[i]))
        if limits and frictions[i] < p.LEAST_FRICTION_SHARE * limits.friction and not change.exceeds(limits.head[0]):
            continue
        figures = float(usual[i]), float(shares[i]), losses[i]
        found[i] = MainCondition(points[own], friction[own], extra[own], change, measured, located, *figures)
    return found


def _head_from_pumps(
    reference: Reference, curves: StationCurves, points: Points, memory: Memory
) -> tuple[Floats, bool]:
    """Return the head at the tap in m as sound pumps show it, NaN elsewhere; and whether they are known to be sound.

    A change in the main shows in every pump alike, so it is at most what the least affected pump shows. A pump whose
    power no longer fits its flow is no witness at all.
    """
    expected = curves.head(points.flow, points.side, points.outlet) + points.inertia
    heads, extras, by_power = {}, {}, False
    alone = points.on & np.isfinite(points.pump_flow)
    ran = {i: curve for i, curve in enumerate(reference.pump_curves) if curve and alone[i].sum() >= p.LEAST_POINTS}
    runs = {i: points[alone[i]] for i in ran}
    powers = {
        i: power_shares(reference, i, own, own.pump_flow[i], Groups.of_parts([own]))[0] for i, own in runs.items()
    }
    usual_power = _power_of_a_sound_pump(reference, powers)
    for i, curve in ran.items():
        own, power = alone[i], powers[i]
        if power and power.scaled(1, -usual_power).is_beyond(p.POWER_TOLERANCE):
            continue
        by_power |= power is not None
        heads[i] = np.where(own, points.level + curve.lift(np.nan_to_num(points.pump_flow[i]), points.speed[i]), np.nan)
        extra = (heads[i] - expected)[own]
        kept = inliers(extra, p.HEAD_OUTLIER)
        extras[i] = mean_estimate(extra[kept], points.seconds[own][kept], points.time[own][kept])
    if ran and not extras:
        return expected * np.nan, False
    if len(ran) == 1 and not by_power and _has_just_taken_over(reference.station.pumps[next(iter(ran))].id, memory):
        return expected * np.nan, False  # a change that comes with another pump is that pump's
    if len(ran) < 2:
        return _head_from_known_pumps(reference, curves, points, memory), by_power
    least, limits = min(extras.values(), key=lambda extra: abs(extra.value)), reference.baseline.limits
    slack = max(min(least.uncertainty, abs(least.value) / 2), p.PUMPS_AGREE * (limits.head[0] if limits else 0))
    agreeing = np.array([heads[i] for i, extra in extras.items() if abs(extra.value - least.value) <= slack])
    count = np.isfinite(agreeing).sum(axis=0)
    return np.where(count > 0, np.nansum(agreeing, axis=0) / np.maximum(count, 1), np.nan), True


def _has_just_taken_over(pump: str, memory: Memory) -> bool:
    """Return whether other pumps did all the work on the last days."""
    days = memory.trend[-p.LEAST_FOR_A_MEDIAN :]
    return len(days) == p.LEAST_FOR_A_MEDIAN and all(day.pump_losses and pump not in day.pump_losses for day in days)


def _power_of_a_sound_pump(reference: Reference, powers: dict[int, Estimate | None]) -> float:
    """Return the share of its reference's power that a sound pump draws today. `powers` are those shares, by pump.

    A power curve of the typical shape is off at new flows, and a power from the current is off with the voltage. Both
    are so for all pumps alike, and then what the pumps agree on is sound, as far as those errors go.
    """
    station, shares = reference.station, [power.value for power in powers.values() if power]
    exact = all(station.pumps[i].curve and station.signal("power", station.pumps[i].id) for i in powers)
    if exact or len(shares) < 2 or np.ptp(shares) > p.POWER_TOLERANCE:
        return 1.0
    return float(np.clip(np.mean(shares), 1 - p.POWER_TOLERANCE, 1 + p.POWER_TOLERANCE))


def _head_from_known_pumps(reference: Reference, curves: StationCurves, points: Points, memory: Memory) -> Floats:
    """Return the head at the tap in m if the pumps are as they were last seen, for want of two to compare.

    A station's only pump is taken as sound, since nothing has ever told its loss from that of the main.
    """
    known = curves.changed(strength=last_strengths(reference, memory)[:, None]) if len(curves.pumps) > 1 else curves
    has_curves = ~points.on[[curve is None for curve in curves.pumps]].any(axis=0)
    return np.where(has_curves, points.level + known.lift_for(np.maximum(points.flow, TINY), points.speed), np.nan)
