"""The record of who changed what, and when."""

from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel

from dutypoint.store import scope
from dutypoint.store.database import Connection
from dutypoint.store.tables import change

REMOVED = "Removed the station"


class Change(BaseModel):
    at: datetime
    who: str
    station: str | None
    summary: str
    detail: str | None  # for a station file, the lines that changed


def record(connection: Connection, who: str, station_id: str | None, summary: str, detail: str | None = None) -> None:
    connection.execute(change.insert().values(who=who, station_id=station_id, summary=summary, detail=detail))


def latest(connection: Connection, station_id: str | None, limit: int) -> list[Change]:
    query = sa.select(change.c.station_id.label("station"), *change.c["at", "who", "summary", "detail"])
    query = query.where(scope.has(connection, change.c.station_id))
    if scope.regions(connection) is not None:  # a removed station with the same id may have been another region's
        later = change.alias()
        removal = (
            later.c.station_id == change.c.station_id,
            later.c.id >= change.c.id,
            later.c.summary.startswith(REMOVED),
        )
        query = query.where(~sa.exists().where(*removal))
    if station_id is not None:
        query = query.where(change.c.station_id == station_id)
    return [Change(**row) for row in connection.execute(query.order_by(change.c.id.desc()).limit(limit)).mappings()]
