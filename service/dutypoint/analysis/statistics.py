"""Means that know how far they can be trusted.

These run hundreds of times per day of data, on short arrays. Slices and methods stand in for `np.diff`, `np.mean` and
the like, which there spend longer on their arguments than on the numbers.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import hypot, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats

Mask = NDArray[np.bool_]
Index = NDArray[np.integer[Any]]

MAD_TO_SIGMA = 1.4826
_STUDENT_95 = (12.7, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23)  # by degrees of freedom, from 1
_ENOUGH_HOURS = 6


@dataclass(frozen=True)
class Estimate:
    value: float
    margin: float  # half the 95 % interval

    def widened(self, sigma: float) -> "Estimate":
        return Estimate(self.value, hypot(self.margin, 2 * sigma))

    def scaled(self, factor: float, offset: float = 0.0) -> "Estimate":
        return Estimate(self.value * factor + offset, self.margin * abs(factor))

    def exceeds(self, size: float) -> bool:
        """Whether it is over `size` and clearly over zero."""
        return self.value > max(size, self.margin)

    def falls_under(self, size: float) -> bool:
        return self.scaled(-1).exceeds(-size)


def student(freedom: int) -> float:
    return _STUDENT_95[max(freedom, 1) - 1] if freedom <= len(_STUDENT_95) else 1.96 + 2.6 / freedom


def median(values: Floats) -> float:
    """Several times quicker than numpy's on the short arrays that we have."""
    ordered = values.copy()
    ordered.sort()
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def spread(values: Floats) -> float:
    """The standard deviation, unmoved by outliers."""
    return MAD_TO_SIGMA * median(np.abs(values - median(values))) if len(values) else 0.0


def average(values: Floats, weights: Floats) -> float:
    return float(values.dot(weights) / weights.sum())


def starts(keys: NDArray[Any]) -> Index:
    """Where each run of equal keys begins."""
    new = np.empty(len(keys), bool)
    new[:1], new[1:] = True, keys[1:] != keys[:-1]
    return new.nonzero()[0]


def steps(values: NDArray[Any]) -> NDArray[Any]:
    """From each value to the next."""
    return np.asarray(values[1:] - values[:-1])


def run_lengths(first: Index, total: int) -> Index:
    """Of the runs that begin at `first`, in an array of `total` values."""
    return steps(np.concatenate((first, (total,))))


def hourly(values: Floats, weights: Floats, time: Floats) -> tuple[Floats, Floats, Floats]:
    """Means, weights and times per clock hour."""
    hours = np.floor(time / HOUR)
    first = starts(hours)
    total = np.add.reduceat(weights, first)
    return np.add.reduceat(values * weights, first) / total, total, hours[first] * HOUR


def mean(values: Floats, weights: Floats, time: Floats) -> Estimate:
    """The weighted mean of two or more values in time order.

    Neighbouring points share their errors, so hours are the unit where there are enough. Noise is judged from one to
    the next: a real change within the window is not noise.
    """
    blocks, block_weights, _ = hourly(values, weights, time)
    if len(blocks) < _ENOUGH_HOURS:
        blocks, block_weights = values, weights
    noise = sqrt((steps(blocks) ** 2).sum() / (len(blocks) - 1) / 2)
    error = noise * sqrt(block_weights.dot(block_weights)) / block_weights.sum()
    return Estimate(average(values, weights), float(student(len(blocks) - 1) * error))


def ratio(top: Floats, bottom: Floats, weights: Floats, time: Floats) -> Estimate | None:
    """Σ top / Σ bottom. None unless the bottom is above zero."""
    if len(top) < 2 or (scale := average(bottom, weights)) <= 0:
        return None
    value = average(top, weights) / scale
    return Estimate(value, mean(top - value * bottom, weights, time).margin / scale)


def middle(values: Floats) -> Estimate | None:
    """The median of independent values, of which some may be far off."""
    if len(values) < 3:
        return None
    return Estimate(median(values), student(len(values) - 1) * 1.25 * spread(values) / len(values) ** 0.5)


def inliers(values: Floats, floor: float) -> Mask:
    """All but lone outliers. Each value is held against its neighbours in time, so a lasting step stays."""
    if len(values) < 3:
        return np.ones(len(values), bool)
    if len(values) >= 7:
        around = values.take(_neighbours(len(values)))
        around.sort()
        off = np.abs(values - around[:, 3])
        if off.max() <= floor:  # the usual case, which needs no estimate of the noise
            return off <= floor
        noise = min(spread(steps(values)) / sqrt(2), 1.5 * spread(values))
        kept = off <= max(5 * noise, floor)
        if 2 * np.count_nonzero(kept) > len(values):  # a saw tooth has steady steps, and so seems all outliers
            return kept
    return np.asarray(np.abs(values - median(values)) <= 5 * max(spread(values), floor))


@lru_cache(maxsize=16)
def _neighbours(count: int) -> Index:
    """Seven places around each. The first and last are shifted inwards: an edge has no neighbours on one side."""
    return np.minimum(np.maximum(np.arange(-3, count - 3), 0), count - 7)[:, None] + np.arange(7)


def trend(x: Floats, y: Floats) -> tuple[Estimate, float]:
    """The least-squares slope of three or more points, and their scatter about the line."""
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    scatter = float(np.sqrt(np.sum((dy - slope * dx) ** 2) / (len(x) - 2)))
    return Estimate(slope, student(len(x) - 2) * scatter / float(np.sqrt(dx @ dx))), scatter
