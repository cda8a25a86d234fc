"""Commands for planned maintenance."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.domain.errors import InputError

app = typer.Typer(no_args_is_help=True, help="Declare work on a station, which keeps its alerts quiet.")


@app.command()
def add(
    station: o.StationId,
    length: Annotated[str, typer.Option("--for", metavar="DURATION", help="Such as 4h or 2d.")],
    reason: Annotated[str, typer.Option(help="What is being done.")],
    start: Annotated[datetime | None, o.moment("--from")] = None,
    json: o.Json = False,
) -> None:
    """Declare maintenance. States go on being computed and shown."""
    from dutypoint.cli import console
    from dutypoint.domain.units import parse_duration
    from dutypoint.store import maintenance, stations

    with o.database() as database, database.transaction() as connection:
        zone = stations.load(connection, station).zone
        try:
            begin = start.replace(tzinfo=zone).astimezone(UTC) if start else datetime.now(UTC)
            end = begin + timedelta(seconds=parse_duration(length))
        except (ValueError, OverflowError) as error:
            raise InputError(f"--for: {error}") from None
        plan = maintenance.declare(connection, station, begin, end, reason, o.who())
    if json:
        return console.print_json(plan)
    return console.say(
        f"Maintenance {plan.id}: alerts of {station} are quiet until {end.astimezone(zone):%Y-%m-%d %H:%M %Z}"
    )


@app.command()
def end(number: Annotated[int, typer.Argument(help="As `maintenance list` shows it.")]) -> None:
    """End maintenance now, or withdraw it if it has not begun."""
    from dutypoint.cli import console
    from dutypoint.store import maintenance

    with o.database() as database, database.transaction() as connection:
        maintenance.end_now(connection, number, o.who())
    console.say(f"Maintenance {number}: ended")


@app.command("list")
def list_maintenance(json: o.Json = False) -> None:
    """Show maintenance that is under way or planned."""
    from dutypoint.cli import console
    from dutypoint.store import maintenance

    with o.database() as database, database.transaction() as connection:
        plans = maintenance.ahead(connection)
    if json:
        return console.print_json(plans)
    rows = console.table(">Number", "Station", "From", "Until", "Reason*")
    for plan in plans:
        rows.add_row(str(plan.id), plan.station, console.moment(plan.start), console.moment(plan.end), plan.reason)
    return console.out.print(rows) if plans else console.say("No maintenance is under way or planned.")
