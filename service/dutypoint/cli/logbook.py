"""Commands for the logbook."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli import options as o

if TYPE_CHECKING:
    from dutypoint.domain.logbook import Entry, Interval

app = typer.Typer(no_args_is_help=True, help="Record cleanings, pump work and notes, and see what they did.")


class Kind(StrEnum):
    pigging = "pigging"
    venting = "venting"
    flushing = "flushing"
    pump_work = "pump_work"
    vessel_work = "vessel_work"
    note = "note"


@app.command()
def add(
    station: o.StationId,
    kind: Annotated[Kind, typer.Argument(help="What was done.")],
    at: Annotated[datetime | None, o.moment("--at")] = None,
    pump: Annotated[str | None, typer.Option(metavar="ID", help="The pump that it concerns.")] = None,
    cost: Annotated[str, typer.Option(metavar="AMOUNT", help="In the station's currency.")] = "",
    note: Annotated[str, typer.Option(help="What was found and done.")] = "",
    json: o.Json = False,
) -> None:
    """Record work that has been done, or a note."""
    from dutypoint.cli import console
    from dutypoint.domain.logbook import NewEntry, parse_cost
    from dutypoint.jobs.reporting import logbook_of
    from dutypoint.store import logbook, stations

    with o.database() as database, database.transaction() as connection:
        time = at and at.replace(tzinfo=stations.load(connection, station).zone)
        new = NewEntry(kind=kind.value, time=time, pump=pump, note=note, cost=parse_cost(cost))
        added = logbook.add(connection, station, new, o.who(), datetime.now(UTC))
        book = logbook_of(connection, station)
    entry = next(entry for entry in book.entries if entry.id == added.id)
    console.print_json(entry) if json else _print_entry(entry, book.currency)


@app.command()
def show(station: o.StationId, json: o.Json = False) -> None:
    """Show each entry with its effect. It also gives the cleaning interval that is cheapest."""
    from dutypoint.cli import console
    from dutypoint.jobs.reporting import logbook_of

    with o.database() as database, database.transaction(snapshot=True) as connection:
        book = logbook_of(connection, station)
    if json:
        return console.print_json(book)
    for entry in book.entries:
        _print_entry(entry, book.currency)
    for change in book.changes:
        console.say(f"Change: {change.time:%Y-%m-%d %H:%M %Z}, {'; '.join(change.keys)}", "bold")
    for interval in book.intervals:
        console.say(f"\n{_advice(interval, book.currency)}")
    return (
        None
        if book.entries or book.changes
        else console.say(f"The logbook of {station} is empty; see `dutypoint logbook add`.")
    )


@app.command()
def remove(number: Annotated[int, typer.Argument(help="As `logbook show` gives it.")]) -> None:
    """Remove an entry. `dutypoint changes` keeps what it said."""
    from dutypoint.cli import console
    from dutypoint.store import logbook

    with o.database() as database, database.transaction() as connection:
        entry = logbook.remove(connection, number, o.who())
    console.say(f"Entry {number} of {entry.station}: removed")


def _print_entry(entry: "Entry", currency: str) -> None:
    from dutypoint.cli.console import say
    from dutypoint.domain.results import key_of

    cost = None if entry.cost is None else f"{currency} {entry.cost:,.2f}"
    facts = f"{entry.time:%Y-%m-%d %H:%M %Z}", entry.kind.replace("_", " "), entry.pump, cost, entry.who
    say(f"Entry {entry.id}: {', '.join(filter(None, facts))}", "bold")
    lines = entry.note.splitlines()
    if effect := entry.effect:
        for change in effect.changes:
            name = key_of(change.indicator, change.pump)
            lines.append(f"{name}: {change.before:.1f} % before, {change.after:.1f} % after ({change.outcome})")
        if effect.saved_kwh_per_day:
            money = "" if effect.saved_cost is None else f" ({currency} {effect.saved_cost:,.0f})"
            lines.append(
                f"Saved {effect.saved_kwh_per_day:,.1f} kWh a day at first, {effect.saved_kwh:,.0f} "
                f"kWh{money} to {effect.saved_until}."
            )
        lines += [f"The loss was back on {effect.returned_on}."] * bool(effect.returned_on)
        lines += [f"Check again on {effect.check_again}."] * bool(effect.check_again)
        lines += [str(effect.reason)] if effect.reason else []
    for line in lines:
        say(f"  {line}")


def _advice(interval: "Interval", currency: str) -> str:
    text = f"No cheapest interval for {interval.kind} yet. {interval.reason}"
    if interval.days and interval.range_days:
        text = (
            f"{interval.kind.capitalize()} is cheapest every {interval.days} days ({interval.range_days[0]} to "
            f"{interval.range_days[1]}): {currency} {interval.cost_per_year:,.0f} a year with the extra energy. "
            f"The loss has been followed for {interval.longest_seen_days} days after a cleaning."
        )
    red = interval.red_after_days
    return text if red is None else f"{text} Capacity turns red {red} days after one."
