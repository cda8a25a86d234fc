"""The phases of a station's cycle: the stretches of cells in which the same pumps run, or in which all stand still."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.arrays import Index, Mask, group_starts, pump_sets
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.hydraulics import Floats

FILLING, UNKNOWN = 0, -1  # in place of a set of running pumps


@dataclass(frozen=True)
class Phases:
    """Arrays by phase, in time order. An unknown phase without cells stands at each end, so all have neighbours."""

    pumps: Index  # those that run, as a number of `pump_sets`; or else FILLING or UNKNOWN
    bounds: Index  # the first cell of each, and then the number of cells
    begins: Floats  # in seconds since 1970
    ends: Floats

    @classmethod
    def of(cls, quantities: Quantities) -> "Phases":
        """Return the phases that the run shares of the cells show."""
        known = np.where(quantities.running, pump_sets(quantities.run_share > 0), UNKNOWN)
        by_cell = np.where(quantities.standing, FILLING, known)
        first, count = group_starts(by_cell), len(by_cell)
        bounds = np.concatenate(([0], first, [count, count]))
        times = quantities.edges[bounds]
        return cls(np.concatenate(([UNKNOWN], by_cell[first], [UNKNOWN])), bounds, times[:-1], times[1:])

    def points(self, quantities: Quantities, cells: Mask) -> tuple[Points, Index]:
        """Return the mean of some `cells` in each phase that has any as a point, and the numbers of those phases."""
        index = np.flatnonzero(cells & np.isfinite(quantities.speed).all(axis=0))
        phase = self.bounds.searchsorted(index, side="right") - 1
        first = group_starts(phase)
        return Points.of_cells(quantities, index, first), phase[first]

    def between_stops(self, runs: Index) -> Mask:
        """Return which of some phases have a filling well both before and after them."""
        return np.asarray((self.pumps[runs - 1] == FILLING) & (self.pumps[runs + 1] == FILLING))
