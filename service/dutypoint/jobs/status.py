"""Results held against the clock, and summed up by region."""

from datetime import date, datetime, timedelta

from dutypoint.domain.clock import TOLERANCE, ClockFault
from dutypoint.domain.errors import InputError
from dutypoint.domain.formatting import spoken
from dutypoint.domain.messages import Message, sentences
from dutypoint.domain.results import Link, Regions, Status
from dutypoint.reporting.regions import summarise
from dutypoint.store import Connection, Database, clocks, links, progress, results

DEFAULT_PERIOD = timedelta(days=6)
_STATES = {"green": Message("green"), "orange": Message("orange"), "red": Message("red"), "unknown": Message("unknown")}


def statuses(database: Database, now: datetime, station_id: str | None = None) -> list[Status]:
    with database.transaction() as connection:
        return statuses_in(connection, now, station_id)


def statuses_in(
    connection: Connection, now: datetime, station_id: str | None = None, brief: bool = False
) -> list[Status]:
    return [status for status, _ in with_overviews(connection, now, station_id, brief)]


def with_overviews(
    connection: Connection, now: datetime, station_id: str | None = None, brief: bool = False
) -> list[tuple[Status, results.Overview]]:
    known, faults = links.read(connection), clocks.recent(connection, now)
    overviews = results.overviews(connection, station_id, and_its_main=True, brief=brief)
    behind = [one.id for one in overviews if one.pending_since and _is_old(one.last_sample, one, now)]
    logged = progress.last_logged(connection, behind) if behind else {}
    found = [(_status(one, known, faults.get(one.id, []), logged.get(one.id), now), one) for one in overviews]
    _join_shared_faults(found)
    return [pair for pair in found if station_id in (None, pair[1].id)]


def _join_shared_faults(found: list[tuple[Status, results.Overview]]) -> None:
    """If neighbours both have a fault in the main, it is taken to be one, in the part that they share.

    It is reported by the one that is worst off, or else by the first.
    """
    ailing = {
        status.station: (status, overview)
        for status, overview in found
        if status.state in ("orange", "red") and not status.maintenance_until and status.current.diagnosis
        if status.current.diagnosis.location == "main"
    }
    pairs = [(key, other) for key, (_, overview) in ailing.items() for other in overview.neighbours if other in ailing]
    for key, (status, _) in ailing.items():
        on_its_main = {key, *(other for pair in pairs if key in pair for other in pair)}
        first = min(on_its_main, key=lambda name: (ailing[name][0].state != "red", name))
        status.same_fault_as = None if first == key else first


def _is_old(sample: datetime | None, overview: results.Overview, now: datetime) -> bool:
    return sample is not None and (now - sample).total_seconds() > overview.stale_seconds


def _status(
    overview: results.Overview,
    known: dict[str, links.Report],
    faults: list[ClockFault],
    logged: datetime | None,
    now: datetime,
) -> Status:
    """`logged` is the time of its last sample, if its verdict is old and newer samples may await evaluation."""
    current, pending = overview.current, overview.pending_since is not None
    age = max((now - overview.last_sample).total_seconds(), 0) if overview.last_sample else None
    outdated = _is_old(overview.last_sample, overview, now)
    # Samples that are old on arrival do not count, or each delivery of a feed that lags would end its alert.
    waiting = logged is not None and not _is_old(logged, overview, now)
    reason = current.reason
    if age is not None and outdated:
        last = Message(
            "The last verdict, {state}, is on data of {age} ago.", state=_STATES[current.state], age=spoken(age)
        )
        since = Message("Newer data may await evaluation.") if pending else Message("No data has come in since.")
        reason = sentences([last, Message("Newer data is waiting to be computed.") if waiting else since])
    link = _link(overview, known.get(overview.endpoint or ""))
    if link and abs(offset := link.clock_offset_seconds or 0) > TOLERANCE:
        faults = [ClockFault(source="opcua_server", tag=None, offset_seconds=offset, seen=now), *faults]
    return Status(
        station=overview.id,
        kind=overview.kind,
        name=overview.name,
        region=overview.region,
        currency=overview.currency,
        state="unknown" if outdated else current.state,
        reason=reason,
        stale=outdated and not waiting,
        waiting=waiting,
        last_sample=overview.last_sample,
        age_seconds=age and round(age, 1),
        evaluated_at=overview.evaluated_at,
        pending=pending,
        link=link,
        last_known_state=overview.known_state,
        maintenance_until=overview.maintenance_until,
        current=current,
        clock_faults=faults,
        stale_after_seconds=overview.stale_seconds,
        retired_at=overview.retired_at,
        latitude=overview.latitude,
        longitude=overview.longitude,
    )


def _link(overview: results.Overview, report: links.Report | None) -> Link | None:
    if not overview.endpoint:
        return None
    report = report or links.Report(overview.endpoint, links.NO_COLLECTOR)
    return Link(
        endpoint=overview.endpoint,
        up=report.error is None,
        error=report.error,
        last_sample=report.last_sample,
        dropped_samples=report.dropped,
        bad_nodes=dict(sorted(report.bad_nodes.get(overview.id, {}).items())),
        limited_nodes=dict(sorted(report.limited_nodes.get(overview.id, {}).items())),
        clock_offset_seconds=report.clock_offset if report.error is None else None,
    )


def regions(database: Database, today: date, first: date | None = None, last: date | None = None) -> Regions:
    """By default over the last seven days that have results."""
    check_period(first, last)
    with database.transaction() as connection:
        last = last or max(results.latest_day(connection) or today, first or date.min)
        first = first or last - DEFAULT_PERIOD
        return summarise(results.fleet_days(connection, first, last), first, last)


def check_period(first: date | None, last: date | None) -> None:
    if any(day and not 1990 <= day.year <= 2200 for day in (first, last)):
        raise InputError(Message("dates must lie between 1990 and 2200"))
    if first and last and last < first:
        raise InputError(
            Message("the period ends ({last:date}) before it starts ({first:date})", first=first, last=last)
        )
