"""Commands that move samples in."""

from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.cli.reading import with_read_options

if TYPE_CHECKING:
    from dutypoint.jobs.importing import ImportReport
    from dutypoint.station import ReadOptions


@with_read_options
def import_files(
    options: "ReadOptions",
    files: o.DataFiles,
    station: o.StationOption,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files are understood; store nothing.")
    ] = False,
    json: o.Json = False,
) -> None:
    """Store the samples in files. If one file cannot be used, nothing is stored."""
    from dutypoint.cli import console
    from dutypoint.ingest.files import open_file
    from dutypoint.jobs.importing import as_dry_run, store_intake
    from dutypoint.store import stations

    reports: list[ImportReport] = []
    with o.database() as database, database.transaction(commit=not dry_run) as connection, console.progress() as bar:
        described = stations.load(connection, station)
        for path in files:
            task = bar.add_task(f"Reading {path.name}", total=None)
            with open_file(path, described, datetime.now(UTC), options) as intake:
                bar.update(task, description=f"Storing {path.name}", total=intake.accepted)
                report = store_intake(connection, station, intake, partial(bar.advance, task))
                intake.require_samples(called=path)
                report.file = console.printable(str(path))
                reports.append(as_dry_run(report, described, intake) if dry_run else report)
            bar.remove_task(task)
    if json:
        return console.print_json(reports)
    for report in reports:
        print_report(report)
    return console.say("This was a dry run: nothing was stored.", "bold") if dry_run else None


def print_report(report: "ImportReport") -> None:
    from dutypoint.cli import console
    from dutypoint.jobs.importing import DryRun

    console.say(f"{report.file or report.station}: {report.counts()}")
    for caveat in report.caveats():
        console.say(f"  {caveat}")
    if isinstance(report, DryRun):
        for fact, value in report.understood.items():
            console.say(f"  {fact}: {value}")
        rows = console.table("Signal*", ">Samples", "First", "Last", ">Lowest", ">Highest", "Unit")
        for signal in report.signals:
            times = (f"{time:%Y-%m-%d %H:%M:%S %z}" if time else "-" for time in (signal.first, signal.last))
            values = ("-" if value is None else f"{value:.6g}" for value in (signal.lowest, signal.highest))
            rows.add_row(signal.tag, f"{signal.samples:,}", *times, *values, signal.unit)
        console.out.print(rows)
