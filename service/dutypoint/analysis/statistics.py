"""Means and medians that come with their uncertainty."""

from dataclasses import dataclass
from math import hypot, nan, sqrt

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask, differences, group_starts
from dutypoint.analysis.groups import Groups
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats

_FEW_COLUMNS = 1000  # under this, sorting them is quicker than the calls that spare it


@dataclass(frozen=True)
class Estimate:
    """A figure with its uncertainty, which is half the width of its 95 % interval, in the figure's own unit."""

    value: float
    uncertainty: float

    def widened(self, standard_deviation: float) -> "Estimate":
        """Return it with a further, independent error added in quadrature."""
        return Estimate(self.value, hypot(self.uncertainty, 2 * standard_deviation))

    def scaled(self, factor: float, offset: float = 0.0) -> "Estimate":
        """Return the estimate of value × factor + offset."""
        return Estimate(self.value * factor + offset, self.uncertainty * abs(factor))

    def exceeds(self, size: float) -> bool:
        """Return whether it is over `size`, and over zero by more than its uncertainty."""
        return self.value > max(size, self.uncertainty)

    def falls_under(self, size: float) -> bool:
        """Return whether it is under `size`, and under zero by more than its uncertainty."""
        return self.value < min(size, -self.uncertainty)

    def is_beyond(self, size: float) -> bool:
        """Return whether it is further than `size` from zero, and further than its uncertainty."""
        return abs(self.value) > max(size, self.uncertainty)


def student(freedom: int) -> float:
    """Return the factor from a standard error to an uncertainty: Student's t for a two-sided 95 % interval.

    It is within 0.3 % of scipy's, whose loading takes a seventh of a short `analyze` (see `docs/performance.md`).
    """
    if freedom <= len(p.STUDENT_T):
        return p.STUDENT_T[max(freedom, 1) - 1]
    limit, tail = p.STUDENT_T_BEYOND
    return limit + tail / freedom


