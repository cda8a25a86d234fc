"""When the pumps of a booster start and stop, and how long the vessel takes to fill in between."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, group_starts
from dutypoint.analysis.booster.gauges import kilopascals
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import highest, run_signals
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.statistics import Estimate, inliers, mean_estimate, median_estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats

TOO_FEW_SWITCHES = Message("The pumps stopped and started too seldom.")
_AROUND_A_RUN = 5  # phases: a run, a rest, the run itself, a rest and a run


class Starts(NamedTuple):
    """The busiest hour of one pump."""

    starts: int
    until: float  # the end of that hour


@dataclass(frozen=True)
class Switching:
    """How a booster switched in one window. A figure is None if it switched too seldom, or its log is too slow."""

    most_starts: dict[str, Starts]  # by the id of each pump whose run status is known
    fill_time: Estimate | None  # s in which one pump would fill the vessel if nothing were drawn
    band: tuple[float, float] | None  # kPa at which the first pump starts, and at which the last one stops
    run_on: Estimate | None  # s from the end of demand to the stop


def switching_of(grid: SignalGrid, quantities: Quantities, window: Window) -> Switching:
    """Return how the pumps switched. Starts and stops are timed by the samples themselves, not by the cells."""
    time, on = _run_states(grid)
    most_starts = {
        pump.id: _busiest_hour(time[1:][(own[1:] == 1) & (own[:-1] == 0)], window)
        for pump, own in zip(grid.station.pumps, on, strict=True)
        if np.isfinite(own[time >= window.start]).any()
    }
    fills, when = _fill_times(time, on.sum(axis=0), window)
    fill_time = mean_estimate(fills, np.ones(len(fills)), when) if len(fills) >= p.LEAST_CYCLES else None
    return Switching(most_starts, fill_time, _band(grid, quantities, window), _run_on(quantities, window))


def _run_states(grid: SignalGrid) -> tuple[Floats, Floats]:
    """Return each moment at which something is known anew, and by pump whether it runs from then; NaN if unknown."""
    station = grid.station
    signals = [grid.steps[own[0].tag] if (own := run_signals(station, pump)) else None for pump in station.pumps]
    time = np.unique(np.concatenate([np.zeros(0), *(ends for s in signals if s for ends in (s.start, s.end))]))
    time = time[np.append(np.diff(time) > p.SAME_MOMENT, True)[: len(time)] & (time < grid.edges[-1])]
    on = np.zeros((len(signals), len(time)))
    for row, steps in zip(on, signals, strict=True):
        if steps and not len(steps.start):
            row[:] = np.nan
        elif steps:
            latest = np.searchsorted(steps.start, time, "right") - 1
            value = np.where((latest >= 0) & (time < steps.end[latest]), steps.value[latest], np.nan)
            row[:] = np.where(np.isnan(value), np.nan, value > grid.threshold(steps.signal, steps.value))
    return time, on


def _busiest_hour(starts: Floats, window: Window) -> Starts:
    """Return the most of these start times within any hour that ends in the window."""
    in_the_hour_before = np.arange(len(starts)) + 1 - np.searchsorted(starts, starts - HOUR, "right")
    counts = np.where(starts >= window.start, in_the_hour_before, 0)
    return Starts(int(counts.max()), float(starts[counts.argmax()])) if counts.any() else Starts(0, window.end)


def _fill_times(time: Floats, running: Floats, window: Window) -> tuple[Floats, Floats]:
    """Return for each run of one pump between two rests the seconds that went into the vessel, and when it began.

    With a useful volume V, a pump flow Q and a demand q, a rest takes V/q and a run V/(Q − q). So Q/V = 1/run + 1/rest,
    whatever the demand. `running` is the number of pumps that run from each `time` on.
    """
    first = group_starts(count := np.nan_to_num(running, nan=-1))
    if len(first) < _AROUND_A_RUN:
        return np.zeros(0), np.zeros(0)
    begins, lasts = time[first], np.diff(time[first])
    # The phases before and after the rests must be known too, or a gap has cut a rest short.
    earlier, before, run, after, later = sliding_window_view(count[first], _AROUND_A_RUN).T
    runs = np.flatnonzero((earlier > 0) & (before == 0) & (run == 1) & (after == 0) & (later > 0)) + 2
    runs = runs[begins[runs] >= window.start]
    fills = 1 / (1 / lasts[runs] + (1 / lasts[runs - 1] + 1 / lasts[runs + 1]) / 2)
    calm = fills >= (1 - p.BUSIEST_CYCLE) * lasts[runs]
    fills, when = fills[calm], begins[runs][calm]
    kept = inliers(fills, p.BOOSTER_QUICK_LOG)
    return fills[kept], when[kept]


def _band(grid: SignalGrid, quantities: Quantities, window: Window) -> tuple[float, float] | None:
    """Return in kPa the medians of the lowest pressure around each start and the highest around each stop."""
    if quantities.step > p.BOOSTER_QUICK_LOG:
        return None
    inside, running, standing = quantities.edges[1:-1] >= window.start, quantities.running, quantities.standing
    started = np.flatnonzero(standing[:-1] & running[1:] & inside) + 1
    stopped = np.flatnonzero(running[:-1] & standing[1:] & inside) + 1
    on = median_estimate(np.fmin.reduce(_heads_around(quantities, started)))
    off = median_estimate(np.fmax.reduce(_heads_around(quantities, stopped)))
    if not on or not off:
        return None
    low, high = kilopascals(grid.station, "discharge_pressure", np.array([on.value, off.value])).tolist()
    return low, high


def _heads_around(quantities: Quantities, cells: Index) -> Floats:
    reach = max(1, round(p.BOOSTER_QUICK_LOG / quantities.step))
    return np.take(quantities.head, np.arange(-reach, reach)[:, None] + cells, mode="clip")


def _run_on(quantities: Quantities, window: Window) -> Estimate | None:
    """Return the median time in s for which a pump ran without flow and then stopped, or went on for an hour."""
    running, standing = quantities.running, quantities.standing
    idle = running & (quantities.flow <= p.NO_DEMAND * highest(quantities.flow))
    # Just before a stop the controller tops up the vessel, which is no demand.
    for ahead in range(1, round(p.BOOSTER_QUICK_LOG / quantities.step) + 1):
        idle[:-ahead] |= running[:-ahead] & standing[ahead:]
    first = group_starts(idle)
    stop = np.append(first[1:], len(idle))
    lengths = (stop - first) * quantities.step
    ended = standing[stop.clip(0, len(idle) - 1)] | (lengths >= HOUR)
    return median_estimate(lengths[idle[first] & ended & (quantities.edges[stop] > window.start)])
