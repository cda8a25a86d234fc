"""The state of the OPC UA links, and which process collects from each."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from dutypoint.store.database import Connection, Database
from dutypoint.store.locks import Lock
from dutypoint.store.tables import link

NO_COLLECTOR = "no collector is running; start `dutypoint serve`"
_SILENT = timedelta(seconds=60)  # a collector reports every few seconds


@dataclass(frozen=True)
class Report:
    endpoint: str
    error: str | None
    last_sample: datetime | None = None
    dropped: int = 0
    bad_nodes: dict[str, dict[str, str]] = field(default_factory=dict)  # by station and tag
    gaps: dict[str, list[int]] | None = None  # still to fill, by station; None leaves what is stored
    clock_offset: float | None = None  # s that the server's clock is ahead
    limited_nodes: dict[str, dict[str, Any]] = field(default_factory=dict)  # by station and tag, a stored message


def save(connection: Connection, report: Report) -> None:
    """`dropped` is added to the count so far, which thus outlasts the process."""
    row: dict[str, object] = {"error": report.error, "bad_nodes": report.bad_nodes, "reported_at": sa.func.now()}
    row |= {"clock_offset": report.clock_offset, "limited_nodes": report.limited_nodes}
    statement = insert(link).values(
        gaps=report.gaps or {}, endpoint=report.endpoint, dropped=report.dropped, last_sample=report.last_sample, **row
    )
    row |= {} if report.gaps is None else {"gaps": report.gaps}
    carried = {
        "dropped": link.c.dropped + statement.excluded.dropped,
        "last_sample": sa.func.greatest(link.c.last_sample, statement.excluded.last_sample),
    }
    connection.execute(statement.on_conflict_do_update(index_elements=["endpoint"], set_=row | carried))


def read(connection: Connection) -> dict[str, Report]:
    error = sa.case((link.c.reported_at < sa.func.now() - _SILENT, NO_COLLECTOR), else_=link.c.error)
    others = link.c["last_sample", "dropped", "bad_nodes", "gaps", "clock_offset", "limited_nodes"]
    rows = connection.execute(sa.select(link.c.endpoint, error, *others))
    return {row.endpoint: Report(*row) for row in rows}


class Leases:
    """Claims on endpoints. They last as long as one connection, so they pass on when this process dies."""

    def __init__(self, database: Database) -> None:
        self._database, self._held = database, set[str]()
        self._connection: Connection | None = None

    def renew(self, wanted: set[str]) -> set[str]:
        """Those of `wanted` that this process now has."""
        try:
            with self._database.explained():
                connection = self._connection = self._connection or self._database.engine.connect().execution_options(
                    isolation_level="AUTOCOMMIT"
                )
                connection.execute(sa.select(1))
                for name in self._held - wanted:
                    connection.execute(
                        sa.select(sa.func.pg_advisory_unlock(int(Lock.COLLECTOR), sa.func.hashtext(name)))
                    )
                self._held &= wanted
                for name in wanted - self._held:
                    if connection.scalar(
                        sa.select(sa.func.pg_try_advisory_lock(int(Lock.COLLECTOR), sa.func.hashtext(name)))
                    ):
                        self._held.add(name)
        except BaseException:
            self.close()
            raise
        return set(self._held)

    def close(self) -> None:
        if self._connection:
            with suppress(sa.exc.DBAPIError):
                self._connection.invalidate()  # back in the pool it would keep the locks
                self._connection.close()
        self._connection, self._held = None, set()
