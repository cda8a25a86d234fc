"""Renaming, retiring and removing a station."""

from typing import Any

import sqlalchemy as sa

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.station.document import Document
from dutypoint.station.loading import parse_stored
from dutypoint.station.writing import with_key
from dutypoint.store import changes, locks, stations, tables, timescale
from dutypoint.store.database import Connection
from dutypoint.store.tables import station


def rename(connection: Connection, old: str, new: str, who: str) -> None:
    """All that is the station's goes with it, and the files of its neighbours name it anew."""
    text = with_key(_held(connection, old), "id", new)
    parse_stored(text, f"station {old} under its new id")
    if new != new.strip() or stations.find(connection, new, anywhere=True):
        raise InputError(Message("there is a station {name} already; choose another id", name=repr(new.strip())))
    row = connection.execute(station.select().where(station.c.id == old)).mappings().one()
    connection.execute(station.insert().values({**row, "id": new, "source": text}))
    for table in tables.metadata.sorted_tables:
        if "station_id" in table.c:
            connection.execute(table.update().where(table.c.station_id == old).values(station_id=new))
        for names in (table.c[key] for key in ("stations", "silent") if key in table.c):
            listed = table.update().where(names.contains([old]))
            connection.execute(listed.values({names: sa.func.array_replace(names, old, new)}))
    connection.execute(station.delete().where(station.c.id == old))
    changes.record(connection, who, new, f"Renamed the station from {old} to {new}")
    for other in stations.joined_by(connection, new):  # they were waiting for a station with this id
        stations.mark_stale(connection, other, None)
    for other in stations.joined_by(connection, old):
        text = stations.source_of(connection, other, lock=True)
        for key, value in Document(text, other).data.items():
            if key in ("signals", "changes") and (edited := _naming(value, old, new)) != value:
                text = with_key(text, key, edited)
        stations.save(connection, parse_stored(text, other), text, who, only_names=True)


def retire(connection: Connection, station_id: str, retired: bool, who: str) -> bool:
    """A retired station keeps its history, but is no longer watched. Return whether anything changed."""
    stations.source_of(connection, station_id, lock=True)
    differs = station.update().where(station.c.id == station_id, station.c.retired_at.is_(None) == retired)
    if changed := bool(connection.execute(differs.values(retired_at=sa.func.now() if retired else None)).rowcount):
        ended = {"closed": sa.func.now(), "outcome": "withdrawn", "told": "closed"}  # nobody is to act on them now
        going_on = tables.alarm.update().where(tables.alarm.c.station_id == station_id, tables.alarm.c.closed.is_(None))
        connection.execute(going_on.values(ended))
        changes.record(
            connection, who, station_id, "Retired the station" if retired else "Took the station back into use"
        )
    return changed


def remove(connection: Connection, station_id: str, who: str) -> int:
    """Return how many samples went with it. The record of changes keeps its file."""
    text = _held(connection, station_id)
    if others := stations.joined_by(connection, station_id):
        raise InputError(
            Message(
                "the files of {others} take its flow as a side inflow; change those first, or retire it", others=others
            )
        )
    ids = list(connection.scalars(sa.select(tables.signal.c.id).where(tables.signal.c.station_id == station_id)))
    timescale.allow_rewrites(connection)
    count = connection.execute(tables.sample.delete().where(tables.sample.c.signal_id.in_(ids))).rowcount
    connection.execute(station.delete().where(station.c.id == station_id))
    changes.record(connection, who, station_id, f"{changes.REMOVED}, with {count} samples", text)
    return count


def _held(connection: Connection, station_id: str) -> str:
    """Return a station's file, once nobody else is evaluating it or writing to it."""
    stations.source_of(connection, station_id)  # for its error
    if not all(stations.find(connection, other) for other in stations.joined_by(connection, station_id)):
        raise InputError(Message("a station outside your regions takes its flow; ask someone whose rights cover all"))
    locks.take(connection, locks.Lock.EVALUATION, station_id)
    return stations.source_of(connection, station_id, lock=True)


def _naming(keys: Any, old: str, new: str) -> Any:
    """Return some keys of a file with another id for a neighbour. Its signal keeps its tag, and so its samples."""
    if isinstance(keys, list):
        return [_naming(item, old, new) for item in keys]
    if not isinstance(keys, dict):
        return keys
    if keys.get("station") == old:
        return {"tag": f"flow of {old}"} | keys | {"station": new}
    return {key: _naming(value, old, new) for key, value in keys.items()}
