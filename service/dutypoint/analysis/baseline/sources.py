"""Chooses which kind of working points a baseline is fitted to, and learns what it takes to read those."""

from collections.abc import Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.flat_out import high_mark
from dutypoint.analysis.baseline.reference import Baseline, Reference
from dutypoint.analysis.baseline.well_habits import drawn_size, well_habits
from dutypoint.analysis.signals.cycles import goes_by_cycles
from dutypoint.analysis.signals.means import effort_of
from dutypoint.analysis.signals.needs import well_has_a_size
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.whole_runs import RunningPump, speeds_by_power, standing_shares, without_zero_error
from dutypoint.analysis.statistics import median, spread, trend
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
    few, by, step = metered + rough < min(p.FEW_POINTS_A_DAY, means), effort_of(station), days[0].quantities.step
    if means and by == "running":
        baseline.uses_means = bool(few or (step >= p.LONGER_THAN_A_RUN and metered < p.FEW_POINTS_A_DAY))
    elif means and by == "speed":
        if few or (step >= p.LONGER_THAN_A_RUN and _drives_often_stop(days)):
            _learn_drives(design, baseline, days)
    elif means and (few or _are_parts_of_runs(steady, step)):
        baseline.uses_means = True
        _learn_running(design, baseline, days)
    if baseline.uses_means:
        baseline.uses_rough_points = True
        baseline.start_loss = 0.0 if baseline.variable_speed else _start_loss(baseline, days)
    points = Points.joined([baseline.metered_points(day) for day in days])
    if len(points) < p.LEAST_POINTS_FOR_A_CURVE:
        baseline.uses_means = baseline.uses_rough_points = baseline.by_speed = False
        baseline.running, baseline.relative = [], not well_has_a_size(station)
        baseline.well, baseline.by_cycles = well_habits(days), goes_by_cycles(station)
        drawn = Points.joined([day.draw_downs(baseline.well) for day in days])
        baseline.well_size = drawn_size(station, days)
        if baseline.relative and len(drawn):
            baseline.well_size = median(_nominal_flows(design) @ drawn.on / drawn.flow)
        points = drawn.with_flow(drawn.flow * (baseline.well_size or 0))
    return points[(points.flow > 0) & np.isfinite(points.side).all(axis=0) & np.isfinite(points.level)]


def _are_parts_of_runs(steady: Points, step: float) -> bool:
    """Return whether means over `step` seconds that seem steady are too long, or too unlike, to be of whole runs."""
    if step >= p.LONGER_THAN_A_RUN:
        return True
    powers = [power[on] for power, on in zip(steady.pump_power, steady.on, strict=True) if on.any()]
    return any(spread(power) > p.POWER_SPREAD_OF_WHOLE_RUNS * median(power) for power in powers)


def _drives_often_stop(days: Sequence[Observation]) -> bool:
    """Return whether many means of the speed are under any at which a drive turns, and so hold stops."""
    efforts = np.concatenate([day.quantities.effort[day.quantities.running] for day in days])
    return bool(np.mean(efforts < p.IDLE_FOR_PART_OF_A_MEAN) > p.MANY_MEANS_HOLD_STOPS)


def _learn_running(design: Reference, baseline: Baseline, days: Sequence[Observation]) -> None:
    """Note what each pump draws and gives while it runs. Only hours with a high well show that; else it is assumed."""
    station = design.station
    means = Points.joined([without_zero_error(day.means, day.quantities, -baseline.backflow) for day in days])
    mark, nominal = high_mark(station, days), _nominal_flows(design)
    per_watt, shown = np.full((2, len(station.pumps)), np.nan)
    for i, on in enumerate(means.on):
        if on.sum() >= p.LEAST_POINTS_FOR_A_CURVE and (usual := median(means.flow[on] / means.pump_power[i, on])) > 0:
            throughout = np.concatenate([_alone_at_high_water(day, i, mark) for day in days])
            per_watt[i], shown[i] = usual, usual * median(throughout) if len(throughout) >= p.LEAST_POINTS else np.nan
    # Capacity is that of the weakest pump, so a stand-in must be of a size with the pumps that have shown their flow.
    flows = np.where(np.isnan(shown), nominal * np.nan_to_num(median(shown / nominal), nan=1.0), shown)
    baseline.relative |= bool((np.isfinite(per_watt) & np.isnan(shown)).any())
    quiet = None
    # The level of a shorter mean follows the cycle, and so is high in every second one.
    if baseline.relative and station.signal("level") and days[0].quantities.step > p.LONGER_THAN_A_RUN:
        quiet = median(means.level) + p.NEXT_PUMP_STARTS_OVER
    baseline.running = [
        RunningPump(power=flow / usual, flow=flow, elasticity=_elasticity(station, pump, flow), quiet_level=quiet)
        if usual > 0
        else None
        for pump, flow, usual in zip(station.pumps, flows.tolist(), per_watt.tolist(), strict=True)
    ]


