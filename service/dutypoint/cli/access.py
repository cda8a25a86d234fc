"""Commands for who may do what, and who did."""

import os
from enum import StrEnum
from typing import Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.domain.errors import InputError

app = typer.Typer(no_args_is_help=True, help="Create and revoke tokens. From the first one on, every caller needs one.")
Name = Annotated[str, typer.Argument(metavar="NAME", help="Of the person or system that holds it.")]


class Role(StrEnum):
    read = "read"
    ingest = "ingest"
    operator = "operator"
    admin = "admin"


@app.command()
def create(
    name: Name,
    role: Annotated[Role, typer.Option(help="read: look. ingest: push. operator: look, log and upload. admin: all.")],
    station: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Limit an ingest token; can be repeated.")
    ] = None,
    region: o.Regions = None,
) -> None:
    """Print a new token. It is shown only this once."""
    from dutypoint.store import access

    with o.database() as database, database.transaction() as connection:
        secret = access.create(connection, name, role.value, station or [], o.who(), region or [])
    print(secret)


@app.command()
def revoke(name: Name) -> None:
    """End a token and its browser sessions, at once."""
    from dutypoint.cli import console
    from dutypoint.store import access

    with o.database() as database, database.transaction() as connection:
        access.revoke(connection, name, o.who())
    console.say(f"{name}: revoked")


@app.command("list")
def list_tokens(json: o.Json = False) -> None:
    """Show the tokens, without their secrets."""
    from dutypoint.cli import console
    from dutypoint.store import access

    with o.database() as database, database.transaction() as connection:
        tokens = access.tokens(connection)
    if json:
        return console.print_json(tokens)
    rows = console.table("Name", "Role", "Limited to*", "Created", "Revoked")
    for token in tokens:
        rows.add_row(
            token.name,
            token.role,
            ", ".join([*token.stations, *token.regions]) or "-",
            *map(console.moment, (token.created_at, token.revoked_at)),
        )
    return console.out.print(rows) if tokens else console.say("There are no tokens.")


def reader_role(name: Annotated[str, typer.Argument(metavar="NAME", help="Of the role.")] = "dutypoint_reader") -> None:
    """Make a database role that can only read the SQL views. Its password is taken from DUTYPOINT_READER_PASSWORD."""
    from dutypoint.cli import console
    from dutypoint.store import reader_role as role

    if len(password := os.environ.get("DUTYPOINT_READER_PASSWORD", "")) < 12:
        raise InputError("set DUTYPOINT_READER_PASSWORD to the role's password, of 12 characters or more")
    with o.database() as database, database.transaction() as connection:
        role.create(connection, name, password, o.who())
    console.say(f"{name} can read the views in the schema dutypoint_views")


def changes(
    station: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="One station, with the lines that changed.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, max=10_000, help="How many, newest first.")] = 50,
    json: o.Json = False,
) -> None:
    """Show who changed what, and when. That covers stations, baselines, thresholds, maintenance and tokens."""
    from dutypoint.cli import console
    from dutypoint.store import changes as record
    from dutypoint.store.stations import ADDED

    with o.database() as database, database.transaction() as connection:
        found = record.latest(connection, station, limit)
    if json:
        return console.print_json(found)
    for change in found:
        console.say(
            f"{console.moment(change.at)}  {change.who}  {f'{change.station}: ' * bool(change.station)}{change.summary}"
        )
        if station and change.detail and change.summary != ADDED:
            console.say("\n".join(f"    {line}" for line in change.detail.splitlines()), "dim")
    return None
