"""Commands that write a report from the database."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.cli import saving

app = typer.Typer(no_args_is_help=True, help="Write a report as one HTML file, to print or hand on.")
Output = Annotated[Path, typer.Option("--output", "-o", metavar="OUT.html", help="The file to write.")]


@app.command()
def station(
    station: o.StationId, output: Output, first: o.First = None, last: o.Last = None, language: o.Language = o.ENGLISH
) -> None:
    """On one station, by default over its last 90 days of results."""
    from dutypoint.jobs import reporting
    from dutypoint.web import language as languages
    from dutypoint.web import render

    now = datetime.now(UTC)
    with o.database() as database, database.transaction(snapshot=True) as connection:
        dossier = reporting.with_signals(
            connection, reporting.station_dossier(connection, station, now, o.period(first, last))
        )
    saving.write_page(output, render.station_report(dossier, languages.language(language), now))


@app.command()
def region(
    output: Output,
    region: Annotated[str, typer.Argument(help="The whole fleet if left out; - for stations without one.")] = "",
    first: o.First = None,
    last: o.Last = None,
    language: o.Language = o.ENGLISH,
) -> None:
    """On a region, by default over its last 30 days of results."""
    from dutypoint.jobs import reporting
    from dutypoint.web import language as languages
    from dutypoint.web import render

    now = datetime.now(UTC)
    with o.database() as database, database.transaction(snapshot=True) as connection:
        report = reporting.region_report(connection, region, now, o.period(first, last))
    saving.write_page(output, render.region_report(report, languages.language(language), now))
