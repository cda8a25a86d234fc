"""Adds the signs of one evaluation to a station's alarms."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta

from dutypoint.domain.alarms import Alarm
from dutypoint.reporting.spells import NEWS, Sign, follow
from dutypoint.station import Station
from dutypoint.store import Connection, alarms, deliveries, logbook, stations

_LOOKS_BACK = timedelta(days=7)  # further than an alarm can open again
_AT_ONE_TIME = timedelta(days=1)  # of two neighbours, one may show a loss a day before the other


def follow_alarms(connection: Connection, station: Station, signs: Sequence[Sign], first: date, anew: bool) -> None:
    """`first` is the first day that was judged, and `anew` whether any of those had been judged when it was over."""
    now = datetime.now(UTC)
    since = datetime.combine(max(first, date.min + 2 * _LOOKS_BACK), time(), UTC) - _LOOKS_BACK
    before = alarms.to_follow(connection, station.id, since)
    if not before and not any(sign.day for sign in signs):
        return
    signs = _without_those_of_a_neighbour(connection, station, signs, before, since)
    news = max(NEWS, timedelta(seconds=station.stale_seconds(deliveries.usual_wait(connection, station.id))))
    work = [entry.time for entry in logbook.entries(connection, [station.id])[station.id] if entry.kind != "note"]
    stored = {alarm.number: alarm for alarm in before}
    for alarm in follow(station.id, before, signs, first if anew else None, now, news, work):
        if alarm.outcome == "withdrawn" and not (alarm.told or alarm.steps):
            alarms.drop(connection, alarm)  # nobody has heard of it
        elif alarm != stored.get(alarm.number):
            alarms.save(connection, alarm)


def _without_those_of_a_neighbour(
    connection: Connection, station: Station, signs: Sequence[Sign], own: list[Alarm], since: datetime
) -> Sequence[Sign]:
    """A fault in the main that a neighbour has an alarm for, which is as grave, is that same fault."""
    if not any(sign.fault and sign.fault.location == "main" for sign in signs):
        return signs
    neighbours = [*station.neighbours, *stations.joined_by(connection, station.id)]
    theirs = alarms.in_the_main_of(connection, neighbours, since) if neighbours else []

    def covering(found: list[Alarm], sign: Sign) -> list[Alarm]:
        return [
            one
            for one in found
            if one.opened - _AT_ONE_TIME <= sign.end and sign.start <= (one.closed or sign.end) + _AT_ONE_TIME
        ]

    kept, joined = [], set[int]()
    for sign in signs:
        is_in_main = sign.day and sign.fault and sign.fault.location == "main"
        same = [one for one in covering(theirs, sign) if sign.day and (one.state, sign.day.state) != ("orange", "red")]
        if is_in_main and same and not covering([one for one in own if one.kind == "condition"], sign):
            joined |= {same[0].number} if station.id not in same[0].stations else set()
        else:
            kept.append(sign)
    for number in joined:
        alarms.add_station(connection, number, station.id)
    return kept
