"""Pump and system curves from the working points of a healthy period."""

from dataclasses import replace

import numpy as np

from dutypoint.analysis.model import Model, SystemCurve, friction_terms
from dutypoint.analysis.points import Points
from dutypoint.analysis.reference import PumpReference
from dutypoint.analysis.statistics import Mask, average, inliers, median, spread
from dutypoint.analysis.steady import TYPICAL_ROUGHNESS
from dutypoint.domain.results import Basis
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.station import Pump, Station

LEAST_POINTS = 12  # for a pump to get a curve of its own
SENSOR_OFFSET = 0.5  # m; up to here a standstill head off the outlet level is an error of height
_WIDE = 0.05  # a spread of flows, as a share, at which meter noise no longer tilts a fit
_SPEED_SPREAD = 0.02
_AS_BUILT = 0.015  # the usual spread of new pumps about their curve, as a share of speed
_NOMINAL_LIFT = 5.0  # m; only sets the scale where no head at all is known


def factory_reference(pump: Pump, basis: Basis) -> PumpReference | None:
    return _reference(pump.factory_curve, basis) if pump.factory_curve else None


def design_system(station: Station) -> SystemCurve | None:
    main = station.main
    if main.outlet_level_m is None or main.design_roughness_mm is None or not station.pipeline:
        return None
    return SystemCurve(outlet=main.outlet_level_m, roughness=main.design_roughness_mm / 1e3)


def fit_measured_system(station: Station, points: Points, standstill: float | None) -> SystemCurve:
    """From the head at the tap. `standstill` is as in `Observation`."""
    measured = bool(np.isfinite(points.outlet).any())
    outlet = float(np.nanmean(points.outlet)) if measured else station.main.outlet_level_m
    if outlet is None:
        outlet = float(np.nanmean(points.head + points.level)) / 2 if standstill is None else standstill
    loss = points.head - points.inertia - np.where(np.isnan(points.outlet), outlet, points.outlet)

    def fitted(offset: float) -> tuple[SystemCurve, float]:
        curve = _friction_through(station, points, loss - offset, SystemCurve(outlet=outlet, offset=offset))
        residual = loss - offset - curve.friction(station.pipeline, points.flow, points.side)
        kept = inliers(residual, 0.1)
        curve = _friction_through(station, points[kept], loss[kept] - offset, curve)
        return curve, float(np.sqrt(np.mean(residual[kept] ** 2)))

    plain, plain_error = fitted(0.0)
    offset = 0.0 if standstill is None else standstill - (0 if measured else outlet)
    shifted, shifted_error = fitted(offset)
    # Further off, the main may simply drain or hold gas at standstill, so the running points must bear it out.
    return shifted if shifted_error < plain_error * (1.1 if abs(offset) <= SENSOR_OFFSET else 0.9) else plain


