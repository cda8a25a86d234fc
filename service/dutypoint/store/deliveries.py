"""How a station's data has been arriving, from which follows when it is overdue."""

from datetime import timedelta
from statistics import median_low

import sqlalchemy as sa

from dutypoint.domain.units import DAY, HOUR
from dutypoint.station import Station
from dutypoint.store import tables
from dutypoint.store.database import Connection
from dutypoint.store.tables import delivery

_REMEMBERED = 5  # deliveries; two outages among them leave the median as it was
_ONE_CALL = timedelta(minutes=10)  # a logger may hand over a day in many requests
_A_CALL_BY_ITSELF = (12 * HOUR, 36 * HOUR)  # of data; less is part of a call, and more a file of history
_HISTORY = 8 * DAY  # of data; more than a weekly call brings is the past being loaded
# These are built once, as that takes longer than to run them, and every push does.
_OWN = delivery.c.station_id == sa.bindparam("id")
_LAST = sa.select(delivery.c.advances, (sa.func.now() - delivery.c.began).label("ago")).where(_OWN)
_SAME_CALL: sa.Executable = delivery.update().where(_OWN)
_NEW_CALL: sa.Executable = delivery.update().where(_OWN).values(began=sa.func.now())
_FIRST_CALL: sa.Executable = delivery.insert().values(station_id=sa.bindparam("id"), began=sa.func.now())


def note(connection: Connection, station: Station, advance: float) -> None:
    """Record that a write took a station's data on by so many seconds. The caller has locked the station."""
    if not 0 < advance <= _HISTORY:
        return
    row = connection.execute(_LAST, {"id": station.id}).first()  # `ago` is nothing at all within one transaction
    before: list[float] = row.advances if row else []
    if row and row.ago < _ONE_CALL and not (row.ago and _A_CALL_BY_ITSELF[0] <= advance <= _A_CALL_BY_ITSELF[1]):
        statement, advances = _SAME_CALL, [*before[:-1], min(before[-1] + advance, _HISTORY)]
    else:
        statement, advances = _NEW_CALL if row else _FIRST_CALL, [*before, advance][-_REMEMBERED:]
    connection.execute(statement, {"id": station.id, "advances": advances})
    if (stale := station.stale_seconds(_usual(advances))) != station.stale_seconds(_usual(before)):
        connection.execute(tables.station.update().where(tables.station.c.id == station.id).values(stale_seconds=stale))


def usual_wait(connection: Connection, station_id: str) -> float:
    """Return the seconds of data that a delivery usually brings; 0 until there have been two."""
    return _usual(connection.scalar(sa.select(delivery.c.advances).where(delivery.c.station_id == station_id)) or [])


def _usual(advances: list[float]) -> float:
    return median_low(advances) if len(advances) > 1 else 0.0
