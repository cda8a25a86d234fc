"""A booster's reference: its pumps against the minimum pressure, and the charge of its vessel."""

from collections.abc import Sequence

import numpy as np

from dutypoint.analysis import fitting
from dutypoint.analysis.baseline import AS_DELIVERED, NO_PUMPS, empty_period, fit_pumps, pump_warnings
from dutypoint.analysis.booster.seen import head_at, kilopascals
from dutypoint.analysis.booster.vessel import LEAST_SOUND_SHARE, charge_of, design_charge
from dutypoint.analysis.model import SystemCurve
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.plausibility import contradiction
from dutypoint.analysis.points import Points
from dutypoint.analysis.reference import Baseline, Reference, margins_of
from dutypoint.analysis.statistics import median
from dutypoint.domain.results import BaselineReport, PumpFit
from dutypoint.domain.units import HOUR
from dutypoint.station import Period, Station

CAPACITY_LEFT = (0.85, 0.7)  # its curves are flat: 5 % of flow is less head than two gauges can tell


def booster_design(station: Station) -> Baseline:
    booster = station.as_booster
    baseline = Baseline(
        report=BaselineReport(basis="design"),
        pumps=[fitting.factory_reference(pump, "factory_curve") for pump in station.pumps],
        variable_speed=booster.control == "variable_speed",
        factory_tolerance=AS_DELIVERED,
    )
    _set_duty(station, baseline, booster.min_pressure_kpa, booster.min_suction_kpa)
    report = baseline.report
    report.design_capacity_m3h = report.capacity_m3h
    report.pumps = [PumpFit(pump=p.id, basis=r and r.basis) for p, r in zip(station.pumps, baseline.pumps, strict=True)]
    return baseline


def fit_booster(station: Station, period: Period, days: Sequence[Observation]) -> Baseline:
    """What the period lacks stays as designed: the limits on pressure and starts need no baseline at all."""
    baseline, booster = booster_design(station), station.as_booster
    report = baseline.report
    report.start, report.end = period.start, period.end
    charges = [charge.value for day in days if (charge := charge_of(station, day))]
    if charges and booster.control == "vessel":
        report.basis, report.days, baseline.vessel_charge = "baseline", len(charges), median(np.array(charges))
        if baseline.vessel_charge < LEAST_SOUND_SHARE * (design_charge(station) or 0):
            share = baseline.vessel_charge / (design_charge(station) or 1)
            report.warnings.append(
                f"In the period the vessel gave only {share:.0%} of its design volume. Check its pre-charge."
            )
    if days and len(points := Points.joined([day.metered for day in days])) >= fitting.LEAST_POINTS:
        lifts = points.head - points.level
        fit_pumps(station, baseline, days, points, lifts, measured=True)
        pressure, suction = (
            float(np.quantile(kilopascals(station, name, heads), 0.05)) if given is None else given
            for name, heads, given in (
                ("discharge_pressure", points.head, booster.min_pressure_kpa),
                ("suction_pressure", points.level, booster.min_suction_kpa),
            )
        )
        _set_duty(station, baseline, pressure, suction)
        report.basis, report.points, report.days = "baseline", len(points), sum(bool(len(day.metered)) for day in days)
        report.flow_range_m3h = round(float(points.flow.min()) * HOUR, 1), round(float(points.flow.max()) * HOUR, 1)
        baseline.contradiction = contradiction(station, report, points, lifts)
        report.warnings += [baseline.contradiction] if baseline.contradiction else pump_warnings(report)
    if report.basis == "design" and not any(day.coverage for day in days):
        report.warnings.append(empty_period(report) if station.pumps else NO_PUMPS)
    return baseline


def _set_duty(station: Station, baseline: Baseline, pressure: float | None, suction: float | None) -> None:
    """Capacity is what the duty pumps give from the lowest suction up to the minimum pressure, both in kPa."""
    baseline.system = SystemCurve(outlet=head_at(station, "discharge_pressure", pressure or 0))
    baseline.start_level = head_at(station, "suction_pressure", suction or 0)
    if pressure is not None and suction is not None and (model := Reference(station, baseline).model):
        baseline.margins = margins = margins_of(model, CAPACITY_LEFT)
        baseline.report.capacity_m3h = round(margins.capacity * HOUR, 1) if margins else None
