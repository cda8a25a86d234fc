"""Stretches of a signal that someone has marked as bad. Their samples stay as they came."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.samples import to_micros
from dutypoint.station import name_key
from dutypoint.store import changes, samples, scope, stations
from dutypoint.store.database import Connection
from dutypoint.store.tables import bad_stretch, signal

_LONGEST_REASON = 500


class BadStretch(BaseModel):
    number: int
    station: str
    tag: str
    start: datetime
    end: datetime
    reason: str
    who: str


def mark(
    connection: Connection, station_id: str, tag: str, span: tuple[datetime, datetime], reason: str, who: str
) -> BadStretch:
    """`span` is from its start up to, not including, its end. A time without a zone is the station's."""
    station = stations.load(connection, station_id, lock=True)
    start, end = (time if time.tzinfo else time.replace(tzinfo=station.zone) for time in span)
    if not (described := station.by_name.get(name_key(tag))):
        tags = [own.tag for own in station.signals]
        raise InputError(Message("there is no signal '{tag}'; the station has: {tags}", tag=tag[:200], tags=tags))
    if not 1990 <= start.year <= end.year <= 2200 or end <= start:
        raise InputError(Message("the stretch must end after it starts, and lie between 1990 and 2200"))
    if not reason.isprintable() or len(reason) > _LONGEST_REASON:
        raise InputError(Message("give the reason in one line, of up to {count} characters", count=_LONGEST_REASON))
    row = {"starts_at": start, "ends_at": end, "reason": reason, "who": who}
    statement = bad_stretch.insert().values(signal_id=samples.signal_ids(connection, station)[described.tag][-1], **row)
    (made,) = _select(connection, bad_stretch.c.id == connection.scalar(statement.returning(bad_stretch.c.id)))
    _note(connection, made, "Marked", who)
    return made


def unmark(connection: Connection, number: int, who: str) -> BadStretch:
    which = (bad_stretch.c.id == number) & scope.has(connection, signal.c.station_id)
    if not 0 < number < 2**31 or not (found := _select(connection, which)):
        raise InputError(Message("there is no mark {number:d}; see `dutypoint signal marks`", number=number))
    connection.execute(bad_stretch.delete().where(bad_stretch.c.id == number))
    _note(connection, found[0], "No longer marks", who)
    return found[0]


def of_station(connection: Connection, station_id: str | None) -> list[BadStretch]:
    """Or of all stations; oldest first."""
    return _select(connection, sa.true() if station_id is None else signal.c.station_id == station_id)


_QUERY = sa.select(
    bad_stretch.c.id.label("number"),
    signal.c.station_id.label("station"),
    sa.func.coalesce(signal.c.tag, signal.c.name_key).label("tag"),
    bad_stretch.c.starts_at.label("start"),
    bad_stretch.c.ends_at.label("end"),
    *bad_stretch.c["reason", "who"],
).join_from(bad_stretch, signal)


def _select(connection: Connection, which: Any) -> list[BadStretch]:
    rows = connection.execute(_QUERY.where(which).order_by(bad_stretch.c.starts_at, bad_stretch.c.id))
    return [BadStretch(**row) for row in rows.mappings()]


def _note(connection: Connection, stretch: BadStretch, verb: str, who: str) -> None:
    summary = f"{verb} {stretch.tag} as bad from {stretch.start.isoformat()} to {stretch.end.isoformat()}"
    changes.record(connection, who, stretch.station, summary, stretch.reason or None)
    stations.mark_stale(connection, stretch.station, to_micros(stretch.start))
