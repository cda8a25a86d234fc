"""Collects the samples of one file or push, and accounts for every one that is left out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from dutypoint.samples import Batch, Quality, Series, to_micros

EARLIEST = datetime(1990, 1, 1, tzinfo=UTC)  # an unset clock says 1970 or 1601
CLOCK_SLACK = timedelta(days=1)


class Rejection(BaseModel):
    reason: str
    count: int
    example: str


@dataclass
class Intake:
    now: datetime
    rejections: dict[str, Rejection] = field(default_factory=dict)
    unrecognised: list[str] = field(default_factory=list)
    understood: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    repeated: int = 0  # exact copies of another sample of this intake
    batch: Batch = field(default_factory=dict)

    @property
    def rejected(self) -> int:
        return sum(rejection.count for rejection in self.rejections.values())

    @property
    def accepted(self) -> int:
        return sum(map(len, self.batch.values()))

    @property
    def not_good(self) -> int:
        return sum(int((series.quality != Quality.GOOD).sum()) for series in self.batch.values())

    def reject(self, reason: str, count: int, example: str) -> None:
        self.rejections.setdefault(reason, Rejection(reason=reason, count=0, example=example)).count += count

    def reject_where(self, reason: str, mask: NDArray[np.bool_], describe: Callable[[int], str]) -> None:
        if mask.any():
            self.reject(reason, int(mask.sum()), describe(int(mask.argmax())))

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def add(
        self, tag: str, time: NDArray[np.int64], value: NDArray[Any], quality: NDArray[Any], where: Callable[[int], str]
    ) -> None:
        """Take samples of one signal in order of arrival. `where` says where the nth of them came from."""
        early, late = time < to_micros(EARLIEST), time > to_micros(self.now + CLOCK_SLACK)
        self.reject_where(f"time before {EARLIEST.year}", early, where)
        self.reject_where("time more than a day in the future", late, where)
        kept = np.flatnonzero(~(early | late))
        if not len(kept):
            return
        given = Series(time[kept], value[kept], quality[kept].astype(np.int16))
        series = Series.of(given.time, given.value, given.quality)
        if len(series) < len(given):
            overruled = ~given.equals(series[np.searchsorted(series.time, given.time)])
            reason = "a later row gives another value for the same tag and time"
            self.reject_where(reason, overruled, lambda i: where(kept[i]))
            self.repeated += len(given) - len(series) - int(overruled.sum())
        if before := self.batch.get(tag):
            joined = Series.joined([before, series])
            self.repeated += len(before) + len(series) - len(joined)
            series = joined
        self.batch[tag] = series

    def caveats(self) -> Iterator[str]:
        return caveats(self.rejections.values(), self.unrecognised, self.warnings)

    def why_rejected(self) -> str:
        worst = max(self.rejections.values(), key=lambda rejection: rejection.count)
        return f"{worst.reason} ({worst.example})"


def caveats(rejections: Iterable[Rejection], unrecognised: list[str], warnings: list[str]) -> Iterator[str]:
    for rejection in rejections:
        yield f"{rejection.count:,} rejected: {rejection.reason} (first at {rejection.example})"
    if unrecognised:
        more = f" and {len(unrecognised) - 12} more" * (len(unrecognised) > 12)
        yield f"not in the station file, so left out: {', '.join(unrecognised[:12])}{more}"
    yield from warnings
