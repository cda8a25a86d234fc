"""Where a station's evaluation stands. A round reads this for every station, so it is one query."""

from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa

from dutypoint.store.database import Connection

_TAKE = sa.text(
    """WITH taken AS (DELETE FROM dutypoint.stale WHERE station_id = :id RETURNING since)
       SELECT s.source, s.final_before, coalesce(e.version, 0) AS version, e.last_day,
              ARRAY(SELECT since FROM taken) AS marks,
              ARRAY(SELECT fit FROM dutypoint.baseline WHERE station_id = s.id ORDER BY position) AS fits
       FROM dutypoint.station s LEFT JOIN dutypoint.evaluation e ON e.station_id = s.id WHERE s.id = :id"""
)


@dataclass(frozen=True)
class Progress:
    source: str  # the station file
    final_before: date | None
    version: int  # of the analysis; 0 before the first
    last_day: date | None
    marks: list[datetime | None]
    fits: list[str]


def take(connection: Connection, station_id: str) -> Progress:
    """Removes the stale marks that are there now. If the transaction fails they come back."""
    return Progress(**connection.execute(_TAKE, {"id": station_id}).mappings().one())
