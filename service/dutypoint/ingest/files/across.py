"""A table that has its times across the top."""

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.ingest.files.grid import Grid, Rows
from dutypoint.ingest.files.layout import Names
from dutypoint.ingest.files.names import lookup
from dutypoint.ingest.files.profiles import UNIT_WORDS, word
from dutypoint.ingest.files.times import kind_of

_FEWEST_TIME_TITLES = 4  # in one row, for a table that has its times across the top


def unpivoted(grid: Grid, names: Names) -> Grid | None:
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
    long, lines = [["Time", "Tag", "Value", "Unit"]], [1]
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
            long += [[f"{day} {time}".strip(), tag or "", value, unit] for time, value in values]
            lines += [line] * len(values)
    return (
        grid.with_blocks([Rows.of([*grid.head[:header], *long], [*range(1, header + 1), *lines])])
        if len(long) > 1
        else None
    )
