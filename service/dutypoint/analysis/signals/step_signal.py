"""One signal as a step function of time in SI units, however it was logged."""

from dataclasses import dataclass, replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, Mask, differences
from dutypoint.analysis.signals.codes import Codes
from dutypoint.analysis.signals.counters import Counter
from dutypoint.analysis.signals.ranges import error_codes, possible_range
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.statistics import median
from dutypoint.domain.samples import MICROSECONDS, Quality, Series
from dutypoint.domain.units import HOUR, MINUTE
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats, Values
from dutypoint.station import Signal, Station
from dutypoint.station.models import CounterRate, Logging

_LARGEST = float(np.finfo(np.float32).max)  # larger readings are cut off here, so that no sum of them overflows


@dataclass(frozen=True)
class StepSignal:
    """Each sample holds its value from `start` to `end`, in seconds since 1970.

    A pressure is a head in m over the station's datum, a speed is a share of rated speed, and an energy counter is the
    power in W at which it advanced.
    """

    signal: Signal
    mode: str  # of its log: instant, average or on_change
    interval: float  # s between its samples; 0 for a log on change
    start: Floats
    end: Floats
    value: Floats  # NaN where the sample cannot be used
    is_regular: bool = False  # each sample is known to last for exactly the interval, until the next

    def without(self, samples: Mask) -> "StepSignal":
        """Return it with some samples made unusable."""
        return replace(self, value=np.where(samples, np.nan, self.value))

    def integrals(self, times: Floats) -> tuple[Floats, Floats]:
        """Return, up to each time, the integral of the value and the seconds that have a value."""
        if not len(self.start):
            return np.zeros(len(times)), np.zeros(len(times))
        good = np.isfinite(self.value)
        span, value = np.where(good, self.end - self.start, 0), np.where(good, self.value, 0)
        last = np.maximum(self.start.searchsorted(times, side="right") - 1, 0)
        held = span[last]
        unspent = held - np.minimum(np.maximum(times - self.start[last], 0), held)
        return (value * span).cumsum()[last] - value[last] * unspent, span.cumsum()[last] - unspent

    def at(self, times: Floats) -> Floats:
        """Return the value that holds at each time; NaN where none does."""
        if not len(self.start):
            return np.full(len(times), np.nan)
        last = self.start.searchsorted(times, side="right") - 1
        return np.where((last >= 0) & (times < self.end[last]), self.value[last], np.nan)

    def means(self, edges: Floats) -> Floats:
        """Return the time-weighted mean between each two edges of a grid; NaN where too little of that has a value."""
        first = int(self.start.searchsorted(edges[0]))
        own = slice(first, first + len(edges) - 1)
        if self.is_regular and own.stop <= len(self.start):
            are_cells = self.start[first] == edges[0] and self.end[own.stop - 1] == edges[-1]
        else:
            are_cells = np.array_equal(self.start[own], edges[:-1]) and np.array_equal(self.end[own], edges[1:])
        if are_cells:  # as in most logs
            return self.value[own].copy()
        total, seconds = map(differences, self.integrals(edges))
        covered = seconds >= p.LEAST_CELL_COVERAGE * differences(edges)
        return np.asarray(np.divide(total, seconds, out=np.full(len(total), np.nan), where=covered))


@dataclass(frozen=True)
class Readings:
    """A signal's samples over any number of days, with all that can be said of them without knowing the window."""

    station: Station
    signal: Signal
    series: Series
    start: Floats  # in seconds since 1970
    gaps: Floats  # s until the next sample
    uneven: Index  # the samples whose gap is not the interval of the log
    raw: Floats  # as logged; NaN unless its quality is good
    value: Floats  # as in a `StepSignal`
    outside: Mask  # of the signal's range
    has_error_codes: bool  # or so it may seem, in some window

    @classmethod
    def of(cls, station: Station, signal: Signal, series: Series) -> "Readings":
        """Return the readings of a series. The range is the signal's own `valid_range`, or else `possible_range`."""
        start = series.time / MICROSECONDS - station.logging_of(signal).lag
        is_good = series.quality == Quality.GOOD.value
        raw = series.value if is_good.all() else np.where(is_good, series.value, np.nan)
        largest = np.fmax.reduce(np.abs(raw), initial=0)
        value = in_si(station, signal, raw if largest <= _LARGEST else raw.clip(-_LARGEST, _LARGEST))
        if signal.quantity == "running":  # Windows panels log true as -1
            value = np.abs(value)
        elif signal.reversed:
            value = -value
        low, high = signal.valid_range or possible_range(station, signal)
        checked = raw if signal.valid_range else value
        outside = (checked < low) | (checked > high)
        value[outside] = np.nan
        coded = not signal.valid_range and largest >= min(p.ERROR_CODES)
        gaps = differences(np.concatenate((start, (np.inf,))))
        uneven = (gaps != station.logging_of(signal).interval).nonzero()[0]
        return cls(station, signal, series, start, gaps, uneven, raw, value, outside, bool(coded))

    def within(self, window: Window, codes: Codes | None = None, count: int | None = None) -> tuple[StepSignal, Mask]:
        """Return what `step_signal` does, from the first `count` samples or from all."""
        signal, log = self.signal, self.station.logging_of(self.signal)
        part = slice(*self.series.time[:count].searchsorted(_stamps(log, window)).tolist())
        start, value, outside = self.start[part], self.value[part], self.outside[part]
        next_uneven = self.uneven[self.uneven.searchsorted(part.start)] if len(start) else -np.inf
        span: Values
        if is_regular := bool(log.mode != "on_change" and log.interval and next_uneven >= part.stop - 1):
            interval = span = log.interval or 0.0
        else:
            interval, span = _spans(log, self.gaps[part])
        if codes:
            value, outside = codes.read(self.raw[part])[0], np.zeros(len(start), bool)
        elif self.has_error_codes and (coded := error_codes(self.raw[part])) is not None:
            value, outside = np.where(coded, np.nan, value), outside | coded
        return StepSignal(signal, log.mode, interval, start, start + span, value, is_regular), outside