def fit_unmeasured_system(station: Station, points: Points) -> SystemCurve:
    """Without a pressure: the friction that best explains how flow follows speed, level and the pumps in use.

    The data seldom pins that down alone, so pumps are also expected near their factory curve and the pipe near its
    design. With the verdict resting on changes, an error here is one of sensitivity, not of zero.
    """
    from scipy.optimize import minimize_scalar  # slow to load, and most stations never get here

    points = points[:: max(1, len(points) // 600)]
    level, flow = average(points.level, points.seconds), average(points.flow, points.seconds)
    outlet = float(np.nanmean(points.outlet)) if np.isfinite(points.outlet).any() else station.main.outlet_level_m
    lift = _factory_lift(station, points)
    states = min(len(np.unique(points.time // (6 * HOUR))), 30)  # how many independent looks at the main that is
    if pipeline := station.pipeline:
        roughness = (station.main.design_roughness_mm or TYPICAL_ROUGHNESS * 1e3) / 1e3
        expected, doubt = average(pipeline.loss(points.flow, points.side, roughness), points.seconds), 0.25
    else:
        static = _NOMINAL_LIFT if outlet is None else outlet - level
        expected, doubt = (
            (0.4 * lift if outlet is None else max(lift - static, 0.5) / 2) if lift else 0.7 * max(static, 2),
            1.5,
        )

    def system(log_loss: float) -> SystemCurve:
        loss = float(np.exp(log_loss))
        top = outlet if outlet is not None else level + (lift - loss if lift else _NOMINAL_LIFT)
        if pipeline:
            return _friction_through(station, points, np.full(len(points), loss), SystemCurve(outlet=top))
        square = loss / max(average(points.flow**2, points.seconds), 1e-12)
        return SystemCurve(outlet=top, terms=(0, square, square / 2))

    def cost(log_loss: float) -> float:
        model = Model((), system(log_loss), pipeline, 1, level, np.ones((len(station.pumps), 1)))
        lifts = model.head(points.flow, points.side, points.outlet) - points.level
        flows = share_out(station, points, lifts)
        curves, total = [], ((log_loss - np.log(max(expected, 0.02))) / doubt) ** 2
        for i, pump in enumerate(station.pumps):
            own = points.on[i] & (flows[i] > 0) & (lifts > 0)
            curves.append(_shape(pump, flows[i, own], lifts[own], points.speed[i, own]) if own.any() else None)
            if curve := curves[-1]:
                model.strength[i] = median(curve.speed(flows[i, own], lifts[own]) / points.speed[i, own])
                # With a heavy tail: old pumps, and pipework that the file leaves out, are further off.
                total += (
                    bool(pump.curve) * 2 * np.log1p(((model.strength[i, 0] - 1) / _AS_BUILT) ** 2) / len(station.pumps)
                )
        predicted = replace(model, pumps=tuple(curves)).flows(points.speed, points.level, points.side, points.outlet)
        misfit = np.mean(np.abs(predicted.sum(axis=0) - points.flow)) / flow
        return float(total + 2 * states * np.log(misfit + 0.003))

    return system(float(minimize_scalar(cost, bounds=np.log([0.02, 200]), options={"xatol": 2e-3}).x))


def share_out(station: Station, points: Points, lifts: Floats) -> Floats:
    """Flow by pump. Where pumps share one meter, each gets the part that its factory curve gives it."""
    unknown = np.isnan(points.pump_flow)
    weights = np.array(
        [
            pump.factory_curve.flow(lifts, speed)
            if pump.factory_curve and all(p.curve for p in station.pumps)
            else speed
            for pump, speed in zip(station.pumps, points.speed, strict=True)
        ]
    )
    weights = np.where(unknown, np.maximum(weights, 1e-9), 0)
    rest = points.flow - np.where(unknown, 0, points.pump_flow).sum(axis=0)
    return np.where(unknown, rest * weights / np.maximum(weights.sum(axis=0), 1e-12), points.pump_flow)


def own_points(points: Points, pump: int, flows: Floats, lifts: Floats) -> Mask:
    """Where a pump's own flow is known, if that is often enough; else wherever it runs."""
    running = points.on[pump] & (flows[pump] > 0) & (lifts > 0)
    known = running & np.isfinite(points.pump_flow[pump])
    return np.asarray(known if known.sum() >= LEAST_POINTS else running)


def fit_pump(pump: Pump, flow: Floats, lift: Floats, speed: Floats, power: Floats, measured: bool) -> PumpReference:
    """The factory curve, or a typical one, brought through the points.

    It is tilted only by a wide range of flows that head and speed account for: flows that vary because the pump
    itself does say nothing about its curve. A head that was not `measured` came from that curve, and tilts nothing.
    """
    curve = _shape(pump, flow, lift, speed)
    strength = curve.speed(flow, lift) / speed
    kept = inliers(strength, 0.01)
    flow, speed, power, head = flow[kept], speed[kept], power[kept], (lift + pump.pipework * flow**2)[kept]
    rated = flow / speed
    if abs((usual := median(strength)) - 1) > 3 * _AS_BUILT:  # another impeller or speed than the sheet's
        powers = None if curve.powers is None else curve.powers * usual**3
        curve = PumpCurve(curve.flows * usual, curve.heads * usual**2, powers, curve.pipework)
    unexplained = rated - curve.flow(lift[kept], speed * median(curve.speed(flow, lift[kept]) / speed)) / speed
    wide = spread(rated) > max(_WIDE * rated.mean(), 2 * spread(unexplained))
    heads = curve.heads * _correction(curve.flows, rated, head, curve.head(flow, speed), wide and measured)[0]
    reference = _reference(replace(curve, heads=heads), "baseline")
    reference.speeds = float(np.quantile(speed, 0.01)), float(speed.mean()), float(np.quantile(speed, 0.99))
    if (drawn := power > 0).sum() >= LEAST_POINTS:
        # Without a sheet: a sewage pump draws a little over half its working power against a closed valve.
        powers = 0.55 + 0.45 * curve.flows / rated.mean() if curve.powers is None else curve.powers
        expected = replace(curve, powers=powers).power(flow, speed)
        drawn[drawn] = inliers(power[drawn] / expected[drawn] / median(power[drawn] / expected[drawn]), 0.03)
        off_speed = speed[drawn] - reference.speeds[1]
        factors, reference.power_per_speed = _correction(
            curve.flows, rated[drawn], power[drawn], expected[drawn], wide, off_speed
        )
        reference.powers = (powers * factors).tolist()
    return reference


def _reference(curve: PumpCurve, basis: Basis) -> PumpReference:
    powers = None if curve.powers is None else curve.powers.tolist()
    return PumpReference(basis=basis, flows=curve.flows.tolist(), heads=curve.heads.tolist(), powers=powers)


def _shape(pump: Pump, flow: Floats, lift: Floats, speed: Floats) -> PumpCurve:
    if pump.factory_curve:
        return pump.factory_curve
    return PumpCurve.typical(median(flow / speed), median((lift + pump.pipework * flow**2) / speed**2), pump.pipework)


def _factory_lift(station: Station, points: Points) -> float | None:
    lifts = [
        pump.factory_curve.lift(points.pump_flow[i, own], points.speed[i, own])
        for i, pump in enumerate(station.pumps)
        if pump.factory_curve and (own := points.on[i] & np.isfinite(points.pump_flow[i])).any()
    ]
    return float(np.concatenate(lifts).mean()) if lifts else None


def _correction(
    grid: Floats, rated: Floats, actual: Floats, expected: Floats, tilted: bool, off_speed: Floats | None = None
) -> tuple[Floats, float]:
    """Factors along the curve that take `expected` to `actual`, and the share by which they grow with speed."""
    usual = float(rated.mean())
    low, high = np.quantile(rated, [0.01, 0.99])
    tilt = (rated.clip(low, high) / usual - 1) * tilted
    by_speed = off_speed * (off_speed.std() > _SPEED_SPREAD) if off_speed is not None else np.zeros(len(rated))
    terms = np.stack([expected, expected * tilt, expected * by_speed], axis=1) / max(expected.mean(), 1e-9)
    # Flow and speed often move together; a little ridge keeps them from cancelling out with huge slopes.
    normal = terms.T @ terms / len(rated) + np.diag([1e-12, 1e-5, 1e-5])
    level, slope, speed_slope = np.linalg.solve(normal, terms.T @ actual / max(expected.mean(), 1e-9) / len(rated))
    return np.maximum(level + slope * (grid.clip(low, high) / usual - 1), 0.1 * level), float(speed_slope / level)


def _friction_through(station: Station, points: Points, loss: Floats, curve: SystemCurve) -> SystemCurve:
    return friction_through(station, points.flow, points.side, points.seconds, loss, curve)


def friction_through(
    station: Station, flow: Floats, side: Floats | None, weights: Floats, loss: Floats, curve: SystemCurve
) -> SystemCurve:
    mean_loss = average(loss, weights)
    if mean_loss < 0.02:  # no friction to be seen: all of the head is static
        curve, mean_loss = curve.model_copy(update={"offset": curve.offset + mean_loss - 0.02}), 0.02
        loss = np.full(len(flow), mean_loss)
    if pipeline := station.pipeline:
        roughness = float(pipeline.roughness(flow, side, weights, mean_loss)[0])
        scale = mean_loss / max(average(pipeline.loss(flow, side, roughness), weights), 1e-9)
        return curve.model_copy(update={"roughness": roughness, "scale": scale})
    from scipy.optimize import nnls

    terms = np.stack(friction_terms(flow, side), axis=1)
    terms[:, 0] *= spread(flow) > 2 * _WIDE * flow.mean()
    return curve.model_copy(update={"terms": tuple(map(float, nnls(terms, loss)[0]))})
