"""A table that has its times across the top."""

import re

import numpy as np

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.ingest.files.dated_rows import wall_times
from dutypoint.ingest.files.grid import Grid, Rows
from dutypoint.ingest.files.layout import Names
from dutypoint.ingest.files.names import lookup
from dutypoint.ingest.files.profiles import UNIT_WORDS, word
from dutypoint.ingest.files.times import DAY, kind_of
from dutypoint.ingest.files.zones import Zone
from dutypoint.station import ReadOptions

_FEWEST_TIME_TITLES = 4  # in one row, for a table that has its times across the top


def unpivoted(grid: Grid, names: Names, options: ReadOptions, local: Zone) -> Grid | None:
    """A table that has its times across the top, as one with a row for each value; None for any other."""
    for header, titles in enumerate(grid.head[:20]):  # noqa: B007
        if sum(":" in cell for cell in titles) >= _FEWEST_TIME_TITLES:
            timed = [column for column, cell in enumerate(titles) if kind_of(cell) in ("clock", "stamp")]
            if len(timed) >= _FEWEST_TIME_TITLES and timed == list(range(timed[0], timed[-1] + 1)) and timed[0]:
                break
    else:
        return None
    above = [cell for row in grid.head[: header + 1] for cell in (*row, *(cell.partition(":")[2] for cell in row))]
    sole_tag = next((cell.strip() for cell in above if lookup(cell, names)), None)
    long, lines, days = [["Time", "Tag", "Value", "Unit"]], [1], [""]
    for block in grid.blocks(header + 1) if header + 1 < len(grid) else ():
        for row, line in zip(block.top(len(block)), block.lines.tolist(), strict=True):
            front = [cell for cell in row[: timed[0]] if cell]
            day = next((cell for cell in front if kind_of(cell) == "date"), "")
            texts = [cell for cell in front if not kind_of(cell)]
            tag = next((cell for cell in texts if lookup(cell, names)), texts[0] if texts else sole_tag)
            unit = next(
                (row[i] for i, title in enumerate(titles[: timed[0]]) if word(title) in UNIT_WORDS and i < len(row)), ""
            )
            values = [(titles[column], row[column]) for column in timed if column < len(row) and row[column]]
            if any(kind_of(value) in ("clock", "stamp") for _, value in values):
                return None  # these are rows of data, with a time for each signal
            if values and not tag:
                raise InputError(
                    Message(
                        "has its times across the top, but does not say whose values these are; add a column of tags"
                    )
                )
            long += [[time, tag or "", value, unit] for time, value in values]
            lines += [line] * len(values)
            days += [day] * len(values)
    later = _after_midnight([titles[column] for column in timed])
    dates = [day for day in dict.fromkeys(days) if day] if later else []
    midnights = dict(zip(dates, wall_times(dates, options, local, grid.place(header)) if dates else [], strict=True))
    for row, day in zip(long, days, strict=True):
        if (midnight := midnights.get(day)) is not None:
            row[0] = f"{np.datetime64(midnight // DAY + (row[0] in later), 'D')} {row[0]}"
        else:
            row[0] = f"{day} {row[0]}".strip()
    return (
        grid.with_blocks([Rows.of([*grid.head[:header], *long], [*range(1, header + 1), *lines])])
        if len(long) > 1
        else None
    )


def _after_midnight(titles: list[str]) -> set[str]:
    """The times of day that belong to the next day, since the clock went back before them."""
    hours = [int(match[1]) if (match := re.fullmatch(r"([0-9]{1,2})(:[0-9]{2})+", title)) else 0 for title in titles]
    return next((set(titles[i:]) for i in range(1, len(hours)) if hours[i] < hours[i - 1] - 12), set())
