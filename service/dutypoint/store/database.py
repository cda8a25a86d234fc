"""The connection to PostgreSQL, and its failures as messages."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import psycopg
import sqlalchemy as sa
from pydantic_core import to_json
from sqlalchemy import Connection as Connection

from dutypoint.domain.errors import InputError, UnavailableError
from dutypoint.domain.messages import FOR_STORAGE
from dutypoint.domain.settings import Settings
from dutypoint.store.migrate import migrate

_CONNECT = {
    "connect_timeout": 5,
    "application_name": "dutypoint",
    "client_encoding": "utf8",
    # Notice within a minute that the other end has gone, instead of after hours.
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
# The server must notice as soon when this machine vanishes, or it would keep our locks.
_SERVER_SIDE = """SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4;
                  SET tcp_user_timeout = 60000"""


@dataclass
class Database:
    engine: sa.Engine
    name: str  # for messages, so without secrets

    @contextmanager
    def transaction(self, snapshot: bool = False, commit: bool = True) -> Iterator[Connection]:
        """Commits when the block ends, or stores nothing. A `snapshot` sees the database as it was at its start."""
        with self.explained(), self.engine.connect() as connection:
            if snapshot:
                connection.execution_options(isolation_level="REPEATABLE READ")
            with connection.begin() as transaction:
                yield connection
                if not commit:
                    transaction.rollback()

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except sa.exc.TimeoutError:
            raise UnavailableError(f"{self.name} is busy; try again shortly") from None
        except (sa.exc.DBAPIError, psycopg.Error) as error:
            cause = getattr(error, "orig", error)
            reason = " ".join(str(cause).split("\n")[0].split())
            if isinstance(cause, psycopg.errors.InsufficientPrivilege | psycopg.errors.ReadOnlySqlTransaction):
                raise UnavailableError(
                    f"{self.name} refuses: {reason}; connect to the primary as the database's owner"
                ) from None
            if not isinstance(cause, psycopg.OperationalError | psycopg.InterfaceError):
                raise
            raise UnavailableError(
                f"cannot use {self.name}: {reason}; check that it runs, and DUTYPOINT_DATABASE_URL"
            ) from None


@contextmanager
def open_database(settings: Settings) -> Iterator[Database]:
    """A migrated database: the one that the settings name, else the embedded server, started if need be."""
    with ExitStack() as stack:
        if settings.database_url:
            url = _parse(settings.database_url.get_secret_value())
            database = Database(
                _engine(url), f"the database at {url.host or 'localhost'}:{url.port or 5432}/{url.database or ''}"
            )
        else:
            from dutypoint.store.embedded import EmbeddedServer  # needs POSIX, unlike the rest

            server = stack.enter_context(EmbeddedServer(settings.data_dir, settings.embedded_port))
            database = Database(
                _engine(sa.make_url("postgresql+psycopg://")), f"the embedded database in {server.home}"
            )

            @sa.event.listens_for(database.engine, "do_connect")
            def start_if_needed(dialect: Any, record: Any, arguments: Any, keywords: dict[str, Any]) -> None:
                keywords.update(server.ensure_running())

        stack.callback(database.engine.dispose)
        with database.explained():
            migrate(database.engine)
        yield database


def _parse(text: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise InputError(
            "DUTYPOINT_DATABASE_URL must look like postgresql://user:password@host:5432/database, with any @ in the "
            "password written as %40; leave it unset to use the embedded database"
        )
    return url.set(drivername="postgresql+psycopg")


def _engine(url: sa.URL) -> sa.Engine:
    connect = {key: value for key, value in _CONNECT.items() if key not in url.query}
    engine = sa.create_engine(
        url,
        connect_args=connect,
        pool_pre_ping=True,
        pool_timeout=10,
        hide_parameters=True,
        json_serializer=partial(to_json, inf_nan_mode="null", context=FOR_STORAGE),  # takes models as they are
    )

    @sa.event.listens_for(engine, "connect")
    def watch_the_line(connection: Any, record: Any) -> None:
        connection.execute(_SERVER_SIDE)
        connection.commit()

    return engine
