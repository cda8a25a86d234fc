"""The samples in a table whose layout is known."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dutypoint.errors import InputError
from dutypoint.ingest.files.grid import Cells, Grid, filled, matches
from dutypoint.ingest.files.layout import Channel, Clock, Layout
from dutypoint.ingest.files.localtime import to_utc
from dutypoint.ingest.files.names import lookup, unit_doubt
from dutypoint.ingest.files.numbers import decimal_marks, settle_decimal, to_numbers
from dutypoint.ingest.files.quality import to_quality
from dutypoint.ingest.files.times import Ints, Times, from_numbers, kind_of, to_times
from dutypoint.ingest.intake import Intake
from dutypoint.samples import Quality
from dutypoint.station import ReadOptions, Signal, Station

Mask = NDArray[np.bool_]
_RARE = 0.05


class Table:
    def __init__(self, grid: Grid, layout: Layout, station: Station, options: ReadOptions, intake: Intake) -> None:
        self.grid, self.layout, self.station, self.options, self.intake = grid, layout, station, options, intake
        self.rows = np.arange(layout.start, len(grid.rows))
        self.column: Callable[[int], Cells] = cache(lambda index: grid.column(index, self.rows))
        self.proven = cache(lambda: decimal_marks(map(self.column, range(layout.width))))
        self._times: dict[Clock, tuple[Ints, dict[str, Mask]]] = {}

    def read(self) -> None:
        self.intake.unrecognised += self.layout.unrecognised
        misshapen = self._misshapen()
        for channel in self.layout.channels:
            cells = self._values(channel)
            owners, signals = self._owners(channel)
            quality = self._quality(channel)
            present = filled(cells) | (quality != Quality.GOOD)
            micros, faults = self._instants(channel.clock, owners)
            for reason, fault in (misshapen | faults).items():
                self.intake.reject_where(reason, fault & present & np.isin(owners, list(signals)), self._quote)
                present &= ~fault
            for signal in {signal.tag: signal for signal in signals.values()}.values():
                mine = present & np.isin(owners, [owner for owner, s in signals.items() if s is signal])
                self._take(signal, channel, np.flatnonzero(mine), cells, micros, quality)

    def _place(self, index: int) -> str:
        return self.grid.place(self.rows[index])

    def _quote(self, index: int) -> str:
        return f"{self._place(index)}: {' | '.join(self.grid.row(self.rows[index]))[:80]}"

    def _take(self, signal: Signal, channel: Channel, rows: Ints, cells: Cells, micros: Ints, quality: Any) -> None:
        def where(index: int) -> str:
            return f"{self._place(rows[index])}, {signal.tag}"

        if not len(rows):
            return
        units = self.column(channel.units).take(rows).unique().to_pylist() if channel.units else []
        for unit in (channel.unit, *units):
            if doubt := unit_doubt(signal, unit):
                self.intake.warn(doubt)
        if len(rows) < len(cells):
            cells = cells.take(rows)
        if signal.unit and matches(cells[:100], r"\d ?" + re.escape(signal.unit) + "$").any():
            cells = pc.replace_substring_regex(cells, "(?i) ?" + re.escape(signal.unit) + "$", "")
        mark = self.options.decimal or settle_decimal(cells, self.proven, self.grid.separator, where)
        self.intake.understood.setdefault("decimal mark", mark)
        numbers = to_numbers(cells, mark, switch=signal.quantity == "running")
        if 2 * numbers.garbled.sum() > len(rows):
            first = int(numbers.garbled.argmax())
            raise InputError(
                f"{where(first)}: '{cells[first]}' is not a number with a decimal {mark}; export plain numbers"
            )
        self.intake.reject_where("not a number", numbers.garbled, lambda i: f"{where(i)}: '{cells[i]}'")
        no_value = np.isnan(numbers.value) | np.isin(numbers.value, self.options.missing or self.layout.profile.missing)
        if no_value.all():
            self.intake.warn(f"{signal.tag} has no numbers, only cells like '{cells[0]}'; they are bad-quality samples")
        graded = np.where(no_value, Quality.BAD, quality[rows])
        kept = np.flatnonzero(~numbers.garbled)
        self.intake.add(signal.tag, micros[rows[kept]], numbers.value[kept], graded[kept], lambda i: where(kept[i]))

    def _values(self, channel: Channel) -> Cells:
        cells = self.column(channel.values[0])
        for other in channel.values[1:]:
            cells = pc.if_else(pa.array(matches(cells, r"^(null|\\N)?$")), self.column(other), cells)
        return cells

    def _owners(self, channel: Channel) -> tuple[NDArray[Any], dict[int, Signal]]:
        """A number for each row, and the signals that those numbers stand for."""
        names = self.station.by_name
        if channel.tags is None:
            return np.zeros(len(self.rows), np.int8), {0: names[channel.name or ""]}
        encoded = self.column(channel.tags).dictionary_encode()
        signals, remark = {}, self.layout.profile.no_tags
        header = self.grid.head[self.layout.header] if self.layout.header is not None else []
        for number, tag in enumerate(encoded.dictionary.to_pylist()):
            if found := lookup(tag, names):
                signals[number] = names[found[0]]
                if doubt := unit_doubt(signals[number], found[1]):
                    self.intake.warn(doubt)
            elif tag and tag not in header and not (remark and re.match(remark, tag)):
                self.intake.unrecognised.append(tag)
        return encoded.indices.to_numpy(), signals

    def _quality(self, channel: Channel) -> NDArray[np.int16]:
        if channel.quality is None:
            return np.zeros(len(self.rows), np.int16)
        cells = self.column(channel.quality)
        timed = matches(self.column(channel.clock.columns[0]), r"\d\d")  # not a footer or a repeated header
        scheme = self.options.quality or self.layout.profile.quality
        quality, used = to_quality(pc.if_else(pa.array(timed), cells, ""), scheme, self._place)
        self.intake.understood["quality"] = used
        return quality

    def _misshapen(self) -> dict[str, Mask]:
        """Rows whose cells may have slid into other columns."""
        widths, long = self.grid.widths[self.rows], np.zeros(len(self.rows), bool)
        for extra in range(self.layout.width, int(widths.max())):
            long |= filled(self.column(extra))
        if long.sum() > max(1, _RARE * len(long)):
            raise InputError(
                f"{self._place(int(long.argmax()))}: has more cells than the header. If commas mark both the decimals "
                "and the cells, export with another separator; else give every column a name"
            )
        usual = int(np.bincount(widths[widths > 1]).argmax()) if (widths > 1).any() else 1
        short = (widths < min(usual, self.layout.width)) & (widths > 1)
        if short.sum() > max(1, _RARE * len(short)):
            short[:] = False  # this writer leaves out empty cells at the end of a row
            short[-1] = self.grid.cut_off and widths[-1] < usual
        return {"more cells than the header": long, "fewer cells than the other rows": short}

    def _instants(self, clock: Clock, owners: NDArray[Any]) -> tuple[Ints, dict[str, Mask]]:
        """Each row's time in UTC, and by reason the rows that have none."""
        if clock not in self._times:
            times = self._clock_times(clock)
            says_utc = re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z])( ?[+-] ?\d+)?", clock.title)
            zone = self.options.timezone or (_named_zone(says_utc[2]) if says_utc else self.station.timezone)
            instants = to_utc(times, zone, owners, self._place)
            if instants.guessed:
                self.intake.warn("the hour that autumn repeats occurs only once for some tags; check those samples")
            local = "" if times.absolute[times.valid].all() else f", in {zone}"
            self.intake.understood.setdefault("time", f"{clock.title}: {times.form}{local}")
            self._times[clock] = (
                instants.micros,
                {
                    "a repeated header": (repeats := self._repeated_headers(~times.valid)),
                    "no time that can be read": ~times.valid & ~repeats,
                    f"a time that {zone} skips in spring": instants.skipped,
                    "in the hour that autumn repeats, with the rows out of order": instants.undecided,
                },
            )
        return self._times[clock]

    def _clock_times(self, clock: Clock) -> Times:
        scale = self.layout.profile.serial_time
        if clock.serial is not None and scale and not matches(self.column(clock.serial), r"e\+").any():
            return from_numbers(to_numbers(self.column(clock.serial), "point", "comma").value / scale[1])
        cells = self.column(clock.columns[0])
        if len(clock.columns) == 2:
            if kind_of(cells[0].as_py()) == "number":
                days = from_numbers(to_numbers(cells, "point", "comma").value)
                cells = (
                    pa.array(days.micros.astype("datetime64[us]"), mask=~days.valid).cast(pa.date32()).cast(pa.string())
                )
            time_of_day = self.column(clock.columns[1])
            joined = pc.binary_join_element_wise(cells.fill_null(""), time_of_day, " ")
            cells = pc.if_else(pa.array(filled(time_of_day)), joined, "")
        times = to_times(cells, self.options, self._place)
        if clock.milliseconds is None:
            return times
        extra = np.nan_to_num(to_numbers(self.column(clock.milliseconds), "point").value).clip(0, 999).astype(np.int64)
        return replace(times, micros=times.micros + np.where(times.micros % 1_000_000, 0, extra * 1000))

    def _repeated_headers(self, untimed: Mask) -> Mask:
        """Exports that were pasted together repeat their header. If it changes, the columns may have moved."""
        repeats = np.zeros(len(self.rows), bool)
        above = {tuple(row) for row in self.grid.head[: self.layout.start]}
        wide = self.layout.channels[0].tags is None
        for index in np.flatnonzero(untimed & (self.grid.widths[self.rows] > 1))[:10_000]:
            row = [cell.lstrip("\ufeff") for cell in self.grid.row(self.rows[index])]
            repeats[index] = tuple(row) in above
            if wide and not repeats[index] and any(lookup(cell, self.station.by_name) for cell in row):
                raise InputError(f"{self._place(index)}: a second, different header starts here; split the file there")
        return repeats


def _named_zone(offset: str | None) -> str:
    hours = int(offset.replace(" ", "")) if offset else 0
    return f"Etc/GMT{-hours:+}" if 0 < abs(hours) <= 12 else "UTC"  # these names count the other way round
