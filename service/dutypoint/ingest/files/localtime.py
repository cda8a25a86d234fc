"""Wall-clock times as UTC, across both daylight-saving changes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dutypoint.domain.messages import Message, Words
from dutypoint.ingest.files.errors import PlaceError
from dutypoint.ingest.files.times import DAY, Ints, Times
from dutypoint.ingest.files.zones import Zone
from dutypoint.ingest.parts import Parts, PartStorage, numbered

_NO_TIME = np.iinfo(np.int64).min
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001  # on a wall clock
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Instants:
    micros: Ints
    skipped: NDArray[np.bool_]  # in the hour that spring leaves out
    undecided: NDArray[np.bool_]  # in the hour that autumn repeats, and the order of the rows does not tell which


@dataclass
class _Course:
    """How the wall clock goes through the whole file."""

    trend: int = 0  # steps forwards, less steps back
    bounds: list[int] = field(default_factory=list)  # the lowest and highest of each part
    last: int | None = None

    def follow(self, wall: Ints) -> None:
        self.trend += int(np.sign(np.diff(wall, prepend=wall[0] if self.last is None else self.last)).sum())
        self.bounds += [int(wall.min()), int(wall.max())]
        self.last = int(wall[-1])


def to_utc(
    times: Parts[Times], zone: Zone, tags: Parts[NDArray[Any]], where: Callable[[int], Words], storage: PartStorage
) -> tuple[Iterator[Instants], bool]:
    """`tags` tells the rows of one signal from those of another. Rows must be in file order.

    Also returns whether a repeated hour occurs only once, and so was guessed.
    """
    # Only rows in the hour of a change depend on other rows. They are few, and are settled together.
    course, placed, changing = _Course(), [], [np.zeros((5, 0), np.int64)]
    for (offset, part), owners in zip(numbered(times), tags, strict=True):
        micros = part.micros
        if len(rows := np.flatnonzero(part.valid & ~part.absolute)):
            micros, wall = micros.copy(), micros[rows]
            first, second = _localize(wall, zone)
            micros[rows] = first
            course.follow(wall)
            odd = np.flatnonzero((first != second) | (first == _NO_TIME))
            changing.append(np.array([offset + rows[odd], owners[rows[odd]], wall[odd], first[odd], second[odd]]))
        placed.append(storage.keep(micros))
    rows, owners, wall, first, second = np.concatenate(changing, axis=1)

    if (missing := first == _NO_TIME).any():
        if len(np.unique(wall[missing] // DAY)) < len(np.unique(wall[missing])) or _hour_follows(times, wall[missing]):
            raise PlaceError.at(
                where(int(rows[missing.argmax()])),
                Message(
                    "this time does not exist in {zone}, where the clock skips it. "
                    "The logger seems to ignore summer time; give its zone, as in --timezone UTC or, for an hour ahead "
                    "of UTC all year, --timezone Etc/GMT-1",
                    zone=zone.name,
                ),
            )
        # A lone 02:00 ends the last interval before the change.
        before = _localize(wall[missing] - 1, zone)[1]
        first[missing] = second[missing] = np.where(before == _NO_TIME, _NO_TIME, before + 1)
    later, undecided, guessed = _repeated_hours(wall, first, first != second, owners, course)
    settled = np.where(later, second, first)

    def instants() -> Iterator[Instants]:
        for offset, kept in numbered(Parts(placed)):
            mine = slice(*rows.searchsorted([offset, offset + len(kept)]))
            part, at = Instants(kept.copy(), *np.zeros((2, len(kept)), bool)), rows[mine] - offset
            part.micros[at], part.undecided[at] = settled[mine], undecided[mine]
            part.skipped[at] = settled[mine] == _NO_TIME
            yield part

    return instants(), guessed


def _repeated_hours(
    wall: Ints, first: Ints, repeated: NDArray[np.bool_], tags: Ints, course: _Course
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], bool]:
    """Which rows are of the second pass, of which that cannot be told, and whether any was guessed."""
    later, undecided = np.zeros((2, len(wall)), bool)
    guessed = False
    for day in np.unique(first[repeated] // DAY):
        night = np.flatnonzero(repeated & (first // DAY == day))
        if course.trend < 0:  # newest first
            night = night[::-1]
        if len(np.unique(tags[night])) > 1 and _steps_back(wall[night]) == 1 and _interleaved(tags[night]):
            groups = [night]  # one clock for the whole file: it also places tags that changed in one hour only
        else:
            groups = [night[tags[night] == tag] for tag in np.unique(tags[night])]
        for group in groups:
            if (second_pass := _second_pass(wall[group])) is None:
                undecided[group] = True
            elif second_pass.any():
                later[group] = second_pass
            else:
                starts_here = min(course.bounds) >= wall[night].min() and max(course.bounds) > wall[night].max()
                later[group] = starts_here  # the file before this one had the first pass
                guessed = True
    return later, undecided, guessed


def _localize(wall: Ints, zone: Zone) -> tuple[Ints, Ints]:
    """The first and the last instant at which the clock showed each time; `_NO_TIME` if it never did."""
    wall, rules = wall.clip(-100 * 365 * DAY, 200 * 365 * DAY), zone.rules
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


def _offsets(wall: Ints, rules: tzinfo, fold: int) -> Ints:
    """Ahead of UTC. Within a change, fold 0 gives the offset before it and fold 1 the one after."""
    clocks = ((_EPOCH + micros * _MICROSECOND).replace(fold=fold) for micros in wall.tolist())
    return np.array([(rules.utcoffset(clock) or timedelta()) // _MICROSECOND for clock in clocks], np.int64)


def _hour_follows(times: Parts[Times], missing: Ints) -> bool:
    return any(np.isin(missing + DAY // 24, part.micros[part.valid & ~part.absolute]).any() for part in times)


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
