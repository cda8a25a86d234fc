"""Commands for station files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.cli.reading import with_read_options
from dutypoint.domain.errors import InputError

if TYPE_CHECKING:
    from dutypoint.station import ReadOptions

app = typer.Typer(no_args_is_help=True, help="Draft, check, add and show station files.")


@app.command()
def add(
    files: Annotated[list[Path], typer.Argument(metavar="STATION.yaml", help="Station files.")], json: o.Json = False
) -> None:
    """Add stations, or update those that exist. If one file cannot be used, nothing changes."""
    from pydantic import RootModel

    from dutypoint.cli import console
    from dutypoint.station import Station, load_station
    from dutypoint.store import stations

    loaded: dict[str, tuple[Station, str, Path]] = {}
    for path in files:
        station, text = load_station(path)
        if loaded.setdefault(station.id, (station, text, path))[1] != text:
            raise InputError(f"{path} and {loaded[station.id][2]} both have the id '{station.id}'; give each its own")
    with o.database() as database, database.transaction() as connection:
        changes = [
            {"station": key, "change": stations.save(connection, *loaded[key][:2], o.who())} for key in sorted(loaded)
        ]
    if json:
        return console.print_json(RootModel(changes))
    for change in changes:
        console.say(f"{change['station']}: {change['change']}")
    return None


@app.command()
@with_read_options
def init(
    options: "ReadOptions",
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A SCADA export.")],
    station: Annotated[
        str | None, typer.Option("--id", help="The station's id; by default from the file's name.")
    ] = None,
) -> None:
    """Print a draft station file for an export."""
    import re
    from datetime import UTC, datetime

    from tzlocal import get_localzone_name

    from dutypoint.cli import console
    from dutypoint.ingest.draft import draft
    from dutypoint.ingest.files.survey import survey

    zone = options.timezone or get_localzone_name() or "UTC"
    name = station or re.sub(r"\W+", "-", file.name.partition(".")[0].lower()).strip("-")[:64] or "station"
    typer.echo(draft(name, zone, survey(file, zone, options, datetime.now(UTC)), options).encode(), nl=False)
    if not options.timezone:
        console.warn(f"the draft has this machine's time zone, {zone}; if the station's is another, give --timezone")


@app.command()
def show(station: o.StationId) -> None:
    """Print the station file that is stored."""
    from dutypoint.store import stations

    with o.database() as database, database.transaction() as connection:
        typer.echo(stations.source_of(connection, station).encode(), nl=False)


@app.command()
def check(
    station: o.StationFileOrId,
    json: o.Json = False,
) -> None:
    """Say what a station's instruments can and cannot show. It names the one sensor that would add most."""
    from dutypoint.analysis.station_check import check_station
    from dutypoint.cli import console
    from dutypoint.station import read_station

    if o.is_station_file(station):
        described = read_station(station)
    else:
        from dutypoint.store import stations

        with o.database() as database, database.transaction() as connection:
            described = stations.load(connection, station)
    result = check_station(described)
    if json:
        return console.print_json(result)
    console.say(
        f"The file of station {result.station} is valid. Its flow settles {result.settling_seconds:g} s after a switch."
    )
    if sections := described.main.sections:
        console.say(f"Its main is {sum(section.length_m for section in sections):g} m long.")
    words = {"measured": "yes", "derived": "derived", "unavailable": "no"}
    for title, capabilities in (("Indicator", result.indicators), ("Can tell", result.diagnoses)):
        if not capabilities:
            continue
        rows = console.table(title, "", "*")
        for capability in capabilities:
            rows.add_row(str(capability.name), words[capability.level], str(capability.detail or ""))
        console.say()
        console.out.print(rows)
    console.say()
    if result.smallest_loss:
        console.say(str(result.smallest_loss.detail))
    if best := result.best_addition:
        improves = ", ".join(map(str, best.improves))
        console.say(f"The one sensor that would add most is {best.sensor}. It improves: {improves}.")
    else:
        console.say("No further sensor would add anything.")
    for warning in result.warnings:
        console.say(f"Note: {warning}")
    return None
