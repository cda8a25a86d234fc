"""Commands for station files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.cli.reading import with_read_options
from dutypoint.domain.errors import InputError

if TYPE_CHECKING:
    from dutypoint.ingest.files.survey import Column
    from dutypoint.station import ReadOptions, Station

app = typer.Typer(no_args_is_help=True, help="Draft, check, add, show, rename and retire stations.")


@app.command()
@with_read_options
def add(
    options: "ReadOptions",
    files: Annotated[list[Path] | None, typer.Argument(metavar="[STATION.yaml]...", help="Station files.")] = None,
    register: Annotated[Path | None, typer.Option(metavar="FILE", help="A table with one station a row.")] = None,
    template: Annotated[
        Path | None, typer.Option(metavar="STATION.yaml", help="What the stations of the register share.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change; store nothing.")] = False,
    json: o.Json = False,
) -> None:
    """Add stations, or update those that exist. If one cannot be used, nothing changes."""
    from dutypoint.cli import console
    from dutypoint.jobs.adding import add_register, add_stations
    from dutypoint.station.document import read_text

    if bool(files) == bool(register) or bool(register) != bool(template):
        raise InputError("give station files, or else --register FILE with --template STATION.yaml")
    loaded = _loaded(files or [])
    with o.database() as database, database.transaction(commit=not dry_run) as connection:
        if register and template:
            shared = read_text(template), str(template)
            added, warnings = add_register(connection, register, shared, options, o.who())
        else:
            added, warnings = add_stations(connection, loaded, o.who()), []
    for warning in warnings:
        console.warn(f"{register}: {warning}")
    for one in added:
        one.difference = one.difference if dry_run else None
        for remark in one.warnings:
            console.warn(f"{one.station}: {remark}")
    if json:
        return console.print_json(added)
    for one in added:
        if one.change != "unchanged" or not register:
            console.say(f"{one.station}: {'would be ' * (dry_run and one.change != 'unchanged')}{one.change}")
        for line in (one.difference or "").splitlines():
            if line.startswith(("+", "-")):
                console.say(f"  {line}", "green" if line[0] == "+" else "red")
    if register:
        counts = (f"{sum(one.change == kind for one in added)} {kind}" for kind in ("added", "updated", "unchanged"))
        console.say(f"{len(added)} stations: {', '.join(counts)}")
    return console.say("This was a dry run: nothing was stored.", "bold") if dry_run else None


def _loaded(files: list[Path]) -> "dict[str, tuple[Station, str]]":
    from dutypoint.station import load_station

    loaded, paths = dict[str, "tuple[Station, str]"](), dict[str, Path]()
    for path in files:
        station, text = load_station(path)
        if loaded.setdefault(station.id, (station, text))[1] != text:
            raise InputError(f"{path} and {paths[station.id]} both have the id '{station.id}'; give each its own")
        paths[station.id] = path
    return loaded


@app.command()
@with_read_options
def init(
    options: "ReadOptions",
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A SCADA export.")],
    station: Annotated[
        str | None, typer.Option("--id", help="The station's id; by default from the file's name.")
    ] = None,
    register: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT.csv", help="For an export of many stations: write a register, and print its template."
        ),
    ] = None,
) -> None:
    """Print a draft station file for an export."""
    import re
    from datetime import UTC, datetime

    from tzlocal import get_localzone_name

    from dutypoint.cli import console
    from dutypoint.ingest.draft import draft
    from dutypoint.ingest.files.survey import survey

    if register and register.exists():
        raise InputError(f"{register} exists and is not overwritten; give a new name for the draft of the register")
    zone = options.timezone or get_localzone_name() or "UTC"
    name = station or re.sub(r"\W+", "-", file.name.partition(".")[0].lower()).strip("-")[:64] or "station"
    columns = survey(file, zone, options, datetime.now(UTC))
    text = _with_register(register, file, zone, columns, options) if register else draft(name, zone, columns, options)
    typer.echo(text.encode(), nl=False)
    if not options.timezone:
        console.warn(f"the draft has this machine's time zone, {zone}; if the station's is another, give --timezone")


def _with_register(path: Path, file: Path, zone: str, columns: "list[Column]", options: "ReadOptions") -> str:
    from dutypoint.cli import console, saving
    from dutypoint.ingest.files.errors import about
    from dutypoint.ingest.fleet_draft import draft_fleet
    from dutypoint.jobs.export import write_csv

    try:
        drafted = draft_fleet(zone, columns, options)
    except InputError as error:
        raise about(file, error) from None
    with saving.writing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as out:
        write_csv(drafted.rows, out)
    console.err.print(f"Wrote {console.printable(str(path))}, with {len(drafted.rows) - 1} stations", soft_wrap=True)
    if drafted.left_out:
        console.warn(f"{len(drafted.left_out)} tag(s) follow no pattern, such as {', '.join(drafted.left_out[:5])}")
    return drafted.template


@app.command()
def rename(
    old: Annotated[str, typer.Argument(metavar="OLD", help="The station's id.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Its new id.")],
) -> None:
    """Give a station another id. It keeps its samples, results and logbook."""
    from dutypoint.cli import console
    from dutypoint.store import lifecycle

    with o.database() as database, database.transaction() as connection:
        lifecycle.rename(connection, old, new, o.who())
    console.say(f"{old} is now {new}. Change its id in your own files, its watched folder and whatever pushes to it.")


@app.command()
def retire(
    station: o.StationId, undo: Annotated[bool, typer.Option("--undo", help="Take it back into use.")] = False
) -> None:
    """Stop watching a station. It leaves the fleet and the alerts, and keeps its history."""
    from dutypoint.cli import console
    from dutypoint.store import lifecycle

    with o.database() as database, database.transaction() as connection:
        changed = lifecycle.retire(connection, station, not undo, o.who())
    console.say(f"{station} is {'in use' if undo else 'retired'}{'' if changed else ' already'}.")


@app.command()
def remove(
    station: o.StationId, yes: Annotated[bool, typer.Option("--yes", help="Confirm that all of it may go.")] = False
) -> None:
    """Remove a station for good, with its samples, results and logbook."""
    from dutypoint.cli import console
    from dutypoint.store import lifecycle, stations

    with o.database() as database, database.transaction() as connection:
        stations.source_of(connection, station)
        if not yes:
            raise InputError(
                f"this removes {station} with all its samples, for good; add --yes, "
                f"or keep its history with `dutypoint station retire {station}`"
            )
        count = lifecycle.remove(connection, station, o.who())
    console.say(f"{station} is removed, with {count:,} samples.")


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
