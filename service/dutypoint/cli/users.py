"""Commands for local accounts."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from dutypoint.cli import options as o

app = typer.Typer(no_args_is_help=True, help="Keep local accounts. From the first one on, everyone must sign in.")
Name = Annotated[str, typer.Argument(metavar="NAME", help="By which the person signs in.")]


class Role(StrEnum):
    read = "read"
    operator = "operator"
    admin = "admin"


@app.command()
def add(
    name: Name,
    role: Annotated[Role, typer.Option(help="read: look. operator: also work off alarms, log and upload. admin: all.")],
    region: o.Regions = None,
) -> None:
    """Add a user, and ask for a password. For one that exists, set the role and the regions anew."""
    from dutypoint.cli import console
    from dutypoint.domain.rights import Grant
    from dutypoint.store import accounts

    grant = Grant(role=role.value, regions=tuple(region or ()))
    with o.database() as database:
        with database.transaction() as connection:
            exists = accounts.find(connection, name)
        secret = None if exists else _asked()
        with database.transaction() as connection:
            if secret is None:
                accounts.set_rights(connection, name, grant, o.who())
            else:
                accounts.add(connection, name, grant, secret, o.who())
    console.say(f"{accounts.plain_name(name)}: {grant}" + "; the password stays as it was" * bool(exists))
    if exists and exists.disabled_at:
        console.warn("this user is disabled; `dutypoint user enable` gives the access back")


@app.command()
def password(name: Name) -> None:
    """Ask for a new password. The user's sessions end, and so does a wait after failed tries."""
    from dutypoint.cli import console
    from dutypoint.store import accounts, sessions

    secret = _asked()
    with o.database() as database, database.transaction() as connection:
        found = accounts.set_password(connection, name, secret, o.who())
        sessions.forgive(connection, name)
    console.say(f"{found.name}: the password is set")


@app.command()
def disable(name: Name) -> None:
    """End a user's access at once. `user enable` gives it back."""
    from dutypoint.cli import console
    from dutypoint.store import accounts

    with o.database() as database, database.transaction() as connection:
        accounts.disable(connection, name, o.who())
    console.say(f"{name}: disabled")


@app.command()
def enable(name: Name) -> None:
    """Let a user who was disabled sign in again."""
    from dutypoint.cli import console
    from dutypoint.store import accounts

    with o.database() as database, database.transaction() as connection:
        accounts.enable(connection, name, o.who())
    console.say(f"{name}: enabled")


@app.command("list")
def list_users(json: o.Json = False) -> None:
    """Show the local accounts."""
    from dutypoint.cli import console
    from dutypoint.store import accounts

    with o.database() as database, database.transaction() as connection:
        found = accounts.listed(connection)
    if json:
        return console.print_json(found)
    rows = console.table("Name", "Role", "Regions*", "Added", "Disabled")
    for one in found:
        moments = map(console.moment, (one.created_at, one.disabled_at))
        rows.add_row(one.name, one.role, ", ".join(one.regions) or "all", *moments)
    return console.out.print(rows) if found else console.say("There are no local accounts.")


def _asked() -> str:
    """From the terminal, or else from standard input. As an argument it would be in the shell's history."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")
