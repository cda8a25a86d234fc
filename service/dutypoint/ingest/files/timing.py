"""The instant of each row of a table."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dutypoint.domain.messages import Message
from dutypoint.ingest.files.body import Body, Mask
from dutypoint.ingest.files.course import check_course
from dutypoint.ingest.files.errors import PlaceError
from dutypoint.ingest.files.grid import Cells, filled, matches
from dutypoint.ingest.files.layout import Clock
from dutypoint.ingest.files.localtime import to_utc
from dutypoint.ingest.files.names import lookup
from dutypoint.ingest.files.numbers import to_numbers
from dutypoint.ingest.files.periods import without_ends
from dutypoint.ingest.files.times import Floats, Ints, Times, from_numbers, kind_of, to_times
from dutypoint.ingest.files.zones import Zone, stated_zone
from dutypoint.ingest.intake import Intake
from dutypoint.ingest.parts import Parts, item, mapped, numbered
from dutypoint.station import ReadOptions, Station

REPEATED_HEADER = Message("a repeated header")
_FOOTER_ROWS = 5
_MOST_HEADERS = 10_000  # rows without a time that are looked at


class Timing(NamedTuple):
    micros: Parts[Ints]  # each row's time in UTC
    untimed: Parts[dict[Message, Mask]]  # by reason, the rows that have none
    written: Parts[Times]


def is_stamped_at_end(station: Station) -> bool:
    """Whether its means go by the end of their interval, so that this is the time to take of a period."""
    return any(station.logging_of(signal).lag for signal in station.signals)


def timing(
    body: Body, clock: Clock, owners: Parts[NDArray[Any]], station: Station, options: ReadOptions, intake: Intake
) -> Timing:
    zone = Zone.named(options.timezone or station.timezone)
    lazily, form, shift = _clock_times(body, clock, options, zone, is_stamped_at_end(station))
    times = body.storage.keep_all(lazily)
    check_course(times, owners, bool(options.date_order), body.place)
    on_a_wall_clock = not all(part.absolute[part.valid].all() for part in times)
    if on_a_wall_clock and not options.timezone:
        last = (body.row(index) for index in range(max(len(body) - _FOOTER_ROWS, 0), len(body)))
        footer = [row for row in last if not any(map(kind_of, row))]
        zone = stated_zone(clock.titles, [*body.grid.head[: body.layout.header or 0], *footer], zone)
    instants, guessed = to_utc(times, zone, owners, body.place, body.storage)
    if guessed:
        intake.warn(Message("the hour that autumn repeats occurs only once for some tags; check those samples"))
    if on_a_wall_clock:
        form = Message("{form}, in {zone}", form=form, zone=zone.name)
    intake.understood.setdefault("time", Message("{columns}: {form}", columns=clock.name, form=form))
    micros, faults = [], []
    for part, placed, repeats in zip(times, instants, _repeated_headers(body, times, station), strict=True):
        untimed = {
            REPEATED_HEADER: repeats,
            Message("no time that can be read"): ~part.valid & ~repeats,
            Message("a time that {zone} skips in spring", zone=zone.name): placed.skipped,
            Message("in the hour that autumn repeats, with the rows out of order"): placed.undecided,
        }
        micros.append(body.storage.keep(placed.micros + shift if shift else placed.micros))
        faults.append(body.storage.keep(untimed))
    return Timing(Parts(micros), Parts(faults), times)


def _clock_times(
    body: Body, clock: Clock, options: ReadOptions, zone: Zone, stamped_at_end: bool
) -> tuple[Parts[Times], Message, int]:
    """The times, their form, and the microseconds from the start of a period to the moment that stands for it."""

    def numbers(column: int, divisor: float = 1) -> Parts[Floats]:
        return body.storage.keep_all(
            to_numbers(cells, "point", "comma").value / divisor for cells in body.column(column)
        )

    scale = body.layout.profile.serial_time
    if clock.serial is not None and scale and not any(matches(c, r"e\+").any() for c in body.column(clock.serial)):
        return *from_numbers(numbers(clock.serial, scale[1])), 0
    column = body.column(clock.columns[0])
    if len(clock.columns) > 1:
        if kind_of(item(column, 0).as_py()) == "number":
            column = mapped(_as_dates, from_numbers(numbers(clock.columns[0]))[0])
        column = body.storage.keep_all(mapped(_joined, column, body.column(clock.columns[1])))
    if len(clock.columns) == 3:
        column = body.storage.keep_all(mapped(partial(_joined, between=" - "), column, body.column(clock.columns[2])))
    column, shift = without_ends(column, stamped_at_end)
    times, form = to_times(column, options, zone, body.place, body.storage)
    if clock.milliseconds is not None:
        times = mapped(_with_milliseconds, times, body.column(clock.milliseconds))
    return times, form, shift


def _as_dates(days: Times) -> Cells:
    return pa.array(days.micros.astype("datetime64[us]"), mask=~days.valid).cast(pa.date32()).cast(pa.string())


def _joined(dates: Cells, times_of_day: Cells, between: str = " ") -> Cells:
    joined = pc.binary_join_element_wise(dates.fill_null(""), times_of_day, between)
    return pc.if_else(pa.array(filled(times_of_day)), joined, "")


def _with_milliseconds(times: Times, cells: Cells) -> Times:
    extra = np.nan_to_num(to_numbers(cells, "point").value).clip(0, 999).astype(np.int64)
    return replace(times, micros=times.micros + np.where(times.micros % 1_000_000, 0, extra * 1000))


def _repeated_headers(body: Body, times: Parts[Times], station: Station) -> Iterator[Mask]:
    """Exports that were pasted together repeat their header. If it changes, the columns may have moved."""
    above = {tuple(row) for row in body.grid.head[: body.layout.start]}
    wide, left = body.layout.channels[0].tags is None, _MOST_HEADERS
    for (offset, part), widths in zip(numbered(times), body.widths, strict=True):
        repeats = np.zeros(len(part), bool)
        for index in np.flatnonzero(~part.valid & (widths > 1))[:left].tolist():
            row = [cell.lstrip("\ufeff") for cell in body.row(offset + index)]
            repeats[index], left = tuple(row) in above, left - 1
            if wide and not repeats[index] and any(lookup(cell, station.by_name) for cell in row):
                place = body.place(offset + index)
                raise PlaceError.at(place, Message("a second, different header starts here; split the file there"))
        yield repeats
