"""Chooses which kind of working points a baseline is fitted to, and learns what it takes to read those."""

from collections.abc import Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.flat_out import high_mark
from dutypoint.analysis.baseline.reference import Baseline, Reference, RunningPump
from dutypoint.analysis.baseline.well_habits import well_habits
from dutypoint.analysis.signals.cycles import goes_by_cycles
from dutypoint.analysis.signals.means import has_run_shares
from dutypoint.analysis.signals.needs import well_has_a_size
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import median, spread
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.friction import area
from dutypoint.station import Pump, Station


def choose_points(design: Reference, baseline: Baseline, days: Sequence[Observation]) -> Points:
    """Return the points to fit to, and note in the baseline how those of later days are to be had.

    The best are steady and metered. If most days have too few of those, a slow log gives rough ones or means. The well
    is the last resort.
    """
    station, steady = design.station, Points.joined([day.metered for day in days])
    metered, rough, means = (
        np.median([len(getattr(day, name)) for day in days]) for name in ("metered", "rough", "means")
    )
    baseline.uses_rough_points = bool(metered < min(p.FEW_POINTS_A_DAY, rough))
    few = metered + rough < min(p.FEW_POINTS_A_DAY, means)
    if means and (few or (not has_run_shares(station) and _are_parts_of_runs(steady, days[0].quantities.step))):
        baseline.uses_means = baseline.uses_rough_points = True
        if not has_run_shares(station):
            _learn_running(design, baseline, days)
    points = Points.joined([baseline.metered_points(day) for day in days])
    if len(points) < p.LEAST_POINTS_FOR_A_CURVE:
        baseline.uses_means = baseline.uses_rough_points = False
        baseline.running, baseline.relative = [], not well_has_a_size(station)
        baseline.well, baseline.by_cycles = well_habits(days), goes_by_cycles(station)
        drawn = Points.joined([day.draw_downs(baseline.well) for day in days])
        baseline.well_area = station.wet_well.area_m2
        if baseline.relative and len(drawn):
            baseline.well_area = median(_nominal_flows(design) @ drawn.on / drawn.flow)
        points = drawn.with_flow(drawn.flow * (baseline.well_area or 0))
    return points[(points.flow > 0) & np.isfinite(points.side).all(axis=0) & np.isfinite(points.level)]


def _are_parts_of_runs(steady: Points, step: float) -> bool:
    """Return whether means over `step` seconds that seem steady are too long, or too unlike, to be of whole runs."""
    if step >= p.LONGER_THAN_A_RUN:
        return True
    powers = [power[on] for power, on in zip(steady.pump_power, steady.on, strict=True) if on.any()]
    return any(spread(power) > p.POWER_SPREAD_OF_WHOLE_RUNS * median(power) for power in powers)


def _learn_running(design: Reference, baseline: Baseline, days: Sequence[Observation]) -> None:
    """Note what each pump draws and gives while it runs. Only hours with a high well show that; else it is assumed."""
    station, means = design.station, Points.joined([day.means for day in days])
    mark, nominal = high_mark(station, days), _nominal_flows(design)
    for i, pump in enumerate(station.pumps):
        own = means[means.on[i]]
        if len(own) < p.LEAST_POINTS_FOR_A_CURVE or not (per_watt := median(own.flow / own.pump_power[i])) > 0:
            baseline.running.append(None)
            continue
        throughout = np.concatenate([_alone_at_high_water(day, i, mark) for day in days])
        shown = len(throughout) >= p.LEAST_POINTS
        flow = per_watt * median(throughout) if shown else float(nominal[i])
        baseline.relative |= not shown
        baseline.running.append(
            RunningPump(power=flow / per_watt, flow=flow, elasticity=_elasticity(station, pump, flow))
        )


def _alone_at_high_water(day: Observation, pump: int, mark: float) -> Floats:
    """Return a pump's power in W in the cells that it had to itself while the well was over a level in m."""
    quantities = day.quantities
    alone = (quantities.run_share[pump] > 0) & ((quantities.run_share > 0).sum(axis=0) == 1)
    return np.asarray(quantities.pump_power[pump, alone & (quantities.level > mark) & (day.seconds > 0)])


def _elasticity(station: Station, pump: Pump, flow: float) -> float:
    """Return the per cent by which a pump's power signal falls for each per cent of its flow in m3/s that it loses."""
    slope, curve = 1 - p.SHUT_OFF_POWER, pump.factory_curve
    if curve and curve.powers is not None:
        left, usual = curve.power(np.array([p.CAPACITY_LEFT[1], 1]) * flow, 1.0)
        slope = float(np.clip((1 - left / usual) / (1 - p.CAPACITY_LEFT[1]), 0, p.MOST_ELASTICITY))
    return slope if station.signal("power", pump.id) else p.CURRENT_PER_POWER * slope


def _nominal_flows(design: Reference) -> Floats:
    """Return by pump a likely flow in m3/s, to stand in for one that is not known.

    It is never published, but it puts the working point in a likely place on the curves.
    """
    pipeline = design.station.pipeline
    otherwise = p.TYPICAL_VELOCITY * area(pipeline.reaches[0].diameter) if pipeline else p.NOMINAL_FLOW
    by_curve = [p.USUAL_FLOW_ON_A_CURVE * curve.flows[-1] if curve else otherwise for curve in design.pump_curves]
    return np.where(design.solo_flows > 0, design.solo_flows, by_curve)