def _learn_drives(design: Reference, baseline: Baseline, days: Sequence[Observation]) -> None:
    """Note each pump's power at rated speed, by which its means are read.

    That power is at least the one at which its highest speed is the rated one, and at most the one at which it ran
    throughout its fullest means. The latter is taken if it is near the former or the factory curve, or if their speed
    leaves little room for a stop. Else it never ran that long, and without a factory curve or a sister that did, the
    size of its flow stays unknown.
    """
    station, means, pumps = design.station, Points.joined([day.means for day in days]), list[RunningPump | None]()
    usual_speeds, guessed = [], []  # of the pumps whose power is known; and the others with their speed at 1 W
    for i, pump in enumerate(station.pumps):
        own = means[means.on[i] & (means.pump_power[i] > 0) & (means.flow > 0)]
        if len(own) < p.LEAST_POINTS_FOR_A_CURVE:
            pumps.append(None)
            continue
        flow = float(np.quantile(own.flow / own.speed[i], p.COVERED_QUANTILES[1]))
        by_factory = float(pump.factory_curve.power(flow, 1.0)) if pump.factory_curve else np.nan
        running = RunningPump(power=1.0, flow=flow, elasticity=_elasticity(station, pump, flow))
        speeds = speeds_by_power(own, [running] * len(station.pumps))
        at_rated_speed = float(np.quantile(speeds, p.COVERED_QUANTILES[1])) ** 2
        fullest = np.argsort(speeds / own.speed[i])[: p.LEAST_FOR_A_MEDIAN]
        throughout = median((speeds / own.speed[i])[fullest]) ** 2
        likely = max(by_factory, at_rated_speed) if by_factory > 0 else at_rated_speed
        shown = throughout <= p.RAN_THROUGHOUT_WITHIN * likely or median(own.speed[i, fullest]) > p.BUSY_CELL
        running.power = throughout if shown else likely
        pumps.append(running)
        if shown or by_factory > 0:
            usual_speeds.append(median(speeds) / np.sqrt(running.power))
        else:
            guessed.append((running, median(speeds)))
    for running, speed in guessed if usual_speeds else ():  # one controller gives the sisters much the same speeds
        running.power = (speed / median(np.array(usual_speeds))) ** 2
    if any(pumps):
        baseline.uses_means = baseline.by_speed = baseline.variable_speed = True
        baseline.running, baseline.relative = pumps, not usual_speeds


def _start_loss(baseline: Baseline, days: Sequence[Observation]) -> float:
    """Return the `start_loss` of `without_starts`: how the flow of lone pumps falls as their runs get shorter."""
    by_day = [(baseline.metered_points(day), day.quantities) for day in days]
    standing = np.concatenate(
        [standing_shares(points, cells) for points, cells in by_day if len(points)] or [np.zeros(0)]
    )
    points = Points.joined([points for points, _ in by_day])
    usual = np.array([median(flow[on]) for flow, on in zip(points.pump_flow, points.on, strict=True)])
    cycling = (standing > 1 - p.BUSY_CELL) & (points.flow > 0)  # a high well gives more flow, for another reason
    if cycling.sum() < p.LEAST_POINTS_FOR_A_CURVE or standing[cycling].std() < p.LEAST_PART_OF_A_MEAN:
        return 0.0
    slope = trend(standing[cycling], (points.flow / usual[points.speed.argmax(axis=0)])[cycling])[0]
    return min(-slope.value / (1 - slope.value * median(standing)), p.MOST_START_LOSS) if slope.falls_under(0) else 0.0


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
