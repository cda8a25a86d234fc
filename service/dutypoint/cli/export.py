"""Commands that write CSV."""

import io
import sys
from collections.abc import Iterable
from contextlib import nullcontext
from enum import StrEnum
from itertools import chain, islice
from pathlib import Path
from typing import Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.cli import saving


class Content(StrEnum):
    samples = "samples"
    days = "days"
    indicators = "indicators"


def export(
    content: Annotated[Content, typer.Argument(help="Raw samples, a row per day, or a row per day and indicator.")],
    station: o.StationId,
    first: o.First = None,
    last: o.Last = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A file instead of standard output.")] = None,
    decimal_comma: Annotated[bool, typer.Option("--decimal-comma", help="With semicolons, for Dutch Excel.")] = False,
) -> None:
    """Write a station's samples or results as CSV."""
    from dutypoint.cli import console
    from dutypoint.jobs import export as csv
    from dutypoint.store import results, stations

    start, end = o.period(first, last)
    with o.database() as database, database.transaction(snapshot=True) as connection:
        stations.load(connection, station)  # fails before anything is written
        rows: Iterable[csv.Row] = csv.sample_rows(lambda: nullcontext(connection), station, start, end)
        if content is not Content.samples:
            history = results.history(connection, station, start, end)
            rows = csv.day_rows(history) if content is Content.days else csv.indicator_rows(history)
        rows = iter(rows)
        top = list(islice(rows, 2))
        if len(top) < 2:
            console.warn(f"Station {station} has no {content} in this period; only the header is written.")
        rows = chain(top, rows)
        if output:
            # Excel needs the byte-order mark to see that it is UTF-8.
            with saving.writing(output) as path, path.open("w", encoding="utf-8-sig", newline="") as file:
                csv.write_csv(rows, file, decimal_comma)
        else:
            stream = io.TextIOWrapper(sys.stdout.buffer, "utf-8", newline="")
            try:
                csv.write_csv(rows, stream, decimal_comma)
            finally:
                stream.detach().flush()
