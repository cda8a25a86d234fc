"""Raw signals for a plot: few points, yet every peak, and what the analysis left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from dutypoint.analysis.arrays import Index, Mask, group_starts
from dutypoint.analysis.history import observations_of
from dutypoint.analysis.signals.stretch import Fetch
from dutypoint.analysis.signals.window import Extent, Window, midnight, stamps_needed
from dutypoint.analysis.statistics import median
from dutypoint.domain.samples import MICROSECONDS, NO_SAMPLES, Quality, Series
from dutypoint.hydraulics import Floats
from dutypoint.station import Signal, Station

BUCKETS = 700  # about a plot's width in pixels
LONGEST = timedelta(days=366)
_LATE = 2.5  # intervals: one lost sample is no gap

Span = tuple[float, float]


@dataclass
class Thinned:
    """Times are seconds since 1970; values are in the signal's own unit."""

    signal: Signal
    samples: int = 0
    rejections: int = 0
    kept: list[tuple[float, float]] = field(default_factory=list)
    rejected: list[tuple[float, float]] = field(default_factory=list)  # NaN where there was no number
    gaps: list[Span] = field(default_factory=list)
    gap_seconds: float = 0.0


@dataclass(frozen=True)
class Signals:
    first: date
    last: date
    window: Window
    series: list[Thinned]


def thinned_signals(station: Station, extent: Extent, fetch: Fetch, first: date, last: date) -> Signals:
    """A day at a time, so that memory does not grow with the period."""
    whole = Window(midnight(station, first), min(midnight(station, last + timedelta(days=1)), extent.end))
    width = max(whole.length, 1) / BUCKETS
    series = [Thinned(signal) for signal in station.signals]
    heard_until = dict.fromkeys((signal.tag for signal in station.signals), whole.start)
    for _, window in extent.days(station, first, last):
        batch = fetch(*stamps_needed(station, window))
        left_out = next(observations_of(station, [(fetch, window)])).rejected
        for thinned in series:
            log, tag = station.logging_of(thinned.signal), thinned.signal.tag
            part = batch.get(tag, NO_SAMPLES).between(
                *(round((t + log.lag) * MICROSECONDS) for t in (window.start, window.end))
            )
            time = part.time / MICROSECONDS
            refused = (part.quality != Quality.GOOD) | ~np.isfinite(part.value)
            for stretches in (stretches for stretches in left_out if stretches.tag == tag):
                refused |= _within(time - log.lag, stretches.start, stretches.end)
            _add(thinned, part, refused, (time - whole.start) // width)
            if len(time):
                usual = max(log.interval or 0, median(np.diff(time)) if len(time) > 2 else log.hold)
                allowed = 1.01 * log.hold if log.mode == "on_change" else _LATE * usual
                for gap in _gaps(np.append(heard_until[tag], time), allowed):
                    _add_gap(thinned, gap, width)
                heard_until[tag] = float(time[-1])
    for thinned in series:
        since = heard_until[thinned.signal.tag]
        if whole.end - since > _LATE * station.logging_of(thinned.signal).hold * bool(thinned.samples):
            _add_gap(thinned, (since, whole.end), width)
    return Signals(first, last, whole, series)


def extremes(bucket: Floats, value: Floats) -> Index:
    """Where each bucket has its lowest and its highest value, in the order given."""
    order, first = np.lexsort((value, bucket)), group_starts(bucket)
    return np.unique(order[np.concatenate((first, np.append(first[1:], len(bucket))[: len(first)] - 1))])


def _add(thinned: Thinned, part: Series, refused: Mask, bucket: Floats) -> None:
    thinned.samples += len(part)
    thinned.rejections += int(refused.sum())
    for rows, mask in ((thinned.kept, ~refused), (thinned.rejected, refused)):
        some = part[mask]
        # A value that is held must also show where it ends, or the line would slope to the next.
        ends = np.append(group_starts(bucket[mask])[1:], len(some))[: len(some)] - 1
        some = some[np.union1d(extremes(bucket[mask], some.value), ends)]
        rows += zip((some.time / MICROSECONDS).tolist(), some.value.tolist(), strict=True)


def _within(time: Floats, start: Floats, end: Floats) -> Mask:
    return np.asarray(np.searchsorted(start, time + 1e-3) > np.searchsorted(end, time + 1e-3))


def _gaps(time: Floats, allowed: float) -> Iterator[Span]:
    return ((float(time[i]), float(time[i + 1])) for i in np.flatnonzero(np.diff(time) > allowed))


def _add_gap(thinned: Thinned, gap: Span, width: float) -> None:
    """Gaps that a plot could not show apart become one."""
    thinned.gap_seconds += gap[1] - gap[0]
    joins = thinned.gaps and gap[0] - thinned.gaps[-1][1] < width / 2
    thinned.gaps.append((thinned.gaps.pop()[0] if joins else gap[0], gap[1]))
