"""Alarms for want of data. Stations that fall silent together have one."""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime, timedelta

from dutypoint.domain.alarms import Alarm
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Status
from dutypoint.jobs.status import statuses_in
from dutypoint.reporting.spells import NEWS
from dutypoint.store import Database, alarms, locks, progress

_TOGETHER = timedelta(hours=1)  # stations whose data stops or returns within this have one cause
_NEARLY_STALE = 0.5  # of the age at which it is; a dead link stops some stations a little later than others
_ADVICE = Message("Check the telemetry, and the link or the export that feeds dutypoint.")

Fleet = Mapping[str, Status]


def watch_silence(database: Database) -> None:
    """Bring the stored alarms in step with the clock."""
    now = datetime.now(UTC)
    with database.transaction() as connection:
        if not locks.take(connection, locks.Lock.SILENCE, wait=False):
            return
        # Before the statuses, or a station that is evaluated between the two would seem silent.
        with_news = progress.with_news(connection)
        fleet = {status.station: status for status in statuses_in(connection, now)}
        before = {alarm.number: alarm for alarm in alarms.of_silence(connection)}
        for alarm in follow_silence(list(before.values()), fleet, with_news, now):
            if alarm.closed and not (alarm.live or alarm.steps):
                alarms.drop(connection, alarm)  # history was being loaded
            elif alarm != before.get(alarm.number):
                alarms.save(connection, alarm)


def follow_silence(before: list[Alarm], fleet: Fleet, with_news: Collection[str], now: datetime) -> list[Alarm]:
    """Return the alarms that had silent stations as they are now, and any new ones.

    Stations `with_news` have later samples than their status knows of, so they get none.
    """
    followed = [alarm.model_copy(deep=True) for alarm in before]
    followed += [rest for alarm in followed if (rest := _drop_those_that_send(alarm, fleet, now))]
    for name, status in fleet.items():
        if status.stale and name not in with_news and not any(name in alarm.silent for alarm in followed):
            _add(status, followed, fleet, with_news, now)
    for alarm in followed:
        if alarm.silent:
            alarm.station = alarm.stations[0] if len(alarm.stations) == 1 else None
    return followed


def _drop_those_that_send(alarm: Alarm, fleet: Fleet, now: datetime) -> Alarm | None:
    """Close it when all are back. When most have been back for a while, return a new alarm for the rest."""
    watched = [name for name in alarm.silent if name in fleet]
    silent = [name for name in watched if fleet[name].stale or (len(alarm.stations) > 1 and _waits(fleet[name]))]
    if silent != alarm.silent:
        alarm.silent, alarm.last_sign = silent, now
    if alarm.closed:
        return None
    if not silent:
        alarm.closed = now
        if not watched:  # they were retired, which is no recovery
            alarm.outcome, alarm.told = "withdrawn", "closed"
    elif 2 * len(silent) <= len(alarm.stations) and now - alarm.last_sign >= _TOGETHER and not alarm.is_snoozed(now):
        alarm.closed, alarm.silent = alarm.last_sign, []
        alarm.stations = [name for name in alarm.stations if name not in silent]
        rest = _opened(silent, alarm.opened, now, alarm.live)
        rest.acknowledged = alarm.acknowledged
        return rest
    return None


def _add(status: Status, alarms_so_far: list[Alarm], fleet: Fleet, with_news: Collection[str], now: datetime) -> None:
    link = status.link.endpoint if status.link and not status.link.up else None

    def alike(other: Status) -> bool:
        """A station that was silent before a link went down has a fault of its own."""
        same_link = link is None or other.link is None or other.link.endpoint == link
        slack = timedelta(seconds=(other.stale_after_seconds or 0) if link and other.link else 0)
        return same_link and abs((status.last_sample or now) - (other.last_sample or now)) <= max(_TOGETHER, slack)

    for alarm in alarms_so_far:
        if not alarm.closed and any(alike(fleet[name]) for name in alarm.silent):
            if len(alarm.stations) == 1 or status.region not in {fleet[name].region for name in alarm.silent}:
                alarm.grow_worse()
            alarm.stations, alarm.silent = (sorted({*own, status.station}) for own in (alarm.stations, alarm.silent))
            return
    left_out = {*with_news, *(name for alarm in alarms_so_far for name in alarm.silent)}
    members = [name for name, one in fleet.items() if name not in left_out and _waits(one) and alike(one)]
    since = status.last_sample or now
    overdue = now - since - timedelta(seconds=status.stale_after_seconds or 0)
    alarms_so_far.append(_opened(members or [status.station], since, now, live=overdue <= NEWS))
    alarms_so_far[-1].evidence = [Message("The OPC UA link {name} is down.", name=link)] if link else []


def _opened(members: list[str], since: datetime, now: datetime, live: bool) -> Alarm:
    alarm = Alarm(station=None, kind="no_data", state="orange", opened=since, last_sign=now, raised=now, action=_ADVICE)
    alarm.stations, alarm.silent, alarm.live = list(members), list(members), live
    return alarm


def _waits(status: Status) -> bool:
    return (status.age_seconds or 0) > _NEARLY_STALE * (status.stale_after_seconds or 0)
