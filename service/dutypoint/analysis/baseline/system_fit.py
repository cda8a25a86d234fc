"""The system curve of the main, fitted to the working points of a healthy period."""

from dataclasses import replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY
from dutypoint.analysis.baseline.pump_fit import share_out, starting_curve
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import average, inliers, median, spread
from dutypoint.domain.units import MILLI
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats
from dutypoint.hydraulics.curves import StationCurves, SystemCurve, friction_terms
from dutypoint.station import Station


def fit_to_head(station: Station, points: Points, standstill: float | None, steady: bool) -> SystemCurve:
    """Return the system curve through points whose head was measured. `standstill` is as in `Observation`.

    If the head at standstill is off the outlet level, the curve is fitted both with and without that offset. A small
    one is likely an error of height, and is taken unless it fits clearly worse. With a large one the main may simply
    drain or hold gas at standstill, so it has to fit clearly better. If all points are `steady` and their flows far
    apart, the offset that they point to is tried too: a vented crest sets a static head that no standstill shows.
    """
    logs_outlet = bool(np.isfinite(points.outlet).any())
    outlet = _outlet_level(station, points)
    if outlet is None:  # for want of anything better, half the lift is static
        outlet = float(np.nanmean(points.head + points.level)) / 2 if standstill is None else standstill
    loss = points.head - points.inertia - np.where(np.isnan(points.outlet), outlet, points.outlet)

    def fitted(offset: float) -> tuple[SystemCurve, float]:
        curve = _friction_through(station, points, loss - offset, SystemCurve(outlet=outlet, offset=offset))
        residual = loss - offset - curve.friction(station.pipeline, points.flow, points.side)
        kept = inliers(residual, p.HEAD_OUTLIER)
        curve = _friction_through(station, points[kept], loss[kept] - offset, curve)
        return curve, float(np.sqrt(np.mean(residual[kept] ** 2)))

    offset = 0.0 if standstill is None else standstill - (0 if logs_outlet else outlet)
    (plain, plain_error), (shifted, shifted_error) = fitted(0.0), fitted(offset)
    allowed = 1 + p.CLEARLY_BETTER_FIT if abs(offset) <= p.LIKELY_HEIGHT_ERROR else 1 - p.CLEARLY_BETTER_FIT
    best, error = (shifted, shifted_error) if shifted_error < allowed * plain_error else (plain, plain_error)
    friction = best.friction(station.pipeline, points.flow, points.side)
    if steady and friction.std() > p.FLOW_SPREAD_FOR_LINEAR_TERM * friction.mean():
        free, free_error = fitted(float(np.polyfit(points.flow**2, loss, 1)[1]))
        # A neighbour raises the head and lowers the flow, and so would leave the main no friction at all.
        left = free.friction(station.pipeline, points.flow, points.side).mean() / max(friction.mean(), TINY)
        return free if free_error < p.FAR_BETTER_FIT * error and left > p.LEAST_FRICTION_TO_A_CREST else best
    return best


