"""The one kind of sample batch that every source yields and the store and the analysis take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MICROSECONDS = 1_000_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Quality(IntEnum):
    """The numbers are stored, so they never change."""

    GOOD = 0
    UNCERTAIN = 1
    BAD = 2


@dataclass(frozen=True)
class Series:
    """Samples of one signal in the unit they came in, by rising time, one per instant."""

    time: NDArray[np.int64]  # microseconds since 1970, UTC
    value: NDArray[np.float64]  # NaN where the source gave no number
    quality: NDArray[np.int16]

    @classmethod
    def of(cls, time: ArrayLike, value: ArrayLike, quality: ArrayLike = Quality.GOOD) -> "Series":
        """Sort samples given in order of arrival. Of two at one instant, the later is a correction and wins."""
        times = np.asarray(time, np.int64)
        series = cls(times, np.asarray(value, np.float64), np.broadcast_to(np.asarray(quality, np.int16), times.shape))
        if np.all(times[1:] > times[:-1]):
            return series
        order = np.argsort(times, kind="stable")
        return series[order[np.append(np.diff(times[order]) > 0, True)]]

    @classmethod
    def joined(cls, parts: Sequence["Series"]) -> "Series":
        if len(parts) == 1:
            return parts[0]
        return cls.of(*(np.concatenate([getattr(p, name) for p in parts]) for name in ("time", "value", "quality")))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, index: slice | NDArray[Any]) -> "Series":
        return Series(self.time[index], self.value[index], self.quality[index])

    def equals(self, other: "Series") -> NDArray[np.bool_]:
        """Sample by sample, whether value and quality are the same."""
        # A spreadsheet writes 15 of a number's 17 digits, which corrects nothing.
        with np.errstate(over="ignore"):
            same_value = np.isclose(self.value, other.value, rtol=1e-14, atol=0, equal_nan=True)
        return np.asarray(same_value & (self.quality == other.quality))

    def between(self, start: int, end: int) -> "Series":
        """Samples from `start` up to, not including, `end`."""
        first, last = self.time.searchsorted((start, end))
        return self[first:last]


Batch = dict[str, Series]
"""Series by the tag that the station file gives."""

NO_SAMPLES = Series.of([], [])


def merge(batches: Iterable[Batch]) -> Batch:
    """Join batches; a later one corrects an earlier one."""
    parts: dict[str, list[Series]] = {}
    for batch in batches:
        for tag, series in batch.items():
            parts.setdefault(tag, []).append(series)
    return {tag: Series.joined(series) for tag, series in parts.items()}


def to_micros(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)


def from_micros(micros: int) -> datetime:
    return _EPOCH + timedelta(microseconds=int(micros))
