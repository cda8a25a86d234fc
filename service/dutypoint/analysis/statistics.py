"""Means that know how far they can be trusted."""

from dataclasses import dataclass, replace
from math import hypot
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dutypoint.hydraulics import Floats
from dutypoint.station.units import HOUR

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
        return replace(self, margin=hypot(self.margin, 2 * sigma))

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
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def spread(values: Floats) -> float:
    """The standard deviation, unmoved by outliers."""
    return MAD_TO_SIGMA * median(np.abs(values - median(values))) if len(values) else 0.0


def average(values: Floats, weights: Floats) -> float:
    return float(values @ weights / weights.sum())


def starts(keys: NDArray[Any]) -> Index:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1])))[: len(keys)]


def hourly(values: Floats, weights: Floats, time: Floats) -> tuple[Floats, Floats, Floats]:
    """Means, weights and times per clock hour."""
    first = starts(time // HOUR)
    total = np.add.reduceat(weights, first)
    return np.add.reduceat(values * weights, first) / total, total, time[first] // HOUR * HOUR


def mean(values: Floats, weights: Floats, time: Floats) -> Estimate:
    """The weighted mean of two or more values in time order.

    Neighbouring points share their errors, so hours are the unit where there are enough. Noise is judged from one to
    the next: a real change within the window is not noise.
    """
    blocks, block_weights, _ = hourly(values, weights, time)
    if len(blocks) < _ENOUGH_HOURS:
        blocks, block_weights = values, weights
    noise = np.sqrt(np.mean(np.diff(blocks) ** 2) / 2)
    error = noise * np.sqrt(block_weights @ block_weights) / block_weights.sum()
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
        # The first and last windows are shifted inwards: an outlier at the edge has no neighbours on one side.
        usual = np.sort(sliding_window_view(values, 7), axis=1)[:, 3]
        usual = np.concatenate((np.full(3, usual[0]), usual, np.full(3, usual[-1])))
        noise = min(spread(np.diff(values)) / np.sqrt(2), 1.5 * spread(values))
        kept = np.asarray(np.abs(values - usual) <= max(5 * noise, floor))
        if 2 * kept.sum() > len(values):  # a saw tooth has steady steps, and so seems all outliers
            return kept
    return np.asarray(np.abs(values - median(values)) <= 5 * max(spread(values), floor))


def trend(x: Floats, y: Floats) -> tuple[Estimate, float]:
    """The least-squares slope of three or more points, and their scatter about the line."""
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    scatter = float(np.sqrt(np.sum((dy - slope * dx) ** 2) / (len(x) - 2)))
    return Estimate(slope, student(len(x) - 2) * scatter / float(np.sqrt(dx @ dx))), scatter
