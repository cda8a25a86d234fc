"""The stretches of time that get a verdict, and the samples that each one needs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from dutypoint.domain.samples import MICROSECONDS, Batch
from dutypoint.domain.units import HOUR
from dutypoint.station import Station

LOOKBACK = 4 * HOUR  # shows what the pumps were doing when a window opens


@dataclass(frozen=True)
class Window:
    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Extent:
    """The time that a station's samples speak for."""

    first_day: date
    last_day: date
    end: float

    @classmethod
    def of(cls, station: Station, spans: Mapping[str, tuple[int, int]]) -> "Extent | None":
        """From the first and last stamp of each tag, in microseconds."""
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
        return cls.of(station, {tag: (int(s.time[0]), int(s.time[-1])) for tag, s in batch.items() if len(s)})

    def days(self, station: Station, first: date, last: date) -> Iterator[tuple[date, Window]]:
        day = max(first, self.first_day)
        while day <= min(last, self.last_day):
            following = day + timedelta(days=1)
            yield day, Window(midnight(station, day), min(midnight(station, following), self.end))
            day = following


def local(station: Station, seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, station.zone)


def midnight(station: Station, day: date) -> float:
    return datetime.combine(day, time(), station.zone).timestamp()


def stamps_needed(station: Station, window: Window) -> tuple[int, int]:
    """The samples, by stamp in microseconds, that can bear on a window."""
    logs = [station.logging_of(signal) for signal in station.signals]
    start = window.start - LOOKBACK - max(log.hold - log.lag for log in logs)
    return round(start * MICROSECONDS), round((window.end + max(log.lag for log in logs)) * MICROSECONDS)


def first_day_touched(station: Station, stamp: int) -> date:
    """The first day on which a sample can bear. A mean stamped at its end speaks for the time before it."""
    return local(station, (stamp - stamps_needed(station, Window(0, 0))[1]) / MICROSECONDS).date()
