"""The flow meter against the wet well (§6.2.1)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import group_sizes, group_starts
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import highest
from dutypoint.analysis.signals.steady import Steady
from dutypoint.analysis.signals.well import top_of_well
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.statistics import Estimate, median_estimate
from dutypoint.station import Station


def well_balance(station: Station, quantities: Quantities, steady: Steady, window: Window) -> Estimate | None:
    """Return the metres that the well moves for each metered m3, which is 1/area while both instruments are right.

    The inflow hardly changes within a block of a few hours, so there the level's rate is a straight line in the pumped
    flow. The result is the median of the slopes of the blocks in which pumps cycled; None if there are too few.
    Inflow that comes in pulses sets the pumps off and so bends that line. Blocks that fit it poorly are left out.
    """
    level, time = quantities.level, quantities.edges[1:-1]
    flow, rate = (quantities.flow[1:] + quantities.flow[:-1]) / 2, np.diff(level) / quantities.step
    usable = np.isfinite(flow) & np.isfinite(rate) & (time >= window.start)
    usable &= np.fmax(level[1:], level[:-1]) <= top_of_well(station)
    if quantities.snapshot and quantities.step >= p.SLOW_LOG:  # whole runs lie between two polls
        return None
    if quantities.step < p.SLOW_LOG:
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
    rate = rate - np.repeat(np.add.reduceat(rate, first) / count, count)
    covariance = np.add.reduceat(swing * rate, first)
    if quantities.step < p.SLOW_LOG:  # slow means leave too little of the cycles to tell pulses by
        cycling &= covariance**2 >= p.LEAST_BALANCE_FIT * variance * np.add.reduceat(rate * rate, first)
    return median_estimate(-covariance[cycling] / variance[cycling])
