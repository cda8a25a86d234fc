"""The pumped flow from the times of starts and stops, for stations that log their level seldom or not at all (§6.2.1).

Between the switch levels the well holds a volume V. It fills in t₀ = V / inflow and empties in t₁ = V / (Q − inflow),
so Q = V (1/t₀ + 1/t₁) whatever the inflow.
"""

from dataclasses import replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.signals.phases import FILLING, UNKNOWN, Phases
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import is_quick, run_signals
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.statistics import trend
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


def cycle_points(station: Station, quantities: Quantities, level: StepSignal | None, window: Window) -> Points:
    """Return one working point for each run between two whole stops, with its flow in m3/s per m2 of the well.

    The inflow is taken as the mean of those before and after the run, so runs in a changing inflow give no point.
    Polls of the level give the switch levels, and so show it if they are moved. Without them those of the station
    file are taken, or else a band of 1 m.
    """
    phases, share = Phases.of(quantities), np.max(quantities.run_share, axis=0, initial=0)
    points, run = phases.points(quantities, quantities.running)
    whole = (run > 1) & (run < len(phases.pumps) - 2)
    whole[whole] = phases.between_stops(run[whole]) & (phases.pumps[run[whole] - 2] != UNKNOWN)
    whole[whole] = phases.pumps[run[whole] + 2] != UNKNOWN
    points, run = points[whole], run[whole]
    # A run begins and ends within a cell, so the stop next to it has the rest of that cell.
    idle = np.nan_to_num(1 - share) * quantities.step
    opens = phases.begins - idle[np.maximum(phases.bounds[:-1] - 1, 0)]
    closes = phases.ends + idle[np.minimum(phases.bounds[1:], len(idle) - 1)]
    band = (
        _polled_band(phases, opens, closes, level, switch_band(station))
        if level and level.mode == "instant"
        else switch_band(station) or 1
    )
    before, after = (1 / (closes[stop] - opens[stop]) for stop in (run - 1, run + 1))
    seconds = np.maximum(opens[run + 1] - closes[run - 1], 1)
    rate = 1 / seconds + (before + after) / 2
    usable = (seconds <= p.LONGEST_DRAW_DOWN) & (seconds >= p.SHORTEST_LEVEL_SLOPE) & (band > 0)
    usable &= (np.abs(after - before) <= p.MOST_INFLOW_CHANGE * rate) & (closes[run + 1] > window.start)
    points = replace(points, seconds=seconds, level=np.full(len(points), station.usual_level))
    return points[usable].with_flow(band * rate[usable])


def _polled_band(phases: Phases, opens: Floats, closes: Floats, level: StepSignal, drawn: float | None) -> float:
    """Return the m between the switch levels: the slope of polled levels against how far each stop had got.

    That is noisy, so the `drawn` band is kept unless it is clearly another. The result is NaN if polls are too few.
    """
    phase = phases.begins.searchsorted(level.start, side="right").clip(2, len(opens) - 1) - 1
    whole = (phases.pumps[phase] == FILLING) & (phases.pumps[phase - 1] > 0) & (phases.pumps[phase + 1] > 0)
    whole &= np.isfinite(level.value)
    part = (level.start[whole] - opens[phase[whole]]) / (closes - opens)[phase[whole]]
    if len(part) < p.LEAST_POLLS_FOR_A_BAND or part.std() < p.LEAST_SPREAD_OF_POLLS:
        return np.nan
    polled = trend(part, level.value[whole])[0]
    return drawn if drawn and not polled.scaled(1, -drawn).is_beyond(p.BAND_MOVED * drawn) else polled.value
