"""The samples that today's verdicts rest on. They are kept from one cycle to the next, which reads only what is new."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from dutypoint.analysis.signals.window import Window, midnight, stamps_needed
from dutypoint.domain.samples import NO_SAMPLES, Series, to_micros
from dutypoint.domain.units import HOUR
from dutypoint.jobs.reading import Latest
from dutypoint.station import Station
from dutypoint.store import Connection, samples
from dutypoint.store.progress import Progress

_MOST_SAMPLES = 12_000_000  # in one process: about 200 MB, or 900 stations that log eight signals each minute
_RECENT = 6 * HOUR  # what `current` mostly looks back on; a longer window is read when it is needed
_FAR_AHEAD = 8 * 86_400_000_000  # µs past the last day; a station with later samples is no part of a cycle


class LatestSamples:
    """What is kept of a station holds for as long as its stored evaluation is the one that it was read for.

    Every write after that left a stale mark, which says from when on the samples have to be read again.
    """

    def __init__(self) -> None:
        self._kept: dict[str, tuple[datetime, Latest]] = {}
        self._count = 0

    def read(
        self, connection: Connection, group: Sequence[tuple[Progress, Station]], signals: Mapping[str, samples.Signals]
    ) -> dict[str, Latest]:
        """Return them by station, in one query, for the stations that have only new samples."""
        wanted, before = {}, {}
        for stored, station in group:
            evaluated_at, kept = self._take(station.id)
            ends = [last for _, last in samples.spans_of(signals[station.id]).values()]
            if not stored.last_day or not ends or not stored.marks or None in stored.marks.values():
                continue
            since = min(midnight(station, stored.last_day), max(ends) / 1e6 - _RECENT)
            start = fresh = stamps_needed(station, Window(since, since))[0]
            if max(ends) > start + _FAR_AHEAD:
                continue
            if kept and evaluated_at == stored.evaluated_at and kept.start <= start:
                fresh = max(start, min(to_micros(mark) for mark in stored.marks.values() if mark))
            old = {tag: series.between(start, fresh) for tag, series in kept.batch.items()} if kept else {}
            before[station.id], wanted[station.id] = Latest(start, old), (signals[station.id], fresh, max(ends) + 1)
        found = {}
        for name, new in samples.read_each(connection, wanted).items():
            start, old = before[name]
            joined = {tag: Series.joined([old.get(tag, NO_SAMPLES), new.get(tag, NO_SAMPLES)]) for tag in {*old, *new}}
            found[name] = Latest(start, {tag: series for tag, series in joined.items() if len(series)})
        return found

    def keep(self, read: Mapping[str, Latest], evaluated_at: datetime) -> None:
        """Keep what was read for an evaluation that has been committed."""
        for name, latest in read.items():
            if self._count + (size := _size(latest)) <= _MOST_SAMPLES:
                self._kept[name], self._count = (evaluated_at, latest), self._count + size

    def _take(self, station_id: str) -> tuple[datetime | None, Latest | None]:
        evaluated_at, latest = self._kept.pop(station_id, (None, None))
        self._count -= _size(latest) if latest else 0
        return evaluated_at, latest


def _size(latest: Latest) -> int:
    return sum(map(len, latest.batch.values()))
