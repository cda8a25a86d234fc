"""Local accounts, for people without an identity provider. Passwords are kept as Argon2id hashes."""

import re
import threading
import unicodedata
from contextlib import suppress
from datetime import datetime
from functools import cache

import sqlalchemy as sa
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from pydantic import BaseModel

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.rights import Caller, Grant, Role
from dutypoint.store import changes, stations
from dutypoint.store.database import Connection
from dutypoint.store.tables import account, session

SHORTEST_PASSWORD, _LONGEST_PASSWORD = 12, 200  # characters
_HASHER = PasswordHasher()  # its defaults are the second choice of RFC 9106, section 4
_AT_ONCE = threading.Semaphore(2)  # each hash takes 64 MB
_SHOWN = account.c["id", "name", "role", "regions", "created_at", "disabled_at"]


class Account(BaseModel):
    id: int
    name: str
    role: Role
    regions: list[str]
    created_at: datetime
    disabled_at: datetime | None

    @property
    def grant(self) -> Grant:
        return Grant(role=self.role, regions=tuple(self.regions))

    @property
    def caller(self) -> Caller:
        return Caller(name=self.name, grants=[self.grant], account=self.name)


def plain_name(typed: str) -> str:
    """Phones start a word with a capital, and add a space."""
    return unicodedata.normalize("NFKC", typed).strip().lower()


def find(connection: Connection, name: str) -> Account | None:
    return _one(connection, account.c.name == plain_name(name)) if name.isprintable() else None


def by_id(connection: Connection, number: int) -> Account | None:
    return _one(connection, account.c.id == number, account.c.disabled_at.is_(None))


def listed(connection: Connection) -> list[Account]:
    return [Account(**row) for row in connection.execute(sa.select(*_SHOWN).order_by(account.c.name)).mappings()]


def add(connection: Connection, name: str, grant: Grant, password: str, who: str) -> None:
    if not re.fullmatch(r"\w[\w.@-]{0,63}", name := plain_name(name)):
        raise InputError("a user's name can have up to 64 letters, digits and . _ - @")
    stations.require_regions(connection, grant.regions)
    row = {"name": name, "password": _hashed(password, name), "role": grant.role, "regions": list(grant.regions)}
    connection.execute(account.insert().values(row))
    changes.record(connection, who, None, f"Added the user {name}, as {grant}")


def set_rights(connection: Connection, name: str, grant: Grant, who: str) -> None:
    """They count at once. A user who is disabled stays so."""
    stations.require_regions(connection, grant.regions)
    found = _change(connection, name, role=grant.role, regions=list(grant.regions))
    changes.record(connection, who, None, f"Made the user {found.name} {grant}")


def set_password(connection: Connection, name: str, password: str, who: str) -> Account:
    """The user's sessions end."""
    found = _change(connection, name, password=_hashed(password, plain_name(name)))
    connection.execute(session.delete().where(session.c.account_id == found.id))
    changes.record(connection, who, None, f"Set the password of the user {found.name}")
    return found


def disable(connection: Connection, name: str, who: str) -> None:
    found = _change(connection, name, disabled_at=sa.func.now())
    connection.execute(session.delete().where(session.c.account_id == found.id))
    changes.record(connection, who, None, f"Disabled the user {found.name}")


def enable(connection: Connection, name: str, who: str) -> None:
    found = _change(connection, name, disabled_at=None)
    changes.record(connection, who, None, f"Enabled the user {found.name} again")


def hash_of(connection: Connection, found: Account | None) -> str | None:
    """None for a user who cannot sign in."""
    if not found or found.disabled_at:
        return None
    return str(connection.scalar(sa.select(account.c.password).where(account.c.id == found.id)))


def matches(hashed: str | None, password: str) -> bool:
    """It takes as long without a hash, so that the time does not tell which names exist."""
    with _AT_ONCE, suppress(VerificationError):
        return _HASHER.verify(hashed or _any_hash(), _as_bytes(password)) and hashed is not None
    return False


@cache
def _any_hash() -> str:
    return _HASHER.hash("")


def _as_bytes(password: str) -> bytes:
    """Keyboards differ in how they write a letter with an accent."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def _hashed(password: str, name: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= _LONGEST_PASSWORD or password.lower() == name:
        raise InputError(
            Message(
                "a password has {least:d} to {most:d} characters, and is not the user's name",
                least=SHORTEST_PASSWORD,
                most=_LONGEST_PASSWORD,
            )
        )
    with _AT_ONCE:
        return _HASHER.hash(_as_bytes(password))


def _change(connection: Connection, name: str, **values: object) -> Account:
    if not (found := find(connection, name)):
        raise InputError(f"there is no user {name!r}; see `dutypoint user list`")
    connection.execute(account.update().where(account.c.id == found.id).values(values))
    return found


def _one(connection: Connection, *conditions: sa.ColumnElement[bool]) -> Account | None:
    row = connection.execute(sa.select(*_SHOWN).where(*conditions)).mappings().first()
    return Account(**row) if row else None
