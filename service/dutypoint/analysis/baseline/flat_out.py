"""The flow of a station while its well is high. That is its capacity, and it takes no signal of any pump."""

from collections.abc import Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index
from dutypoint.analysis.baseline.reference import FlatOut
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.statistics import median
from dutypoint.domain.units import HOUR
from dutypoint.station import Station


def high_mark(station: Station, days: Sequence[Observation]) -> float:
    """Return the level in m over which every duty pump must be running; infinite without a level sensor."""
    if not station.signal("level"):
        return np.inf
    if (start := station.wet_well.start_level_m) is not None:
        return start + station.duty_pumps * p.FLAT_OUT_OVER_START
    return median(np.concatenate([day.quantities.level[day.seconds > 0] for day in days])) + p.FLAT_OUT_OVER_USUAL


def cells_over(observation: Observation, mark: float) -> Index:
    """Return the cells of a window that have a metered flow, and a level over a mark in m."""
    quantities = observation.quantities
    return np.flatnonzero((quantities.level > mark) & np.isfinite(quantities.flow) & (observation.seconds > 0))


def shows_capacity(observation: Observation, flat_out: FlatOut) -> bool:
    """Return whether the well was high for long enough to take the flow of that time as the capacity."""
    return bool(observation.seconds[cells_over(observation, flat_out.level)].sum() >= p.LEAST_FLAT_OUT_HOURS * HOUR)


def fit_flat_out(station: Station, days: Sequence[Observation]) -> tuple[FlatOut, int] | None:
    """Return the median of the daily flows at a high well, and the number of those days; None if they are too few."""
    mark = high_mark(station, days)
    flows = [
        median(day.quantities.flow[cells])
        for day in days
        if day.seconds[cells := cells_over(day, mark)].sum() >= p.LEAST_FLAT_OUT_HOURS * HOUR
    ]
    if len(flows) < p.LEAST_FOR_A_MEDIAN or not (flow := median(np.array(flows))) > p.SMALL_FLOW:
        return None
    return FlatOut(level=mark, flow=flow), len(flows)
