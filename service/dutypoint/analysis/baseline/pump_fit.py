"""The curves of each pump, fitted to the working points of a healthy period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, Mask
from dutypoint.analysis.baseline.design import factory_pump
from dutypoint.analysis.baseline.reference import Baseline, PumpBaseline
from dutypoint.analysis.baseline.report import pump_report
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import inliers, median, spread
from dutypoint.domain.units import DAY
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.station import Pump, Station


def fit_pumps(
    station: Station, baseline: Baseline, days: Sequence[Observation], points: Points, lifts: Floats, measured: bool
) -> Floats:
    """Put each pump's curves, and the report on them, in a baseline. Return the flow in m3/s by pump and point.

    `lifts` are in m by point, and `measured` says whether they come from a pressure sensor. A pump that ran too little
    keeps its factory curve, since a single run may have been a good or a bad one.
    """
    flows, baseline.pumps, baseline.report.pumps = share_out(station, points, lifts), [], []
    least_days = min(p.LEAST_DAYS_FOR_A_PUMP, _days_in(points.time) // 2)
    # Without their signals or a level, two pumps together pass for one that gives more flow at more head.
    may_tilt = measured and not (station.anonymous_pumps and station.duty_pumps > 1 and not station.signal("level"))
    for i, pump in enumerate(station.pumps):
        seen = 0 if station.anonymous_pumps and points.on[i].mean() < p.FAIR_PART_OF_THE_PUMPING else i
        own = _own_points(points, seen, flows, lifts)  # of pumps without signals, the first stands for all
        its = flows[seen, own], lifts[own], points.speed[seen, own], points.pump_power[seen, own]
        enough = own.sum() >= p.LEAST_POINTS_FOR_A_CURVE and _days_in(points.time[own]) >= least_days
        if fitted := fit_pump(pump, *its, may_tilt) if enough else factory_pump(pump):
            fitted.daily_seconds = None if baseline.running else _daily_seconds(days, i)
            fitted.longest_rest = _longest_rest(days, i)
        baseline.pumps.append(fitted)
        baseline.report.pumps.append(pump_report(pump, fitted, *its, measured and bool(station.level_signal)))
    return flows


def fit_pump(pump: Pump, flow: Floats, lift: Floats, speed: Floats, power: Floats, measured: bool) -> PumpBaseline:
    """Return the factory curve, or a typical one, scaled through a pump's working points.

    The points are flows in m3/s, lifts in m, shares of rated speed and powers in W. The curve is tilted only by a wide
    range of flows that head and speed account for: flows that vary because the pump itself does say nothing about its
    curve. A lift that was not `measured` was read off that same curve, and tilts nothing.
    """
    curve = starting_curve(pump, flow, lift, speed)
    strength = curve.speed(flow, lift) / speed
    kept = inliers(strength, p.STRENGTH_OUTLIER)
    flow, lift, speed, power = flow[kept], lift[kept], speed[kept], power[kept]
    if abs((usual := median(strength)) - 1) > p.OTHER_IMPELLER:  # by the affinity laws, A.39 to A.41
        powers = None if curve.powers is None else curve.powers * usual**3
        curve = PumpCurve(curve.flows * usual, curve.heads * usual**2, powers, curve.pipework)
    rated = flow / speed  # the flow that each point would have at rated speed
    unexplained = rated - curve.flow(lift, speed * median(curve.speed(flow, lift) / speed)) / speed
    wide = spread(rated) > max(p.FLOW_SPREAD_FOR_A_TILT * rated.mean(), 2 * spread(unexplained))
    head = lift + pump.pipework * flow**2
    factors, _ = _correction(curve.flows, rated, head, curve.head(flow, speed), wide and measured)
    fitted = PumpBaseline.of(replace(curve, heads=curve.heads * factors), "baseline")
    slowest, fastest = np.quantile(speed, p.COVERED_QUANTILES).tolist()
    fitted.speeds = slowest, float(speed.mean()), fastest
    if (drawn := power > 0).sum() >= p.LEAST_POINTS_FOR_A_CURVE:
        typical = p.SHUT_OFF_POWER + (1 - p.SHUT_OFF_POWER) * curve.flows / rated.mean()
        powers = typical if curve.powers is None else curve.powers
        expected = replace(curve, powers=powers).power(flow, speed)
        shares = power[drawn] / expected[drawn]
        drawn[drawn] = inliers(shares / median(shares), p.RATIO_OUTLIER)
        factors, fitted.power_per_speed = _correction(
            curve.flows, rated[drawn], power[drawn], expected[drawn], wide, speed[drawn] - fitted.speeds[1]
        )
        fitted.powers = (powers * factors).tolist()
    return fitted


def starting_curve(pump: Pump, flow: Floats, lift: Floats, speed: Floats) -> PumpCurve:
    """Return a pump's factory curve, or else a curve of the typical shape through the middle of its points."""
    if pump.factory_curve:
        return pump.factory_curve
    return PumpCurve.typical(median(flow / speed), median((lift + pump.pipework * flow**2) / speed**2), pump.pipework)


