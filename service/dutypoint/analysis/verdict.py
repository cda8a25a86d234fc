"""The verdict on one window."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from dutypoint.analysis import decay, leaks
from dutypoint.analysis.diagnosis import diagnose
from dutypoint.analysis.drift import METER_TOLERANCE, meter_error
from dutypoint.analysis.examination import Examination, examine
from dutypoint.analysis.forecast import forecast
from dutypoint.analysis.indicators import DEFINITIONS
from dutypoint.analysis.indicators.reading import Context, Definition
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.overflow import high_water
from dutypoint.analysis.reference import Baseline, Reference
from dutypoint.analysis.states import rate_all, significant, station_state
from dutypoint.analysis.totals import Totals, totals_of
from dutypoint.analysis.window import Window, local, midnight
from dutypoint.domain.results import Fault, Finding, Verdict
from dutypoint.domain.units import HOUR, KWH
from dutypoint.station import Station

_OUTSIDE = 0.15  # past the baseline's flows, from where it is worth a remark


def judge(
    reference: Reference, seen: Observation, before: Memory, is_current: bool = False
) -> tuple[Verdict, Examination]:
    """The examination holds the memory for the next day. The window of `current` lies within days already judged."""
    baseline = reference.baseline
    examination = examine(reference, seen, before)
    memory, totals = examination.memory, totals_of(examination)
    verdict = rated(examination, totals, DEFINITIONS, is_current)
    if is_current:
        runs = [f for pump, run in memory.runs.items() for f in decay.report(examination, pump, run, ongoing=True)]
        decaying = runs
    else:
        runs, memory.runs = decay.follow_runs(examination, memory.runs)
        decaying = runs + [f for pump, run in memory.runs.items() for f in decay.report(examination, pump, run)]
    verdict.findings += runs

    escapes = _escapes(examination, verdict)
    verdict.state, verdict.reason = station_state(verdict.indicators, seen.coverage)
    if not seen.coverage:
        verdict.reason = "There is no usable data."
    elif baseline.empty:
        verdict.state, verdict.reason, escapes = "unknown", baseline.report.warnings[0], []
        for indicator in verdict.indicators:
            if indicator.state != "unknown":
                indicator.state, indicator.reason = (
                    "unknown",
                    "The baseline period has no data; this is against the design.",
                )
    else:
        heed_contradiction(verdict, baseline)
    alarms = [i for i in verdict.indicators if i.state in ("orange", "red") and i.name != "run_hours"]
    verdict.diagnosis = diagnose(examination, alarms, escapes, {finding.pump or "" for finding in decaying})
    add_totals(verdict, examination, totals)
    _add_high_water(verdict, examination, totals)
    add_forecast(verdict, examination, before if is_current else memory)
    verdict.findings += _remarks(examination, escapes, bool(alarms))
    return verdict, examination


def rated(examination: Examination, totals: Totals, definitions: Sequence[Definition], is_current: bool) -> Verdict:
    """With its indicators, but no state yet."""
    station, seen = examination.reference.station, examination.seen
    return Verdict(
        date=local(station, seen.window.end - 1).date(),
        start=local(station, seen.window.start),
        end=local(station, seen.window.end),
        coverage=round(seen.coverage, 3),
        indicators=rate_all(
            Context(examination, totals), definitions, 1.0 if is_current else _caution(station, seen.window)
        ),
        findings=list(seen.findings),
    )


def heed_contradiction(verdict: Verdict, baseline: Baseline) -> None:
    """An alarm stands: a fall against the baseline is real in any unit."""
    if baseline.contradiction:
        verdict.findings.append(Finding(kind="implausible", message=baseline.contradiction))
        if verdict.state == "green":
            verdict.state, verdict.reason = "unknown", baseline.contradiction


def _caution(station: Station, window: Window) -> float:
    """For a day that is not over. It fades towards midnight, when the day's verdict becomes final."""
    left = midnight(station, local(station, window.start).date() + timedelta(days=1)) - window.end
    return 0.5 * min(left / (3 * HOUR), 1)


