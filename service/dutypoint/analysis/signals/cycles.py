"""The pumped flow from the times of starts and stops, for stations that log their level seldom or not at all (§6.2.1).

Between the switch levels the well holds a volume V. It fills in t₀ = V / inflow and empties in t₁ = V / (Q − inflow),
so Q = V (1/t₀ + 1/t₁) whatever the inflow.
"""

from dataclasses import replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.signals.phases import UNKNOWN, Phases
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import is_quick, run_signals
from dutypoint.analysis.signals.window import Window
from dutypoint.hydraulics import Floats
from dutypoint.station import Station


def goes_by_cycles(station: Station) -> bool:
    """Return whether the runs of a station's pumps are timed, while its level is too slow to show their slopes."""
    level = station.signal("level")
    if level and (
        station.logging_of(level).mode == "on_change" or (station.logging_of(level).interval or 0) < p.SLOW_LOG
    ):
        return False
    surest = [signals[0] for pump in station.pumps if (signals := run_signals(station, pump))]
    return bool(surest) and all(is_quick(station, signal) for signal in surest)


def switch_band(station: Station) -> float | None:
    """Return the m from the stop level to the start level; None if the station file does not give both."""
    well = station.wet_well
    return None if well.start_level_m is None or well.stop_level_m is None else well.start_level_m - well.stop_level_m


def cycle_points(station: Station, quantities: Quantities, window: Window) -> Points:
    """Return one working point for each run between two whole stops, with its flow in m3/s per m3 of V.

    The inflow is taken as the mean of those before and after the run, so runs in a changing inflow give no point.
    """
    phases, share = Phases.of(quantities), np.max(quantities.run_share, axis=0, initial=0)
    points, run = phases.points(quantities, quantities.running)
    inner = (run > 1) & (run < len(phases.pumps) - 2)
    points, run = points[inner], run[inner]
    whole_stops = phases.between_stops(run) & (phases.pumps[run - 2] != UNKNOWN) & (phases.pumps[run + 2] != UNKNOWN)
    points, run = points[whole_stops], run[whole_stops]
    # A run begins and ends within a cell, so the stop next to it has the rest of that cell.
    idle = np.nan_to_num(1 - share) * quantities.step
    stopped = phases.begins - idle[np.maximum(phases.bounds[:-1] - 1, 0)]
    restarted = phases.ends + idle[np.minimum(phases.bounds[1:], len(idle) - 1)]
    before, after = (1 / (restarted[stop] - stopped[stop]) for stop in (run - 1, run + 1))
    seconds = np.maximum(stopped[run + 1] - restarted[run - 1], 1)
    rate = 1 / seconds + (before + after) / 2
    usable = (seconds <= p.LONGEST_DRAW_DOWN) & (seconds >= p.SHORTEST_LEVEL_SLOPE)
    usable &= (np.abs(after - before) <= p.MOST_INFLOW_CHANGE * rate) & (restarted[run + 1] > window.start)
    points = replace(points, seconds=seconds, level=np.full(len(points), station.usual_level))
    return points[usable].with_flow(rate[usable])


def cycle_inflows(points: Points) -> Floats:
    """Return the inflow behind each of the `cycle_points`, in the unit of its flow: 1/t₀ = Q − 1/t₁."""
    return points.flow - 1 / points.seconds


def with_inflow_in_pulses(points: Points, in_runs: float, usual: float) -> Points:
    """Return `cycle_points` of a well in which only the share `in_runs` of any inflow over the `usual` meets the runs.

    A pulse from a station upstream sets a pump off, and is the same by night as by day. More inflow then means more
    runs, but not longer ones.
    """
    return points.with_flow(points.flow - (1 - in_runs) * (cycle_inflows(points) - usual))


def polled_levels(quantities: Quantities) -> Floats:
    """Return the lowest and highest level in m of the filling well, which are near its switch levels; NaN if unseen.

    The level rises evenly between those, so they follow from quantiles that false echoes do not reach.
    """
    known = np.isfinite(quantities.level) & quantities.standing
    if known.sum() < p.LEAST_POLLS_FOR_A_BAND:
        return np.full(2, np.nan)
    low, high = np.quantile(quantities.level[known], p.POLLED_QUANTILES)
    beyond = (high - low) * p.POLLED_QUANTILES[0] / (p.POLLED_QUANTILES[1] - p.POLLED_QUANTILES[0])
    return np.array([low - beyond, high + beyond])
