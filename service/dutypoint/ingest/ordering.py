"""Samples of one signal, from their order of arrival into the order of time, without holding them all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dutypoint.domain.samples import Quality, Series
from dutypoint.ingest.parts import Kept, PartStorage, Tally

SORTED_AT_ONCE = 200_000  # samples, roughly
_PROBES = 256  # times that are noted for every so many, to know where to cut


@dataclass(frozen=True)
class Arrivals:
    """Samples as they came: in any order, and with any number at one instant."""

    time: NDArray[np.int64]
    value: NDArray[np.float64]
    quality: NDArray[np.int16]
    origin: NDArray[Any]  # a number by which the source can say where each came from; it rises

    def __getitem__(self, index: NDArray[Any]) -> "Arrivals":
        return Arrivals(self.time[index], self.value[index], self.quality[index], self.origin[index])

    def without(self, dropped: NDArray[np.bool_]) -> "Arrivals":
        return self[~dropped] if dropped.any() else self


@dataclass(frozen=True)
class Stretch:
    """A part of a series, and what is known of it without fetching it."""

    fetch: Kept[Series]
    first: int
    last: int
    count: int
    not_good: int

    @classmethod
    def of(cls, series: Series, fetch: Kept[Series]) -> "Stretch":
        not_good = int(np.count_nonzero(series.quality != Quality.GOOD.value))
        return cls(fetch, int(series.time[0]), int(series.time[-1]), len(series), not_good)


class Ordering:
    def __init__(self, storage: PartStorage) -> None:
        self.overruled = Tally()  # by a later sample at the same instant
        self.repeated = 0  # the same as that later sample
        self._storage, self._rising = storage, True
        self._parts: list[tuple[Stretch, Kept[NDArray[Any]]]] = []
        self._probes: list[int] = []

    def add(self, part: Arrivals) -> None:
        if not len(time := part.time):
            return
        follows = not self._parts or self._parts[-1][0].last < time[0]
        self._rising = bool(self._rising and follows and (time[1:] > time[:-1]).all())
        series = Series(time, part.value, part.quality)  # a true series only while the times rise
        self._parts.append((Stretch.of(series, self._storage.keep(series)), self._storage.keep(part.origin)))
        self._probes += time[:: max(1, SORTED_AT_ONCE // _PROBES)].tolist()

    def stretches(self) -> list[Stretch]:
        """Once all parts are added."""
        if self._rising:
            return [stretch for stretch, _ in self._parts]
        stretches = []
        for period in self._periods():
            given = Series(period.time, period.value, period.quality)
            series = Series.of(given.time, given.value, given.quality)
            if len(series) < len(given):
                overruled = ~given.equals(series[np.searchsorted(series.time, given.time)])
                self.overruled.add(overruled, period.origin)
                self.repeated += len(given) - len(series) - int(overruled.sum())
            stretches.append(Stretch.of(series, self._storage.keep(series)))
        return stretches

    def _periods(self) -> Iterator[Arrivals]:
        """The samples dealt out over periods of about equal count. Within each they keep their order of arrival."""
        step = min(_PROBES, SORTED_AT_ONCE)
        cuts = np.unique(np.sort(self._probes)[step::step])
        dealt: list[list[Kept[Arrivals]]] = [[] for _ in range(len(cuts) + 1)]
        for stretch, origin in self._parts:
            series = stretch.fetch()
            part = Arrivals(series.time, series.value, series.quality, origin())
            period = np.searchsorted(cuts, part.time, side="right")
            order = np.argsort(period, kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(period[order])) + 1):
                dealt[period[rows[0]]].append(self._storage.keep(part[rows]))
        for kept in filter(None, dealt):
            columns = zip(*((p.time, p.value, p.quality, p.origin) for p in (fetch() for fetch in kept)), strict=True)
            yield Arrivals(*map(np.concatenate, columns))
