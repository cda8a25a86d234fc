"""The wrong clocks that were last seen at each station."""

import logging
from collections import defaultdict
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from dutypoint.domain.clock import SHOWN_FOR, ClockFault
from dutypoint.store.database import Connection
from dutypoint.store.tables import clock_fault, station

log = logging.getLogger(__name__)


def record(connection: Connection, station_id: str, fault: ClockFault) -> None:
    """It replaces the last one of its source. Only a new one is logged, as a wrong clock shows in every sample."""
    if not connection.scalar(sa.select(station.c.id).where(station.c.id == station_id)):
        return  # removed while its collector ran
    mine = clock_fault.c.station_id == station_id, clock_fault.c.source == fault.source
    before = connection.scalar(sa.select(clock_fault.c.seen).where(*mine))
    if before is None or before < fault.seen - SHOWN_FOR:
        log.warning("Wrong clock at station %s: %s", station_id, fault.message, extra={"station": station_id})
    row = fault.model_dump(exclude={"message"})
    statement = insert(clock_fault).values(station_id=station_id, **row)
    connection.execute(statement.on_conflict_do_update(index_elements=["station_id", "source"], set_=row))


def recent(connection: Connection, now: datetime) -> dict[str, list[ClockFault]]:
    """By station, the latest first."""
    found = defaultdict(list)
    query = clock_fault.select().where(clock_fault.c.seen >= now - SHOWN_FOR).order_by(clock_fault.c.seen.desc())
    for row in connection.execute(query).mappings():
        found[row["station_id"]].append(ClockFault.model_validate(dict(row)))
    return dict(found)
