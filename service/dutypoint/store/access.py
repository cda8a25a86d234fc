"""Tokens. Only digests are stored; the secrets are 256 random bits, so SHA-256 is enough."""

import hashlib
import re
import secrets
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

import sqlalchemy as sa
from pydantic import BaseModel, Field
from sqlalchemy.dialects.postgresql import insert

from dutypoint.domain.errors import InputError
from dutypoint.domain.rights import Caller, Grant, Role
from dutypoint.store import changes, stations
from dutypoint.store.database import Connection
from dutypoint.store.tables import account, token

_SHOWN = token.c["id", "name", "role", "stations", "created_at", "revoked_at", "regions"]

_IS_GUARDED = sa.select(sa.select(token.c.id).exists() | sa.select(account.c.id).exists())


class Token(BaseModel):
    id: int
    name: str
    role: Role
    stations: list[str]  # that an ingest token is limited to; empty for all
    created_at: datetime
    revoked_at: datetime | None
    regions: Annotated[list[str], Field(exclude_if=lambda regions: not regions)] = []

    @property
    def caller(self) -> Caller:
        grant = Grant(role=self.role, regions=tuple(self.regions))
        return Caller(name=f"{self.name} (token)", grants=[grant], stations=self.stations)


def digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def create(
    connection: Connection, name: str, role: Role, only: Sequence[str], who: str, regions: Sequence[str] = ()
) -> str:
    """Returns the secret, which cannot be had again."""
    if not re.fullmatch(r"\w[\w.@-]{0,63}", name):
        raise InputError("a token's name can have up to 64 letters, digits and . _ - @")
    if only and role != "ingest":
        raise InputError("only an ingest token can be limited to stations")
    for station_id in only:
        stations.source_of(connection, station_id)
    stations.require_regions(connection, regions)
    secret = f"dp_{secrets.token_urlsafe(32)}"
    statement = insert(token).values(
        name=name, role=role, stations=list(only), regions=list(regions), digest=digest(secret)
    )
    if not connection.scalar(statement.on_conflict_do_nothing().returning(token.c.id)):
        raise InputError(f"there is already a token called '{name}'; revoke it first, or choose another name")
    limits = ", ".join([*only, *regions])
    changes.record(connection, who, None, f"Created the {role} token {name}" + f" for {limits}" * bool(limits))
    return secret


def revoke(connection: Connection, name: str, who: str) -> None:
    """Its sessions end with it."""
    statement = (
        token.update().where(token.c.name == name, token.c.revoked_at.is_(None)).values(revoked_at=sa.func.now())
    )
    if not name.isprintable() or not connection.scalar(statement.returning(token.c.id)):
        raise InputError(f"there is no token called {name!r} in use; see `dutypoint token list`")
    changes.record(connection, who, None, f"Revoked the token {name}")


def tokens(connection: Connection) -> list[Token]:
    return [Token(**row) for row in connection.execute(sa.select(*_SHOWN).order_by(token.c.id)).mappings()]


def is_guarded(connection: Connection) -> bool:
    """From the first token or user on, for good: revoking the last one must not open the doors."""
    return bool(connection.scalar(_IS_GUARDED))


def by_secret(connection: Connection, secret: str) -> Token | None:
    return _valid(connection, token.c.digest == digest(secret))


def by_id(connection: Connection, number: int) -> Token | None:
    return _valid(connection, token.c.id == number)


def _valid(connection: Connection, condition: sa.ColumnElement[bool]) -> Token | None:
    row = connection.execute(sa.select(*_SHOWN).where(condition, token.c.revoked_at.is_(None))).mappings().first()
    return Token(**row) if row else None
