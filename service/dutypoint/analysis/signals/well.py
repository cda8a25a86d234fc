"""What the level in the wet well says about the pumped flow (§6.2.1)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import group_sizes, group_starts, pump_sets
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import highest
from dutypoint.analysis.signals.steady import Steady
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.statistics import Estimate, median_estimate
from dutypoint.hydraulics import Floats
from dutypoint.station import Station

_FILLING, _UNKNOWN = 0, -1  # in place of a set of running pumps


def draw_downs(
    station: Station, quantities: Quantities, steady: Steady, level: StepSignal | None, window: Window
) -> Points:
    """Return one working point for each run, with its flow from the well: Q = area × (rate of fall + rate of filling).

    The rate of filling is the mean of those just before and after the run. That holds only while the inflow stays the
    same, so long runs, runs in a changing inflow and runs that do not lie between two stops give no point.
    """
    edges, area = quantities.edges, station.wet_well.area_m2
    known = np.where(quantities.running, pump_sets(quantities.run_share > 0), _UNKNOWN)
    pumps = np.where(quantities.standing, _FILLING, known)
    bounds = np.append(group_starts(pumps), len(pumps))  # of the phases, in each of which the same pumps run
    phase = np.arange(len(bounds) - 1).repeat(np.diff(bounds))
    cells = np.flatnonzero(steady.pumping & np.isfinite(quantities.speed).all(axis=0))
    first = group_starts(phase[cells])
    points = Points.of_cells(quantities, cells, first)
    if level is None or not area or not len(points):
        return points[:0]

    run = phase[cells[first]]
    before, after = np.maximum(run - 1, 0), np.minimum(run + 1, phase[-1])
    time, height = _settled_readings(level, quantities, steady, _top_of_well(station))
    begins, ends = edges[bounds[run]], edges[bounds[run + 1]]
    fall = _slopes(time, height, begins, ends)
    rise_before = _slopes(time, height, np.maximum(edges[bounds[before]], begins - p.FILLING_USED), begins)
    rise_after = _slopes(time, height, ends, np.minimum(edges[bounds[after + 1]], ends + p.FILLING_USED))
    rate = (rise_before + rise_after) / 2 - fall
    usable = (pumps[bounds[before]] == _FILLING) & (pumps[bounds[after]] == _FILLING)
    usable &= (ends - begins <= p.LONGEST_DRAW_DOWN) & (ends > window.start)
    usable &= (rate > 0) & (np.abs(rise_after - rise_before) <= p.MOST_INFLOW_CHANGE * rate)
    return points[usable].with_flow(area * rate[usable])


def well_balance(station: Station, quantities: Quantities, steady: Steady, window: Window) -> Estimate | None:
    """Return the metres that the well moves for each metered m3, which is 1/area while both instruments are right.

    The inflow hardly changes within a block of a few hours, so there the level's rate is a straight line in the pumped
    flow. The result is the median of the slopes of the blocks in which pumps cycled; None if there are too few.
    """
    level, time = quantities.level, quantities.edges[1:-1]
    flow, rate = (quantities.flow[1:] + quantities.flow[:-1]) / 2, np.diff(level) / quantities.step
    usable = np.isfinite(flow) & np.isfinite(rate) & (time >= window.start)
    usable &= np.fmax(level[1:], level[:-1]) <= _top_of_well(station)
    if quantities.snapshot or quantities.step < p.SLOW_LOG:
        usable &= (steady.pumping[1:] & steady.pumping[:-1]) | (steady.standing[1:] & steady.standing[:-1])
    if not station.signal("level") or usable.sum() < 2 * p.LEAST_BALANCE_CELLS:
        return None
    is_long = window.length > p.LEAST_FOR_A_MEDIAN * p.BALANCE_BLOCK
    block = p.BALANCE_BLOCK if is_long else window.length / (p.LEAST_FOR_A_MEDIAN + 1)
    flow, rate, first = flow[usable], rate[usable], group_starts((time[usable] - window.start) // block)
    count = group_sizes(first, len(flow))
    swing = flow - np.repeat(np.add.reduceat(flow, first) / count, count)
    variance = np.add.reduceat(swing * swing, first)
    cycling = (variance / count > (p.LEAST_BALANCE_SWING * highest(np.abs(flow))) ** 2) & (
        count >= p.LEAST_BALANCE_CELLS
    )
    return median_estimate(-np.add.reduceat(swing * rate, first)[cycling] / variance[cycling])


def _top_of_well(station: Station) -> float:
    """Return the level in m over which the sewer may fill too, so that the area is no longer the well's."""
    start = station.wet_well.start_level_m
    return np.inf if start is None else start + p.SEWER_FILLS_ABOVE


def _settled_readings(level: StepSignal, quantities: Quantities, steady: Steady, top: float) -> tuple[Floats, Floats]:
    """Return the times and values of the level's own samples in steady cells. A log on change is exact only then."""
    edges = quantities.edges
    time = level.start + (level.interval / 2 if level.mode == "average" else 0)
    cell = np.clip(np.searchsorted(edges, time, side="right") - 1, 0, len(quantities.level) - 1)
    usable = (steady.pumping | steady.standing)[cell] & (level.value <= top) & (time >= edges[0])
    # Spikes were mended in the cells only, so a sample that is far from its cell was one.
    usable &= np.abs(level.value - quantities.level[cell]) < p.LEVEL_OFF_ITS_CELL + p.FAST_LEVEL_RATE * level.interval
    return time[usable], level.value[usable]


def _slopes(time: Floats, height: Floats, begins: Floats, ends: Floats) -> Floats:
    """Return the least-squares slope in m/s within each stretch; NaN where its samples span too little time.

    Running sums give all stretches at once: slope = (n Σth − Σt Σh) / (n Σt² − (Σt)²).
    """
    if len(time) < 2:
        return np.full(len(begins), np.nan)
    first, stop = np.searchsorted(time, begins), np.searchsorted(time, ends)
    t = time - time[len(time) // 2]
    n, sum_t, sum_h, sum_tt, sum_th = (
        (sums := np.concatenate(((0,), terms.cumsum())))[stop] - sums[first]
        for terms in (np.ones(len(t)), t, height, t * t, t * height)
    )
    span = time[np.maximum(stop - 1, 0)] - time[np.minimum(first, len(time) - 1)]
    enough = (n >= 2) & (span >= p.SHORTEST_LEVEL_SLOPE)
    slopes = np.divide(n * sum_th - sum_t * sum_h, n * sum_tt - sum_t**2, out=np.full(len(n), np.nan), where=enough)
    return np.asarray(slopes)