def fit_to_flow(station: Station, points: Points, sized: bool) -> SystemCurve:
    """Return the system curve that best explains how the flow follows speed, level and the pumps in use.

    This is for stations without a pressure. Their data seldom pins the friction down alone, so the pumps are also
    expected near their factory curves and the pipe near its design; the most probable loss is taken. A verdict rests on
    changes, so an error here makes it more or less sensitive, but does not move its zero. `sized` says whether the
    size of the flows is known.
    """
    from scipy.optimize import minimize_scalar  # slow to load, and most stations never get here

    points = points.at_least(p.POINTS_FOR_A_BLIND_FIT)
    level, outlet = average(points.level, points.seconds), _outlet_level(station, points)
    lift = _factory_lift(station, points) or (_lift_by_power(points) if sized else None)
    expected, doubt = _expected_loss(station, points, None if outlet is None else outlet - level, lift)
    independent = min(len(np.unique(points.time // p.MAIN_STEADY_FOR)), p.MOST_INDEPENDENT_BLOCKS)

    def system(log_loss: float) -> SystemCurve:
        loss = float(np.exp(log_loss))
        top = outlet if outlet is not None else level + (lift - loss if lift else p.NOMINAL_LIFT)
        if station.pipeline:
            return _friction_through(station, points, np.full(len(points), loss), SystemCurve(outlet=top))
        square = loss / max(average(points.flow**2, points.seconds), TINY)
        return SystemCurve(outlet=top, terms=(0.0, square, p.SHARED_PART_OF_MAIN * square))

    def cost(log_loss: float) -> float:
        """Return −2 ln of the probability of this mean loss, but for a constant."""
        off_design = ((log_loss - np.log(max(expected, p.LEAST_FRICTION))) / doubt) ** 2
        off_factory, misfit = _consequences(station, points, system(log_loss), level)
        return float(off_design + off_factory + 2 * independent * np.log(misfit + p.LEAST_FLOW_MISFIT))

    most = lift if lift and outlet is None and not station.pipeline else p.MOST_FRICTION  # sewage is pumped uphill
    bounds = np.log([p.LEAST_FRICTION, max(most, 2 * p.LEAST_FRICTION)])
    return system(float(minimize_scalar(cost, bounds=bounds, options={"xatol": p.LOSS_PRECISION}).x))


def friction_through(
    station: Station, flow: Floats, side: Floats | None, weights: Floats, loss: Floats, curve: SystemCurve
) -> SystemCurve:
    """Return `curve` with the friction that explains losses in m at flows in m3/s.

    A known pipe gets the one Colebrook-White roughness (A.15) that gives the weighted mean loss. An unknown pipe gets
    C1 Q + C2 Q² (6.7) by non-negative least squares, with C1 only if the flows are far enough apart to tell the two.
    """
    mean_loss = average(loss, weights)
    if mean_loss < p.LEAST_FRICTION:  # there is no friction to be seen, so all of the head is static
        curve, mean_loss = replace(curve, offset=curve.offset + mean_loss - p.LEAST_FRICTION), p.LEAST_FRICTION
        loss = np.full(len(flow), mean_loss)
    if pipeline := station.pipeline:
        roughness = float(pipeline.roughness(flow, side, weights, mean_loss)[0])
        scale = mean_loss / max(average(pipeline.loss(flow, side, roughness), weights), TINY)
        return replace(curve, roughness=roughness, scale=scale)
    from scipy.optimize import nnls

    terms = np.stack(friction_terms(flow, side), axis=1)
    terms[:, 0] *= spread(flow) > p.FLOW_SPREAD_FOR_LINEAR_TERM * flow.mean()
    linear, square, by_side = map(float, nnls(terms, loss)[0])
    return replace(curve, terms=(linear, square, by_side))


def _friction_through(station: Station, points: Points, loss: Floats, curve: SystemCurve) -> SystemCurve:
    return friction_through(station, points.flow, points.side, points.seconds, loss, curve)


def _outlet_level(station: Station, points: Points) -> float | None:
    return float(np.nanmean(points.outlet)) if np.isfinite(points.outlet).any() else station.main.outlet_level_m


def _factory_lift(station: Station, points: Points) -> float | None:
    """Return the mean lift in m that the factory curves give at the measured flows."""
    lifts = [
        pump.factory_curve.lift(points.pump_flow[i, own], points.speed[i, own])
        for i, pump in enumerate(station.pumps)
        if pump.factory_curve and (own := points.on[i] & np.isfinite(points.pump_flow[i])).any()
    ]
    return float(np.concatenate(lifts).mean()) if lifts else None


def _lift_by_power(points: Points) -> float | None:
    """Return the usual lift in m that the power gives at a typical efficiency (6.3); None without a power."""
    lift = median(p.TYPICAL_EFFICIENCY * points.power / (SPECIFIC_WEIGHT * points.flow))
    return lift if lift > 0 else None


def _expected_loss(station: Station, points: Points, static: float | None, lift: float | None) -> tuple[float, float]:
    """Return the mean loss in m that is expected before the flows are looked at, and the deviation of its logarithm."""
    if pipeline := station.pipeline:
        roughness = (station.main.design_roughness_mm or 0) * MILLI or p.TYPICAL_ROUGHNESS
        return average(pipeline.loss(points.flow, points.side, roughness), points.seconds), p.KNOWN_PIPE_DOUBT
    if not lift:
        expected = p.FRICTION_PER_STATIC_LIFT * max(p.NOMINAL_LIFT if static is None else static, p.LEAST_STATIC_LIFT)
    elif static is None:
        expected = p.FRICTION_PER_LIFT * lift
    else:  # half of what is not static is put down to the station's own pipework
        expected = max(lift - static, p.LEAST_DYNAMIC_LIFT) / 2
    return expected, p.UNKNOWN_PIPE_DOUBT


def _consequences(station: Station, points: Points, system: SystemCurve, level: float) -> tuple[float, float]:
    """Return how unlikely the pumps would be with this main (−2 ln p), and the share of flow left unexplained."""
    count = len(station.pumps)
    main = StationCurves((), system, station.pipeline, 1, level, np.ones((count, 1)))
    lifts = main.head(points.flow, points.side, points.outlet) - points.level
    flows = share_out(station, points, lifts)
    pumps, unlikely = [], 0.0
    for i, pump in enumerate(station.pumps):
        own = points.on[i] & (flows[i] > 0) & (lifts > 0)
        pumps.append(starting_curve(pump, flows[i, own], lifts[own], points.speed[i, own]) if own.any() else None)
        if curve := pumps[-1]:
            main.strength[i] = strength = median(curve.speed(flows[i, own], lifts[own]) / points.speed[i, own])
            if pump.curve:  # a Cauchy distribution: old pumps, and pipework that the file leaves out, are far off
                unlikely += 2 * np.log1p(((strength - 1) / p.NEW_PUMP_SPREAD) ** 2) / count
    predicted = replace(main, pumps=tuple(pumps)).flows(points.speed, points.level, points.side, points.outlet)
    return unlikely, float(np.mean(np.abs(predicted.sum(axis=0) - points.flow))) / average(points.flow, points.seconds)
