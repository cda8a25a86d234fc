"""The record of imported files, and undoing one."""

from collections import defaultdict
from datetime import datetime
from typing import Annotated, Any

import numpy as np
import sqlalchemy as sa
from pydantic import BaseModel, Field

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.samples import NO_SAMPLES, to_micros
from dutypoint.store import changes, samples, scope, stations, timescale
from dutypoint.store.database import Connection
from dutypoint.store.tables import import_part, import_record, signal
from dutypoint.store.traces import NEW, REPLACED, Trace, digests

_COLUMNS = import_record.c.id.label("number"), *(column for column in import_record.c if column.name != "id")


class Import(BaseModel):
    number: int
    at: datetime
    who: str
    file: str
    options: Annotated[dict[str, Any], Field(description="Those for reading that were given with the file")]
    stations: list[str]
    stored: Annotated[int, Field(description="Samples that were new or corrected")]
    corrected: int
    undone_at: datetime | None
    undone_by: str | None


class Undone(BaseModel):
    number: int
    file: str
    removed: Annotated[int, Field(description="Samples that only this import had given")] = 0
    restored: Annotated[int, Field(description="Samples that got back the value that it had replaced")] = 0
    stations: Annotated[list[str], Field(description="Those whose samples changed")] = []


def begin(connection: Connection, who: str, file: str, options: dict[str, Any]) -> int:
    """Return the number under which `samples.write_parts` is to note what it does."""
    file = "".join(character if character.isprintable() else "\ufffd" for character in file)
    row = import_record.insert().values(who=who, file=file, options=options)
    return int(connection.execute(row.returning(import_record.c.id)).scalar_one())


def finish(connection: Connection, number: int, station_ids: list[str], stored: int, corrected: int) -> None:
    mine = import_record.update().where(import_record.c.id == number)
    connection.execute(mine.values(stations=station_ids, stored=stored, corrected=corrected))


def latest(connection: Connection, station_id: str | None = None, limit: int | None = None) -> list[Import]:
    query = sa.select(*_COLUMNS).where(_within_scope(connection)).order_by(import_record.c.id.desc()).limit(limit)
    if station_id is not None:
        stations.source_of(connection, station_id)  # for its error
        query = query.where(import_record.c.stations.contains([station_id]))
    return [Import(**row) for row in connection.execute(query).mappings()]


def undo(connection: Connection, number: int, who: str) -> Undone:
    """Leave the samples as they would be without one import. What later imports or pushes gave stays."""
    mine = (import_record.c.id == number) & _within_scope(connection)
    row = (
        connection.execute(import_record.select().where(mine).with_for_update()).first() if 0 < number < 2**31 else None
    )
    if not row:
        raise InputError(Message("there is no import {number:d}; see `dutypoint imports list`", number=number))
    if row.undone_at:
        raise InputError(
            Message("import {number:d} is undone already; to get it back, import the file again", number=number)
        )
    listed = sa.select(signal.c.station_id, import_part.c.id).join_from(import_part, signal)
    parts = defaultdict(list)
    for station_id, part in connection.execute(listed.where(import_part.c.import_id == number)):
        parts[station_id].append(part)
    undone = Undone(number=number, file=row.file)
    timescale.allow_rewrites(connection)
    for station_id in sorted(parts):
        stations.source_of(connection, station_id, lock=True)
        if changed := [time for part in parts[station_id] for time in _undo_part(connection, part, undone)]:
            samples.measure_spans(connection, station_id)
            stations.mark_stale(connection, station_id, min(changed))
            undone.stations.append(station_id)
    connection.execute(import_part.delete().where(import_part.c.import_id == number))
    connection.execute(import_record.update().where(mine).values(undone_at=sa.func.now(), undone_by=who))
    changes.record(
        connection, who, row.stations[0] if len(row.stations) == 1 else None, f"Undid import {number}: {row.file}"
    )
    return undone


def _within_scope(connection: Connection) -> sa.ColumnElement[bool]:
    """An import that also went to other regions is not theirs to see or to undo."""
    own, touched = scope.ids(connection), import_record.c.stations
    return sa.true() if own is None else touched.contained_by(own) & touched.overlap(own)


def _undo_part(connection: Connection, part_id: int, undone: Undone) -> list[int]:
    """Return the first time, in microseconds, of each kind of change that it made."""
    if not (part := connection.execute(import_part.select().where(import_part.c.id == part_id)).first()):
        return []  # its samples were dropped meanwhile, for their age
    trace = Trace.unpacked(part.trace)
    open_ = np.ones(len(trace.effect), bool)
    overlaps = import_part.c.last_time >= part.first_time, import_part.c.first_time <= part.last_time
    later = sa.select(import_part.c.id).where(import_part.c.signal_id == part.signal_id, import_part.c.id > part.id)
    for other in connection.scalars(later.where(*overlaps).order_by(import_part.c.id)).all():
        its = import_part.c.id == other
        if trace.hand_over(
            theirs := Trace.unpacked(connection.execute(sa.select(import_part.c.trace).where(its)).scalar_one()), open_
        ):
            connection.execute(import_part.update().where(its).values(trace=theirs.packed()))
    span = to_micros(part.first_time), to_micros(part.last_time) + 1
    stored = samples.read_signals(connection, {part.signal_id: span}).get(part.signal_id, NO_SAMPLES)
    _, mine, there = np.intersect1d(trace.before.time, stored.time, assume_unique=True, return_indices=True)
    mine = mine[open_[mine] & (trace.digest[mine] == digests(stored[there]))]
    new, replaced = (trace.before[mine[trace.effect[mine] == effect]] for effect in (NEW, REPLACED))
    samples.remove(connection, part.signal_id, new, leaves_none=len(new) == len(stored))
    samples.update(connection, part.signal_id, replaced)
    undone.removed, undone.restored = undone.removed + len(new), undone.restored + len(replaced)
    return [int(series.time[0]) for series in (new, replaced) if len(series)]
