"""The course of a table's times as a whole. Times that jump about or fold onto each other were misread."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message, Words
from dutypoint.ingest.files.errors import PlaceError
from dutypoint.ingest.files.times import DAY, Ints, Times
from dutypoint.ingest.parts import Parts, numbered

_HOUR, _MINUTE = DAY // 24, DAY // 1440
_A_MONTH = 27  # days; a step of one day becomes at least this if day and month change places
_USUAL_STEPS = 3  # the step from 12:59 to 01:00 is like any other, give or take a missing row or two
_FOLDED = 0.25  # of the rows; a log on change has a few at one instant, but not so many
_FEWEST_FOLDED = 4

Owners = Parts[NDArray[Any]]  # a number for each row, which tells the rows of one signal from those of another


def check_course(times: Parts[Times], owners: Owners, order_given: bool, where: Callable[[int], Words]) -> None:
    """Refuse times that lack their AM and PM, or whose days and months a spreadsheet has mixed up."""
    if row := _first_wrap_at_twelve(times, owners):
        raise PlaceError.at(
            where(row),
            Message(
                "the clock goes from 12 to 1 here, and no time has AM or PM; export the times with those, or from 0 "
                "to 23"
            ),
        )
    if not order_given and (row := _first_swapped_date(times)):
        raise PlaceError.at(
            where(row),
            Message(
                "the date jumps by a month here, and the dates follow each other only with day and month changed "
                "round. A spreadsheet does this when it opens a file from another country, so export it again"
            ),
        )


def folded_times(times: Parts[Times], owners: Owners, left_out: list[Words]) -> InputError | None:
    """The error for a table in which one row after another has the same time; None if few do."""
    same = count = 0
    whole_minutes = whole_days = True
    for _, micros, step in _steps(times, owners):
        same, count = same + int(np.count_nonzero(step == 0)), count + len(step)
        whole_minutes, whole_days = (
            whole_minutes and not (micros % _MINUTE).any(),
            whole_days and not (micros % DAY).any(),
        )
    if same < max(_FOLDED * count, _FEWEST_FOLDED):
        return None
    if whole_days:
        why = Message("The time of day is missing, or is in a column that was not recognised")
    elif whole_minutes and not left_out:
        why = Message("The seconds are missing, as when a spreadsheet has saved the file")
    else:
        why = Message(
            "A spreadsheet may have cut off the seconds or rounded the times, or another column tells them apart"
        )
    return InputError(
        Message(
            "has many rows with the same time and other values. {why}; "
            "export it again, with whole times and one value for each",
            why=why,
        )
    )


def damage_in(cells: list[str]) -> Message | None:
    """What is wrong with cells that were meant as times but cannot be read; None if that does not show."""
    for pattern, damage in (
        (r"#{3,}", Message("a spreadsheet has written ### for them, as their column was too narrow")),
        (r"[0-5][0-9]:[0-5][0-9][.,][0-9]", Message("a spreadsheet has left only their minutes and seconds")),
        (r"(?i)1[.,][0-9]{1,7}e\+(09|1[258])", Message("a spreadsheet has rounded them to a few digits")),
        (
            r"(?i)([0-9]{1,2}|[a-z]{3,9})[-/. ]([0-9]{1,2}|[a-z]{3,9})\.?,? [0-9]{1,2}:[0-9]{2}.*",
            Message("they have no year"),
        ),
    ):
        if any(re.fullmatch(pattern, cell) for cell in cells):
            return damage
    return None


def _steps(times: Parts[Times], owners: Owners) -> Iterator[tuple[Ints, Ints, Ints]]:
    """For the rows that follow another of their signal: their numbers, their times, and the steps to them."""
    last: dict[int, int] = {}
    for (offset, part), codes in zip(numbered(times), owners, strict=True):
        rows = np.flatnonzero(part.valid)
        rows = rows[np.argsort(codes[rows], kind="stable")]
        micros, owner = part.micros[rows], codes[rows]
        before, follows = np.roll(micros, 1), np.ones(len(rows), bool)
        firsts = np.flatnonzero(np.diff(owner, prepend=-1))
        for first, stop in zip(firsts.tolist(), [*firsts[1:].tolist(), len(rows)], strict=False):
            code = int(owner[first])
            follows[first], before[first] = code in last, last.get(code, 0)
            last[code] = int(micros[stop - 1])
        yield offset + rows[follows], micros[follows], (micros - before)[follows]


def _first_wrap_at_twelve(times: Parts[Times], owners: Owners) -> int | None:
    for part in times:
        hours = part.micros[part.valid & ~part.absolute] % DAY // _HOUR
        if part.absolute[part.valid].any() or hours.max(initial=1) > 12 or hours.min(initial=1) < 1:
            return None
    if not (found := [columns for columns in _steps(times, owners) if len(columns[0])]):
        return None
    rows, micros, step = map(np.concatenate, zip(*found, strict=True))
    usual = np.median(step)
    later, earlier = (micros, micros - step) if usual > 0 else (micros - step, micros)
    wraps = (earlier % DAY // _HOUR == 12) & (later < earlier) & (later // DAY == earlier // DAY)
    wraps &= later - earlier + 12 * _HOUR <= _USUAL_STEPS * abs(usual)
    return int(rows[wraps].min()) if wraps.any() else None


def _first_swapped_date(times: Parts[Times]) -> int | None:
    first_rows: dict[int, int] = {}
    count = 0
    for offset, part in numbered(times):
        rows = np.flatnonzero(part.valid & ~part.absolute)
        days, count = part.micros[rows] // DAY, count + len(rows)
        new = np.flatnonzero(np.diff(days, prepend=days[:1] - 1))
        for index in np.sort(new[np.unique(days[new], return_index=True)[1]]):
            first_rows.setdefault(int(days[index]), offset + int(rows[index]))
    dates = np.array(list(first_rows), "datetime64[D]")
    months, years = dates.astype("datetime64[M]"), dates.astype("datetime64[Y]")
    day, month = (dates - months).astype(int), (months - years).astype(int)  # both from 0
    swapped = np.where(day < 12, (years.astype("datetime64[M]") + day).astype("datetime64[D]") + month, dates)
    steps, other_steps = (np.diff(each).astype(int) for each in (dates, swapped))
    jumps, other_jumps = (np.abs(each) >= _A_MONTH for each in (steps, other_steps))
    turns_back = jumps.any() and (steps > 0).any() and (steps < 0).any()
    by_the_month = count == len(dates) and not turns_back  # one reading a month is no damage
    if not turns_back and not (np.abs(other_steps) == 1).any():
        return None  # such as the fifth day of each quarter
    if by_the_month or not (jumps.sum() > 1 or turns_back) or 3 * other_jumps.sum() >= jumps.sum():
        return None
    return list(first_rows.values())[int(jumps.argmax()) + 1]
