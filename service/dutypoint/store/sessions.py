"""The sessions of browsers, and the limit on tries to open one."""

import secrets
from collections.abc import Iterable
from datetime import timedelta

import sqlalchemy as sa
from pydantic import BaseModel

from dutypoint.domain.rights import Caller, Grant, grants_of
from dutypoint.store import access, accounts, locks
from dutypoint.store.access import Token, digest
from dutypoint.store.accounts import Account
from dutypoint.store.database import Connection
from dutypoint.store.tables import session, sign_in_try

TRIES_COUNT_FOR = timedelta(minutes=15)
_TRIES_OF_A_NAME = 10
_TRIES_OF_AN_ADDRESS = 50  # an office shares one


class Person(BaseModel):
    """As the identity provider has described someone."""

    name: str
    groups: list[str]


def begin(connection: Connection, holder: Token | Account | Person, seconds: float) -> str:
    """Return the cookie."""
    connection.execute(session.delete().where(session.c.expires_at < sa.func.now()))
    cookie = secrets.token_urlsafe(32)
    row: dict[str, object] = {"digest": digest(cookie), "expires_at": sa.func.now() + timedelta(seconds=seconds)}
    if isinstance(holder, Person):
        row["person"] = holder
    else:
        row["token_id" if isinstance(holder, Token) else "account_id"] = holder.id
    connection.execute(session.insert().values(row))
    return cookie


def caller_of(connection: Connection, cookie: str, groups: Iterable[tuple[str, Grant]]) -> Caller | None:
    """With the rights that its holder has now. `groups` says what each of the identity provider's may do."""
    current = session.c.digest == digest(cookie), session.c.expires_at > sa.func.now()
    if not (row := connection.execute(session.select().where(*current)).first()):
        return None
    if row.person:
        grants = grants_of(row.person["groups"], groups)
        return Caller(name=row.person["name"], grants=grants) if grants else None
    holder = access.by_id(connection, row.token_id) if row.token_id else accounts.by_id(connection, row.account_id)
    return holder.caller if holder else None


def end(connection: Connection, cookie: str) -> None:
    connection.execute(session.delete().where(session.c.digest == digest(cookie)))


def note_try(connection: Connection, name: str, address: str) -> int | None:
    """Return its number, or None if there have been too many. It counts before it is checked, as tries may overlap."""
    locks.take(connection, locks.Lock.SIGN_IN)
    table, key = sign_in_try, digest(accounts.plain_name(name)) if name else None
    connection.execute(table.delete().where(table.c.at < sa.func.now() - TRIES_COUNT_FOR))
    same_name, same_address = table.c.name == (key or b""), table.c.address == address
    counts = sa.select(sa.func.count().filter(same_name), sa.func.count().filter(same_address))
    of_name, of_address = connection.execute(counts).one()
    if of_name >= _TRIES_OF_A_NAME or of_address >= _TRIES_OF_AN_ADDRESS:
        return None
    return int(connection.execute(table.insert().values(name=key, address=address).returning(table.c.id)).scalar_one())


def forgive(connection: Connection, name: str, number: int | None = None) -> None:
    """Forget the tries of a name, and the one with a number."""
    table = sign_in_try
    connection.execute(
        table.delete().where((table.c.name == digest(accounts.plain_name(name))) | (table.c.id == number))
    )
