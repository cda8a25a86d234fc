"""The baseline of a period in which the owner holds the station to have been healthy."""

from collections.abc import Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.design import design_baseline, start_level
from dutypoint.analysis.baseline.flat_out import fit_flat_out
from dutypoint.analysis.baseline.neighbour import extra_head, extra_head_by_pumps, find_neighbour, quiet, quiet_by_pumps
from dutypoint.analysis.baseline.plausibility import contradiction
from dutypoint.analysis.baseline.pump_fit import fit_pumps
from dutypoint.analysis.baseline.reference import Baseline, Reference, set_capacity
from dutypoint.analysis.baseline.report import covered_range, empty_period, only_flat_out, period_warnings
from dutypoint.analysis.baseline.sources import choose_points
from dutypoint.analysis.baseline.system_fit import fit_to_flow, fit_to_head
from dutypoint.analysis.baseline.well_habits import drawn_size
from dutypoint.analysis.signals.anonymous import longest_stop, stored_volume, switch_levels
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.well import WellHabits
from dutypoint.analysis.statistics import Estimate, median, spread
from dutypoint.domain.results import BaselineReport, PumpFit
from dutypoint.domain.units import HOUR, MILLI
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.station import Period, Station


def period_baseline(station: Station, period: Period, days: Sequence[Observation]) -> Baseline:
    """Return the curves of main and pumps that fit the days of a period, with the report on them.

    If the period has too few working points, the design stands in and the baseline is marked as `empty`.
    """
    design = design_baseline(station)
    baseline = Baseline(report=BaselineReport(basis="baseline", start=period.start, end=period.end), pumps=[])
    baseline.standstill = usual_of([day.standstill for day in days])
    baseline.backflow = usual_of([day.backflow for day in days]) or 0.0
    points = choose_points(Reference(station, design), baseline, days) if days else None
    if points is None or len(points) < p.LEAST_POINTS_FOR_A_CURVE:
        return _without_points(station, period, design, days)
    baseline.report.points = len(points)
    baseline.start_level = start_level(station, median(points.level))
    baseline.variable_speed = bool(np.quantile(points.speed[points.on], p.PART_SPEED_QUANTILE) < p.FULL_SPEED)
    if station.anonymous_pumps and station.signal("level"):
        start, stop = (
            np.concatenate(seen) for seen in zip(*(switch_levels(day.quantities) for day in days), strict=True)
        )
        if len(start := start[np.isfinite(start)]) and np.isfinite(stop).any():
            baseline.switch_levels = float(np.quantile(start, p.HIGHEST_START_QUANTILE)), median(stop)
    elif station.anonymous_pumps:
        baseline.longest_stop = max(longest_stop(day.quantities) for day in days) or None
        if station.duty_pumps > 1:
            volumes = np.array([stored_volume(day.quantities) for day in days])
            baseline.stored_volume = np.nan_to_num(median(volumes)) or None
    baseline.balance = usual_of([day.balance for day in days])
    baseline.inertance = usual_of([day.inertance for day in days])
    if measured := bool(2 * np.isfinite(points.head).sum() >= len(points)) and not baseline.relative:
        points = points[np.isfinite(points.head)]
    main, points, expected_head, lifts, flows = _fit_curves(station, baseline, days, points, measured)
    can_tell = not (baseline.by_cycles or baseline.well.pulsed)  # pulses of inflow would pass for a neighbour
    if not measured and can_tell and (known := Reference(station, baseline).curves) and all(known.pumps):
        neighbour = find_neighbour(extra_head_by_pumps(known, points), p.LEAST_UNSEEN_NEIGHBOUR_SHARE)
        left = points[quiet_by_pumps(known, points, neighbour)] if neighbour else points[:0]
        if station.anonymous_pumps:  # leaving out the neighbour's points would leave out a weak pump's turns too
            baseline.averages_a_neighbour = neighbour is not None
        elif len(left) >= p.FEW_POINTS_A_DAY * len(days):
            baseline.neighbour, points = neighbour, left
            main, points, expected_head, lifts, flows = _fit_curves(station, baseline, days, points, measured)
    curves = Reference(station, baseline).curves or main
    baseline.factory_tolerance = _factory_tolerance(station, curves, points, flows)
    baseline.well_size = baseline.well_size or _size_by_meter(station, curves, days)
    set_capacity(station, baseline)

    report = baseline.report
    report.days = sum(bool(((points.time >= day.window.start) & (points.time < day.window.end)).any()) for day in days)
    report.flow_range_m3h = covered_range(points.flow * HOUR)
    report.loss_error_m = round(spread(points.head - expected_head), 3) if measured else None
    if main.system.roughness is not None and (measured or all(pump.curve for pump in station.pumps)):
        report.roughness_mm = round(main.system.roughness / MILLI, 3)
    report.design_roughness_mm, report.design_capacity_m3h = (
        station.main.design_roughness_mm,
        design.report.capacity_m3h,
    )
    if baseline.relative:
        withhold_values(report)
    else:
        outlet = np.nan if station.main.outlet_level_m is None else station.main.outlet_level_m
        sure_lifts = lifts if measured else outlet - points.level  # a fitted loss proves nothing against the readings
        baseline.contradiction = contradiction(station, report, points, sure_lifts)
    report.warnings += [baseline.contradiction] if baseline.contradiction else period_warnings(station, baseline)
    return baseline


