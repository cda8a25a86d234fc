"""Commands that move samples in, and take them back."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.cli.reading import with_read_options
from dutypoint.domain.errors import InputError

if TYPE_CHECKING:
    from dutypoint.jobs.importing import ImportReport
    from dutypoint.station import ReadOptions
    from dutypoint.store import Connection

app = typer.Typer(no_args_is_help=True, help="List the imported files, and undo one.")
_MOST_LISTED = 12  # stations, in a line of text


@with_read_options
def import_files(
    options: "ReadOptions",
    files: o.DataFiles,
    station: Annotated[
        str | None, typer.Option("--station", metavar="ID", help="The station's id; without it, each tag's station.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files are understood; store nothing.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask, even if a file looks like the wrong one.")] = False,
    json: o.Json = False,
) -> None:
    """Store the samples in files. If one file cannot be used, nothing is stored."""
    from dutypoint.cli import console
    from dutypoint.store import stations

    def imported(connection: "Connection") -> list["ImportReport"]:
        if files[1:] and station is None:  # or a later file would lock stations out of order
            stations.lock_all(connection)
        return [_imported(connection, path, station, options, dry_run) for path in files]

    with o.database() as database:
        with database.transaction(commit=not dry_run) as connection:
            reports = imported(connection)
            doubts = [f"{report.file}: {doubt}" for report in reports for doubt in report.doubts]
            # No lock is held while someone thinks it over, so what is in doubt is taken back, and stored again.
            if ask := bool(doubts) and not (yes or dry_run) and sys.stdin.isatty() and console.err.is_terminal:
                connection.rollback()
        for doubt in doubts:
            console.warn(doubt)
        if ask:
            if not typer.confirm("Import all the same?", err=True):
                raise InputError("nothing was stored")
            with database.transaction() as connection:
                reports = imported(connection)
    for report in reports:
        report.number = None if dry_run else report.number
    if json:
        return console.print_json(reports)
    for report in reports:
        print_report(report)
    return console.say("This was a dry run: nothing was stored.", "bold") if dry_run else None


def _imported(
    connection: "Connection", path: Path, station: str | None, options: "ReadOptions", dry_run: bool
) -> "ImportReport":
    from dutypoint.cli import console
    from dutypoint.jobs.importing import FileImport, FleetReport

    with console.progress() as bar:
        task = bar.add_task(f"Reading {path.name}", total=None)
        report = FileImport(path, station, o.who(), options, console.printable(str(path))).run(
            connection,
            summarise=dry_run,
            was_read=lambda count: bar.update(task, description=f"Storing {path.name}", total=count),
            progress=partial(bar.advance, task),
        )
    report.require_samples()
    if isinstance(report, FleetReport) and not dry_run:
        report.understood = {}
    return report


def print_report(report: "ImportReport") -> None:
    from dutypoint.cli import console
    from dutypoint.jobs.importing import DryRun, FleetReport

    console.say(f"{report.file or report.station}: {report.counts()}")
    for caveat in report.caveats():
        console.say(f"  {caveat}")
    if isinstance(report, DryRun | FleetReport):
        for fact, value in report.understood.items():
            console.say(f"  {fact}: {value}")
    if isinstance(report, DryRun):
        rows = console.table("Signal*", ">Samples", "First", "Last", ">Lowest", ">Highest", "Unit")
        for signal in report.signals:
            times = (f"{time:%Y-%m-%d %H:%M:%S %z}" if time else "-" for time in (signal.first, signal.last))
            values = ("-" if value is None else f"{value:.6g}" for value in (signal.lowest, signal.highest))
            rows.add_row(signal.tag, f"{signal.samples:,}", *times, *values, signal.unit)
        console.out.print(rows)
    if isinstance(report, FleetReport):
        rows = console.table("Station*", ">Stored", ">Corrected", ">Unchanged")
        for own in report.stations:
            rows.add_row(own.station, *(f"{count:,}" for count in (own.stored, own.corrected, own.unchanged)))
        console.out.print(rows)
        if report.without:
            console.say(f"  nothing for {len(report.without)} station(s): {_some(report.without)}")
    if report.number:
        console.say(f"  This is import {report.number}; `dutypoint imports undo {report.number}` takes it back.")


@app.command("list")
def list_imports(
    station: Annotated[str | None, typer.Option("--station", metavar="ID", help="Only those of one station.")] = None,
    json: o.Json = False,
) -> None:
    """List the imported files, newest first."""
    from dutypoint.cli import console
    from dutypoint.store import imports

    with o.database() as database, database.transaction() as connection:
        found = imports.latest(connection, station)
    if json:
        return console.print_json(found)
    rows = console.table(">Number", "When", "Who*", "File*", "Options*", "Stations*", ">Stored", "Undone")
    for one in found:
        given = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in one.options.items())
        cells = console.moment(one.at), one.who, one.file, given, _some(one.stations, 3), f"{one.stored:,}"
        rows.add_row(str(one.number), *map(console.printable, cells), console.moment(one.undone_at))
    return console.out.print(rows) if found else console.say("No file has been imported.")


@app.command()
def undo(
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="As `imports list` shows it.")], json: o.Json = False
) -> None:
    """Take an import's samples out, and bring back the values that it replaced."""
    from dutypoint.cli import console
    from dutypoint.store import imports

    with o.database() as database, database.transaction() as connection:
        undone = imports.undo(connection, number, o.who())
    if json:
        return console.print_json(undone)
    console.say(f"{undone.file}: {undone.removed:,} samples removed, {undone.restored:,} back at their earlier value")
    return console.say(f"The results of {_some(undone.stations)} await evaluation.") if undone.stations else None


def _some(ids: list[str], most: int = _MOST_LISTED) -> str:
    return ", ".join(ids[:most]) + f" and {len(ids) - most} more" * (len(ids) > most)
