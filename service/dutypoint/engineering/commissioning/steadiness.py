"""The stretches in which signals are flat (§8.2)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dutypoint.analysis.arrays import Mask
from dutypoint.hydraulics import Floats


def middle(values: Floats) -> float:
    """The mean of the middle half, which spikes do not move. NaN if most values are missing."""
    known = np.sort(values[np.isfinite(values)])
    quarter = len(known) // 4
    return float(known[quarter : len(known) - quarter].mean()) if 2 * len(known) > len(values) else np.nan


@dataclass(frozen=True)
class Watched:
    """A signal that must keep within a share of its value. Where it is missing, it objects to nothing."""

    values: Floats
    share: float

    @cached_property
    def _top(self) -> float:
        return float(np.nanquantile(np.abs(self.values), 0.98))

    @cached_property
    def _noise(self) -> float:
        """A standard deviation, from cell to cell while there is anything to measure."""
        jumps = np.abs(np.diff(self.values))[np.abs(self.values[1:]) > 0.1 * self._top]
        jumps = jumps[np.isfinite(jumps)]
        return 1.05 * float(np.median(jumps)) if len(jumps) else 0.0

    def band(self, level: Floats | float, cells: int) -> Floats:
        """How far two medians of this many cells may differ. Noise widens it, but not without end."""
        plain = self.share * np.maximum(np.abs(level), self._top / 4)
        return np.asarray(np.maximum(plain, min(5 * self._noise / np.sqrt(cells), 2 * self.share * self._top)))

    def moves(self, length: int) -> Mask:
        """For each window, whether its thirds differ or it swings."""
        windows = sliding_window_view(self.values, length)
        thirds = np.array([np.median(part, axis=1) for part in np.array_split(windows, 3, axis=1)])
        band = self.band(thirds[1], length // 3)
        low, high = np.quantile(windows, [0.1, 0.9], axis=1)
        return np.asarray((np.ptp(thirds, axis=0) > band) | (high - low > 3 * band))

    def differs(self, one: slice, other: slice) -> bool:
        a, b = self.values[one], self.values[other]
        return bool(abs(middle(a) - middle(b)) > self.band(middle(a), min(len(a), len(b))))

    def strays(self, stretch: slice) -> Mask:
        level = middle(self.values[stretch])
        return np.asarray(np.abs(self.values[stretch] - level) > self.band(level, 2))


def stretches(watched: Sequence[Watched], state: Floats, length: int) -> list[slice]:
    """Flat stretches of `length` cells or more, in which `state` has one value and is not NaN."""
    if len(state) < length:
        return []
    flat = np.ptp(sliding_window_view(state, length), axis=1) == 0
    for signal in watched:
        flat &= ~signal.moves(length)
    found: list[slice] = []
    for first, after in np.flatnonzero(np.diff(flat, prepend=False, append=False)).reshape(-1, 2):
        for part in _without_drift(watched, slice(first, after + length - 1), length):
            if found and _continues(watched, state, found[-1], part, length):
                found[-1] = slice(found[-1].start, part.stop)
                continue
            rest = slice(max(part.start, found[-1].stop) if found else part.start, part.stop)
            if rest.stop - rest.start >= length:
                found.append(rest)
    trimmed = (_trimmed(watched, stretch) for stretch in found)
    return [stretch for stretch in trimmed if stretch.stop - stretch.start >= length]


def _without_drift(watched: Sequence[Watched], stretch: slice, length: int) -> Iterator[slice]:
    """A slow drift, as when the well is drawn down, passes every window. It is cut where it has come too far."""
    start, stop = stretch.start, stretch.stop
    if stop - start >= 2 * length and any(
        signal.differs(slice(start, start + length), slice(stop - length, stop)) for signal in watched
    ):
        yield from _without_drift(watched, slice(start, (start + stop) // 2), length)
        yield from _without_drift(watched, slice((start + stop) // 2, stop), length)
    else:
        yield stretch


def _continues(watched: Sequence[Watched], state: Floats, one: slice, other: slice, length: int) -> bool:
    between = slice(one.stop - 1, max(other.start + 1, one.stop))
    return bool(
        other.start - one.stop < length
        and np.ptp(state[one.start : other.stop]) == 0
        and not any(signal.differs(one, other) for signal in watched)
        and not any(
            (np.abs(signal.values[between] - (level := middle(signal.values[one]))) > 3 * signal.band(level, 1)).any()
            for signal in watched
        )
    )


def _trimmed(watched: Sequence[Watched], stretch: slice) -> slice:
    """Without the ends of the ramps on either side."""
    calm = np.flatnonzero(~np.any([signal.strays(stretch) for signal in watched], axis=0))
    return slice(stretch.start + calm[0], stretch.start + calm[-1] + 1) if len(calm) else slice(0, 0)
