"""What an import must leave behind to be undone: which samples it gave, and what they replaced."""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dutypoint.domain.samples import Series

NEW, SAME, REPLACED = range(3)  # these are stored, so they never change


@dataclass(frozen=True)
class Trace:
    """Of some samples of one signal. Stored, it takes about four bytes for each, and ten more for a replaced one."""

    before: Series  # all their times; the value and quality count only where the effect is REPLACED
    effect: NDArray[np.uint8]
    digest: NDArray[np.uint32]  # of what was stored after the import, by which a later correction shows

    @classmethod
    def of(cls, given: Series, stored: Series | None) -> "Trace":
        """`stored` has at least those that were there at the same times."""
        effect, before = np.full(len(given), NEW, np.uint8), given
        if stored is not None and len(stored):
            before = stored[stored.time.searchsorted(given.time).clip(max=len(stored) - 1)]
            known = before.time == given.time
            effect[known] = np.where(given.equals(before)[known], SAME, REPLACED)
        digest = np.where(effect == SAME, digests(before), digests(given)) if effect.any() else digests(given)
        return cls(Series(given.time, before.value, before.quality), effect, digest)

    @classmethod
    def unpacked(cls, data: bytes) -> "Trace":
        count = int.from_bytes(data[:4], "little")
        rest = zlib.decompress(data[4 + 4 * count :])
        effect = np.frombuffer(rest, np.uint8, count, 8 * count).copy()
        replaced = effect == REPLACED
        value, quality, many = np.zeros(count), np.zeros(count, np.int16), int(replaced.sum())
        value[replaced] = np.frombuffer(rest[9 * count :], "<f8", many)
        quality[replaced] = np.frombuffer(rest[9 * count + 8 * many :], "<i2", many)
        time = np.frombuffer(rest, "<i8", count).cumsum()
        return cls(Series(time, value, quality), effect, np.frombuffer(data, "<u4", count, 4))

    def packed(self) -> bytes:
        old, steps = self.before[self.effect == REPLACED], np.diff(self.before.time, prepend=0)
        rest = steps.astype("<i8"), self.effect, old.value.astype("<f8"), old.quality.astype("<i2")
        head = len(steps).to_bytes(4, "little") + self.digest.astype("<u4").tobytes()
        return head + zlib.compress(b"".join(array.tobytes() for array in rest), 1)

    def hand_over(self, later: "Trace", open_: NDArray[np.bool_]) -> bool:
        """Make a later import's trace what it would be without this one. Return whether it has changed.

        The samples that both gave stay as the later one left them, so they are taken out of those that are `open_`.
        """
        _, mine, its = np.intersect1d(self.before.time, later.before.time, assume_unique=True, return_indices=True)
        mine, its = mine[open_[mine]], its[open_[mine]]
        open_[mine] = False
        found = np.where(later.effect[its] == SAME, later.digest[its], digests(later.before[its]))
        # If it found anything but what this import left, a push came between them, and that is what it replaced.
        follows = (found == self.digest[mine]) & (later.effect[its] != NEW) & (self.effect[mine] != SAME)
        mine, its = mine[follows], its[follows]
        later.effect[its] = self.effect[mine]
        later.before.value[its], later.before.quality[its] = self.before.value[mine], self.before.quality[mine]
        return bool(len(its))


def digests(series: Series) -> NDArray[np.uint32]:
    bits = np.where(np.isnan(series.value), np.nan, series.value).view(np.uint64)
    return np.asarray(((bits >> 32) ^ bits).astype(np.uint32) + series.quality.astype(np.uint32))
