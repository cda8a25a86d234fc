"""The samples in a table whose layout is known.

A column comes in parts. Whatever depends on more than one row is first settled over all of them, so that it makes no
difference where they were cut.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import accumulate, repeat
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dutypoint.domain.messages import Message
from dutypoint.domain.samples import Quality
from dutypoint.ingest.files.body import Body, Mask
from dutypoint.ingest.files.cell_units import units_in, without_units
from dutypoint.ingest.files.course import folded_times
from dutypoint.ingest.files.dealing import dealt
from dutypoint.ingest.files.distinct import coded
from dutypoint.ingest.files.errors import PlaceError
from dutypoint.ingest.files.grid import Cells, Grid, filled, flags, matches
from dutypoint.ingest.files.layout import Channel, Clock, Layout
from dutypoint.ingest.files.names import lookup, unit_doubt
from dutypoint.ingest.files.numbers import MARKS, decimal_marks, settle_decimal, to_numbers
from dutypoint.ingest.files.quality import NO_ROW, from_word, to_quality
from dutypoint.ingest.files.states import number_for
from dutypoint.ingest.files.times import Ints
from dutypoint.ingest.files.timing import Timing, timing
from dutypoint.ingest.intake import Intake
from dutypoint.ingest.ordering import Arrivals
from dutypoint.ingest.parts import Parts, Tally, item, mapped, numbered
from dutypoint.station import ReadOptions, Signal, Station, name_key
from dutypoint.station.models import ChangedSignal
from dutypoint.station.units import Unit, parse_unit

Codes = NDArray[Any]
_TIME_TITLE = "^(?i:time|date|tijd|datum|zeit)"
_MANY_LOST = 0.2  # for each sample that is kept


class Table:
    def __init__(self, grid: Grid, layout: Layout, station: Station, options: ReadOptions, intake: Intake) -> None:
        self.layout, self.station, self.options, self.intake = layout, station, options, intake
        self.body = body = Body(grid, layout, intake.storage)
        self.cell_units: dict[str, str] = {}  # by tag, the first unit that its cells carry
        self.proven = cache(lambda: decimal_marks(body.all_columns()))

    def other_header(self) -> int | None:
        """The row of the grid at which another header begins, as when a logger has been given more channels."""
        layout, channel = self.layout, self.layout.channels[0]
        if layout.header is None or channel.tags is not None:
            return None
        header, column = self.body.grid.head[layout.header], channel.clock.columns[0]
        if not (title := header[column] if column < len(header) else ""):
            return None
        for offset, cells in numbered(self.body.column(column)):
            for row in (
                offset + int(i) for i in np.flatnonzero(flags(pc.equal(cells, title)) | matches(cells, _TIME_TITLE))
            ):
                if (other := self.body.row(row)) != header and any(
                    lookup(cell, self.station.by_name) for cell in other
                ):
                    return layout.start + row
        return None

    def read(self) -> None:
        self.intake.unrecognised += self.layout.unrecognised
        misshapen, rejected, accepted = (
            self.body.misshapen(self.intake.warn),
            self.intake.rejected,
            self.intake.accepted,
        )
        timings: dict[Clock, Timing] = {}
        faults: dict[Clock, Parts[dict[Message, Mask]]] = {}
        sizes = [len(part) for part in self.body.widths]
        rows = Parts(
            [
                partial(np.arange, end - size, end, dtype=np.int32)
                for size, end in zip(sizes, accumulate(sizes), strict=True)
            ]
        )
        for channel in self.layout.channels:
            cells = self._values(channel)
            owners, numbers, signals, spelled = self._owners(channel)
            if not signals:
                continue
            quality = self._quality(channel)
            if channel.clock not in timings:
                timings[channel.clock] = timing(
                    self.body, channel.clock, owners, self.station, self.options, self.intake
                )
                faults[channel.clock] = self.intake.storage.keep_all(
                    {reason: mask for reason, mask in (one | other).items() if mask.any()}
                    for one, other in zip(misshapen, timings[channel.clock].untimed, strict=True)
                )
            micros, _, written = timings[channel.clock]
            ours = mapped(numbers.astype(np.min_scalar_type(-len(signals) - 1)).take, owners)
            usable = self._usable(cells, quality, mapped(lambda own: own >= 0, ours), faults[channel.clock])
            units = [] if channel.units is None else [self.body.column(channel.units)]
            wanted = self.intake.storage.keep_all(mapped(lambda own, mask: np.where(mask, own, -1), ours, usable))
            for number, own in dealt(wanted, len(signals), [rows, cells, micros, quality, *units], self.intake.storage):
                self._take(signals[number], *own[:4])
                self._check_units(signals[number], [channel.unit, *spelled[number]], own[4:])
        many_lost = self.intake.rejected - rejected > _MANY_LOST * (self.intake.accepted - accepted)
        if many_lost and (error := folded_times(written, owners, self.layout.unrecognised)):
            raise error

    def _usable(
        self, cells: Parts[Cells], quality: Parts[Codes], known: Parts[Mask], faults: Parts[dict[Message, Mask]]
    ) -> Parts[Mask]:
        """The rows that hold a sample. One with a fault is rejected, for the first that it has."""
        usable, tallies = [], defaultdict[Message, Tally](Tally)
        for (offset, part), grades, ours, found in zip(numbered(cells), quality, known, faults, strict=True):
            present = (filled(part) | (grades != Quality.GOOD.value)) & ours
            for reason, fault in found.items():
                tallies[reason].add(fault & present, offset)
                present &= ~fault
            usable.append(self.intake.storage.keep(present))
        for reason, tally in tallies.items():
            self.intake.reject_tally(reason, tally, self.body.quote)
        return Parts(usable)

    def _take(
        self, signal: Signal, rows: Parts[Codes], cells: Parts[Cells], micros: Parts[Ints], quality: Parts[Codes]
    ) -> None:
        """Add the samples of one signal, which are in the rows with these numbers."""

        def where(row: int) -> Message:
            return Message("{place}, {tag}", place=self.body.place(row), tag=signal.tag)

        def state(word: str) -> float | None:
            number = number_for(word, signal)
            if number is None and from_word(word) is None and re.match(r"(?i)(?!nan$|null$|na$)[^\W\d_]", word):
                unknown_words[word] = None
            return number

        def arrivals() -> Iterator[Arrivals]:
            garbled, example, count, any_value = Tally(), "", 0, False
            missing = self.options.missing or self.layout.profile.missing
            for part, origin, time, grades, factor in zip(cells, rows, micros, quality, factors, strict=False):
                numbers = to_numbers(part, mark, words=state if signal.quantity == "running" else None)
                numbers = numbers if factor is None else replace(numbers, value=numbers.value * factor)
                if not garbled.count and numbers.garbled.any():
                    example = part[int(numbers.garbled.argmax())].as_py()
                garbled.add(numbers.garbled, origin)
                no_value = np.isnan(numbers.value) | np.isin(numbers.value, missing)
                count, any_value = count + len(part), any_value or not no_value.all()
                graded = np.where(no_value, np.int16(Quality.BAD), grades) if no_value.any() else grades
                yield Arrivals(time, numbers.value, graded, origin).without(numbers.garbled)
            if 2 * garbled.count > count:
                raise PlaceError.at(
                    where(garbled.first),
                    Message(
                        "'{cell}' is not a number with a decimal {mark}; export plain numbers",
                        cell=example,
                        mark=MARKS[mark],
                    ),
                )
            self.intake.reject_tally(
                Message("not a number"),
                garbled,
                lambda row: Message("{place}: '{cell}'", place=where(row), cell=example),
            )
            if not any_value:
                first = item(cells, 0).as_py()
                self.intake.warn(
                    Message(
                        "{tag} has no numbers, only cells like '{cell}'; they are bad-quality samples",
                        tag=signal.tag,
                        cell=first,
                    )
                )

        factors: Iterable[Any] = repeat(None)
        if units := units_in(cells):
            cells, factors = without_units(cells, self._factors(signal, units))
        unknown_words: dict[str, None] = {}
        mark = self.options.decimal or settle_decimal(
            cells, self.proven, self.body.grid.separator, lambda index: where(int(item(rows, index)))
        )
        self.intake.understood.setdefault("decimal mark", MARKS[mark])
        self.intake.add_parts(signal.tag, arrivals(), where)
        if unknown_words:
            self.intake.warn(
                Message(
                    "{tag} has the unknown state(s) {words}, which are bad-quality samples; "
                    "say under `states` in the station file what they mean",
                    tag=signal.tag,
                    words=[f"'{word[:30]}'" for word in list(unknown_words)[:5]],
                )
            )

    def _factors(self, signal: Signal, units: dict[str, Unit]) -> dict[str, float]:
        """By the spelling of each unit in the cells, the factor to the station file's.

        A dashboard writes small values in W and large ones in kW. If the station file's unit is not among them, one of
        the two is wrong.
        """
        self.cell_units[signal.tag] = next(iter(units))
        own = parse_unit(signal.unit or "")
        if not own or isinstance(signal, ChangedSignal) or not any(unit.same_as(own) for unit in units.values()):
            for spelling in units:
                unit_doubt(signal, spelling)
            return dict.fromkeys(units, 1.0)
        return {
            spelling: 1.0 if unit.same_as(own) else unit.factor / own.factor
            for spelling, unit in units.items()
            if (unit.kind, unit.offset) == (own.kind, own.offset)
        }

    def _check_units(self, signal: Signal, titled: list[str | None], columns: list[Parts[Cells]]) -> None:
        """Of a signal whose samples have been taken: the units in its titles, and in a column beside it."""
        own = self.intake.stretches.get(signal.tag)
        in_cells = (unit for column in columns for cells in column for unit in cells.unique().to_pylist())
        for unit in dict.fromkeys([*titled, *in_cells]) if own else ():
            if own and (doubt := unit_doubt(signal, unit, (own[0].first, own[-1].last))):
                self.intake.warn(doubt)

    def _values(self, channel: Channel) -> Parts[Cells]:
        def first_filled(cells: Cells, *others: Cells) -> Cells:
            for other in others:
                cells = pc.if_else(pa.array(matches(cells, r"^(null|\\N)?$")), other, cells)
            return cells

        columns = [self.body.column(index) for index in channel.values]
        return self.intake.storage.keep_all(mapped(first_filled, *columns)) if columns[1:] else columns[0]

    def _owners(self, channel: Channel) -> tuple[Parts[Codes], Codes, list[Signal], list[list[str | None]]]:
        """A code for each row; by code, the place of its signal or -1; those signals; and the units in their tags."""
        names = self.station.by_name
        if channel.tags is None:
            return self.body.zeros(np.int8), np.zeros(1, np.int32), [names[channel.name or ""]], [[]]
        tags = coded(self.body.column(channel.tags), self.intake.storage)
        numbers, remark = np.full(len(tags.texts), -1, np.int32), self.layout.profile.no_tags
        header = self.body.grid.head[self.layout.header] if self.layout.header is not None else []
        places: dict[str, int] = {}
        units = defaultdict[int, list[str | None]](list)
        for code, tag in enumerate(tags.texts):
            if found := lookup(tag, names):
                numbers[code] = place = places.setdefault(names[found[0]].tag, len(places))
                units[place].append(found[1])
            elif tag and tag not in header and not (remark and re.match(remark, tag)):
                self.intake.unrecognised.append(tag)
        return tags.codes, numbers, [names[name_key(tag)] for tag in places], list(units.values())

    def _quality(self, channel: Channel) -> Parts[Codes]:
        def timed(cells: Cells, times: Cells) -> Cells:
            return pc.if_else(pa.array(matches(times, r"\d\d")), cells, NO_ROW)  # a footer or a repeated header

        if channel.quality is None:
            return self.body.zeros(np.int16)
        column = mapped(timed, self.body.column(channel.quality), self.body.column(channel.clock.columns[0]))
        given = coded(column, self.intake.storage)
        scheme = self.options.quality or channel.scheme or self.layout.profile.quality
        quality, used = to_quality(given.texts, scheme, lambda code: self.body.place(given.first(code)))
        self.intake.understood["quality"] = used
        return mapped(quality.take, given.codes)
