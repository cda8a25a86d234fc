"""The baseline of a period in which the owner holds the station to have been healthy."""

from collections.abc import Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.design import design_baseline, start_level
from dutypoint.analysis.baseline.plausibility import contradiction
from dutypoint.analysis.baseline.pump_fit import fit_pumps
from dutypoint.analysis.baseline.reference import Baseline, Reference, set_capacity
from dutypoint.analysis.baseline.report import covered_range, empty_period, period_warnings
from dutypoint.analysis.baseline.system_fit import fit_to_flow, fit_to_head
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import Estimate, median, spread
from dutypoint.domain.results import BaselineReport
from dutypoint.domain.units import HOUR, MILLI
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.station import Period, Station


def period_baseline(station: Station, period: Period, days: Sequence[Observation]) -> Baseline:
    """Return the curves of main and pumps that fit the days of a period, with the report on them.

    If the period has too few working points, the design stands in and the baseline is marked as `empty`.
    """
    design = design_baseline(station)
    points, rough = _choose_points(days) if days else (None, False)
    if points is None or len(points) < p.LEAST_POINTS_FOR_A_CURVE:
        design.empty, design.report.start, design.report.end = True, period.start, period.end
        design.report.warnings.append(empty_period(station, period))
        return design
    baseline = Baseline(
        report=BaselineReport(basis="baseline", start=period.start, end=period.end, points=len(points)),
        pumps=[],
        start_level=start_level(station, median(points.level)),
        variable_speed=bool(np.quantile(points.speed[points.on], p.PART_SPEED_QUANTILE) < p.FULL_SPEED),
        uses_rough_points=rough,
        standstill=_usual([day.standstill for day in days]),
        backflow=_usual([day.backflow for day in days]) or 0.0,
        balance=_usual([day.balance for day in days]),
        inertance=_usual([day.inertance for day in days]),
    )
    if measured := bool(2 * np.isfinite(points.head).sum() >= len(points)):
        points = points[np.isfinite(points.head)]
    baseline.system = fit_to_head(station, points, baseline.standstill) if measured else fit_to_flow(station, points)
    main = StationCurves((), baseline.system, station.pipeline, 1, 0, np.ones((0, 1)))
    expected_head = main.head(points.flow, points.side, points.outlet) + points.inertia
    lifts = (points.head if measured else expected_head) - points.level
    flows = fit_pumps(station, baseline, days, points, lifts, measured)
    curves = Reference(station, baseline).curves or main
    baseline.factory_tolerance = _factory_tolerance(station, curves, points, flows)
    baseline.draw_down_scale = _draw_down_scale(curves, days)
    set_capacity(station, baseline)

    report = baseline.report
    report.days = sum(any(map(len, (day.metered, day.rough, day.draw_downs))) for day in days)
    report.flow_range_m3h = covered_range(points.flow * HOUR)
    report.loss_error_m = round(spread(points.head - expected_head), 3) if measured else None
    if baseline.system.roughness is not None and (measured or all(pump.curve for pump in station.pumps)):
        report.roughness_mm = round(baseline.system.roughness / MILLI, 3)
    report.design_roughness_mm, report.design_capacity_m3h = (
        station.main.design_roughness_mm,
        design.report.capacity_m3h,
    )
    baseline.contradiction = contradiction(station, report, points, lifts)
    report.warnings += [baseline.contradiction] if baseline.contradiction else period_warnings(station, baseline)
    return baseline


def _choose_points(days: Sequence[Observation]) -> tuple[Points, bool]:
    """Return the points to fit to, and whether rough ones are among them.

    They are the metered ones, together with the rough ones if most days have too few; or else those from the well.
    """
    metered, rough = (np.median([len(getattr(day, name)) for day in days]) for name in ("metered", "rough"))
    uses_rough = bool(metered < min(p.FEW_POINTS_A_DAY, rough))
    points = Points.joined([day.metered for day in days] + [day.rough for day in days if uses_rough])
    if len(points) < p.LEAST_POINTS_FOR_A_CURVE:
        points, uses_rough = Points.joined([day.draw_downs for day in days]), False
    return points[(points.flow > 0) & np.isfinite(points.side).all(axis=0) & np.isfinite(points.level)], uses_rough


def _factory_tolerance(station: Station, curves: StationCurves, points: Points, flows: Floats) -> float:
    """Return how far off its factory efficiency a pump that was not seen may be: as far as the others are."""
    deviations = [p.FACTORY_TOLERANCE]
    for i, (pump, curve) in enumerate(zip(station.pumps, curves.pumps, strict=True)):
        if (factory := pump.factory_curve) and curve and (own := points.on[i] & (flows[i] > 0)).any():
            at = flows[i, own], points.speed[i, own]
            head = median(curve.head(*at) / np.maximum(factory.head(*at), p.LEAST_PUMP_HEAD))
            power = np.nan_to_num(median(curve.power(*at) / factory.power(*at)), nan=1.0)
            deviations.append(abs(head / power - 1) / 2)  # what was seen counts as two standard deviations
    return float(max(deviations))


def _draw_down_scale(curves: StationCurves, days: Sequence[Observation]) -> float:
    """Return the metered flow over the flow by the well, so that the well can take over from a failed meter."""
    drawn = Points.joined([day.draw_downs for day in days])
    drawn = drawn[np.isfinite(drawn.level)]
    if len(drawn) < p.LEAST_POINTS_FOR_A_CURVE or not any(len(day.metered) for day in days):
        return 1.0
    return median(curves.flows(drawn.speed, drawn.level, drawn.side, drawn.outlet).sum(axis=0) / drawn.flow)


def _usual(estimates: Sequence[Estimate | None]) -> float | None:
    values = [estimate.value for estimate in estimates if estimate]
    return median(np.array(values)) if values else None
