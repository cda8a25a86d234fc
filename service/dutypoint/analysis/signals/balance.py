"""The flow meter against the wet well (§6.2.1)."""

from collections.abc import Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import group_sizes
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import highest_by_row
from dutypoint.analysis.signals.steady import Steady
from dutypoint.analysis.signals.well import top_of_well
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.statistics import Estimate, median_estimate
from dutypoint.station import Station


def well_balances(
    station: Station, quantities: Quantities, steady: Steady, windows: Sequence[Window]
) -> list[Estimate | None]:
    """Return for each window of a stacked grid the metres that the well moves for each metered m3.

    That is 1/area while both instruments are right. The inflow hardly changes within a block of a few hours, so there
    the level's rate is a straight line in the pumped flow. The result is the median of the slopes of the blocks in
    which pumps cycled; None if there are too few. Inflow that comes in pulses sets the pumps off and so bends that
    line. Blocks that fit it poorly are left out.
    """
    is_slow = quantities.step >= p.SLOW_LOG
    if not station.signal("level") or (quantities.snapshot and is_slow):  # whole runs lie between two polls
        return [None] * len(windows)
    level, time = quantities.level, quantities.edges[:, 1:-1] - np.array([[window.start] for window in windows])
    flow, rise = (quantities.flow[:, 1:] + quantities.flow[:, :-1]) / 2, level[:, 1:] - level[:, :-1]
    is_low = level <= top_of_well(station)
    usable = np.isfinite(flow) & (time >= 0) & is_low[:, 1:] & is_low[:, :-1]
    if not is_slow:
        pumping, standing = steady.pumping, steady.standing
        usable &= (pumping[:, 1:] & pumping[:, :-1]) | (standing[:, 1:] & standing[:, :-1])
    rows, scales = Groups.of_rows(usable), highest_by_row(np.abs(flow), usable)
    if rows.sizes.max() < 2 * p.LEAST_BALANCE_CELLS:
        return [None] * len(windows)
    flow, rate = flow[usable], rise[usable] / quantities.step
    block = np.floor(time[usable] / rows.each(np.array([_block_length(window) for window in windows])))
    first = np.append(True, (block[1:] != block[:-1]) | ~rows.follows()).nonzero()[0]
    count, rows = group_sizes(first, len(flow)), rows[first]
    swing, rate = (values - (np.add.reduceat(values, first) / count).repeat(count) for values in (flow, rate))
    variance, covariance = np.add.reduceat(swing * swing, first), np.add.reduceat(swing * rate, first)
    cycling = (variance / count > (p.LEAST_BALANCE_SWING * rows.each(scales)) ** 2) & (count >= p.LEAST_BALANCE_CELLS)
    if not is_slow:  # slow means leave too little of the cycles to tell pulses by
        cycling &= covariance**2 >= p.LEAST_BALANCE_FIT * variance * np.add.reduceat(rate * rate, first)
    slopes = -covariance[cycling] / variance[cycling]
    return [median_estimate(slopes[own]) for own in rows[cycling].slices()]


def _block_length(window: Window) -> float:
    is_long = window.length > p.LEAST_FOR_A_MEDIAN * p.BALANCE_BLOCK
    return p.BALANCE_BLOCK if is_long else window.length / (p.LEAST_FOR_A_MEDIAN + 1)
