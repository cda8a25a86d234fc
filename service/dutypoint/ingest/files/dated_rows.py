"""Times of day whose date stands above them: in a heading, or only in the first row of each day."""

import re

import numpy as np
import pyarrow as pa

from dutypoint.domain.messages import Message
from dutypoint.ingest.files.grid import Grid, Row, Rows, cell_at
from dutypoint.ingest.files.times import DAY, kind_of, to_times
from dutypoint.ingest.files.zones import Zone
from dutypoint.ingest.parts import Parts, PartStorage
from dutypoint.station import ReadOptions

_DATE_LABEL = re.compile(r"(?i)[#\s]*((report |start ?)?(date|datum)|day|dag|tag)\s*[:=]?\s*")
FIRST_COLUMNS = 10  # in which times are looked for


def dates_filled_down(grid: Grid, options: ReadOptions, local: Zone) -> Grid | None:
    """The grid with a date before each time of day, if one date stands for many rows; else None."""
    kinds = [
        [kind_of(cell) for cell in row[:FIRST_COLUMNS]]
        for row in grid.head[:40]
        if any(":" in cell for cell in row[:FIRST_COLUMNS])
    ]
    clocked = [own for own in kinds if "clock" in own and "stamp" not in own]
    undated = [own for own in clocked if "date" not in own and "number" not in own[: own.index("clock")]]
    if 2 * len(undated) < len(clocked) or not undated or any("stamp" in own for own in kinds[len(kinds) // 2 :]):
        return None
    column = undated[-1].index("clock")
    rows = [row for block in grid.blocks(0) for row in block.top(len(block))]
    dated = {index: text for index, row in enumerate(rows) if (text := _date_in(row))}
    first, last = (
        next(i for i in order if kind_of(cell_at(rows[i], column)) == "clock")
        for order in (range(len(rows)), reversed(range(len(rows))))
    )
    if not dated or min(dated) > first or (options.date and not any(first <= index <= last for index in dated)):
        return None
    midnights = dict(zip(dated, wall_times(list(dated.values()), options, local, grid.place(min(dated))), strict=True))
    day, before = None, 0
    for index, row in enumerate(rows):
        if index in dated:
            midnight = midnights[index]
            day, before = None if midnight is None else np.datetime64(midnight // DAY, "D"), 0
            row[:] = [
                "" if cell == dated[index] or (len(row) > column and kind_of(row[column]) != "clock") else cell
                for cell in row
            ]
        if len(row) > column and (hour := re.match(r"([0-9]{1,2}):", row[column])) and kind_of(row[column]) == "clock":
            half = re.search(r"(?i)([ap])\.?m", row[column])
            now = int(hour[1]) % 12 + 12 * (half[1] in "pP") if half else int(hour[1])
            if day is not None:
                day, before = day + int(now < before - 12), now  # the clock passed midnight
                row[column] = f"{day} {row[column]}"
    return grid.with_blocks([Rows.of(rows, np.concatenate([block.lines for block in grid.blocks(0)]).tolist())])


def labelled(row: Row, label: re.Pattern[str]) -> str | None:
    """What a row gives after a label such as `Date:`, in the same cell or in the next ones."""
    text = " ".join(filter(None, row))
    return text[match.end() :] if (match := label.match(text)) else None


def wall_times(cells: list[str], options: ReadOptions, local: Zone, place: Message) -> list[int | None]:
    """The microseconds on the wall clock of some dates or times."""
    storage = PartStorage()
    (times,) = to_times(Parts([storage.keep(pa.array(cells, pa.string()))]), options, local, lambda _: place, storage)[
        0
    ]
    return [
        micros if valid else None for micros, valid in zip(times.micros.tolist(), times.valid.tolist(), strict=True)
    ]


def _date_in(row: Row) -> str | None:
    """The date that a row gives for those under it: in a cell of its own, or after a label."""
    cells = [cell for cell in row[:FIRST_COLUMNS] if cell]
    if (text := labelled(row, _DATE_LABEL)) and kind_of(text) == "date":
        return text
    has_time = any(kind_of(cell) == "clock" for cell in cells)
    return next((cell for cell in cells if kind_of(cell) == "date"), None) if has_time or len(cells) == 1 else None
