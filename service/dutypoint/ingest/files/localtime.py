"""Wall-clock times as UTC, across both daylight-saving changes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from dutypoint.errors import InputError
from dutypoint.ingest.files.times import DAY, Ints, Times

_NO_TIME = np.iinfo(np.int64).min
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001  # on a wall clock
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Instants:
    micros: Ints
    skipped: NDArray[np.bool_]  # in the hour that spring leaves out
    undecided: NDArray[np.bool_]  # in the hour that autumn repeats, and the order of the rows does not tell which
    guessed: bool  # the repeated hour occurs once, and was taken as the first


def to_utc(times: Times, zone: str, tags: NDArray[Any], where: Callable[[int], str]) -> Instants:
    """`tags` tells the rows of one signal from those of another. Rows must be in file order."""
    micros = times.micros.copy()
    skipped, undecided = np.zeros((2, len(micros)), bool)
    rows = np.flatnonzero(times.valid & ~times.absolute)
    if not len(rows):
        return Instants(micros, skipped, undecided, False)
    wall = micros[rows]
    first, second = _localize(wall, zone)

    if (missing := first == _NO_TIME).any():
        if len(np.unique(wall[missing] // DAY)) < len(np.unique(wall[missing])) or _hour_follows(wall, missing):
            raise InputError(
                f"{where(int(rows[missing.argmax()]))}: this time does not exist in {zone}, where the clock skips it. "
                "The logger seems to ignore summer time; give its zone, as in --timezone UTC or, for an hour ahead "
                "of UTC all year, --timezone Etc/GMT-1"
            )
        # A lone 02:00 ends the last interval before the change.
        before = _localize(wall[missing] - 1, zone)[1]
        first[missing] = second[missing] = np.where(before == _NO_TIME, _NO_TIME, before + 1)
        skipped[rows] = first == _NO_TIME

    guessed = False
    repeated = first != second
    if np.sign(np.diff(wall)).sum() < 0:  # newest first
        rows, wall, first, second, repeated = (array[::-1] for array in (rows, wall, first, second, repeated))
    for day in np.unique(first[repeated] // DAY):
        night = np.flatnonzero(repeated & (first // DAY == day))
        if len(np.unique(tags[rows[night]])) > 1 and _steps_back(wall[night]) == 1 and _interleaved(tags[rows[night]]):
            groups = [night]  # one clock for the whole file: it also places tags that changed in one hour only
        else:
            groups = [night[tags[rows[night]] == tag] for tag in np.unique(tags[rows[night]])]
        for group in groups:
            later = _second_pass(wall[group])
            if later is None:
                undecided[rows[group]] = True
                continue
            if not later.any():
                starts_here = wall.min() >= wall[night].min() and wall.max() > wall[night].max()
                later[:] = starts_here  # the file before this one had the first pass
                guessed = True
            first[group] = np.where(later, second[group], first[group])
    micros[rows] = first
    return Instants(micros, skipped, undecided, guessed)


def _localize(wall: Ints, zone: str) -> tuple[Ints, Ints]:
    """The first and the last instant at which the clock showed each time; `_NO_TIME` if it never did."""
    wall, rules = wall.clip(-100 * 365 * DAY, 200 * 365 * DAY), ZoneInfo(zone)
    days, day_of = np.unique(wall // DAY, return_inverse=True)
    opening, closing = _offsets(days * DAY, rules, fold=0), _offsets((days + 1) * DAY, rules, fold=1)
    first, last = wall - opening[day_of], wall - closing[day_of]
    # Only on the days of a change does each time need a look of its own.
    changing = first != last
    times, time_of = np.unique(wall[changing], return_inverse=True)
    first[changing], last[changing] = ((times - _offsets(times, rules, fold))[time_of] for fold in (0, 1))
    skipped = first > last
    first[skipped] = last[skipped] = _NO_TIME
    return first, last


def _offsets(wall: Ints, rules: ZoneInfo, fold: int) -> Ints:
    """Ahead of UTC. Within a change, fold 0 gives the offset before it and fold 1 the one after."""
    clocks = ((_EPOCH + micros * _MICROSECOND).replace(fold=fold) for micros in wall.tolist())
    return np.array([(rules.utcoffset(clock) or timedelta()) // _MICROSECOND for clock in clocks], np.int64)


def _hour_follows(wall: Ints, missing: NDArray[np.bool_]) -> bool:
    return bool(np.isin(wall[missing] + DAY // 24, wall).any())


def _steps_back(wall: Ints) -> int:
    return int((np.diff(wall) < 0).sum())


def _interleaved(tags: NDArray[Any]) -> bool:
    return int((tags[1:] != tags[:-1]).sum()) >= len(np.unique(tags))


def _second_pass(wall: Ints) -> NDArray[np.bool_] | None:
    """Which rows of the repeated hour came after the clock went back."""
    steps = np.diff(wall, prepend=wall[0] - 1)
    if _steps_back(wall) > 1:
        return None
    return np.asarray(np.cumsum(steps < 0) > 0 if _steps_back(wall) else steps == 0)
