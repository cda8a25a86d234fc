"""A booster's baseline: its pumps against the minimum pressure, and the charge of its vessel."""

from collections.abc import Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.design import factory_baseline
from dutypoint.analysis.baseline.plausibility import contradiction
from dutypoint.analysis.baseline.pump_fit import fit_pumps
from dutypoint.analysis.baseline.reference import Baseline, set_capacity
from dutypoint.analysis.baseline.report import empty_period, pump_warnings
from dutypoint.analysis.booster import vessel
from dutypoint.analysis.booster.gauges import head_at, kilopascals
from dutypoint.analysis.booster.observation import of_booster
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import median
from dutypoint.domain.messages import Message
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import SystemCurve
from dutypoint.station import Period, Station


def design_baseline(station: Station) -> Baseline:
    """Return the baseline from the factory curves and the pressures under `booster` in the station file."""
    baseline, booster = factory_baseline(station), station.as_booster
    baseline.variable_speed, baseline.factory_tolerance = booster.control == "variable_speed", p.FACTORY_TOLERANCE
    _set_duty(station, baseline, booster.min_pressure_kpa, booster.min_suction_kpa)
    baseline.report.design_capacity_m3h = baseline.report.capacity_m3h
    return baseline


def period_baseline(station: Station, period: Period, days: Sequence[Observation]) -> Baseline:
    """Return the baseline of a healthy period.

    What the period lacks stays as designed, since the limits on pressure and starts need no baseline at all.
    """
    baseline = design_baseline(station)
    report = baseline.report
    report.start, report.end = period.start, period.end
    if station.as_booster.control == "vessel":
        _fit_vessel(station, baseline, days)
    if days and len(points := Points.joined([day.metered for day in days])) >= p.LEAST_POINTS_FOR_A_CURVE:
        _fit_pumps(station, baseline, days, points)
    if report.basis == "design" and not any(day.coverage for day in days):
        report.warnings.append(empty_period(station, period))
    return baseline


def _fit_vessel(station: Station, baseline: Baseline, days: Sequence[Observation]) -> None:
    charges = [charge.value for day in days if (charge := vessel.measured_charge(station, of_booster(day)))]
    if not charges:
        return
    baseline.of_kind[vessel.CHARGE] = usual = median(np.array(charges))
    baseline.report.basis, baseline.report.days = "baseline", len(charges)
    if (designed := vessel.design_charge(station)) and usual < p.LEAST_SOUND_CHARGE * designed:
        baseline.report.warnings.append(
            Message(
                "In the period the vessel gave only {share:.0%} of its design volume. Check its pre-charge.",
                share=usual / designed,
            )
        )


def _fit_pumps(station: Station, baseline: Baseline, days: Sequence[Observation], points: Points) -> None:
    def lowest(quantity: str, heads: Floats, stated: float | None) -> float:
        measured = float(np.quantile(kilopascals(station, quantity, heads), p.LOW_PRESSURE_QUANTILE))
        return measured if stated is None else stated

    booster, report, lifts = station.as_booster, baseline.report, points.head - points.level
    fit_pumps(station, baseline, days, points, lifts, measured=True)
    pressure = lowest("discharge_pressure", points.head, booster.min_pressure_kpa)
    _set_duty(station, baseline, pressure, lowest("suction_pressure", points.level, booster.min_suction_kpa))
    report.basis, report.points, report.days = "baseline", len(points), sum(bool(len(day.metered)) for day in days)
    report.flow_range_m3h = round(float(points.flow.min()) * HOUR, 1), round(float(points.flow.max()) * HOUR, 1)
    baseline.contradiction = contradiction(station, report, points, lifts)
    report.warnings += [baseline.contradiction] if baseline.contradiction else pump_warnings(report)


def _set_duty(station: Station, baseline: Baseline, pressure: float | None, suction: float | None) -> None:
    """Capacity is what the duty pumps give from the lowest suction up to the minimum pressure, both in kPa."""
    baseline.system = SystemCurve(outlet=head_at(station, "discharge_pressure", pressure or 0))
    baseline.start_level = head_at(station, "suction_pressure", suction or 0)
    if pressure is not None and suction is not None:
        set_capacity(station, baseline, p.BOOSTER_CAPACITY_LEFT)
