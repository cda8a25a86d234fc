"""Alarms in the database, and what people do about them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Literal

import sqlalchemy as sa
from pydantic import BaseModel

from dutypoint.domain.alarms import Alarm, AlarmPart, Closing, Known, Step, causes_at
from dutypoint.domain.errors import InputError, UnknownAlarmError
from dutypoint.domain.logbook import NewEntry, checked_note
from dutypoint.domain.messages import Message, Words
from dutypoint.store import changes, logbook, scope, stations
from dutypoint.store.database import Connection
from dutypoint.store.tables import alarm as table
from dutypoint.store.tables import station

LONGEST_SNOOZE = timedelta(days=366)  # until the next year's budget; a slip of the pen must not silence it for good
_PLAIN = [column.name for column in table.c if column.name in Alarm.model_fields]
_OPEN = table.c.closed.is_(None)
_UNSEEN_SPILL = (table.c.kind == "overflow") & table.c.live & table.c.acknowledged.is_(None) & table.c.outcome.is_(None)
_HAS_SILENT = sa.func.cardinality(table.c.silent) > 0
_IN_USE = ~sa.exists().where(station.c.id == table.c.station_id, station.c.retired_at.is_not(None))


class _Details(BaseModel):
    evidence: list[Words]
    action: Words | None
    steps: list[Step]
    parts: dict[str, AlarmPart]
    known: Known
    easing: bool


def save(connection: Connection, alarm: Alarm) -> None:
    """A new one gets its number."""
    details = _Details(**{name: getattr(alarm, name) for name in _Details.model_fields})
    row = {name: getattr(alarm, name) for name in _PLAIN} | {"station_id": alarm.station, "details": details}
    if scope.regions(connection) is not None:
        del row["stations"], row["silent"]  # of which this connection has seen only some
    if alarm.number:
        connection.execute(table.update().where(table.c.id == alarm.number), row)
    else:
        alarm.number = connection.execute(table.insert().returning(table.c.id), row).scalar_one()


def drop(connection: Connection, alarm: Alarm) -> None:
    connection.execute(table.delete().where(table.c.id == alarm.number))


def get(connection: Connection, number: int, lock: bool = False) -> Alarm:
    if not 0 < number < 2**31 or not (found := _select(connection, table.c.id == number, lock=lock)):
        raise UnknownAlarmError(
            Message("there is no alarm {number:d}; see `dutypoint alarms list --all`", number=number)
        )
    return found[0]


def listed(
    connection: Connection, everything: bool = False, station_id: str | None = None, limit: int | None = None
) -> list[Alarm]:
    """The open ones or all, newest first."""
    if station_id is not None:
        stations.source_of(connection, station_id)  # for its error
    return _select(connection, sa.true() if everything else _OPEN & _IN_USE, _about(station_id), limit=limit)


def pressing(connection: Connection, station_id: str | None = None) -> list[Alarm]:
    """Those that are open, and the spills that nobody has seen."""
    return _select(connection, _OPEN | _UNSEEN_SPILL, _IN_USE, _about(station_id))


def opened_since(connection: Connection, since: datetime) -> list[Alarm]:
    return _select(connection, table.c.opened >= since)


def answered_but_going_on(connection: Connection, since: datetime) -> list[Alarm]:
    """Those that someone closed, and that have had a sign since some time or still have silent stations."""
    going_on = sa.case((table.c.kind == "no_data", _HAS_SILENT), else_=table.c.last_sign >= since)
    return _select(connection, table.c.answered.is_not(None), going_on)


def to_follow(connection: Connection, station_id: str, since: datetime) -> list[Alarm]:
    """Those that a station's verdicts from some time on can bear on. They are locked."""
    recent = _OPEN | (table.c.last_sign >= since) | (table.c.closed >= since)
    return _select(connection, table.c.station_id == station_id, table.c.kind != "no_data", recent, lock=True)


def in_the_main_of(
    connection: Connection, station_ids: Sequence[str], region: str | None, since: datetime
) -> list[Alarm]:
    """The live alarms for the main, other than leaks, of those of some stations that are in a region."""
    near = sa.select(station.c.id).where(station.c.id.in_(station_ids), station.c.region.is_not_distinct_from(region))
    in_main = table.c.location == "main", table.c.cause != "leak", table.c.outcome.is_distinct_from("withdrawn")
    return _select(
        connection, table.c.station_id.in_(near), _IN_USE, table.c.live, table.c.last_sign >= since, *in_main
    )


def add_station(connection: Connection, number: int, station_id: str, turns_red: bool) -> None:
    """It is left for a later round if the alarm is in use, as two neighbours must not wait for each other."""
    if row := connection.execute(_query(table.c.id == number).with_for_update(skip_locked=True)).mappings().first():
        alarm = _alarm(row)
        alarm.stations += [station_id] * (station_id not in alarm.stations)
        if turns_red and not alarm.closed:
            alarm.state = "red"
            alarm.grow_worse()
        save(connection, alarm)


def of_silence(connection: Connection) -> list[Alarm]:
    """The alarms that have stations which were still silent when they were last looked at. They are locked."""
    return _select(connection, _HAS_SILENT, lock=True)


def fell_silent(connection: Connection, station_id: str, since: datetime) -> datetime | None:
    """When a station fell silent, if that was news and it lasted until some time at least."""
    own = table.c.kind == "no_data", table.c.live, _about(station_id), _HAS_SILENT | (table.c.last_sign >= since)
    found: datetime | None = connection.scalar(sa.select(sa.func.min(table.c.opened)).where(*own))
    return found


