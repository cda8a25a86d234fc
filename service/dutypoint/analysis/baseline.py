"""The baseline of a healthy period, or of the design, with the account of how good it is."""

from collections.abc import Sequence

import numpy as np

from dutypoint.analysis import fitting
from dutypoint.analysis.frame import level_signal, usual_level
from dutypoint.analysis.model import Model
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.plausibility import contradiction
from dutypoint.analysis.points import Points
from dutypoint.analysis.reference import Baseline, PumpReference, Reference, margins_of
from dutypoint.analysis.statistics import Estimate, median, spread
from dutypoint.domain.results import BaselineReport, PumpFit
from dutypoint.domain.units import DAY, HOUR
from dutypoint.hydraulics import Floats
from dutypoint.station import Period, Pump, Station

NO_PUMPS = "The file lists no pumps, so only volume and energy can be reported."
_FEW_POINTS_A_DAY = 12
AS_DELIVERED = 0.03
_LEAST_DAYS = 3
_SHORT_PERIOD = 5  # days
_UNDER_DESIGN = 0.9
_PART_SPEED = 0.97  # a drive that always runs above this has no more to give


def design_baseline(station: Station, period: Period | None = None) -> Baseline:
    """With a `period`, it stands in for one that has no data."""
    baseline = Baseline(
        report=BaselineReport(basis="design", design_roughness_mm=station.main.design_roughness_mm),
        pumps=[fitting.factory_reference(pump, "factory_curve") for pump in station.pumps],
        system=fitting.design_system(station),
        start_level=_start_level(station, usual_level(station)),
        variable_speed=any(signal.quantity == "speed" for signal in station.signals),
        empty=period is not None,
    )
    if station.main.outlet_level_m is not None:
        baseline.standstill = 0.0 if station.signal("outlet_level") else station.main.outlet_level_m
    if station.wet_well.area_m2:
        baseline.balance = 1 / station.wet_well.area_m2
    report = baseline.report
    if model := Reference(station, baseline).model:
        baseline.margins = margins_of(model)
        report.capacity_m3h = report.design_capacity_m3h = _capacity(baseline)
    report.pumps = [PumpFit(pump=p.id, basis=r and r.basis) for p, r in zip(station.pumps, baseline.pumps, strict=True)]
    if period:
        report.start, report.end = period.start, period.end
        report.warnings.append(empty_period(report) if station.pumps else NO_PUMPS)
    return baseline


def empty_period(report: BaselineReport) -> str:
    return (
        f"The baseline period {report.start} to {report.end} has no steady pumping to learn from. "
        "Import its data, or name another period in the station file."
    )


def fit_curves(station: Station, period: Period, days: Sequence[Observation]) -> Baseline:
    points, rough = _choose_points(days) if days else (None, False)
    if points is None or len(points) < fitting.LEAST_POINTS:
        return design_baseline(station, period)
    design = design_baseline(station)
    baseline = Baseline(
        report=BaselineReport(basis="baseline", start=period.start, end=period.end, points=len(points)),
        pumps=[],
        start_level=_start_level(station, median(points.level)),
        variable_speed=bool(np.quantile(points.speed[points.on], 0.2) < _PART_SPEED),
        uses_rough_points=rough,
        standstill=_usual([day.standstill for day in days]),
        backflow=_usual([day.backflow for day in days]) or 0.0,
        balance=_usual([day.balance for day in days]),
        inertance=_usual([day.inertance for day in days]),
    )
    measured = 2 * np.isfinite(points.head).sum() >= len(points)
    if measured:
        points = points[np.isfinite(points.head)]
        baseline.system = fitting.fit_measured_system(station, points, baseline.standstill)
    else:
        baseline.system = fitting.fit_unmeasured_system(station, points)
    main = Model((), baseline.system, station.pipeline, 1, 0, np.ones((0, 1)))
    expected_head = main.head(points.flow, points.side, points.outlet) + points.inertia
    lifts = (points.head if measured else expected_head) - points.level
    report = baseline.report
    flows = fit_pumps(station, baseline, days, points, lifts, measured)
    model = Reference(station, baseline).model or main
    baseline.factory_tolerance = _factory_tolerance(station, model, points, flows)
    baseline.margins = margins_of(model)
    drawn = Points.joined([day.draw_downs for day in days])
    if len(drawn := drawn[np.isfinite(drawn.level)]) >= fitting.LEAST_POINTS:
        expected = model.flows(drawn.speed, drawn.level, drawn.side, drawn.outlet).sum(axis=0)
        baseline.draw_down_scale = median(expected / drawn.flow) if any(len(day.metered) for day in days) else 1.0

    report.days = sum(any(map(len, (day.metered, day.rough, day.draw_downs))) for day in days)
    report.flow_range_m3h = _range(points.flow * HOUR)
    report.loss_error_m = round(spread(points.head - expected_head), 3) if measured else None
    if baseline.system.roughness is not None and (measured or all(pump.curve for pump in station.pumps)):
        report.roughness_mm = round(baseline.system.roughness * 1e3, 3)
    report.design_roughness_mm = station.main.design_roughness_mm
    report.capacity_m3h = _capacity(baseline)
    report.design_capacity_m3h = design.report.capacity_m3h
    baseline.contradiction = contradiction(station, report, points, lifts)
    report.warnings = [baseline.contradiction] if baseline.contradiction else _warnings(station, baseline)
    return baseline


