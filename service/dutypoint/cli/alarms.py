"""Commands that list alarms, work them off, and show how they ended."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.domain.errors import InputError

if TYPE_CHECKING:
    from dutypoint.domain.alarms import Alarm
    from dutypoint.store import Connection

app = typer.Typer(no_args_is_help=True, help="List alarms, work them off, and see how they ended.")
Number = Annotated[int, typer.Argument(metavar="NUMBER", help="As `alarms list` shows it.")]
Note = Annotated[str, typer.Option(help="For whoever comes after you.")]


@app.command("list")
def list_alarms(
    everything: Annotated[bool, typer.Option("--all", help="Also those that are closed.")] = False,
    station: Annotated[str | None, typer.Option("--station", metavar="ID", help="Only those of one station.")] = None,
    json: o.Json = False,
) -> None:
    """List the open alarms, newest first."""
    from dutypoint.cli import console
    from dutypoint.store import alarms

    with o.database() as database, database.transaction(snapshot=True) as connection:
        found = alarms.listed(connection, everything, station)
        spills = [] if everything else [one for one in alarms.pressing(connection, station) if one.closed]
    if json:
        return console.print_json(found)
    for title, own in (("", found), ("Spills that nobody has seen:", spills)):
        rows = console.table(">Number", "Station*", "Kind", "State", "Cause*", "Opened", "Closed", "Stage*")
        for one in own:
            cause = (one.cause or "") + f" ({one.location})" * bool(one.location)
            cells = cause, console.moment(one.opened), console.moment(one.closed), _stage(one)
            rows.add_row(
                str(one.number),
                one.station or f"{len(one.stations)} stations",
                one.kind,
                console.state(one.state),
                *cells,
            )
        if own:
            console.out.print(*[f"\n{title}\n"] * bool(title), rows, sep="")
    return None if found or spills else console.say("There are no alarms." if everything else "No alarm is open.")


@app.command()
def show(number: Number, json: o.Json = False) -> None:
    """Show an alarm, with its evidence and what was done."""
    from dutypoint.store import alarms

    _done(lambda connection, now: alarms.get(connection, number), json, in_full=True)


@app.command()
def acknowledge(number: Number, note: Note = "", json: o.Json = False) -> None:
    """Say that someone is on it. That ends its reminders."""
    from dutypoint.store import alarms

    _done(lambda connection, now: alarms.acknowledge(connection, number, note, o.who(), now), json)


@app.command()
def note(number: Number, text: Annotated[str, typer.Argument(metavar="TEXT")], json: o.Json = False) -> None:
    """Add a note."""
    from dutypoint.store import alarms

    _done(lambda connection, now: alarms.add_note(connection, number, text, o.who(), now), json)


@app.command()
def snooze(
    number: Number,
    until: Annotated[
        datetime | None, typer.Option(formats=o.MOMENTS, metavar="TIME", help="As 2025-03-29, in the station's time.")
    ] = None,
    end: Annotated[bool, typer.Option("--end", help="End a snooze.")] = False,
    note: Note = "",
    json: o.Json = False,
) -> None:
    """Keep its messages and alerts quiet until a date, or until it turns red."""
    from dutypoint.jobs.alarms import zone_of
    from dutypoint.store import alarms

    if bool(until) == end:
        raise InputError("give --until DATE, or else --end")

    def act(connection: "Connection", now: datetime) -> "Alarm":
        moment = until and until.replace(tzinfo=zone_of(connection, number))
        return alarms.snooze(connection, number, moment, note, o.who(), now)

    _done(act, json)


@app.command()
def close(
    number: Number,
    found: Annotated[str, typer.Option(metavar="CAUSE", help="A cause such as clog; unknown for another; or nothing.")],
    work: Annotated[str, typer.Option(metavar="KIND", help="What was done, as for `logbook add`.")] = "note",
    pump: Annotated[str | None, typer.Option(help="For pump work; by default the alarm's.")] = None,
    cost: Annotated[str, typer.Option(help="Of that work.")] = "",
    time: Annotated[datetime | None, o.moment("--time")] = None,
    note: Note = "",
    json: o.Json = False,
) -> None:
    """Close an alarm with what was found. That goes into the logbook and the track record."""
    from dutypoint.domain.alarms import closing_from
    from dutypoint.jobs.alarms import zone_of
    from dutypoint.store import alarms

    def act(connection: "Connection", now: datetime) -> "Alarm":
        moment = time and time.replace(tzinfo=zone_of(connection, number))
        return alarms.close(connection, number, closing_from(found, work, pump, cost, moment, note), o.who(), now)

    _done(act, json)


@app.command()
def record(
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Give regions numbers, so that it has no names.")
    ] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print a row for each year, region and cause.")] = False,
    json: o.Json = False,
) -> None:
    """Show how many alarms were confirmed, how often their cause was right, and what was won back."""
    import io

    from dutypoint.cli import console
    from dutypoint.domain.formatting import number
    from dutypoint.jobs import alarms, export

    with o.database() as database, database.transaction(snapshot=True) as connection:
        found = alarms.record(connection, anonymous)
    if json:
        return console.print_json(found)
    if csv:
        export.write_csv(export.record_rows(found), text := io.StringIO(newline=""))
        return typer.echo(text.getvalue().encode(), nl=False)
    rows = console.table(
        "*", ">Alarms", ">Confirmed", ">Cause right", ">h to act", ">h to close", ">kWh saved", ">Capacity won"
    )
    for group in (found.by_cause, found.by_region, found.by_year, [found.total]):
        for one in group:
            title = "all" if one is found.total else str(one.cause or one.year or one.region or "no region")
            shares = f"{one.confirmed} of {one.answered}", f"{one.cause_right} of {one.cause_checked}"
            figures = one.hours_to_acknowledge, one.hours_to_close, one.saved_kwh, one.capacity_won_pct
            rows.add_row(title, str(one.alarms), *shares, *(number(figure, 0) for figure in figures))
        rows.add_section()
    console.out.print(rows)
    return console.say("Only alarms that someone has closed count as confirmed or not. Hours are medians.", "dim")


def _stage(alarm: "Alarm") -> str:
    from dutypoint.cli.console import moment

    if alarm.outcome:
        return alarm.outcome.replace("_", " ") + f": {alarm.found}" * bool(alarm.found)
    if alarm.is_snoozed(datetime.now(UTC)) and (not alarm.closed or alarm.is_unseen_spill):
        return f"snoozed until {moment(alarm.snoozed_until)}"
    return (
        "not seen"
        if alarm.is_unseen_spill
        else "recovered"
        if alarm.closed
        else "acknowledged"
        if alarm.acknowledged
        else "new"
    )


def _done(act: "Callable[[Connection, datetime], Alarm]", json: bool, in_full: bool = False) -> None:
    from dutypoint.cli import console
    from dutypoint.store import stations
    from dutypoint.web import alarm_words
    from dutypoint.web.language import language

    with o.database() as database, database.transaction() as connection:
        alarm = act(connection, datetime.now(UTC))
        fleet, lang = stations.some(connection, alarm.stations), language("en")
    if json:
        return console.print_json(alarm)
    named = f"{alarm_words.what(alarm, lang)}, {alarm_words.where(alarm, fleet, lang)}"
    console.say(f"Alarm {alarm.number} ({alarm.state}): {named}; {_stage(alarm)}", "bold" if in_full else None)
    lines = [f"From {console.moment(alarm.opened)}" + f" to {console.moment(alarm.closed)}" * bool(alarm.closed)]
    lines += [
        *alarm_words.figures(alarm, fleet, lang),
        *map(str, alarm.evidence),
        *[f"Next: {alarm.action}"] * bool(alarm.action),
    ]
    lines += [f"{console.moment(step.at)}, {step.who}: {step.what}. {step.text}" for step in alarm.steps]
    return console.say("\n".join(lines)) if in_full else None