def _fit_curves(
    station: Station, baseline: Baseline, days: Sequence[Observation], points: Points, measured: bool
) -> tuple[StationCurves, Points, Floats, Floats, Floats]:
    """Put main and pumps in a baseline. Return what `fit_main` does, and by point the heads, lifts and flows."""
    main, points = fit_main(station, baseline, points, measured)
    expected_head = main.head(points.flow, points.side, points.outlet) + points.inertia
    lifts = (points.head if measured else expected_head) - points.level
    return main, points, expected_head, lifts, fit_pumps(station, baseline, days, points, lifts, measured)


def _without_points(station: Station, period: Period, design: Baseline, days: Sequence[Observation]) -> Baseline:
    """Return the baseline that has only the flow at a high well; or else the design, marked as `empty`."""
    if days and (found := fit_flat_out(station, days)):
        flat_out, count = found
        report = BaselineReport(basis="baseline", start=period.start, end=period.end, days=count)
        report.capacity_m3h, report.warnings = round(flat_out.flow * HOUR, 1), [only_flat_out(flat_out)]
        report.pumps = [PumpFit(pump=pump.id, basis=None) for pump in station.pumps]
        return Baseline(report=report, pumps=[None] * len(station.pumps), flat_out=flat_out)
    design.empty, design.report.start, design.report.end = True, period.start, period.end
    design.report.warnings.append(empty_period(station, period))
    return design


def fit_main(station: Station, baseline: Baseline, points: Points, measured: bool) -> tuple[StationCurves, Points]:
    """Put the system curve in a baseline. Return the main, and the points at which no neighbour pumped into it."""

    def fitted(to: Points) -> StationCurves:
        if measured:
            baseline.system = fit_to_head(station, to, baseline.standstill, steady=not baseline.uses_rough_points)
        else:
            baseline.system = fit_to_flow(station, to, sized=not baseline.relative)
        return StationCurves((), baseline.system, station.pipeline, 1, 0, np.ones((0, 1)))

    main = fitted(points)
    if measured and (neighbour := find_neighbour(extra_head(main, points))):
        for _ in range(2):  # the first curve is drawn up by the neighbour, and tilts the floor
            main = fitted(points[quiet(extra_head(main, points), neighbour)])
        baseline.neighbour, points = neighbour, points[quiet(extra_head(main, points), neighbour)]
    return main, points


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


def _size_by_meter(station: Station, curves: StationCurves, days: Sequence[Observation]) -> float | None:
    """Return the size at which the well agrees with the meter, so that it can take over if that fails."""
    drawn = Points.joined([day.draw_downs(WellHabits()) for day in days])
    drawn = drawn[np.isfinite(drawn.level)]
    if len(drawn) < p.LEAST_POINTS_FOR_A_CURVE:
        return drawn_size(station, days)
    return median(curves.flows(drawn.speed, drawn.level, drawn.side, drawn.outlet).sum(axis=0) / drawn.flow)


def withhold_values(report: BaselineReport) -> None:
    """Take all figures out of a report that rest on a flow which only stands in for the real one."""
    report.capacity_m3h = report.flow_range_m3h = report.roughness_mm = None
    report.pumps = [PumpFit(pump=fit.pump, basis=fit.basis, points=fit.points) for fit in report.pumps]


def usual_of(estimates: Sequence[Estimate | None]) -> float | None:
    """Return the median of some daily estimates; None if no day has one."""
    values = [estimate.value for estimate in estimates if estimate]
    return median(np.array(values)) if values else None
