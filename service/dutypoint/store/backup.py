"""A backup that restores on any PostgreSQL, with or without TimescaleDB: a zip of tables in COPY's text form.

The manifest names the schema revision. A later release restores into that revision and then migrates.
"""

import json
import zipfile
import zlib
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import psycopg
import sqlalchemy as sa
from psycopg import sql

from dutypoint import __version__
from dutypoint.domain.errors import InputError
from dutypoint.store import locks, migrate, tables, timescale
from dutypoint.store.database import Connection

FORMAT = 1
_PASSING = ("session", "sign_in_try", "link")  # of running processes only
_PLAIN_TEXT = "SET LOCAL DateStyle = 'ISO'; SET LOCAL extra_float_digits = 3; SET LOCAL statement_timeout = 0"
Progress = Callable[[str], None]


def write(connection: Connection, file: IO[bytes], progress: Progress) -> dict[str, int]:
    """`connection` must be a snapshot. Returns the rows of each table."""
    connection.exec_driver_sql(_PLAIN_TEXT)
    listed = []
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, _cursor(connection) as cursor:
        for table in (table for table in tables.metadata.sorted_tables if table.name not in _PASSING):
            progress(table.name)
            columns = [column.name for column in table.columns]
            # With a SELECT, as a plain COPY of a hypertable gives no rows.
            statement = sql.SQL("COPY (SELECT {1} FROM {0}) TO STDOUT").format(*_names(table.name, columns))
            with archive.open(f"{table.name}.tsv", "w", force_zip64=True) as member, cursor.copy(statement) as copy:
                block = bytearray()
                for row in copy:
                    block += row
                    if len(block) > 1 << 20:
                        member.write(block)
                        block.clear()
                member.write(block)
            listed.append({"name": table.name, "columns": columns, "rows": cursor.rowcount})
        about = {
            "format": FORMAT,
            "revision": migrate.HEAD,
            "release": __version__,
            "made_at": datetime.now(UTC).isoformat(),
        }
        archive.writestr("manifest.json", json.dumps(about | {"tables": listed}, indent=1))
    return {table["name"]: table["rows"] for table in listed}


def restore(connection: Connection, path: Path, progress: Progress) -> dict[str, int]:
    """Into a database that has no stations and no tokens. Returns the rows of each table."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            if manifest["format"] > FORMAT or manifest["revision"] > migrate.HEAD:
                raise InputError(
                    f"{path} is of dutypoint {manifest['release']}; restore it with that release or a later one"
                )
            _prepare(connection, manifest["revision"])
            for table in manifest["tables"]:
                progress(table["name"])
                with archive.open(f"{table['name']}.tsv") as member:
                    _load(connection, table, member)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        psycopg.DataError,
        psycopg.IntegrityError,
    ):
        raise InputError(f"{path} is damaged, or is no backup of dutypoint; nothing was restored") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    migrate.upgrade(connection, migrate.HEAD)
    connection.exec_driver_sql("ANALYZE dutypoint.sample")
    return {table["name"]: table["rows"] for table in manifest["tables"]}


def _prepare(connection: Connection, revision: str) -> None:
    locks.take(connection, locks.Lock.MIGRATION)
    connection.exec_driver_sql(f"LOCK dutypoint.station, dutypoint.token; {_PLAIN_TEXT}")
    if any(
        connection.scalar(sa.select(table.c.id).limit(1)) for table in (tables.station, tables.token, tables.account)
    ):
        raise InputError(
            "this database has stations, tokens or users already; restore into a new database or data directory"
        )
    if revision != migrate.HEAD:
        connection.exec_driver_sql("DROP SCHEMA dutypoint_views CASCADE; DROP SCHEMA dutypoint CASCADE")
        migrate.upgrade(connection, revision)
        if timescale.needs_setup(connection):
            timescale.set_up(connection)
    else:
        connection.execute(tables.import_record.delete())  # of stations that were removed
    connection.execute(tables.change.delete())  # making the reader's role may have left a line


def _load(connection: Connection, table: dict[str, Any], member: IO[bytes]) -> None:
    name, columns = _names(table["name"], table["columns"])
    with _cursor(connection) as cursor:
        with cursor.copy(sql.SQL("COPY {} ({}) FROM STDIN").format(name, columns)) as copy:
            while block := member.read(1 << 20):
                copy.write(block)
        if cursor.rowcount != table["rows"]:
            raise ValueError
        if "id" in table["columns"]:
            sequence = cursor.execute("SELECT pg_get_serial_sequence(%s, 'id')", [name.as_string(cursor)]).fetchone()[0]
            if sequence:
                cursor.execute(sql.SQL("SELECT setval(%s, max(id)) FROM {}").format(name), [sequence])


def _names(table: str, columns: list[str]) -> tuple[sql.Identifier, sql.Composed]:
    return sql.Identifier(tables.SCHEMA, table), sql.SQL(", ").join(map(sql.Identifier, columns))


def _cursor(connection: Connection) -> Any:
    return connection.connection.cursor()