def _escapes(examination: Examination, verdict: Verdict) -> list[Fault]:
    """A leak raises the PIs and a leaking valve may leave them be, so these set a state themselves."""
    fault = leaks.leak(examination) or leaks.leaking_valve(examination)
    carrier = next(
        (i for name in ("system_curve", "capacity") if (i := verdict.indicator(name)) and i.value is not None), None
    )
    if examination.main:
        examination.memory.leaking = fault is not None
    if not fault or not carrier:
        return []
    if fault.cause == "leak":
        carrier.state, carrier.note = "red", "Less resistance than the baseline points to a leak."
    elif carrier.state != "red":
        carrier.state, carrier.note = "orange", "The main loses water at standstill."
    carrier.reason = None if carrier.pi is not None else carrier.reason
    return [fault]


def add_totals(verdict: Verdict, examination: Examination, totals: Totals) -> None:
    station, instruments, reasons = examination.reference.station, examination.instruments, verdict.reasons
    volume, energy = totals.station.volume, totals.station.energy
    if lacking := instruments.lacks("flow") if volume is None or (not volume and totals.station.running) else None:
        reasons["volume_m3"] = f"Needs {lacking}."
    elif volume is None or (not volume and totals.station.running and not instruments.metered):
        reasons["volume_m3"] = "There is no usable flow in this period."
    else:
        verdict.volume_m3 = round(volume, 1)
        verdict.derived += ["volume_m3"] * totals.volume_is_derived
    if lacking := instruments.lacks("power") or ("power data" if energy is None else None):
        reasons["energy_kwh"] = f"Needs {lacking}."
    else:
        verdict.energy_kwh = round((energy or 0) / KWH, 2)
        verdict.derived += ["energy_kwh"] * (instruments.power_source(None) == "current")

    specific = verdict.indicator("specific_energy")
    if verdict.energy_kwh is None or not specific or specific.pi is None:
        reasons["extra_energy_kwh"] = reasons["extra_cost"] = "Needs the PI of specific_energy."
    else:
        verdict.extra_energy_kwh = round(verdict.energy_kwh * (1 - specific.pi / 100), 2) + 0.0
        if station.energy_price_per_kwh is None:
            reasons["extra_cost"] = "Needs energy_price_per_kwh in the station file."
        else:
            verdict.extra_cost = round(verdict.extra_energy_kwh * station.energy_price_per_kwh, 2) + 0.0


def _add_high_water(verdict: Verdict, examination: Examination, totals: Totals) -> None:
    for kind in ("high_level", "overflow"):
        found = high_water(examination, totals, kind)
        setattr(verdict, f"{kind}_hours", found.hours)
        verdict.findings += [found.finding] if found.finding else []
        if found.reason:
            verdict.reasons[f"{kind}_hours"] = found.reason


def add_forecast(verdict: Verdict, examination: Examination, memory: Memory) -> None:
    capacity = verdict.indicator("capacity")
    if not capacity or capacity.state == "unknown" or capacity.red_below is None:
        verdict.reasons["forecast"] = "Needs the PI of capacity."
    elif capacity.state == "red":
        verdict.reasons["forecast"] = "Capacity is red already."
    else:
        verdict.forecast = forecast(examination.reference.station, memory.marks, capacity.red_below / 100)
        if not verdict.forecast:
            verdict.reasons["forecast"] = "Capacity shows no steady fall."


def _remarks(examination: Examination, escapes: list[Fault], alarmed: bool) -> list[Finding]:
    reference, points, found = examination.reference, examination.evidence.points, []
    if not escapes and (easier := leaks.easier_main(examination)):
        found.append(easier)
    error = meter_error(reference, examination.seen)
    if (
        error
        and abs(error.value) > max(2 * METER_TOLERANCE, error.margin)
        and not (escapes or examination.memory.drifting)
    ):
        message = (
            f"The metered flow is {error.value:+.0%} off the wet well's balance, while the curves side with the meter. "
            "Check the level sensor, wet_well.area_m2, and the well for silt."
        )
        found.append(Finding(kind="well_balance", message=message))
    if (covered := reference.baseline.report.flow_range_m3h) and len(points) and not alarmed:
        flow = points.flow * HOUR
        outside = (flow < covered[0] * (1 - _OUTSIDE)) | (flow > covered[1] * (1 + _OUTSIDE))
        if np.average(outside, weights=points.seconds) > 0.5:
            message = (
                f"Most pumping was around {significant(float(np.median(flow[outside])), 3):g} m3/h, outside the "
                f"{covered[0]:g} to {covered[1]:g} m3/h that the baseline covers, so the reference is extrapolated."
            )
            found.append(Finding(kind="outside_baseline", message=message))
    return found
