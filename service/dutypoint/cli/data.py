"""Commands that move samples in and out."""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli import options as o

if TYPE_CHECKING:
    from dutypoint.ingest.intake import Intake
    from dutypoint.jobs.importing import ImportReport


def import_files(
    context: typer.Context,
    files: o.DataFiles,
    station: Annotated[str, typer.Option(metavar="ID", help="The station that the files belong to.")],
    json: o.Json = False,
    encoding: o.Encoding = None,
    separator: o.Separator = None,
    decimal: o.Decimal = None,
    date_order: o.DateOrder = None,
    timezone: o.Timezone = None,
    date: o.Date = None,
    time_column: o.TimeColumn = None,
    quality: o.QualityScheme = None,
    missing: o.Missing = None,
    sheet: o.Sheet = None,
) -> None:
    """Store the samples in files. If one file cannot be used, nothing is stored."""
    from dutypoint.cli import console
    from dutypoint.ingest.files import read_file
    from dutypoint.jobs.importing import store_intake
    from dutypoint.store import stations

    reports, options = [], o.read_options(context)
    with o.database() as database, database.transaction() as connection, console.progress() as bar:
        described = stations.load(connection, station)
        for path in files:
            task = bar.add_task(f"Reading {path.name}", total=None)
            intake = read_file(path, described, datetime.now(UTC), options)
            bar.update(task, description=f"Storing {path.name}", total=intake.accepted)
            reports.append(store_intake(connection, station, intake, partial(bar.advance, task)))
            reports[-1].file = str(path)
            bar.remove_task(task)
    if json:
        return console.print_json(reports)
    for report in reports:
        corrected = f" ({report.corrected:,} corrected)" * bool(report.corrected)
        counts = (
            f"{report.stored:,} samples stored{corrected}, {report.unchanged:,} unchanged, {report.rejected:,} rejected"
        )
        console.say(f"{report.file}: {counts}")
        if report.bad_quality:
            console.say(f"  {report.bad_quality:,} of bad or uncertain quality: kept, but not used")
        for caveat in caveats(report):
            console.say(f"  {caveat}")
    return None


def caveats(read: "Intake | ImportReport") -> Iterator[str]:
    for rejection in read.rejections.values() if isinstance(read.rejections, dict) else read.rejections:
        yield f"{rejection.count:,} rejected: {rejection.reason} (first at {rejection.example})"
    if names := read.unrecognised:
        more = f" and {len(names) - 12} more" * (len(names) > 12)
        yield f"not in the station file, so left out: {', '.join(names[:12])}{more}"
    yield from read.warnings
