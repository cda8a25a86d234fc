"""The pages on which alarms are worked off, and those of the track record and the messages."""

from datetime import UTC, datetime, tzinfo

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import RedirectResponse

from dutypoint.api.context import FormDep, Service, ServiceDep
from dutypoint.api.visit import Visit, VisitDep, attachment
from dutypoint.domain.alarms import causes_at, closing_from
from dutypoint.domain.errors import InputError, UnknownAlarmError
from dutypoint.domain.messages import Message, Words
from dutypoint.jobs.alarms import record, zone_of
from dutypoint.jobs.export import record_rows
from dutypoint.store import alarms, maintenance, notifications, stations
from dutypoint.web import downloads
from dutypoint.web.render import url

router = APIRouter(include_in_schema=False)
_LISTED = 100  # of those that are over


@router.get("/alarms")
def listed(service: ServiceDep, visit: VisitDep, station: str = "") -> Response:
    now = datetime.now(UTC)
    with service.database.transaction(snapshot=True) as connection:
        latest = alarms.listed(connection, True, station or None, _LISTED)
        pressing = sorted(alarms.pressing(connection, station or None), key=lambda alarm: alarm.need(now))
        over = [alarm for alarm in latest if alarm not in pressing]
        fleet = stations.some(connection, (name for alarm in (*pressing, *over) for name in alarm.stations))
        failing = notifications.counts(connection)[1]
    return visit.page(
        "alarms.html", pressing=pressing, over=over, fleet=fleet, now=now, station=station, failing=failing
    )


@router.get("/alarms/{number}")
def one(service: ServiceDep, visit: VisitDep, number: int) -> Response:
    return _page(service, visit, number, {})


@router.post("/alarms/{number}/{action}")
def act(service: ServiceDep, visit: VisitDep, number: int, action: str, typed: FormDep) -> Response:
    now, note = datetime.now(UTC), typed.get("note", "")
    try:
        with service.database.transaction() as connection:
            zone = zone_of(connection, number)
            if action == "acknowledge":
                alarms.acknowledge(connection, number, note, visit.who, now)
            elif action == "note":
                alarms.add_note(connection, number, note, visit.who, now)
            elif action == "snooze":
                until = None if typed.get("end") else _moment(typed.get("until", ""), zone)
                alarms.snooze(connection, number, until, note, visit.who, now)
            elif action == "close":
                time = _moment(typed["time"], zone) if typed.get("time") else None
                found, work, pump, cost = (typed.get(name, "") for name in ("found", "work", "pump", "cost"))
                alarms.close(
                    connection, number, closing_from(found, work or "note", pump, cost, time, note), visit.who, now
                )
            else:
                raise HTTPException(404)
    except UnknownAlarmError:
        raise
    except InputError as error:
        return _page(service, visit, number, typed | {"action": action}, error.message)
    return RedirectResponse(url(f"/alarms/{number}"), 303)


@router.post("/stations/{id}/maintenance")
def plan(service: ServiceDep, visit: VisitDep, id: str, typed: FormDep) -> Response:
    with service.database.transaction() as connection:
        zone = stations.load(connection, id).zone
        if (number := typed.get("number", "")[:9]).isdecimal():
            maintenance.end_now(connection, int(number), visit.who)
        else:
            start, end = (_moment(typed.get(name, ""), zone) for name in ("start", "end"))
            maintenance.declare(connection, id, start, end, typed.get("reason", ""), visit.who)
    return RedirectResponse(f"{url(f'/stations/{id}')}#maintenance", 303)


@router.get("/track-record")
def track_record(service: ServiceDep, visit: VisitDep) -> Response:
    with service.database.transaction(snapshot=True) as connection:
        return visit.page("track_record.html", record=record(connection))


@router.get("/track-record.csv")
def track_record_table(service: ServiceDep, visit: VisitDep, anonymous: bool = False) -> Response:
    with service.database.transaction(snapshot=True) as connection:
        rows = downloads.as_csv(record_rows(record(connection, anonymous)), visit.lang)
    return Response(rows, media_type="text/csv", headers=attachment("track-record.csv"))


@router.get("/messages")
def messages(service: ServiceDep, visit: VisitDep) -> Response:
    with service.database.transaction() as connection:
        return visit.page("messages.html", messages=notifications.latest(connection, _LISTED))


@router.post("/messages/discard")
def discard(service: ServiceDep, typed: FormDep) -> Response:
    with service.database.transaction() as connection:
        notifications.discard(connection, "".join(filter(str.isalnum, typed.get("receiver", ""))))
    return RedirectResponse(url("/messages"), 303)


def _page(service: Service, visit: Visit, number: int, typed: dict[str, str], complaint: Words = "") -> Response:
    with service.database.transaction(snapshot=True) as connection:
        alarm = alarms.get(connection, number)
        fleet = stations.some(connection, alarm.stations)
    station = fleet.get(alarm.station or "")
    causes = causes_at(station.kind) if station and alarm.kind != "no_data" else []
    context = {"alarm": alarm, "fleet": fleet, "station": station, "causes": causes, "now": datetime.now(UTC)}
    return visit.about(fleet.values()).page(
        "alarm.html", 422 if complaint else 200, typed=typed, complaint=complaint, **context
    )


def _moment(text: str, zone: tzinfo) -> datetime:
    try:
        return datetime.fromisoformat(text[:16]).replace(tzinfo=zone)
    except ValueError:
        raise InputError(Message("give the time like 2025-03-31 14:30")) from None
