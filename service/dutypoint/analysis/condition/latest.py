"""The last few working points of a station that gives only one for each run, or for each slow mean.

`current` has to look far back there to have enough of them. A sudden loss would then be watered down by the hours
before it, or be thrown out as an outlier.
"""

from dataclasses import replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, Mask
from dutypoint.analysis.baseline.reference import HourlyNoise, Reference
from dutypoint.analysis.condition.trusted import TrustedPoints
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import hourly, median
from dutypoint.hydraulics import Floats


def flow_shares(reference: Reference, points: Points) -> Floats:
    """Return by point its flow as a share of the reference's at the same speeds and levels; NaN if that has none."""
    if not reference.curves or not len(points) or not any(reference.curves.pumps):
        return points.flow * np.nan
    healthy = reference.curves.flows(points.speed, points.level, points.side, points.outlet).sum(axis=0)
    return np.asarray(points.flow / np.where(healthy > TINY, healthy, np.nan))


def since_the_last_drop(reference: Reference, trusted: TrustedPoints) -> TrustedPoints:
    """Return the points without those from before a drop in flow that still lasts, of the station or of one pump.

    A drop goes further than the worst hours of the baseline did. It must show in two hours, or be far deeper still. One
    that has shown only once leaves the points as they are. Any drop of one pump marks them as `in_doubt`, since it may
    leave too few to judge that pump by.
    """
    noise, points = reference.baseline.hourly_noise, trusted.points
    if not noise or len(points) <= p.LEAST_POINTS:
        return trusted
    shares, stale, in_doubt = flow_shares(reference, points), np.zeros(len(points), bool), False
    known = np.isfinite(shares)
    since, is_sure = _last_drop(points, shares, known, noise)
    if is_sure and points.on[:, points.time >= since].any(axis=1).sum() > 1:  # else it may be one pump's own
        return replace(trusted, points=points[points.time >= since])
    for on in points.on:
        since, is_sure = _last_drop(points, shares, on & known, noise)
        stale |= on & (points.time < since) & is_sure
        in_doubt |= since > 0
    return replace(trusted, points=points[~stale], in_doubt=in_doubt)


def _last_drop(points: Points, shares: Floats, among: Mask, noise: HourlyNoise) -> tuple[float, bool]:
    """Return the clock hour from which some points are all clearly under the earlier ones, and whether that is sure.

    It is 0 if there is no such hour.
    """
    if among.sum() < p.LEAST_POINTS:
        return 0.0, False
    by_hour, _, hours = hourly(shares[among], points.seconds[among], points.time[among])
    for first in range(1, len(hours)):
        earlier = min(max(median(by_hour[:first]), TINY), 1)  # the end of a storm, with its high well, is no drop
        if (lost := 1 - by_hour[first:].max() / earlier) > noise.dip:
            return float(hours[first]), bool(first < len(hours) - 1 or lost > noise.one_run)
    return 0.0, False
