"""Stations from an asset register: a table with one station a row, and a template for what they share."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from functools import cache, partial
from pathlib import Path

import pyarrow as pa

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.samples import from_micros
from dutypoint.ingest.files.dated_rows import wall_times
from dutypoint.ingest.files.errors import about
from dutypoint.ingest.files.grid import Grid, Row, cell_at
from dutypoint.ingest.files.numbers import decimal_marks, settle_decimal, to_numbers
from dutypoint.ingest.files.reader import grids
from dutypoint.ingest.files.zones import Zone
from dutypoint.ingest.parts import PartStorage
from dutypoint.station import ReadOptions, Station, name_key, parse_station
from dutypoint.station.document import Document, KeysError, dotted, first_lines
from dutypoint.station.template import Template, columns_behind, kind_at
from dutypoint.station.writing import PINNED, as_yaml, with_key

MOST_ROWS = 10_000
_MOST_SHOWN = 40  # faults
_YES, _NO = ("true", "yes", "ja", "waar", "wahr", "1"), ("false", "no", "nee", "nein", "onwaar", "falsch", "0")


@dataclass
class Register:
    files: dict[str, tuple[Station, str]] = field(default_factory=dict)  # by id, each station and its text
    warnings: list[Message] = field(default_factory=list)


def read_register(
    path: Path, template: Template, options: ReadOptions, stored: Mapping[str, str], called: str | None = None
) -> Register:
    """Raise `InputError`, with the row and the column of each fault, unless every row gives a station.

    `stored` has the files of the stations that exist. Their changes and pinned baselines are kept.
    """
    called = called or str(path)
    try:
        table = _Table.find(path, template, options)
    except InputError as error:
        raise about(called, error) from None
    register, faults, places = Register(warnings=list(table.warnings())), list[str](), dict[str, Message]()
    reasons = defaultdict[str, set[int]](set)  # the rows that have each
    for index, row in enumerate(table.rows):
        place = table.grid.place(table.numbers[index])
        try:
            station, text = _station(table, index, stored)
            if any(row[len(table.titles) :]):
                raise _RowError([([], "has more cells than the header; put text with a separator in quotes")])
            if places.setdefault(station.id, place) != place:
                raise _RowError([([], f"the id '{station.id}' is also on {places[station.id]}; give each its own")])
            register.files[station.id] = station, text
        except _RowError as error:
            for _, reason in error.found:
                reasons[reason].add(index)
            faults += [f"{called}, {place}{_columns(columns)}: {reason}" for columns, reason in error.found]
    # What is wrong with every row alike lies in the template.
    if len(table.rows) > 1 and (
        everywhere := [reason for reason, rows in reasons.items() if len(rows) == len(table.rows)]
    ):
        faults = [f"the template, or every row of {called}: {reason}" for reason in everywhere]
    register.warnings += _shared_tags(register)
    if faults:
        raise InputError(f"{first_lines(faults, _MOST_SHOWN)}\nNothing was stored.")
    return register


def _shared_tags(register: Register) -> Iterator[Message]:
    tags = Counter(
        signal.tag for station, _ in register.files.values() for signal in station.signals if not signal.station
    )
    if shared := [tag for tag, count in tags.items() if count > 1]:
        yield Message("several stations have the tag(s) {tags}, so files with those need --station", tags=shared[:5])


class _RowError(Exception):
    def __init__(self, found: list[tuple[list[str], str]]) -> None:
        self.found = found  # each with its columns


def _columns(columns: list[str]) -> str:
    return f", column {' or '.join(map(repr, columns[:3]))}" if columns else ""


def _station(table: "_Table", index: int, stored: Mapping[str, str]) -> tuple[Station, str]:
    unreadable: dict[str, str] = {}
    keys = table.template.filled(partial(table.cell, index, unreadable), table.key_columns)
    if unreadable:
        raise _RowError([([column], reason) for column, reason in unreadable.items()])
    text = as_yaml(keys)
    if before := stored.get(str(keys.get("id")).strip()):
        old = Document(before, "the stored file").data
        if "changes" in old and "changes" not in keys:
            text = with_key(text, "changes", old["changes"])
        if f"# {PINNED}" in before and "baseline" in old and not columns_behind(keys, ("baseline",)):
            text = with_key(text, "baseline", old["baseline"], PINNED)
    try:
        return parse_station(text), text
    except KeysError as error:
        found = []
        for path, reason in error.found:
            named = [column for column, steps in table.key_columns.items() if tuple(steps) == path]
            found.append((named or columns_behind(keys, path), f"{dotted(path)}{reason}"))
        raise _RowError(found) from None


class _Table:
    """The cells of a register, by the names of its columns."""

    def __init__(self, grid: Grid, header: int, template: Template, options: ReadOptions) -> None:
        self.grid, self.template, self.options, self.titles = grid, template, options, grid.head[header]
        if len(grid) > MOST_ROWS:
            raise InputError(Message("has over {count:,} rows; a register has one for each station", count=MOST_ROWS))
        every = [row for block in grid.blocks(0) for row in block.top(len(block))]
        self.numbers = [i for i, row in enumerate(every) if i > header and any(row) and row != self.titles]
        self.rows = [every[number] for number in self.numbers]
        self.places = {name_key(title): column for column, title in enumerate(self.titles) if title}
        self.key_columns = {title: _steps(title) for title in self.titles if title and kind_at(_steps(title))}
        self._as = cache(self._column_as)
        if not self.rows:
            raise InputError(Message("has a header but no rows of data"))
        for column, title in enumerate(self.titles):
            if self._is_used(title) and self.places[name_key(title)] != column:
                raise InputError(Message("has two columns called '{title}'; keep one", title=title))
            if not self._is_used(title) and _steps(title)[1:] and _steps(title)[0] in Station.model_fields:
                raise InputError(
                    Message("the column '{title}' names no key of a station file; correct or rename it", title=title)
                )
        for name in (name for name in template.columns if name_key(name) not in self.places):
            raise InputError(
                Message(
                    "has no column '{name}', which the template needs; the nearest is '{nearest}'",
                    name=name,
                    nearest=get_close_matches(name, self.titles, 1, 0)[0],
                )
            )

    @classmethod
    def find(cls, path: Path, template: Template, options: ReadOptions) -> "_Table":
        """The header is the first row, in any sheet, that names the most columns that can be used."""
        names = dict.fromkeys(map(name_key, (*template.columns, *Station.model_fields)))

        def known(row: Row) -> int:
            return len(
                {cell for cell in row if name_key(cell) in names or (_steps(cell)[1:] and kind_at(_steps(cell)))}
            )

        tables = grids(path, names, options, {}, PartStorage(), lambda grid: max(map(known, grid.head[:30]), default=0))
        found = [(known(row), grid, i) for grid in tables for i, row in enumerate(grid.head[:30])]
        count, grid, header = max(found, key=lambda one: one[0], default=(0, None, 0))
        if not count or grid is None:
            raise InputError(Message("has no header row with a column `id`, or with one that the template names"))
        return cls(grid, header, template, options)

    def warnings(self) -> Iterator[Message]:
        yield from self.grid.warnings
        if unused := [title for title in self.titles if title and not self._is_used(title)]:
            yield Message("neither a key nor in the template, so left out: {names}", names=unused)

    def cell(self, index: int, unreadable: dict[str, str], column: str, kind: type) -> str:
        """A cell as a station file has it. If it cannot be read as that kind, the reason goes in `unreadable`."""
        place = self.places[name_key(column)]
        if isinstance(texts := self._as(place, kind), InputError):
            raise about(f"column '{column}'", texts)
        if (text := texts[index]) is None:
            wanted = {float: "a number without a unit", date: "a date", bool: "true or false"}[kind]
            unreadable[self.titles[place]] = f"'{_as_text(cell_at(self.rows[index], place))[:60]}' is not {wanted}"
        return text or ""

    def _is_used(self, title: str) -> bool:
        return title in self.key_columns or name_key(title) in map(name_key, self.template.columns)

    def _column_as(self, place: int, kind: type) -> list[str | None] | InputError:
        """The whole column settles its decimal mark and the order of its dates."""
        cells = [cell_at(row, place) for row in self.rows]
        try:
            read = self._numbers(cells) if kind is float else self._dates(cells) if kind is date else None
        except InputError as error:
            return error
        if kind is bool:
            read = ["true" if cell.lower() in _YES else "false" if cell.lower() in _NO else None for cell in cells]
        return [new if cell else "" for cell, new in zip(cells, read or map(_as_text, cells), strict=True)]

    def _numbers(self, cells: list[str]) -> list[str | None]:
        def proven() -> set[str]:
            return decimal_marks([pa.array([cell_at(row, i) for row in self.rows])] for i in range(len(self.titles)))

        column = pa.array(cells)
        mark = self.options.decimal or settle_decimal([column], proven, self.grid.separator, self._place)
        numbers = [None if value != value else f"{value:.15g}" for value in to_numbers(column, mark).value.tolist()]
        return [
            cell if re.fullmatch(r"[0-9]+ ?(s|min|h|d)", cell) else number
            for cell, number in zip(cells, numbers, strict=True)
        ]

    def _dates(self, cells: list[str]) -> list[str | None]:
        times = wall_times(
            cells, self.options, Zone.fixed(0), self._place(next((i for i, c in enumerate(cells) if c), 0))
        )
        return [(time and f"{from_micros(time):%Y-%m-%d %H:%M}".removesuffix(" 00:00")) or None for time in times]

    def _place(self, index: int) -> Message:
        return self.grid.place(self.numbers[index])


def _steps(title: str) -> list[str]:
    """`pumps.p1.voltage_v` as its three steps. A tag or an id in the middle may have points of its own."""
    key, *rest = title.replace("[", ".").replace("]", "").split(".")
    if key.lower() == "signals" and len(rest) > 2 and rest[-2] != "logging":
        rest = [".".join(rest[:-1]), rest[-1]]
    keeps_case = key.lower() in ("pumps", "signals")
    return [key.strip().lower(), *(step if keeps_case and not i else step.lower() for i, step in enumerate(rest))]


def _as_text(cell: str) -> str:
    """Without a workbook's mark for a true number, or the apostrophe that keeps a spreadsheet from running a text."""
    return re.sub(r"^(-?[0-9]+\.[0-9]+)e0$", r"\1", re.sub(r"^'(?=[=+@0-9-])", "", cell))
