"""What the wet well's level says about the pumped flow (§6.2.1)."""

import numpy as np

from dutypoint.analysis.frame import Frame
from dutypoint.analysis.points import LONG_STEP, Points
from dutypoint.analysis.statistics import Estimate, middle, run_lengths, starts
from dutypoint.analysis.steady import Steady
from dutypoint.analysis.traces import Trace
from dutypoint.analysis.window import Window
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats
from dutypoint.station import Station

_FILL_USED = 1200.0  # s of filling on each side of a run; further off, the inflow is another
_LONGEST_RUN = HOUR  # the inflow during a longer one is anyone's guess
_INFLOW_CHANGE = 0.2  # of the pump's flow, from before the run to after it
_SHORTEST_SLOPE = 40.0  # s
_BALANCE_BLOCK = 2 * HOUR


def draw_downs(station: Station, frame: Frame, steady: Steady, level: Trace | None, window: Window) -> Points:
    """One point per run: the rate at which the well fell, plus the inflow from the filling before and after."""
    state = np.where(frame.standing, 0, np.where(frame.running, 2 ** np.arange(len(frame.duty)) @ (frame.duty > 0), -1))
    phase = np.cumsum(np.diff(state, prepend=-2) != 0) - 1
    cells = np.flatnonzero(steady.pumping & np.isfinite(frame.speed).all(axis=0))
    first = starts(phase[cells])
    points = Points.of_cells(frame, cells, first)
    if level is None or not station.wet_well.area_m2 or not len(points):
        return points[:0]

    bounds = np.append(starts(phase), len(phase))
    run, phases = phase[cells[first]], len(bounds) - 1
    before, after = np.maximum(run - 1, 0), np.minimum(run + 1, phases - 1)
    time, height = _readings(level, frame, steady, _top_of_well(station))
    begins, ends = frame.edges[bounds[run]], frame.edges[bounds[run + 1]]
    fall = _slopes(time, height, begins, ends)
    rise_before = _slopes(time, height, np.maximum(frame.edges[bounds[before]], begins - _FILL_USED), begins)
    rise_after = _slopes(time, height, ends, np.minimum(frame.edges[bounds[after + 1]], ends + _FILL_USED))
    rate = (rise_before + rise_after) / 2 - fall
    usable = (state[bounds[before]] == 0) & (state[bounds[after]] == 0) & (ends - begins <= _LONGEST_RUN)
    usable &= (rate > 0) & (np.abs(rise_after - rise_before) <= _INFLOW_CHANGE * rate) & (ends > window.start)
    return points[usable].with_flow(station.wet_well.area_m2 * rate[usable])


def balance(station: Station, frame: Frame, steady: Steady, window: Window) -> Estimate | None:
    """Metres that the well moves per metered m3, which is 1/area while both instruments are right.

    Inflow hardly changes within two hours, so there the level's rate is a straight line in the pumped flow.
    """
    flow, rate = (frame.flow[1:] + frame.flow[:-1]) / 2, np.diff(frame.level) / frame.step
    usable = np.isfinite(flow) & np.isfinite(rate) & (frame.edges[1:-1] >= window.start)
    usable &= np.fmax(frame.level[1:], frame.level[:-1]) <= _top_of_well(station)
    if frame.snapshot or frame.step < LONG_STEP:
        usable &= (steady.pumping[1:] & steady.pumping[:-1]) | (steady.standing[1:] & steady.standing[:-1])
    if not station.signal("level") or usable.sum() < 10:
        return None
    block = _BALANCE_BLOCK if window.length > 3 * _BALANCE_BLOCK else window.length / 4
    flow, rate, first = flow[usable], rate[usable], starts((frame.edges[1:-1][usable] - window.start) // block)
    count = run_lengths(first, len(flow))
    swing = flow - np.repeat(np.add.reduceat(flow, first) / count, count)
    variance = np.add.reduceat(swing * swing, first)
    cycling = (variance / count > (0.2 * np.abs(flow).max()) ** 2) & (count >= 5)
    return middle(-np.add.reduceat(swing * rate, first)[cycling] / variance[cycling])


def _top_of_well(station: Station) -> float:
    """Well above start level the sewer fills too, and the area is no longer the well's."""
    well = station.wet_well
    return np.inf if well.start_level_m is None else well.start_level_m + 0.3


def _readings(level: Trace, frame: Frame, steady: Steady, top: float) -> tuple[Floats, Floats]:
    """The level's own samples in settled cells; a log on change is exact only at those moments."""
    time = level.start + (level.interval / 2 if level.mode == "average" else 0)
    cell = np.clip(np.searchsorted(frame.edges, time, side="right") - 1, 0, len(frame.level) - 1)
    usable = (steady.pumping | steady.standing)[cell] & (level.value <= top) & (time >= frame.edges[0])
    usable &= np.abs(level.value - frame.level[cell]) < 0.15 + 0.003 * level.interval  # else it was a spike
    return time[usable], level.value[usable]


def _slopes(time: Floats, height: Floats, begins: Floats, ends: Floats) -> Floats:
    """The least-squares slope within each stretch; NaN where the samples do not span enough time."""
    if len(time) < 2:
        return np.full(len(begins), np.nan)
    first, stop = np.searchsorted(time, begins), np.searchsorted(time, ends)
    t = time - time[len(time) // 2]
    n, st, sh, stt, sth = (
        (sums := np.concatenate(((0,), terms.cumsum())))[stop] - sums[first]
        for terms in (np.ones(len(t)), t, height, t * t, t * height)
    )
    spanned = (n >= 2) & (time[np.maximum(stop - 1, 0)] - time[np.minimum(first, len(time) - 1)] >= _SHORTEST_SLOPE)
    return np.asarray(np.divide(n * sth - st * sh, n * stt - st * st, out=np.full(len(n), np.nan), where=spanned))
