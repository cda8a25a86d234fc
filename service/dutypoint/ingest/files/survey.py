"""The columns of an export for which there is no station file yet."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.samples import Series
from dutypoint.ingest.files import profiles
from dutypoint.ingest.files.errors import about
from dutypoint.ingest.files.grid import Grid
from dutypoint.ingest.files.layout import find_layout, header_rows, is_long_header, own_name
from dutypoint.ingest.files.names import split_unit
from dutypoint.ingest.files.numbers import is_number
from dutypoint.ingest.files.reader import grids
from dutypoint.ingest.files.table import Table
from dutypoint.ingest.files.times import kind_of
from dutypoint.ingest.intake import Intake
from dutypoint.station import ReadOptions, Signal, Station, name_key
from dutypoint.station.units import parse_unit

_MOST_TAGS = 500
_NO_SIGNALS = {*profiles.QUALITY_WORDS[:-2], *profiles.UNIT_WORDS, *profiles.MILLISECOND_WORDS, "record", "position"}


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None
    series: Series


def survey(path: Path, timezone: str, options: ReadOptions, now: datetime) -> list[Column]:
    intake, units = Intake(now), dict[str, str | None]()
    try:
        for grid in grids(path, {}, options, {}, intake.storage):
            found = {
                name: unit for name, unit in _names(grid, options).items() if name.isprintable() and len(name) <= 200
            }
            # As switches, the signals take any unit and words like On.
            signals = [
                Signal(tag=name, quantity="running") for name in {name_key(name): name for name in found}.values()
            ]
            station = Station.model_construct(id="", timezone=timezone, signals=signals[:_MOST_TAGS])
            if signals and (layout := find_layout(grid, station.by_name, options)):
                Table(grid, layout, station, options, intake).read()
                units |= found | {
                    station.by_name[c.name].tag: _unit(grid, c.unit, c.units, layout.start)
                    for c in layout.channels
                    if c.name
                }
        if not any(np.isfinite(series.value).any() for series in intake.batch.values()):
            raise InputError(Message("has no table with a header row, times and numbers"))
    except InputError as error:
        raise about(path, error) from None
    return [
        Column(name, units[name], series) for name, series in intake.batch.items() if np.isfinite(series.value).any()
    ]


def _unit(grid: Grid, stated: str | None, column: int | None, row: int) -> str | None:
    return stated or (grid.column(column, row)[0].as_py() if column else None)


def _names(grid: Grid, options: ReadOptions) -> dict[str, str | None]:
    """Each tag with its unit, as far as a long table states one."""
    if any(map(is_long_header, grid.head)) and (layout := find_layout(grid, {}, options)):
        (channel,), start = layout.channels, layout.start
        tags = grid.column(channel.tags or 0, start).to_pylist()
        units = grid.column(channel.units, start).to_pylist() if channel.units else [channel.unit] * len(tags)
        return {tag: unit or None for tag, unit in zip(tags, units, strict=True) if tag and not tag.startswith("$")}
    titles = max(header_rows(grid), key=lambda row: len({cell for cell in row if _could_be_tag(cell)}), default=[])
    sample = [row for row in grid.head[-20:] if len(row) > 1]

    def holds_text(column: int) -> bool:
        cells = [row[column] for row in sample if column < len(row) and row[column]]
        return bool(cells) and all(kind_of(cell) in ("stamp", "date", "clock") for cell in cells)

    names = [cell for i, cell in enumerate(titles) if _could_be_tag(cell) and not (holds_text(i) or cell.endswith(":"))]
    return dict.fromkeys(own_name(cell) if parse_unit(split_unit(cell)[1] or "m") else cell for cell in names)


def _could_be_tag(cell: str) -> bool:
    name = split_unit(cell)[0]
    word = profiles.word(name)
    is_time = profiles.TIME_WORDS.search(word) and not any(other in word for other in ("run", "loop", "draai"))
    return bool(word) and not (
        is_time or word in _NO_SIGNALS or kind_of(name) or is_number(name) or (len(name) < 6 and parse_unit(name))
    )
