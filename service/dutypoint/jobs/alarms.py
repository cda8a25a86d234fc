"""What pages and commands ask about alarms: whose clock counts, and how they ended."""

from collections import defaultdict
from datetime import UTC, tzinfo

from dutypoint.domain.alarms import Alarm, TrackRecord
from dutypoint.jobs.reporting import logbook_of
from dutypoint.reporting.track_record import Case, track_record, with_their_work
from dutypoint.store import Connection, alarms, logbook, stations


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
