"""Planned maintenance, during which a station's alerts are held back."""

from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from pydantic import BaseModel

from dutypoint.domain.errors import InputError
from dutypoint.store import changes, scope, stations
from dutypoint.store.database import Connection
from dutypoint.store.tables import maintenance

LONGEST = timedelta(days=90)  # so that a slip of the pen cannot silence a station for good


class Maintenance(BaseModel):
    id: int
    station: str
    start: datetime
    end: datetime
    reason: str


def declare(
    connection: Connection, station_id: str, start: datetime, end: datetime, reason: str, who: str
) -> Maintenance:
    stations.source_of(connection, station_id)
    if not reason.strip() or len(reason) > 500 or not reason.isprintable():
        raise InputError("give the reason for the maintenance, as one line of at most 500 characters")
    if not (start.year >= 1990 and end.year <= 2200 and timedelta(0) < end - start <= LONGEST):
        raise InputError(f"maintenance must end after it starts, and last {LONGEST.days} days at most")
    statement = maintenance.insert().values(station_id=station_id, starts_at=start, ends_at=end, reason=reason)
    number = connection.execute(statement.returning(maintenance.c.id)).scalar_one()
    span = " to ".join(f"{moment.astimezone(UTC):%Y-%m-%d %H:%M}" for moment in (start, end))
    changes.record(connection, who, station_id, f"Declared maintenance {number} from {span} UTC: {reason}")
    return Maintenance(id=number, station=station_id, start=start, end=end, reason=reason)


def end_now(connection: Connection, number: int, who: str) -> None:
    """What has not begun yet is withdrawn."""
    now, open_one = sa.func.now(), (maintenance.c.id == number) & (maintenance.c.ends_at > sa.func.now())
    ended = (
        maintenance.update()
        .where(open_one, scope.has(connection, maintenance.c.station_id))
        .values(ends_at=now)
        .returning(maintenance.c.station_id)
    )
    if not 0 < number < 2**31 or not (station_id := connection.scalar(ended)):
        raise InputError(f"there is no maintenance {number} under way or planned; see `dutypoint maintenance list`")
    connection.execute(maintenance.delete().where(maintenance.c.id == number, maintenance.c.starts_at > now))
    changes.record(connection, who, station_id, f"Ended maintenance {number}")


def ahead(connection: Connection) -> list[Maintenance]:
    """Under way or planned."""
    rows = connection.execute(
        maintenance.select()
        .where(maintenance.c.ends_at > sa.func.now(), scope.has(connection, maintenance.c.station_id))
        .order_by(maintenance.c.starts_at)
    )
    return [Maintenance(id=r.id, station=r.station_id, start=r.starts_at, end=r.ends_at, reason=r.reason) for r in rows]
