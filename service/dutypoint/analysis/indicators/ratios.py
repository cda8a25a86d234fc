"""PIs that are a ratio of two sums over the working points, for the station and each pump in many windows at once."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, Mask, previous, pump_sets
from dutypoint.analysis.condition.pool import Pool
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.statistics import Estimate, inliers, ratio_estimates
from dutypoint.hydraulics import Floats


@dataclass(frozen=True)
class Ratios:
    """There is a group for each owner in each window. The owners are the station, and then its pumps."""

    windows: int  # how many there are
    groups: Groups
    chosen: Index  # the pool's points that count, one group after the other
    seconds: list[Floats]  # by group, those of pumping for each of its points
    pis: list[Estimate | None]  # by group

    @classmethod
    def of(cls, pool: Pool, top: Floats, bottom: Floats, among: Mask) -> "Ratios":
        """Return Σ top / Σ bottom over the points that are `among` and no outliers. All three are by owner and point.

        A point is held against those at which the same pumps run, since another set may well have another ratio.
        """
        points, (owner, chosen) = pool.points, among.nonzero()
        numbers, top, bottom = owner * pool.windows.count + pool.windows.numbers[chosen], top[among], bottom[among]
        kept = _inliers_among_alike(top / bottom, numbers * 2 ** len(points.on) + pump_sets(points.on)[chosen])
        groups, chosen = Groups(numbers[kept], len(among) * pool.windows.count), chosen[kept]
        pis = ratio_estimates(top[kept], bottom[kept], seconds := points.seconds[chosen], points.time[chosen], groups)
        return cls(pool.windows.count, groups, chosen, [seconds[own] for own in groups.slices()], pis)

    def number(self, place: int, pump: int | None) -> int:
        """Return the group of a pump, or of the station, in the window at a place."""
        return (0 if pump is None else pump + 1) * self.windows + place

    def owners_and_places(self, numbers: Index) -> tuple[Index, Index]:
        """Return whose some groups are, where 0 is the station and 1 its first pump, and the place of their windows."""
        return numbers // self.windows, numbers % self.windows


def _inliers_among_alike(ratios: Floats, labels: Index) -> Mask:
    """Return which ratios are no outliers among those that have the same label."""
    order = labels.argsort(kind="stable")  # alike ones then lie together, and still in time order
    sets, kept = (labels[order] != previous(labels[order])).cumsum(), np.empty(len(order), bool)
    kept[order] = inliers(ratios[order], p.RATIO_OUTLIER, Groups(sets, int(sets.max(initial=0)) + 1))
    return kept
