"""Carries a baseline over a change to its station. What the change did not touch keeps what was learnt of it."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.design import design_baseline, factory_pump, start_level
from dutypoint.analysis.baseline.period import fit_main, usual_of, withhold_values
from dutypoint.analysis.baseline.pump_fit import fit_pumps
from dutypoint.analysis.baseline.reference import Baseline, Reference, set_capacity
from dutypoint.analysis.baseline.report import covered_range
from dutypoint.analysis.signals.cycles import goes_by_cycles, switch_band
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.domain.results import PumpFit
from dutypoint.domain.units import HOUR, MILLI
from dutypoint.station import Station


def adjusted(baseline: Baseline, before: Station, after: Station) -> Baseline:
    """Return a baseline for another well, other levels or another number of duty pumps. Its curves stay as they are."""
    baseline = baseline.model_copy(deep=True)
    old, new = before.wet_well, after.wet_well
    if old.start_level_m != new.start_level_m:
        baseline.start_level = start_level(after, baseline.start_level)
    if (old.start_level_m, old.stop_level_m) != (new.start_level_m, new.stop_level_m):
        baseline.switch_levels = baseline.stored_volume = baseline.longest_stop = None
        for pump in filter(None, baseline.running):
            pump.quiet_level = None
    growth = new.area_m2 / old.area_m2 if new.area_m2 and old.area_m2 else 1.0
    baseline.balance = baseline.balance and baseline.balance / growth
    if goes_by_cycles(after) and (band := switch_band(after)) and (old_band := switch_band(before)):
        growth *= band / old_band
    baseline.well_size = baseline.well_size and baseline.well_size * growth
    baseline.well.usual_inflow /= growth
    if len(baseline.pumps) == len(after.pumps):
        _rate(after, baseline)
    return baseline


def can_be_renewed_in_part(station: Station, baseline: Baseline) -> bool:
    """Return whether a baseline has curves of the main and of each pump that hold apart from each other."""
    inseparable = baseline.running or station.anonymous_pumps or not station.traits.has_main
    return baseline.system is not None and not inseparable


def with_new_pumps(station: Station, baseline: Baseline, new: Collection[str]) -> Baseline:
    """Return a baseline in which some pumps have their factory curve, or none, until they are learnt."""
    baseline = baseline.model_copy(deep=True)
    for i, pump in enumerate(station.pumps):
        if pump.id in new:
            fitted = None if baseline.relative else factory_pump(pump)  # its flows would be of another scale
            baseline.pumps[i : i + 1] = [fitted]
            baseline.report.pumps[i : i + 1] = [PumpFit(pump=pump.id, basis=fitted and fitted.basis)]
    return baseline


def learn_anew(
    station: Station,
    baseline: Baseline,
    pumps: Collection[str],
    main: bool,
    points: Points,
    days: Sequence[Observation],
) -> bool:
    """Fit some pumps, and perhaps the main, to the points since a change. Return whether that could be done.

    Without a pressure, the part that stayed gives the head for the part that is new.
    """
    measured = bool(len(points)) and bool(np.isfinite(points.head).all())
    if main:
        of_the_main = points if measured else _with_head_by_pumps(Reference(station, baseline), points, pumps)
        if len(of_the_main) < p.LEAST_POINTS_FOR_A_CURVE:
            return False
        baseline.standstill = usual_of([day.standstill for day in days])
        baseline.inertance = usual_of([day.inertance for day in days])
        system = fit_main(station, baseline, of_the_main, measured=True)[0].system
        baseline.neighbour = baseline.neighbour if measured else None
        report, known = baseline.report, baseline.report.roughness_mm is not None and system.roughness is not None
        report.roughness_mm = round((system.roughness or 0) / MILLI, 3) if known else None
        report.design_roughness_mm = station.main.design_roughness_mm
    if pumps and len(points) and (curves := Reference(station, baseline).curves):
        head = points.head if measured else curves.head(points.flow, points.side, points.outlet) + points.inertia
        fresh = baseline.model_copy(deep=True)
        fit_pumps(station, fresh, days, points, head - points.level, measured)
        for i, pump in enumerate(station.pumps):
            if pump.id in pumps and fresh.report.pumps[i].basis == "baseline":
                baseline.pumps[i], baseline.report.pumps[i] = fresh.pumps[i], fresh.report.pumps[i]
    if len(points) and (covered := baseline.report.flow_range_m3h):
        low, high = covered_range(points.flow * HOUR)
        baseline.report.flow_range_m3h = (low, high) if main else (min(low, covered[0]), max(high, covered[1]))
    _rate(station, baseline)
    return True


def _with_head_by_pumps(reference: Reference, points: Points, new: Collection[str]) -> Points:
    """Return the points at which a pump that stayed ran alone, with the head that its curve gives for their flow."""
    head = np.full(len(points), np.nan)
    for i, (pump, curve) in enumerate(zip(reference.station.pumps, reference.pump_curves, strict=True)):
        if curve and pump.id not in new and (alone := points.on[i] & (points.on.sum(axis=0) == 1)).any():
            flow = points.flow[alone]
            head[alone] = points.level[alone] + curve.head(flow, points.speed[i, alone]) - pump.pipework * flow**2
    return replace(points, head=head)[np.isfinite(head)]


def _rate(station: Station, baseline: Baseline) -> None:
    """Work out its capacity again."""
    if baseline.system:
        set_capacity(station, baseline, baseline.limits.left if baseline.limits else p.CAPACITY_LEFT)
    if station.traits.has_main:
        baseline.report.design_capacity_m3h = design_baseline(station).report.capacity_m3h
    if baseline.relative:
        withhold_values(baseline.report)
