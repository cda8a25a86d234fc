"""Commands that mark a stretch of a signal as bad."""

from datetime import datetime
from typing import Annotated, Any

import typer

from dutypoint.cli import options as o

app = typer.Typer(no_args_is_help=True, help="Mark a stretch of a signal as bad, or take a mark back.")


def _moment(flag: str, text: str) -> Any:
    return typer.Option(
        flag, formats=o.MOMENTS, metavar="TIME", help=f"{text}, as 2025-03-29 09:00 in the station's time."
    )


@app.command()
def mark(
    station: o.StationId,
    tag: Annotated[str, typer.Argument(metavar="TAG", help="The signal.")],
    start: Annotated[datetime, _moment("--from", "The first moment that is bad")],
    end: Annotated[datetime, _moment("--to", "The first moment that is good again")],
    reason: Annotated[str, typer.Option(help="Why, for whoever comes after you.")] = "",
    json: o.Json = False,
) -> None:
    """Keep a stretch out of the analysis. Its samples stay as they are."""
    from dutypoint.cli import console
    from dutypoint.store import bad_stretches

    with o.database() as database, database.transaction() as connection:
        made = bad_stretches.mark(connection, station, tag, (start, end), reason, o.who())
    if json:
        return console.print_json(made)
    return console.say(f"This is mark {made.number}; `dutypoint signal unmark {made.number}` takes it back.")


@app.command()
def marks(
    station: Annotated[str | None, typer.Argument(metavar="[ID]", help="One station; else all.")] = None,
    json: o.Json = False,
) -> None:
    """List the stretches that are marked as bad."""
    from dutypoint.cli import console
    from dutypoint.store import bad_stretches, stations

    with o.database() as database, database.transaction() as connection:
        if station is not None:
            stations.source_of(connection, station)  # for its error
        found = bad_stretches.of_station(connection, station)
    if json:
        return console.print_json(found)
    rows = console.table(">Number", "Station", "Signal*", "From", "To", "Reason*", "Who*")
    for one in found:
        rows.add_row(
            str(one.number), one.station, one.tag, *map(console.moment, (one.start, one.end)), one.reason, one.who
        )
    return console.out.print(rows) if found else console.say("Nothing is marked as bad.")


@app.command()
def unmark(number: Annotated[int, typer.Argument(metavar="NUMBER", help="As `signal marks` shows it.")]) -> None:
    """Use a stretch again."""
    from dutypoint.cli import console
    from dutypoint.store import bad_stretches

    with o.database() as database, database.transaction() as connection:
        gone = bad_stretches.unmark(connection, number, o.who())
    console.say(f"{gone.tag} of {gone.station} is used again from {console.moment(gone.start)}.")