def fit_pumps(
    station: Station, baseline: Baseline, days: Sequence[Observation], points: Points, lifts: Floats, measured: bool
) -> Floats:
    """Puts each pump's reference and its account in the baseline. Returns the flows by pump and point."""
    flows, baseline.pumps, baseline.report.pumps = fitting.share_out(station, points, lifts), [], []
    report = baseline.report
    for i, pump in enumerate(station.pumps):
        own = fitting.own_points(points, i, flows, lifts)
        seen = flows[i, own], lifts[own], points.speed[i, own], points.pump_power[i, own]
        # One run may have been a good or a bad one.
        enough = own.sum() >= fitting.LEAST_POINTS and _days_in(points.time[own]) >= min(
            _LEAST_DAYS, _days_in(points.time) // 2
        )
        reference = (
            fitting.fit_pump(pump, *seen, measured) if enough else fitting.factory_reference(pump, "factory_curve")
        )
        if reference:
            reference.daily_seconds = _daily_seconds(days, i)
        baseline.pumps.append(reference)
        report.pumps.append(
            _pump_fit(pump, reference, *seen, head_is_measured=measured and bool(level_signal(station)))
        )
    return flows


def _choose_points(days: Sequence[Observation]) -> tuple[Points, bool]:
    """The metered points; with rough ones if most days have too few; else those from the well."""
    rough = np.median([len(day.metered) for day in days]) < min(
        _FEW_POINTS_A_DAY, np.median([len(d.rough) for d in days])
    )
    points = Points.joined([day.metered for day in days] + [day.rough for day in days if rough])
    if len(points) < fitting.LEAST_POINTS:
        points, rough = Points.joined([day.draw_downs for day in days]), False
    points = points[(points.flow > 0) & np.isfinite(points.side).all(axis=0)]
    return points[np.isfinite(points.level)], bool(rough)


def _factory_tolerance(station: Station, model: Model, points: Points, flows: Floats) -> float:
    """A pump that was not seen may be as far off its data sheet as the others are."""
    offs = [AS_DELIVERED]
    for i, (pump, curve) in enumerate(zip(station.pumps, model.pumps, strict=True)):
        if (factory := pump.factory_curve) and curve and (own := points.on[i] & (flows[i] > 0)).any():
            at = flows[i, own], points.speed[i, own]
            head = median(curve.head(*at) / np.maximum(factory.head(*at), 0.01))
            power = np.nan_to_num(median(curve.power(*at) / factory.power(*at)), nan=1.0)
            offs.append(abs(head / power - 1) / 2)
    return float(max(offs))


