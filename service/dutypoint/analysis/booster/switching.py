"""When the pumps of a booster start and stop, and what the vessel gives in between."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.cells import Cells, idle_level, state_signals
from dutypoint.analysis.frame import Frame
from dutypoint.analysis.instruments import QUICK
from dutypoint.analysis.statistics import Estimate, Index, inliers, mean, middle, starts
from dutypoint.analysis.window import Window
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats

LEAST_CYCLES = 10
_BUSIEST = 0.6  # share of a cycle that the pump runs; past it, a change in demand outweighs the vessel
_NO_DEMAND = 0.01  # of the highest flow


@dataclass(frozen=True)
class Switching:
    most_starts: dict[str, tuple[int, float]]  # by pump: within any hour, and when that hour ended
    fill_time: Estimate | None  # s in which one pump would fill the vessel if nothing were drawn
    on_head: Estimate | None  # at which the first pump starts
    off_head: Estimate | None  # and the last one stops
    run_on: Estimate | None  # s from the end of demand to the stop


def switching_of(cells: Cells, frame: Frame, window: Window) -> Switching:
    time, on = _states(cells)
    count, most = on.sum(axis=0), {}
    for pump, own in zip(cells.station.pumps, on, strict=True):
        if np.isfinite(own[time >= window.start]).any():
            begun = time[1:][(own[1:] == 1) & (own[:-1] == 0)]
            within = (np.arange(len(begun)) + 1 - np.searchsorted(begun, begun - HOUR, "right")) * (
                begun >= window.start
            )
            most[pump.id] = (int(within.max()), float(begun[within.argmax()])) if within.any() else (0, window.end)
    fills, when = _fills(time, count, window)
    fill_time = mean(fills, np.ones(len(fills)), when) if len(fills) >= LEAST_CYCLES else None
    inside = frame.edges[1:-1] >= window.start
    started = np.flatnonzero(frame.standing[:-1] & frame.running[1:] & inside) + 1
    stopped = np.flatnonzero(frame.running[:-1] & frame.standing[1:] & inside) + 1
    lowest, highest = np.fmin.reduce(_around(frame, started)), np.fmax.reduce(_around(frame, stopped))
    on_head, off_head = (
        middle(heads[np.isfinite(heads)]) if frame.step <= QUICK else None for heads in (lowest, highest)
    )
    return Switching(most, fill_time, on_head, off_head, _run_on(frame, window))


def _states(cells: Cells) -> tuple[Floats, Floats]:
    """Each moment at which something is known anew, and by pump whether it runs from then; NaN if unknown."""
    traces = [
        cells.traces[own[0].tag] if (own := state_signals(cells.station, pump)) else None
        for pump in cells.station.pumps
    ]
    time = np.unique(np.concatenate([np.zeros(0), *(ends for t in traces if t for ends in (t.start, t.end))]))
    time = time[np.append(np.diff(time) > 1e-3, True)[: len(time)] & (time < cells.edges[-1])]
    on = np.zeros((len(traces), len(time)))
    for row, trace in zip(on, traces, strict=True):
        if trace and not len(trace.start):
            row[:] = np.nan
        elif trace:
            latest = np.searchsorted(trace.start, time, "right") - 1
            value = np.where((latest >= 0) & (time < trace.end[latest]), trace.value[latest], np.nan)
            row[:] = np.where(np.isnan(value), np.nan, value > idle_level(cells.station, trace.signal, trace.value))
    return time, on


def _fills(time: Floats, count: Floats, window: Window) -> tuple[Floats, Floats]:
    """For each run of one pump between two rests, the time that went into the vessel; and when.

    With a useful volume V, a pump flow Q and a demand q, a rest takes V/q and a run V/(Q - q). So
    Q/V = 1/run + 1/rest, whatever the demand.
    """
    first = starts(state := np.nan_to_num(count, nan=-1))
    state, begins = state[first], time[first]
    lasts = np.diff(begins)
    # The states before and after the rests must be known too, or a gap has cut the rest short.
    runs = (
        np.flatnonzero(
            (state[2:-2] == 1) & (state[1:-3] == 0) & (state[3:-1] == 0) & (state[:-4] > 0) & (state[4:] > 0)
        )
        + 2
    )
    runs = runs[begins[runs] >= window.start]
    fills = 1 / (1 / lasts[runs] + (1 / lasts[runs - 1] + 1 / lasts[runs + 1]) / 2)
    calm = fills >= (1 - _BUSIEST) * lasts[runs]
    fills, when = fills[calm], begins[runs][calm]
    kept = inliers(fills, QUICK)
    return fills[kept], when[kept]


def _around(frame: Frame, cells: Index) -> Floats:
    reach = max(1, round(QUICK / frame.step))
    return np.take(frame.head, np.arange(-reach, reach)[:, None] + cells, mode="clip")


def _run_on(frame: Frame, window: Window) -> Estimate | None:
    """Of each time that a pump ran without flow and then stopped, or went on for an hour."""
    idle = frame.running & (frame.flow <= _NO_DEMAND * np.nanmax(frame.flow, initial=0))
    # Just before a stop the controller tops up the vessel, which is no demand.
    for ahead in range(1, round(QUICK / frame.step) + 1):
        idle[:-ahead] |= frame.running[:-ahead] & frame.standing[ahead:]
    first = starts(idle)
    stop = np.append(first[1:], len(idle))
    lengths = (stop - first) * frame.step
    ended = frame.standing[stop.clip(0, len(idle) - 1)] | (lengths >= HOUR)
    return middle(lengths[idle[first] & ended & (frame.edges[stop] > window.start)])
