"""Commands about gas in a main."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.errors import InputError

app = typer.Typer(no_args_is_help=True, help="Find where gas can collect, where it sits and how much there is.")


@app.command()
def risk(
    station: o.StationFileOrId,
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="Data, for the real flows.")] = None,
    json: o.Json = False,
    report: o.Report = None,
) -> None:
    """For each falling leg: whether gas stays in it, what that costs, and how to flush or vent it."""
    from dutypoint.cli import console, sheet
    from dutypoint.engineering.gas_risk import gas_risk
    from dutypoint.review.dossier import Dossier, from_samples
    from dutypoint.samples import merge
    from dutypoint.sheets.gas_risk import gas_risk_sheet
    from dutypoint.station import load_station

    dossier: Dossier | None = None
    if o.is_station_file(station):
        described, _ = load_station(Path(station))
        if files:
            dossier = from_samples(described, merge(o.read_files(files, described)))
    elif files:
        raise InputError(f"there is no station file {station}; data files go with a station file, not a stored station")
    else:
        from dutypoint.jobs.reviews import station_dossier

        with o.database() as database, database.transaction(snapshot=True) as connection:
            dossier = station_dossier(connection, station, datetime.now(UTC))
        described = dossier.station
    if dossier and not dossier.points:
        console.warn("the data has no steady pumping, so the flows are those of the design")
    result = gas_risk(described, dossier.recent_flows(30) if dossier else (), dossier.reference if dossier else None)
    sheet.give(result, lambda: gas_risk_sheet(described, result), json, report)