def step_signal(
    station: Station, signal: Signal, series: Series, window: Window, codes: Codes | None = None
) -> tuple[StepSignal, Mask]:
    """Return a signal from the lookback to the window's end, and which of its samples were out of range.

    Those, the `error_codes`, and samples whose quality is not good have no value. A run status is read by its `codes`,
    if it has any.
    """
    if isinstance(signal, CounterRate) or signal.is_counter:
        return _rate_of_a_counter(station, signal, series, window)
    own = series.between(*_stamps(station.logging_of(signal), window))
    return Readings.of(station, signal, own).within(window, codes)


def _spans(log: Logging, gaps: Floats) -> tuple[float, Floats]:
    """Return the true interval of a log in s, and for how long each sample holds, from the `gaps` after them."""
    gaps = gaps.copy()
    gaps[-1:] = np.inf  # what comes after the window must not bear on it
    if log.mode == "on_change":
        return 0.0, np.minimum(gaps, log.hold)
    interval = log.interval or 0.0
    if log.mode == "instant" and len(gaps) > 2 and gaps[:-1].max() > interval:
        interval = max(interval, median(gaps[:-1]))
    return interval, np.where(gaps <= p.LATE_SAMPLE * interval, gaps, interval)


def _stamps(log: Logging, window: Window) -> tuple[int, int]:
    first, last = window.start - p.LOOKBACK - log.hold + log.lag, window.end + log.lag
    return round(first * MICROSECONDS), round(last * MICROSECONDS)


def _rate_of_a_counter(station: Station, signal: Signal, series: Series, window: Window) -> tuple[StepSignal, Mask]:
    """Return the mean rates of a counter: by the clock if it stands in for another signal, else between readings."""
    log, source = station.logging_of(signal), signal.counter if isinstance(signal, CounterRate) else signal
    counter = Counter.of(station, source, series, window)
    if isinstance(signal, CounterRate):
        mode, interval = "average", log.hold
        edges = interval * np.arange((window.start - p.LOOKBACK) // interval, -(-window.end // interval) + 1)
    else:
        mode, edges = log.mode, counter.time
        interval = 0.0 if mode == "on_change" else float(np.fmax(log.interval or 0, median(differences(edges))))
    total, seconds = counter.between(edges) if len(edges) else (edges, edges)
    gaps = np.diff(counter.time, append=np.inf, prepend=-np.inf)[counter.time.searchsorted(edges[:-1], "right")]
    known = (seconds >= p.LEAST_CELL_COVERAGE * differences(edges)) & (gaps <= p.LATE_SAMPLE * max(interval, log.hold))
    rate = np.divide(total, seconds, out=np.full(len(total), np.nan), where=known)
    if source.quantity == "run_hours":
        whole_hours = counter.least_advance >= p.COARSEST_RUN_HOURS * interval and not np.any(counter.advance % HOUR)
        rate = rate * np.nan if whole_hours else np.minimum(rate, 1)
    low, high = possible_range(station, signal)
    outside = (rate < low) | (rate > high)
    return StepSignal(signal, mode, interval, edges[:-1], edges[1:], np.where(outside, np.nan, rate)), outside


def in_si(station: Station, signal: Signal, raw: Floats) -> Floats:
    """Return readings in the terms of a `StepSignal`."""
    unit = signal.si
    value = raw * unit.factor + unit.offset
    if unit.kind == "pressure":
        value = value / SPECIFIC_WEIGHT
    elif unit.kind in ("rotation", "frequency"):
        pump = next(pump for pump in station.pumps if pump.id == signal.pump)
        rated = (pump.rated_speed_rpm or 0) / MINUTE if unit.kind == "rotation" else pump.rated_frequency_hz or 0
        value = value / rated
    return value + (signal.elevation_m or 0.0)
