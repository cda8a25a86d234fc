"""Values of many windows end to end in one array, so that one call to numpy does the work for all of them.

A day has a few hundred working points. On so few, a call costs more than its arithmetic.
"""

from collections.abc import Iterable, Sized
from itertools import pairwise

import numpy as np

from dutypoint.analysis.arrays import Index, Mask
from dutypoint.hydraulics import Floats


class Groups:
    """Says of each value in an array to which group it belongs, such as the day that it is of.

    The values of a group lie together, and a group may be empty. No result for a group depends on the other groups, to
    the last digit: a day must get the same verdict whichever days it is worked out with.

    >>> days = Groups.of_parts([[1, 3], [], [5]])
    >>> days.sums(np.array([1.0, 3.0, 5.0])).tolist()
    [4.0, 0.0, 5.0]
    """

    def __init__(self, numbers: Index, count: int) -> None:
        self.numbers = numbers  # by value, that of its group
        self.count = count
        self.bounds = numbers.searchsorted(np.arange(count + 1))  # where each group begins, and where the last ends
        self.sizes = self.bounds[1:] - self.bounds[:-1]
        self._are_filled = np.count_nonzero(self.sizes) == count

    @classmethod
    def of_parts(cls, parts: Iterable[Sized]) -> "Groups":
        """Return the groups of some arrays that are put end to end."""
        sizes = [len(part) for part in parts]
        return cls(np.arange(len(sizes)).repeat(sizes), len(sizes))

    @classmethod
    def of_rows(cls, chosen: Mask) -> "Groups":
        """Return the groups of `table[chosen]`: one for each row of the table."""
        return cls(np.arange(len(chosen)).repeat(chosen.sum(axis=1)), len(chosen))

    def __getitem__(self, chosen: Mask | Index) -> "Groups":
        """Return the groups of some of the values."""
        numbers = self.numbers[chosen]
        return self if len(numbers) == len(self.numbers) else Groups(numbers, self.count)

    def slices(self) -> list[slice]:
        """Return where each group lies."""
        return [slice(first, stop) for first, stop in pairwise(self.bounds.tolist())]

    def places(self) -> Index:
        """Return the place of each value within its group, from 0."""
        return np.asarray(np.arange(len(self.numbers)) - self.each(self.bounds[:-1]))

    def at_most(self, count: int) -> Mask:
        """Return which values to take for no more than `count` of each group, evenly spread."""
        spacing = -(-self.sizes // count)  # rounded up
        return np.asarray(self.places() % self.each(spacing) == 0)

    def each(self, by_group: np.ndarray) -> np.ndarray:
        """Return a figure of each group once for each of its values."""
        return by_group.repeat(self.sizes, axis=-1)

    def follows(self) -> Mask:
        """Return for each value but the first whether it is in the group of the one before."""
        return np.asarray(self.numbers[1:] == self.numbers[:-1])

    def sums(self, values: Floats | Mask) -> Floats:
        """Return the sum of each group, which is 0 for an empty one."""
        if self._are_filled:
            return np.add.reduceat(values, self.bounds[:-1], dtype=float)
        sums, filled = np.zeros(self.count), self.sizes > 0
        sums[filled] = np.add.reduceat(values, self.bounds[:-1][filled], dtype=float)
        return sums

    def averages(self, values: Floats, weights: Floats) -> Floats:
        """Return the weighted mean of each group. It is NaN for an empty one, and if any value is."""
        total = self.sums(weights)
        return self.sums(values * weights) / np.where(total > 0, total, np.nan)

    def medians(self, values: Floats) -> Floats:
        """Return the median of each group, which is NaN for an empty one. No value may be NaN."""
        width = max(self.sizes.max(initial=0), 1)
        table = np.full((self.count, width), np.nan)
        table[np.arange(width) < self.sizes[:, None]] = values
        table.sort()  # NaN goes last
        rows = np.arange(self.count)
        return np.asarray((table[rows, self.sizes // 2] + table[rows, (self.sizes - 1) // 2]) / 2)