def to_tell_of(connection: Connection, since: datetime) -> list[Alarm]:
    """Those that may need a message and are not in use. They are locked, and the oldest is first."""
    untold = table.c.told.is_(None) & ((table.c.raised >= since) | _UNSEEN_SPILL)
    query = _query(table.c.live, _IN_USE, _OPEN | untold | (table.c.told != "closed"))
    rows = connection.execute(query.with_for_update(of=table, skip_locked=True)).mappings().all()
    return [_alarm(row) for row in reversed(rows)]


def acknowledge(connection: Connection, number: int, note: str, who: str, now: datetime) -> Alarm:
    alarm = get(connection, number, lock=True)
    if alarm.acknowledged and not note:
        return alarm
    what: Literal["noted", "acknowledged"] = "noted" if alarm.acknowledged else "acknowledged"
    alarm.acknowledged = alarm.acknowledged or now
    return _with_step(connection, alarm, Step(at=now, who=who, what=what, text=checked_note(note)))


def add_note(connection: Connection, number: int, note: str, who: str, now: datetime) -> Alarm:
    if not (text := checked_note(note)):
        raise InputError(Message("a note needs its text"))
    return _with_step(connection, get(connection, number, lock=True), Step(at=now, who=who, what="noted", text=text))


def snooze(connection: Connection, number: int, until: datetime | None, note: str, who: str, now: datetime) -> Alarm:
    """Without `until`, a snooze ends."""
    alarm = _whole(connection, number)
    if until and not now < until <= now + LONGEST_SNOOZE:
        raise InputError(Message("snooze until a moment that is still to come, and at most a year away"))
    if alarm.closed and not alarm.is_unseen_spill:
        raise InputError(Message("alarm {number:d} is closed already", number=number))
    alarm.snoozed_until, alarm.acknowledged = until, alarm.acknowledged or now
    return _with_step(
        connection, alarm, Step(at=now, who=who, what="snoozed" if until else "woken", text=checked_note(note))
    )


def close(connection: Connection, number: int, closing: Closing, who: str, now: datetime) -> Alarm:
    """One that has recovered by itself still takes its outcome. That goes into its station's logbook."""
    station_id = get(connection, number).station
    described = stations.load(connection, station_id, lock=True) if station_id else None
    alarm, note = _whole(connection, number), checked_note(closing.note)
    if alarm.outcome:
        raise InputError(Message("alarm {number:d} is closed already", number=number))
    if described and closing.found not in (possible := ["nothing", *causes_at(described.kind), "unknown"]):
        raise InputError(Message("say what was found: nothing, or one of {causes}", causes=possible[1:]))
    if closing.time and closing.time < alarm.opened:
        raise InputError(Message("that time is before the alarm opened; earlier work goes into the logbook itself"))
    alarm.outcome, alarm.found = ("nothing_found", None) if closing.found == "nothing" else ("confirmed", closing.found)
    alarm.answered, alarm.closed, alarm.acknowledged = now, alarm.closed or now, alarm.acknowledged or now
    alarm.snoozed_until, alarm.told = None, "closed"
    if described:
        at_a_pump = closing.work == "pump_work" and alarm.location in [pump.id for pump in described.pumps]
        entry = NewEntry(
            kind=closing.work,
            time=closing.time,
            pump=closing.pump or (alarm.location if at_a_pump else None),
            note=f"[alarm {number}: {closing.found}] {note}",
            cost=closing.cost,
        )
        logbook.add(connection, described.id, entry, who, now)
    elif closing.work != "note":
        raise InputError(Message("this alarm is of several stations; put work in the logbook of one of them"))
    return _with_step(connection, alarm, Step(at=now, who=who, what="closed", text=note))


def _whole(connection: Connection, number: int) -> Alarm:
    """Lock an alarm in order to silence it, which is for those who may see all its stations."""
    alarm = get(connection, number, lock=True)
    if alarm.stations != connection.scalar(sa.select(table.c.stations).where(table.c.id == number)):
        raise InputError(Message("this alarm also concerns other regions; ask someone whose rights cover them all"))
    return alarm


def _with_step(connection: Connection, alarm: Alarm, step: Step) -> Alarm:
    alarm.steps.append(step)
    save(connection, alarm)
    changes.record(connection, step.who, alarm.station, f"Alarm {alarm.number}: {step.what}", step.text or None)
    return alarm


def _about(station_id: str | None) -> Any:
    return sa.true() if station_id is None else table.c.stations.contains([station_id])


def _query(*conditions: Any) -> sa.Select[Any]:
    return sa.select(table).where(*conditions).order_by(table.c.opened.desc(), table.c.id.desc())


def _select(connection: Connection, *conditions: Any, lock: bool = False, limit: int | None = None) -> list[Alarm]:
    if (own := scope.ids(connection)) is not None:
        conditions += (table.c.station_id.in_(own) | (table.c.station_id.is_(None) & table.c.stations.overlap(own)),)
    query = _query(*conditions).limit(limit)
    found = [_alarm(row) for row in connection.execute(query.with_for_update() if lock else query).mappings()]
    return found if own is None else [alarm.among(set(own)) for alarm in found]


def _alarm(row: sa.RowMapping) -> Alarm:
    return Alarm(number=row["id"], station=row["station_id"], **{name: row[name] for name in _PLAIN}, **row["details"])
