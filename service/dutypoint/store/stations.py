"""Station files in the database."""

from datetime import date
from difflib import get_close_matches, unified_diff
from functools import lru_cache
from typing import Literal

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import aggregate_order_by, insert

from dutypoint.domain.errors import UnknownStationError
from dutypoint.domain.messages import Message
from dutypoint.domain.units import HOUR
from dutypoint.station import Station, name_key
from dutypoint.station.loading import parse_stored
from dutypoint.store import changes, tables
from dutypoint.store.database import Connection

Change = Literal["added", "updated", "unchanged"]
ADDED = "Added the station"  # it stands in stored records of changes, so it never changes


def save(connection: Connection, station: Station, source: str, who: str) -> Change:
    table = tables.station
    row = {
        "source": source,
        "kind": station.kind,
        "name": station.name,
        "region": station.region,
        "timezone": station.timezone,
        "endpoint": station.opcua_endpoint,
        "currency": station.currency,
        "stale_seconds": station.stale_seconds,
        "required_capacity": station.required_capacity_m3h and station.required_capacity_m3h / HOUR,
    }
    added = connection.scalar(insert(table).values(id=station.id, **row).on_conflict_do_nothing().returning(table.c.id))
    before, summary = "", ADDED
    if not added:
        before = source_of(connection, station.id, lock=True)
        connection.execute(table.update().where(table.c.id == station.id).values(**row))
        old, new = parsed(before, station.id).model_dump(), station.model_dump()
        if not (keys := [key for key in new if new[key] != old[key]]):
            return "unchanged"
        summary = f"Changed {', '.join(keys)}"
    difference = unified_diff(before.splitlines(), source.splitlines(), lineterm="", n=1)
    changes.record(connection, who, station.id, summary, "\n".join(list(difference)[2:]))
    _link_signals(connection, station)
    connection.execute(tables.stale.insert().values(station_id=station.id))
    return "added" if added else "updated"


def ids(connection: Connection) -> list[str]:
    return list(connection.scalars(sa.select(tables.station.c.id).order_by(tables.station.c.id)))


def names(connection: Connection) -> list[tuple[str, str | None]]:
    table = tables.station
    query = sa.select(table.c.id, table.c.name).order_by(sa.func.lower(sa.func.coalesce(table.c.name, table.c.id)))
    return [(row.id, row.name) for row in connection.execute(query)]


def final_before(connection: Connection, station_id: str) -> date | None:
    """The days before this one have lost their samples, so their results stay as they are."""
    day: date | None = connection.scalar(
        sa.select(tables.station.c.final_before).where(tables.station.c.id == station_id)
    )
    return day


def set_final_before(connection: Connection, station_id: str, day: date) -> None:
    connection.execute(tables.station.update().where(tables.station.c.id == station_id).values(final_before=day))


def load(connection: Connection, station_id: str, lock: bool = False) -> Station:
    """With `lock`, other writers to this station wait until the transaction ends."""
    return parsed(source_of(connection, station_id, lock), station_id)


def source_of(connection: Connection, station_id: str, lock: bool = False) -> str:
    query = sa.select(tables.station.c.source).where(tables.station.c.id == station_id)
    source = (
        connection.scalar(query.with_for_update(key_share=True) if lock else query)
        if station_id.isprintable()
        else None
    )
    if source is None:
        problem = Message("there is no station {name}", name=repr(station_id))
        if alike := get_close_matches(station_id, ids(connection), 1):
            problem = Message("{problem} (but there is {other})", problem=problem, other=repr(alike[0]))
        raise UnknownStationError(
            Message("{problem}; add it with `dutypoint station add STATION.yaml`", problem=problem)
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
    return fingerprint, [parsed(*row) for row in rows]


@lru_cache(maxsize=4096)
def parsed(source: str, station_id: str) -> Station:
    return parse_stored(source, f"the stored file of station {station_id}")


def _link_signals(connection: Connection, station: Station) -> None:
    """A signal whose old tag is now one of its aliases keeps its samples."""
    table = tables.signal
    mine = table.c.station_id == station.id
    known = set(connection.scalars(sa.select(table.c.name_key).where(mine)))
    connection.execute(table.update().where(mine).values(tag=None, quantity=None, pump=None, unit=None))
    for signal in station.signals:
        row = {"name_key": name_key(signal.tag), **signal.model_dump(include={"tag", "quantity", "pump", "unit"})}
        if stored := next((key for key in map(name_key, (signal.tag, *signal.aliases)) if key in known), None):
            connection.execute(table.update().where(mine, table.c.name_key == stored).values(**row))
        else:
            connection.execute(table.insert().values(station_id=station.id, **row))
