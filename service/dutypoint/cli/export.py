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
from dutypoint.domain.errors import InputError


class Content(StrEnum):
    samples = "samples"
    days = "days"
    indicators = "indicators"


def export(
    content: Annotated[Content, typer.Argument(help="Raw samples, a row per day, or a row per day and indicator.")],
    ids: Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="The stations' ids; else all.")] = None,
    region: Annotated[str | None, typer.Option(help="All stations of one region.")] = None,
    first: o.First = None,
    last: o.Last = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A file instead of standard output.")] = None,
    decimal_comma: Annotated[bool, typer.Option("--decimal-comma", help="With semicolons, for Dutch Excel.")] = False,
) -> None:
    """Write the samples or the results of stations as CSV."""
    from dutypoint.cli import console
    from dutypoint.jobs import export as csv
    from dutypoint.store import results, stations

    start, end = o.period(first, last)
    with o.database() as database, database.transaction(snapshot=True) as connection:
        chosen = [stations.load(connection, key) for key in dict.fromkeys(ids or [])] or stations.in_use(connection)
        if not (chosen := [station for station in chosen if region in (None, station.region)]):
            raise InputError(f"there is no station{f' in the region {region!r}' * bool(region)}")

        def rows_of(key: str) -> Iterable[csv.Row]:
            if content is Content.samples:
                own = csv.sample_rows(lambda: nullcontext(connection), key, start, end)
                return own if len(ids or []) == 1 else ([*row, key if i else "station"] for i, row in enumerate(own))
            history = results.history(connection, key, start, end)
            return csv.day_rows(history) if content is Content.days else csv.indicator_rows(history)

        rows = chain.from_iterable(islice(rows_of(one.id), bool(i), None) for i, one in enumerate(chosen))
        top = list(islice(rows, 2))
        if len(top) < 2:
            subject = "The stations have" if chosen[1:] else f"Station {chosen[0].id} has"
            console.warn(f"{subject} no {content} in this period; only the header is written.")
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
