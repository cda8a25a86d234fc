"""Keeps an unchanged value in force by storing it again, without ever overruling a real change."""

import math
from dataclasses import dataclass, field

from dutypoint.ingest.opcua.bindings import Sample

_REPEATS_KEPT = 600  # two days of them at the slowest beat


@dataclass
class Held:
    """One signal. Its methods return what is to be stored."""

    beat: int  # µs
    last: Sample | None = None  # as the server gave it
    repeats: list[int] = field(default_factory=list)  # when `last` was stored again

    def report(self, sample: Sample, now: int) -> list[Sample]:
        """For what the server has sent. `now` is by its clock."""
        last = self.last
        if (last and sample.time < last.time) or sample.time > now + self.beat:
            return [sample]  # it does not say what holds now
        # The first notification after a reconnect repeats the last one, and some servers stamp every scan anew.
        if last and _same(sample, last) and sample.time - last.time < self.beat:
            return []
        # A change can be long on its way from the field. The repeats since then were wrong, and are corrected.
        self.last, self.repeats = sample, [time for time in self.repeats if time > sample.time]
        return [sample, *(sample._replace(time=time) for time in self.repeats)]

    def resume(self, sample: Sample, now: int) -> list[Sample]:
        """For a value that has stood since before collection began. All that it says is what holds now."""
        if self.last and _same(sample, self.last):
            return []
        self.last = sample._replace(time=now) if self.last and sample.time <= self.last.time else sample
        self.repeats = [now]
        return [sample._replace(time=now)]

    def confirm(self, sample: Sample, now: int) -> list[Sample]:
        """For what a read has just given."""
        last = self.last
        if last is None or not _same(sample, last):
            in_order = (last is None or last.time < sample.time) and sample.time <= now + self.beat
            return self.report(
                sample if in_order else sample._replace(time=max(now, last.time + 1 if last else 0)), now
            )
        if now - max([last.time, *self.repeats[-1:]]) < self.beat // 2:
            return []
        self.repeats = [*self.repeats[1 - _REPEATS_KEPT :], now]
        return [sample._replace(time=now)]


def _same(one: Sample, other: Sample) -> bool:
    return one.quality == other.quality and (one.value == other.value or math.isnan(one.value + other.value))
