"""Station files in the database."""

from functools import lru_cache
from typing import Literal

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import aggregate_order_by, insert

from dutypoint.errors import UnknownStationError
from dutypoint.station import Station, name_key, parse_station
from dutypoint.store import tables
from dutypoint.store.database import Connection

Change = Literal["added", "updated", "unchanged"]


def save(connection: Connection, station: Station, source: str) -> Change:
    table = tables.station
    row = {
        "source": source,
        "name": station.name,
        "region": station.region,
        "timezone": station.timezone,
        "endpoint": station.opcua_endpoint,
        "currency": station.currency,
        "stale_seconds": station.stale_seconds,
    }
    added = connection.scalar(insert(table).values(id=station.id, **row).on_conflict_do_nothing().returning(table.c.id))
    if not added:
        before = load(connection, station.id, lock=True)
        connection.execute(table.update().where(table.c.id == station.id).values(**row))
        if before.model_dump() == station.model_dump():
            return "unchanged"
    _link_signals(connection, station)
    connection.execute(tables.stale.insert().values(station_id=station.id))
    return "added" if added else "updated"


def load(connection: Connection, station_id: str, lock: bool = False) -> Station:
    """With `lock`, other writers to this station wait until the transaction ends."""
    return _parsed(source_of(connection, station_id, lock), station_id)


def source_of(connection: Connection, station_id: str, lock: bool = False) -> str:
    query = sa.select(tables.station.c.source).where(tables.station.c.id == station_id)
    source = (
        connection.scalar(query.with_for_update(key_share=True) if lock else query)
        if station_id.isprintable()
        else None
    )
    if source is None:
        raise UnknownStationError(
            f"there is no station {station_id!r}; add it with `dutypoint station add STATION.yaml`"
        )
    return str(source)


def collected(connection: Connection, known: str | None = None) -> tuple[str, list[Station] | None]:
    """A fingerprint of the stations that have an OPC UA endpoint; and those, unless it is the `known` one."""
    table = tables.station
    digest = sa.func.md5(
        sa.func.coalesce(sa.func.string_agg(table.c.source, aggregate_order_by(sa.literal(""), table.c.id)), "")
    )
    fingerprint = str(connection.scalar(sa.select(digest).where(table.c.endpoint.is_not(None))))
    if fingerprint == known:
        return fingerprint, None
    rows = connection.execute(
        sa.select(table.c.source, table.c.id).where(table.c.endpoint.is_not(None)).order_by(table.c.id)
    )
    return fingerprint, [_parsed(*row) for row in rows]


@lru_cache(maxsize=4096)
def _parsed(source: str, station_id: str) -> Station:
    return parse_station(source, f"the stored file of station {station_id}")


def _link_signals(connection: Connection, station: Station) -> None:
    """A signal whose old tag is now one of its aliases keeps its samples."""
    table = tables.signal
    mine = table.c.station_id == station.id
    known = set(connection.scalars(sa.select(table.c.name_key).where(mine)))
    for signal in station.signals:
        key = name_key(signal.tag)
        former = next((name for name in map(name_key, signal.aliases) if name in known), None)
        if key not in known and former:
            connection.execute(table.update().where(mine, table.c.name_key == former).values(name_key=key))
        elif key not in known:
            connection.execute(table.insert().values(station_id=station.id, name_key=key))