def median(values: Floats) -> float:
    """Return the median of the values that are not NaN, or NaN if there are none.

    It equals `np.nanmedian`, which is many times slower on short arrays (see `docs/performance.md`).

    >>> median(np.array([1.0, np.nan, 2.0, 9.0]))
    2.0
    """
    ordered = values.copy()
    ordered.sort()  # NaN goes last
    count = len(ordered)
    if count and ordered[-1] != ordered[-1]:
        count = int(ordered.searchsorted(nan))
    return float(ordered[count // 2] + ordered[(count - 1) // 2]) / 2 if count else nan


def spread(values: Floats) -> float:
    """Return a standard deviation that outliers do not move: 1.4826 × the median absolute deviation.

    NaN is left out, and no values have a spread of zero.
    """
    deviation = median(np.abs(values - median(values)))
    return p.MAD_TO_SIGMA * deviation if deviation == deviation else 0.0


def average(values: Floats, weights: Floats) -> float:
    """Return the weighted mean, without an uncertainty. It is NaN if any value is."""
    return float(values.dot(weights) / np.add.reduce(weights))


def hourly(values: Floats, weights: Floats, time: Floats) -> tuple[Floats, Floats, Floats]:
    """Return, for each clock hour that has values, their weighted mean, their total weight and the hour's start."""
    hours = np.floor(time / HOUR)
    first = group_starts(hours)
    total = np.add.reduceat(weights, first)
    return np.add.reduceat(values * weights, first) / total, total, hours[first] * HOUR


def mean_estimate(values: Floats, weights: Floats, time: Floats) -> Estimate:
    """Return what `mean_estimates` does, for one group of two or more values."""
    (estimate,) = mean_estimates(values, weights, time, Groups.of_parts([values]))
    assert estimate
    return estimate


def mean_estimates(
    values: Floats, weights: Floats, time: Floats, groups: Groups, usual_noise: float = 0.0
) -> list[Estimate | None]:
    """Return the weighted mean of each group's values in time order, with its uncertainty; None for under two values.

    Neighbouring points share their errors, so hourly means count as the independent values where there are enough.
    Their noise is taken from successive differences, s² = Σ (x[i+1] − x[i])² / 2(n − 1), so that a real change within
    the window does not pass for noise.

    A few hours say little of their own noise. If the `usual_noise` of an hourly mean is known, as a standard deviation,
    it is therefore pooled with theirs, unless they are far more restless. One value then has an estimate too.
    """
    if not len(values):
        return [None] * groups.count
    hours, opens_an_hour = np.floor(time / HOUR), np.ones(len(values), bool)
    opens_an_hour[1:] = (hours[1:] != hours[:-1]) | ~groups.follows()
    has_few_hours = groups.sums(opens_an_hour) < (2 if usual_noise else p.LEAST_INDEPENDENT_HOURS)
    first = (opens_an_hour | groups.each(has_few_hours)).nonzero()[0]
    sums, weights, groups = np.add.reduceat(values * weights, first), np.add.reduceat(weights, first), groups[first]
    steps = np.zeros(len(first))
    steps[1:] = np.where(groups.follows(), differences(sums / weights), 0)
    totals = (groups.sums(terms).tolist() for terms in (sums, weights, weights * weights, steps * steps))

    def estimate(count: int, total: float, weight: float, squared_weights: float, squares: float) -> Estimate | None:
        is_as_usual = usual_noise and squares / 2 <= (count - 1) * (p.DIP_SIGMAS * usual_noise) ** 2
        known = p.USUAL_NOISE_COUNTS_FOR if is_as_usual else 0
        if not count or not (freedom := count - 1 + known):
            return None
        variance = (squares / 2 + known * usual_noise**2) / freedom
        return Estimate(total / weight, student(freedom) * sqrt(variance * squared_weights) / weight)

    return list(map(estimate, groups.sizes.tolist(), *totals))


def ratio_estimates(
    top: Floats, bottom: Floats, weights: Floats, time: Floats, groups: Groups
) -> list[Estimate | None]:
    """Return Σ top / Σ bottom of each group, both weighted; None for under two values, or a bottom not above zero."""
    scales = groups.averages(bottom, weights)
    ratios = groups.averages(top, weights) / np.where(scales > 0, scales, np.nan)
    residuals = mean_estimates(top - groups.each(ratios) * bottom, weights, time, groups)
    return [
        None if not residual or scale <= 0 else Estimate(ratio, residual.uncertainty / scale)
        for ratio, scale, residual in zip(ratios.tolist(), scales.tolist(), residuals, strict=True)
    ]


def median_estimate(values: Floats) -> Estimate | None:
    """Return the median of independent values of which some may be far off; None if too few are not NaN."""
    values = values[~np.isnan(values)]
    if len(values) < p.LEAST_FOR_A_MEDIAN:
        return None
    error = p.MEDIAN_ERROR_FACTOR * spread(values) / sqrt(len(values))
    return Estimate(median(values), student(len(values) - 1) * error)


def inliers(values: Floats, floor: float, groups: Groups | None = None) -> Mask:
    """Return which of some values in time order are no lone outliers within their group. NaN is never one of them.

    Each value is held against the median of its neighbours in time, so that a lasting step stays. Whatever is within
    `floor` of that median, in the unit of the values, is kept however small the noise is.
    """
    groups = groups or Groups.of_parts([values])
    if not (known := np.isfinite(values)).all():
        known[known] = inliers(values[known], floor, groups[known])
        return known
    if not len(values) or values.max() - values.min() <= floor:
        return known
    off = np.abs(values - _median_of_neighbours(values, groups))
    if (kept := off <= floor).all():  # the usual case, which needs no estimate of the noise
        return kept
    scatter, steps = _spreads(values, groups), groups.follows().nonzero()[0]
    noise = np.minimum(_spreads(differences(values)[steps], groups[steps]) / sqrt(2), p.OUTLIER_NOISE_CAP * scatter)
    kept = off <= groups.each(np.maximum(p.OUTLIER_SIGMAS * noise, floor))
    # A saw tooth has steady steps, and so seems all outliers. It is held against its median, as a short group is.
    if (by_median := groups.each(2 * groups.sums(kept) <= groups.sizes)).any():
        limits = np.where(groups.sizes < p.LEAST_FOR_A_MEDIAN, np.inf, p.OUTLIER_SIGMAS * np.maximum(scatter, floor))
        kept = np.where(by_median, np.abs(values - groups.each(groups.medians(values))) <= groups.each(limits), kept)
    return kept


def trend(x: Floats, y: Floats) -> tuple[Estimate, float]:
    """Return the least-squares slope of three or more points, and their standard deviation about that line."""
    x, freedom = x - x.mean(), len(x) - 2
    line, covariance = np.polyfit(x, y, 1, cov="unscaled")
    scatter = sqrt(float(np.sum((y - np.polyval(line, x)) ** 2)) / freedom)
    return Estimate(float(line[0]), student(freedom) * scatter * sqrt(covariance[0, 0])), scatter


def _spreads(values: Floats, groups: Groups) -> Floats:
    """Return the `spread` of each group."""
    return p.MAD_TO_SIGMA * groups.medians(np.abs(values - groups.each(groups.medians(values))))


def _median_of_neighbours(values: Floats, groups: Groups) -> Floats:
    """Return the median around each value, shifted inwards near the ends of its group; NaN if that is too short."""
    size = p.OUTLIER_NEIGHBOURS
    if (count := len(values) - size + 1) < 1:
        return values * np.nan
    medians = _medians_across([values[shift : shift + count] for shift in range(size)])
    first = np.maximum(np.arange(len(values)) - size // 2, groups.each(groups.bounds[:-1]))
    medians = medians.take(np.minimum(first, groups.each(groups.bounds[1:] - size)), mode="clip")
    return np.where(groups.each(groups.sizes < size), np.nan, medians)


def _medians_across(rows: list[Floats]) -> Floats:
    """Return the median of each column of an odd number of rows. Sorting so many short columns would take far longer.

    Take any five of seven values: neither their lowest nor their highest lies in the middle of the seven. So those two
    are dropped, the next value is added, and so on until one is left. The same holds for any odd number.
    """
    if len(rows[0]) < _FEW_COLUMNS:
        return np.sort(np.array(rows).T)[:, len(rows) // 2]
    kept, waiting = rows[: len(rows) // 2 + 2], rows[len(rows) // 2 + 2 :]
    while len(kept) > 1:
        low, high, between = np.minimum(kept[0], kept[1]), np.maximum(kept[0], kept[1]), []
        for row in kept[2:]:
            between.append(np.minimum(np.maximum(row, low), high))
            low, high = np.minimum(low, row), np.maximum(high, row)
        kept, waiting = between + waiting[:1], waiting[1:]
    return kept[0]
