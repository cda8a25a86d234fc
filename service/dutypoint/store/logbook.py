"""What was done to each station, as its people recorded it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta

from dutypoint.domain.errors import InputError
from dutypoint.domain.logbook import CLEANINGS, Entry, NewEntry
from dutypoint.domain.messages import Message
from dutypoint.store import changes, scope, stations
from dutypoint.store.database import Connection
from dutypoint.store.tables import logbook, stale

_BEARS_ON = timedelta(days=2)  # before an entry; more than `parameters.LOGBOOK_SLACK`
_COLUMNS = logbook.c.station_id.label("station"), *logbook.c["id", "time", "kind", "pump", "note", "cost", "who"]


def add(connection: Connection, station_id: str, new: NewEntry, who: str, now: datetime) -> Entry:
    """An entry that is there already, as after a repeated request, is not added again."""
    station = stations.load(connection, station_id, lock=True)
    row = {
        "station_id": station_id,
        **new.checked(station.traits.work, [pump.id for pump in station.pumps], now).model_dump(),
    }
    same = (logbook.c[name].is_not_distinct_from(value) for name, value in row.items())
    found = connection.execute(logbook.select().with_only_columns(*_COLUMNS).where(*same)).mappings().first()
    entry = Entry(
        **(found or connection.execute(logbook.insert().values(who=who, **row).returning(*_COLUMNS)).mappings().one())
    )
    if not found:
        changes.record(connection, who, station_id, f"Added logbook entry {entry.id}: {entry.kind}")
        _mark_stale(connection, entry)
    return entry.model_copy(update={"time": entry.time.astimezone(station.zone)})


def remove(connection: Connection, number: int, who: str) -> Entry:
    """The record of changes keeps what it said."""
    statement = (
        logbook.delete().where(logbook.c.id == number, scope.has(connection, logbook.c.station_id)).returning(*_COLUMNS)
    )
    if not 0 < number < 2**31 or not (row := connection.execute(statement).mappings().first()):
        raise InputError(
            Message("there is no logbook entry {number:d}; see `dutypoint logbook show ID`", number=number)
        )
    entry = Entry(**row)
    said = entry.model_dump_json(exclude={"id", "station", "effect"}, exclude_none=True)
    changes.record(connection, who, entry.station, f"Removed logbook entry {number}: {said}")
    _mark_stale(connection, entry)
    return entry


def _mark_stale(connection: Connection, entry: Entry) -> None:
    """A cleaning explains a sudden gain in the main, so the days around it are judged again."""
    if entry.kind in CLEANINGS:
        connection.execute(stale.insert().values(station_id=entry.station, since=entry.time - _BEARS_ON))


def cleanings(connection: Connection, station_id: str) -> list[float]:
    """Return the times of the work on a station's main, in seconds since 1970."""
    own = logbook.c.station_id == station_id, logbook.c.kind.in_(CLEANINGS)
    return [
        time.timestamp() for time in connection.scalars(logbook.select().with_only_columns(logbook.c.time).where(*own))
    ]


def entries(connection: Connection, station_ids: Collection[str]) -> dict[str, list[Entry]]:
    """By station, oldest first."""
    query = logbook.select().with_only_columns(*_COLUMNS).where(logbook.c.station_id.in_(station_ids))
    found = defaultdict(list)
    for row in connection.execute(query.order_by(logbook.c.time, logbook.c.id)).mappings():
        found[row["station"]].append(Entry(**row))
    return found
