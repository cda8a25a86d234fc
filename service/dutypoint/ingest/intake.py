"""Collects the samples of one file or push, and accounts for every one that is left out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from dutypoint.domain.clock import ClockFault, Source, latest_stamp
from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.samples import MICROSECONDS, Batch, Series, from_micros, to_micros
from dutypoint.ingest.ordering import Arrivals, Ordering, Stretch
from dutypoint.ingest.parts import PartStorage, Tally
from dutypoint.station import Station

EARLIEST = datetime(1990, 1, 1, tzinfo=UTC)  # an unset clock says 1970 or 1601
CLOCK_SLACK = timedelta(days=1)  # no signal can be further ahead; `hold_against_clock` is stricter
_OVERRULED = Message("a later row gives another value for the same tag and time")
_MOST_NAMED = 12  # of the columns or tags that were left out


class Rejection(BaseModel):
    reason: Words
    count: int
    example: Words


@dataclass
class Intake:
    now: datetime
    storage: PartStorage = field(default_factory=PartStorage)
    rejections: dict[Words, Rejection] = field(default_factory=dict)  # by their reason
    unrecognised: list[Words] = field(default_factory=list)
    understood: dict[str, Words] = field(default_factory=dict)  # its keys are those of the JSON, such as `format`
    warnings: list[Words] = field(default_factory=list)
    repeated: int = 0  # exact copies of another sample of this intake
    stretches: dict[str, list[Stretch]] = field(default_factory=dict)  # by tag, in the order of time
    source: Source = "file"
    clock_fault: ClockFault | None = None

    @property
    def batch(self) -> Batch:
        """All samples in memory. They are joined only once."""
        for tag, stretches in self.stretches.items():
            if len(stretches) > 1:
                self._replace(tag, Series.joined([stretch.fetch() for stretch in stretches]))
        return {tag: stretch.fetch() for tag, (stretch,) in self.stretches.items()}

    @property
    def rejected(self) -> int:
        return sum(rejection.count for rejection in self.rejections.values())

    @property
    def accepted(self) -> int:
        return sum(stretch.count for stretches in self.stretches.values() for stretch in stretches)

    @property
    def not_good(self) -> int:
        return sum(stretch.not_good for stretches in self.stretches.values() for stretch in stretches)

    def reject(self, reason: Words, count: int, example: Words) -> None:
        self.rejections.setdefault(reason, Rejection(reason=reason, count=0, example=example)).count += count

    def reject_where(self, reason: Words, mask: NDArray[np.bool_], describe: Callable[[int], Words]) -> None:
        if mask.any():
            self.reject(reason, int(mask.sum()), describe(int(mask.argmax())))

    def reject_tally(self, reason: Words, tally: Tally, describe: Callable[[int], Words]) -> None:
        if tally.count:
            self.reject(reason, tally.count, describe(tally.first))

    def warn(self, message: Words) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def add(
        self,
        tag: str,
        time: NDArray[np.int64],
        value: NDArray[Any],
        quality: NDArray[Any],
        where: Callable[[int], Words],
    ) -> None:
        """Take samples of one signal in order of arrival. `where` says where the nth of them came from."""
        self.add_parts(tag, [Arrivals(time, value, quality.astype(np.int16), np.arange(len(time)))], where)

    def add_parts(self, tag: str, parts: Iterable[Arrivals], where: Callable[[int], Words]) -> None:
        """As `add`, with the same outcome however they are cut. `where` is given a sample's `origin`."""
        too_early, too_late, ordering = Tally(), Tally(), Ordering(self.storage)
        for part in parts:
            early, late = part.time < to_micros(EARLIEST), part.time > to_micros(self.now + CLOCK_SLACK)
            too_early.add(early, part.origin)
            too_late.add(late, part.origin)
            if late.any():
                self._note_ahead(tag, int(part.time.max()))
            ordering.add(part.without(early | late))
        stretches = ordering.stretches()
        self.reject_tally(Message("time before {year:d}", year=EARLIEST.year), too_early, where)
        self.reject_tally(Message("time more than a day in the future"), too_late, where)
        self.reject_tally(_OVERRULED, ordering.overruled, where)
        self.repeated += ordering.repeated
        if stretches and tag in self.stretches:  # a workbook's next sheet
            self._join(tag, *(Series.joined([s.fetch() for s in own]) for own in (self.stretches[tag], stretches)))
        elif stretches:
            self.stretches[tag] = stretches

    def hold_against_clock(self, station: Station) -> None:
        """Once all is read, leave out the samples from the future, by each signal's way of logging."""
        for signal in station.signals:
            limit = latest_stamp(to_micros(self.now), station.logging_of(signal).lag)
            stretches = self.stretches.get(signal.tag, [])
            kept = [stretch for stretch in stretches if stretch.last <= limit]
            for stretch in stretches[len(kept) :]:
                series = stretch.fetch()
                cut = int(series.time.searchsorted(limit, "right"))
                stamp = from_micros(series.time[cut]).astimezone(station.zone).isoformat()
                example = Message("{tag} at {stamp}", tag=signal.tag, stamp=stamp)
                self.reject(Message("time in the future"), len(series) - cut, example)
                self._note_ahead(signal.tag, stretch.last)
                if cut:
                    kept.append(Stretch.of(series[:cut], self.storage.keep(series[:cut])))
            if kept:
                self.stretches[signal.tag] = kept
            else:
                self.stretches.pop(signal.tag, None)
        if self.clock_fault:
            self.warn(self.clock_fault.message)

    def require_samples(self, called: Path | str | None = None) -> None:
        """Raise `InputError` if there were samples, and all were rejected. `called` names their file."""
        if self.rejected and not self.accepted:
            problem = Message("none of the samples can be used: {why}", why=self.why_rejected())
            if self.clock_fault:
                problem = Message("{problem}. {advice}", problem=problem, advice=self.clock_fault.message)
            raise InputError(Message("{file}: {problem}", file=str(called), problem=problem) if called else problem)

    def _note_ahead(self, tag: str, stamp: int) -> None:
        offset = round((stamp - to_micros(self.now)) / MICROSECONDS)
        if not self.clock_fault or offset > self.clock_fault.offset_seconds:
            self.clock_fault = ClockFault(source=self.source, tag=tag, offset_seconds=offset, seen=self.now)

    def _join(self, tag: str, earlier: Series, later: Series) -> None:
        times, old, new = np.intersect1d(earlier.time, later.time, assume_unique=True, return_indices=True)
        same = earlier[old].equals(later[new])
        self.repeated += int(same.sum())
        self.reject_where(
            _OVERRULED,
            ~same,
            lambda i: Message("{tag} at {stamp}", tag=tag, stamp=from_micros(int(times[i])).isoformat()),
        )
        self._replace(tag, Series.joined([earlier, later]))

    def _replace(self, tag: str, series: Series) -> None:
        self.stretches[tag] = [Stretch.of(series, self.storage.keep(series))]

    def caveats(self) -> Iterator[Words]:
        return caveats(self.rejections.values(), self.unrecognised, self.warnings)

    def why_rejected(self) -> Message:
        worst = max(self.rejections.values(), key=lambda rejection: rejection.count)
        return Message("{reason} ({example})", reason=worst.reason, example=worst.example)


def caveats(rejections: Iterable[Rejection], unrecognised: list[Words], warnings: list[Words]) -> Iterator[Words]:
    for rejection in rejections:
        yield Message(
            "{count:,} rejected: {reason} (first at {example})",
            count=rejection.count,
            reason=rejection.reason,
            example=rejection.example,
        )
    names, more = unrecognised[:_MOST_NAMED], len(unrecognised) - _MOST_NAMED
    if more > 0:
        yield Message("not in the station file, so left out: {names} and {count} more", names=names, count=more)
    elif names:
        yield Message("not in the station file, so left out: {names}", names=names)
    yield from warnings
