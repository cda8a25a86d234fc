"""Keeps the alarms in step with the verdicts and with the clock, and sums up how they ended."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta, tzinfo

from dutypoint.domain.alarms import Alarm, TrackRecord
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Status
from dutypoint.jobs.reporting import logbook_of
from dutypoint.jobs.status import statuses_in
from dutypoint.reporting.spells import NEWS
from dutypoint.reporting.track_record import Case, track_record, with_their_work
from dutypoint.store import Connection, Database, alarms, locks, logbook, stations

_REST = timedelta(days=30)  # for which the service may have stood still
_TOGETHER = timedelta(hours=1)  # stations whose data stops within this have one cause
_NEARLY_STALE = 0.5  # of the age at which it is; a dead link stops some stations a little later than others
_ADVICE = Message("Check the telemetry, and the link or the export that feeds dutypoint.")


def watch_silence(database: Database) -> None:
    """Open one alarm for the stations that fell silent together, and close it when they all send again."""
    now = datetime.now(UTC)
    with database.transaction() as connection:
        if not locks.take(connection, locks.Lock.SILENCE, wait=False):
            return
        fleet = {status.station: status for status in statuses_in(connection, now)}
        going_on = alarms.of_silence(connection, now - _REST)
        before = {alarm.number: alarm.model_copy(deep=True) for alarm in going_on}
        for alarm in going_on:
            _drop_those_that_send(alarm, fleet, now)
        for status in fleet.values():
            if status.stale and not status.pending and not any(status.station in _silent(one) for one in going_on):
                _add(status, going_on, fleet, now)
        for alarm in going_on:
            alarm.station = alarm.stations[0] if len(alarm.stations) == 1 and alarm.stations[0] in fleet else None
            if alarm.closed and not (alarm.live or alarm.steps):
                alarms.drop(connection, alarm)  # history was being loaded
            elif alarm != before.get(alarm.number):
                alarms.save(connection, alarm)


def _silent(alarm: Alarm) -> list[str]:
    return alarm.stations if not alarm.closed or (alarm.answered and alarm.last_sign > alarm.closed) else []


def _drop_those_that_send(alarm: Alarm, fleet: dict[str, Status], now: datetime) -> None:
    def is_silent(status: Status | None) -> bool:
        return bool(status and (status.stale or (_waits(status) and len(alarm.stations) > 1)))

    if silent := [name for name in alarm.stations if is_silent(fleet.get(name))]:
        alarm.stations = silent
        if (
            alarm.answered and _silent(alarm) and now - alarm.last_sign > _TOGETHER
        ):  # it stays closed for as long as this silence lasts
            alarm.last_sign = now
    elif alarm.answered:
        alarm.last_sign = min(alarm.last_sign, alarm.closed or now)
    else:
        alarm.closed = alarm.last_sign = now


def _waits(status: Status) -> bool:
    return (status.age_seconds or 0) > _NEARLY_STALE * (status.stale_after_seconds or 0)


def _add(status: Status, going_on: list[Alarm], fleet: dict[str, Status], now: datetime) -> None:
    def alike(other: Status) -> bool:
        if status.link and other.link and not status.link.up:
            return status.link.endpoint == other.link.endpoint
        return abs((status.last_sample or now) - (other.last_sample or now)) <= _TOGETHER

    for alarm in going_on:
        if not alarm.closed and any(alike(fleet[name]) for name in alarm.stations):
            alarm.stations = sorted([*alarm.stations, status.station])
            return
    taken = {name for alarm in going_on for name in _silent(alarm)}
    members = [
        name
        for name, other in fleet.items()
        if name not in taken and not other.pending and _waits(other) and alike(other)
    ]
    since = status.last_sample or now
    overdue = now - since - timedelta(seconds=status.stale_after_seconds or 0)
    alarm = Alarm(station=None, kind="no_data", state="orange", opened=since, last_sign=now, raised=now, action=_ADVICE)
    alarm.stations, alarm.live = members, overdue <= NEWS
    if status.link and not status.link.up:
        alarm.evidence = [Message("The OPC UA link {name} is down.", name=status.link.endpoint)]
    going_on.append(alarm)


def zone_of(connection: Connection, number: int) -> tzinfo:
    """That of an alarm's first station."""
    own = stations.some(connection, alarms.get(connection, number).stations[:1])
    return next((station.zone for station in own.values()), UTC)


def record(connection: Connection, anonymous: bool = False) -> TrackRecord:
    """Of all alarms but those that were withdrawn."""
    by_station = defaultdict[str | None, list[Alarm]](list)
    for alarm in alarms.listed(connection, everything=True):
        by_station[alarm.station] += [alarm] * (alarm.outcome != "withdrawn")
    cases = [Case(alarm, "", []) for alarm in by_station.pop(None, [])]
    logged = logbook.entries(connection, list(filter(None, by_station)))
    for name in filter(None, by_station):
        entries = logbook_of(connection, name).entries if logged[name] else []
        cases += with_their_work(by_station[name], stations.load(connection, name).region or "", entries)
    return track_record(cases, anonymous)
