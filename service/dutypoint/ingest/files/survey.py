"""The columns of an export for which there is no station file yet."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.samples import Series
from dutypoint.ingest.files import profiles
from dutypoint.ingest.files.errors import about
from dutypoint.ingest.files.gathering import gathered
from dutypoint.ingest.files.grid import Grid, Row
from dutypoint.ingest.files.layout import find_layout, header_rows, is_long_header, own_name
from dutypoint.ingest.files.names import split_unit
from dutypoint.ingest.files.numbers import is_number
from dutypoint.ingest.files.quality import from_word
from dutypoint.ingest.files.reader import grids, read_sections
from dutypoint.ingest.files.states import number_for
from dutypoint.ingest.files.times import kind_of
from dutypoint.ingest.files.zones import Zone
from dutypoint.ingest.intake import Intake
from dutypoint.station import ReadOptions, Signal, Station, name_key
from dutypoint.station.units import parse_unit

_MOST_TAGS = 5000
_NO_VALUE = ("nan", "null", "none", "na", "nodata")
_TIME_TITLE = re.compile("(time|date|stamp|tijd|datum|zeit|stempel|stip|punkt)+")
_SWITCH = Signal.model_construct(tag="", quantity="running")
_NO_SIGNALS = {
    *(profiles.STATUS_WORDS.keys() - {"status", "flag"}),
    *profiles.UNIT_WORDS,
    *profiles.MILLISECOND_WORDS,
    "record",
    "position",
}


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None
    series: Series


def survey(path: Path, timezone: str, options: ReadOptions, now: datetime) -> list[Column]:
    intake, units = Intake(now), dict[str, str | None]()
    try:
        for whole in grids(path, {}, options, {}, intake.storage):
            grid = gathered(whole, {}, options, Zone.named(timezone))
            found = {
                name: unit for name, unit in _names(grid, options).items() if name.isprintable() and len(name) <= 200
            }
            # As switches, the signals take any unit and words like On.
            signals = [
                Signal(tag=name, quantity="running") for name in {name_key(name): name for name in found}.values()
            ]
            station = Station.model_construct(id="", timezone=timezone, signals=signals[:_MOST_TAGS])
            units |= {name: unit for name, unit in found.items() if unit or name not in units}
            for table in read_sections(grid, station, options, intake) if signals else ():
                stated = {
                    station.by_name[c.name].tag: _unit(table.body.grid, c.unit, c.units, table.layout.start)
                    for c in table.layout.channels
                    if c.name
                }
                units |= table.cell_units | {name: unit for name, unit in stated.items() if unit}
        if not any(np.isfinite(series.value).any() for series in intake.batch.values()):
            raise InputError(Message("has no table with a header row, times and numbers"))
    except InputError as error:
        raise about(path, error) from None
    return [
        Column(name, units.get(name), series)
        for name, series in intake.batch.items()
        if np.isfinite(series.value).any()
    ]


def _unit(grid: Grid, stated: str | None, column: int | None, row: int) -> str | None:
    return stated or (grid.column(column, row)[0].as_py() if column else None)


def _names(grid: Grid, options: ReadOptions) -> dict[str, str | None]:
    """Each tag with its unit, as far as a long table states one."""
    if layout := find_layout(grid, {} if any(map(is_long_header, grid.head)) else _repeated_texts(grid), options):
        (channel, *_), start = layout.channels, layout.start
        if channel.tags is not None:
            tags = grid.column(channel.tags, start).to_pylist()
            units = grid.column(channel.units, start).to_pylist() if channel.units else [channel.unit] * len(tags)
            found = {
                tag: unit or None for tag, unit in zip(tags, units, strict=True) if tag and not tag.startswith("$")
            }
            split = {tag: split_unit(tag) for tag in found if parse_unit(split_unit(tag)[1] or "?")}
            bare = Counter(name_key(split.get(tag, (tag,))[0]) for tag in found)
            return dict(
                split[tag] if tag in split and bare[name_key(split[tag][0])] == 1 else (tag, found[tag])
                for tag in found
            )
    rows = header_rows(grid)
    sample = [row for row in grid.head[-20:] if len(row) > 1 and any(map(kind_of, row))]
    width = max(map(len, sample[-3:]), default=0)
    titles = max(rows, key=lambda row: _likeness_to_a_header(row, width), default=[])
    if profiles.recognise(grid.head).name_rows and len(rows) > 1:  # a location over a parameter
        titles = ["", *(f"{place}.{parameter}" for place, parameter in zip(rows[0][1:], rows[1][1:], strict=False))]

    def holds_times(column: int) -> bool:
        cells = [row[column] for row in sample if column < len(row) and row[column]]
        return bool(cells) and all(kind_of(cell.lstrip("+-")) in ("stamp", "date", "clock") for cell in cells)

    cells = [
        cell for i, cell in enumerate(titles) if _could_be_tag(cell) and not (holds_times(i) or cell.endswith(":"))
    ]
    names = [own_name(cell) if parse_unit(split_unit(cell)[1] or "m") else cell for cell in cells]
    keys = Counter(map(name_key, names))
    # Columns that differ only in their unit go by their whole title. Those that do not differ cannot be told apart.
    names = [name if keys[name_key(name)] == 1 else cell for name, cell in zip(names, cells, strict=True)]
    keys = Counter(map(name_key, names))
    stems = {profiles.word(name) for name in names}
    return {name: None for name in names if keys[name_key(name)] == 1 and not _is_status_of(name, stems)}


def _likeness_to_a_header(row: Row, width: int) -> tuple[bool, int, bool]:
    """Whether a row is no wider than the data, how many tags it could name, and whether it titles the times."""
    titles_times = any(_TIME_TITLE.fullmatch(profiles.word(split_unit(cell)[0])) for cell in row)
    return not any(row[width:]), len(set(filter(_could_be_tag, row))), titles_times


def _repeated_texts(grid: Grid) -> dict[str, None]:
    """The tags of a long table whose header does not say which column has them: its only column of text."""
    rows = [row for row in grid.head[-20:] if len(row) == 3 and any(map(kind_of, row))]
    texts = [{row[i] for row in rows} for i in range(3) if rows and all(_could_be_tag(row[i]) for row in rows)]
    is_switch = len(texts) == 1 and all(
        number_for(text, _SWITCH) is not None or from_word(text) is not None or profiles.word(text) in _NO_VALUE
        for text in texts[0]
    )
    return dict.fromkeys(map(name_key, texts[0])) if len(texts) == 1 and not is_switch else {}


def _is_status_of(name: str, stems: set[str]) -> bool:
    word = profiles.word(name)
    ends = [end for end in profiles.STATUS_WORDS if word.endswith(end) or word.startswith(end)]
    return any(word.removesuffix(end) in stems - {word} or word.removeprefix(end) in stems - {word} for end in ends)


def _could_be_tag(cell: str) -> bool:
    name = split_unit(cell)[0]
    word = profiles.word(name)
    is_time = profiles.TIME_WORDS.search(word) and not any(
        other in word for other in ("run", "loop", "draai", "betrieb", "bedrijf")
    )
    return bool(word) and not (
        is_time
        or word.rstrip("0123456789") in _NO_SIGNALS
        or kind_of(name.lstrip("+-"))
        or is_number(name)
        or (len(name) < 6 and parse_unit(name))
    )
