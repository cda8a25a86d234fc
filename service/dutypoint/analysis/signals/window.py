"""The stretches of time that get a verdict, and the samples that each one needs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from dutypoint.analysis import parameters as p
from dutypoint.domain.samples import MICROSECONDS, Batch
from dutypoint.station import Station


@dataclass(frozen=True)
class Window:
    """The time that one verdict covers, in seconds since 1970: a local day, or the last hours of data."""

    start: float
    end: float

    @property
    def length(self) -> float:
        """Its length in s."""
        return self.end - self.start


@dataclass(frozen=True)
class Extent:
    """The local days that a station's samples speak for, and the moment at which the last sample ends."""

    first_day: date
    last_day: date
    end: float

    @classmethod
    def of(cls, station: Station, spans: Mapping[str, tuple[int, int]]) -> "Extent | None":
        """Return the extent from the first and last stamp of each tag, in microseconds; None if there are none."""
        rows = []
        for signal in station.signals:
            if signal.tag in spans:
                log = station.logging_of(signal)
                first, last = (stamp / MICROSECONDS - log.lag for stamp in spans[signal.tag])
                rows.append((first, last, last + (log.interval if log.interval and log.mode != "on_change" else 1)))
        if not rows:
            return None
        firsts, lasts, ends = zip(*rows, strict=True)
        return cls(local(station, min(firsts)).date(), local(station, max(lasts)).date(), max(ends))

    @classmethod
    def of_batch(cls, station: Station, batch: Batch) -> "Extent | None":
        """Return the extent of a batch of samples; None if it is empty."""
        return cls.of(station, {tag: (int(s.time[0]), int(s.time[-1])) for tag, s in batch.items() if len(s)})

    def days(self, station: Station, first: date, last: date) -> Iterator[tuple[date, Window]]:
        """Yield its days from `first` to `last`, each with its window. The last window ends with the data."""
        day = max(first, self.first_day)
        while day <= min(last, self.last_day):
            following = day + timedelta(days=1)
            yield day, Window(midnight(station, day), min(midnight(station, following), self.end))
            day = following


def local(station: Station, seconds: float) -> datetime:
    """Return a moment in seconds since 1970 on the station's own clock."""
    return datetime.fromtimestamp(seconds, station.zone)


def midnight(station: Station, day: date) -> float:
    """Return the start of a local day, in seconds since 1970."""
    return datetime.combine(day, time(), station.zone).timestamp()


def is_whole_day(station: Station, window: Window) -> bool:
    """Return whether the window of a day reaches to its midnight."""
    return window.end >= midnight(station, local(station, window.start).date() + timedelta(days=1))


def stamps_needed(station: Station, window: Window) -> tuple[int, int]:
    """Return the first and last stamp, in microseconds, of the samples that can bear on a window."""
    before, after = station.once(_reach)
    return round((window.start - p.LOOKBACK - before) * MICROSECONDS), round((window.end + after) * MICROSECONDS)


def _reach(station: Station) -> tuple[float, float]:
    logs = [station.logging_of(signal) for signal in station.signals]
    # The first reading of a counter after the window says what it advanced until then.
    after = max(log.hold if signal.is_counter else log.lag for signal, log in zip(station.signals, logs, strict=True))
    return max(log.hold - log.lag for log in logs), after


def first_day_touched(station: Station, stamp: int) -> date:
    """Return the first day on which a sample can bear. A mean that is stamped at its end speaks for the time before."""
    return local(station, (stamp - stamps_needed(station, Window(0, 0))[1]) / MICROSECONDS).date()


def windows_at_once(cells: int) -> int:
    """Return how many windows of so many cells or samples are worked on together, so as to take little memory."""
    return min(max(p.CELLS_AT_ONCE // cells, 1), p.MOST_WINDOWS_AT_ONCE)