def _days_in(times: Floats) -> int:
    return len(np.unique(times // DAY))


def _start_level(station: Station, otherwise: float) -> float:
    start = station.wet_well.start_level_m
    return start if start is not None and level_signal(station) else otherwise


def _usual(estimates: Sequence[Estimate | None]) -> float | None:
    values = [estimate.value for estimate in estimates if estimate]
    return median(np.array(values)) if values else None


def _daily_seconds(days: Sequence[Observation], pump: int) -> float | None:
    known = sum(float(day.seconds @ np.isfinite(day.frame.duty[pump])) for day in days)
    return (
        DAY * sum(float(day.seconds @ np.nan_to_num(day.frame.duty[pump])) for day in days) / known if known else None
    )


def _capacity(baseline: Baseline) -> float | None:
    return round(baseline.margins.capacity * HOUR, 1) if baseline.margins else None


def _range(values: Floats) -> tuple[float, float]:
    low, high = np.quantile(values, [0.01, 0.99])
    return round(float(low), 1), round(float(high), 1)


def _pump_fit(
    pump: Pump,
    reference: PumpReference | None,
    flow: Floats,
    lift: Floats,
    speed: Floats,
    power: Floats,
    head_is_measured: bool,
) -> PumpFit:
    fit = PumpFit(pump=pump.id, basis=reference and reference.basis, points=len(flow))
    if not reference or reference.basis != "baseline":
        return fit
    fit.flow_range_m3h, fit.speed_range_pct = _range(flow * HOUR), _range(speed * 100)
    head = lift + pump.pipework * flow**2
    fit.head_error_pct = round(100 * spread(head - reference.curve(pump.pipework).head(flow, speed)) / median(head), 1)
    if factory := pump.factory_curve:
        if head_is_measured:
            fit.head_vs_factory_pct = round(100 * median(head / np.maximum(factory.head(flow, speed), 0.01)), 1)
        if (drawn := np.isfinite(shares := power / factory.power(flow, speed))).any():
            fit.power_vs_factory_pct = round(100 * median(shares[drawn]), 1)
    return fit


def pump_warnings(report: BaselineReport) -> list[str]:
    found = []
    for fit in report.pumps:
        if fit.basis != "baseline":
            instead = "is held against its factory curve" if fit.basis else "has no curve, so it cannot be judged"
            found.append(f"Pump {fit.pump} ran too little in the period ({fit.points} steady points) and {instead}.")
        elif fit.head_vs_factory_pct and abs(fit.head_vs_factory_pct - 100) > 10:
            found.append(
                f"Pump {fit.pump} gives {fit.head_vs_factory_pct:.0f} % of its factory head in the period. "
                "Check that it was healthy then, and check its curve and the pressure sensor's elevation."
            )
    return found


def _warnings(station: Station, baseline: Baseline) -> list[str]:
    report, system, found = baseline.report, baseline.system, []
    if report.days < _SHORT_PERIOD:
        found.append(f"Only {report.days} day(s) of the period have steady pumping; two weeks show how days vary.")
    found += pump_warnings(report)
    if report.capacity_m3h and report.capacity_m3h < _UNDER_DESIGN * (report.design_capacity_m3h or 0):
        found.append(
            f"Capacity in the period is {report.capacity_m3h:.0f} m3/h against {report.design_capacity_m3h:.0f} m3/h "
            "by design. What was already lost then will not show as a loss."
        )
    if system and abs(system.scale - 1) > 0.02:
        found.append("No wall roughness explains the loss in the period. Check the main's sections and outlet level.")
    outlet = 0.0 if station.signal("outlet_level") else station.main.outlet_level_m
    if baseline.standstill is not None and outlet is not None and abs(baseline.standstill - outlet) > 0.2:
        found.append(
            f"At standstill the head at the tap is {baseline.standstill - outlet:+.2f} m off the outlet level. "
            "Check `outlet_level_m` and the pressure sensor's `elevation_m`."
        )
    if baseline.uses_rough_points:
        found.append("The log is too slow to catch runs whole, so points include starts and stops and are less exact.")
    return found