def share_out(station: Station, points: Points, lifts: Floats) -> Floats:
    """Return the flow in m3/s by pump and point.

    Pumps that run together on one meter share its flow as their factory curves do, or else as their speeds do.
    """
    unknown, weights = np.isnan(points.pump_flow), points.speed
    if len(curves := [pump.factory_curve for pump in station.pumps if pump.factory_curve]) == len(station.pumps):
        weights = np.array([curve.flow(lifts, speed) for curve, speed in zip(curves, points.speed, strict=True)])
    weights = np.where(unknown, np.maximum(weights, TINY), 0)
    rest = points.flow - np.where(unknown, 0, points.pump_flow).sum(axis=0)
    return np.where(unknown, rest * weights / np.maximum(weights.sum(axis=0), TINY), points.pump_flow)


def _own_points(points: Points, pump: int, flows: Floats, lifts: Floats) -> Mask:
    """Return the points at which a pump's own flow is known, if those are enough; else all at which it runs."""
    running = points.on[pump] & (flows[pump] > 0) & (lifts > 0)
    known = running & np.isfinite(points.pump_flow[pump])
    return np.asarray(known if known.sum() >= p.LEAST_POINTS_FOR_A_CURVE else running)


def _correction(
    table: Floats, rated: Floats, actual: Floats, expected: Floats, tilted: bool, off_speed: Floats | None = None
) -> tuple[Floats, float]:
    """Return the factors at the flows in `table` that take `expected` to `actual`, and their growth with speed.

    It fits actual = expected × (a + b × (flow / mean flow − 1) + c × `off_speed`) by least squares, with the flows at
    rated speed. b stays 0 unless the curve may be `tilted`, and c unless the speeds differ enough. Beyond the measured
    flows the factor stays as it is at their ends.
    """
    usual = float(rated.mean())
    low, high = np.quantile(rated, p.COVERED_QUANTILES)
    tilt = (rated.clip(low, high) / usual - 1) * tilted
    by_speed = np.zeros(len(rated)) if off_speed is None else off_speed * (off_speed.std() > p.LEAST_SPEED_SPREAD)
    scale = max(expected.mean(), TINY)
    terms = np.stack([expected, expected * tilt, expected * by_speed], axis=1) / scale
    normal = terms.T @ terms / len(rated) + np.diag([TINY**2, p.SLOPE_RIDGE, p.SLOPE_RIDGE])
    level, slope, speed_slope = np.linalg.solve(normal, terms.T @ actual / scale / len(rated))
    factors = level + slope * (table.clip(low, high) / usual - 1)
    return np.maximum(factors, p.LEAST_CORRECTION * level), float(speed_slope / level)


def _days_in(times: Floats) -> int:
    return len(np.unique(times // DAY))


def _daily_seconds(days: Sequence[Observation], pump: int) -> float | None:
    """Return a pump's mean running time in s a day, over the time for which its run status is known."""
    known = sum(float(day.seconds @ np.isfinite(day.run_share[pump])) for day in days)
    running = sum(float(day.seconds @ np.nan_to_num(day.run_share[pump])) for day in days)
    return DAY * running / known if known else None


def _longest_rest(days: Sequence[Observation], pump: int) -> int | None:
    """Return the most days in a row on which a pump left the work to others; None unless it takes regular turns."""
    shares = [np.nan_to_num(day.run_share) for day in days]
    ran = np.array([share @ day.seconds for share, day in zip(shares, days, strict=True)])
    alone = sum((share * ((share > 0).sum(axis=0) == 1)) @ day.seconds for share, day in zip(shares, days, strict=True))
    # Slow means mix the pumps, so there a day's running has to do.
    alone = ran.sum(axis=0) if days[0].quantities.step >= p.SLOW_LOG else np.asarray(alone)
    turns = np.flatnonzero(ran[ran.sum(axis=1) > p.LEAST_RUN_TO_LOOK_AT, pump] > 0)
    count = np.count_nonzero(ran.sum(axis=1) > p.LEAST_RUN_TO_LOOK_AT)
    longest = int(np.diff(turns, prepend=-1, append=count).max()) - 1
    regular = alone[pump] > p.REGULAR_SHARE * alone.mean() and count >= p.LEAST_FOR_A_MEDIAN * (longest + 1)
    return longest if regular and len(alone) > 1 else None
