"""A database role for Grafana, which runs any SQL that its users write."""

import re
from typing import Any

import sqlalchemy as sa
from psycopg import sql

from dutypoint.domain.errors import InputError
from dutypoint.store import changes
from dutypoint.store.database import Connection

_MARK = "Reads the views of dutypoint"
_STATEMENTS = (
    "ALTER ROLE {role} LOGIN PASSWORD {password}",
    "COMMENT ON ROLE {role} IS {mark}",
    "ALTER ROLE {role} SET default_transaction_read_only = on",
    "ALTER ROLE {role} SET statement_timeout = '60s'",
    "GRANT USAGE ON SCHEMA dutypoint_views TO {role}",
    "GRANT SELECT ON ALL TABLES IN SCHEMA dutypoint_views TO {role}",
    "ALTER DEFAULT PRIVILEGES IN SCHEMA dutypoint_views GRANT SELECT ON TABLES TO {role}",
)


def create(connection: Connection, name: str, password: str, who: str) -> None:
    """Or give it a new password. It can read the views and nothing else."""
    if not re.fullmatch(r"(?!pg_)[a-z_][a-z0-9_]{0,62}", name) or name in ("public", "none"):
        raise InputError("a role's name can have lower-case letters, digits and _")
    query = sa.text("SELECT shobj_description(oid, 'pg_authid') FROM pg_roles WHERE rolname = :name")
    existing = connection.execute(query, {"name": name}).first()
    if existing and existing[0] != _MARK:
        raise InputError(f"the role {name} exists and was not made by this command; choose another name")
    driver: Any = connection.connection.driver_connection
    # Hashed here, so that the password is in no statement that the server might log.
    hashed = driver.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256").decode()
    parts = {"role": sql.Identifier(name), "password": sql.Literal(hashed), "mark": sql.Literal(_MARK)}
    for statement in _STATEMENTS if existing else ("CREATE ROLE {role}", *_STATEMENTS):
        driver.execute(sql.SQL(statement).format(**parts))
    changes.record(connection, who, None, f"Set the password of the read-only database role {name}")
