"""The logbook, for programs and for the form on a station's page."""

from datetime import UTC, datetime

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from dutypoint.api.context import FormDep, ServiceDep
from dutypoint.api.pages import station_page
from dutypoint.api.problems import documented
from dutypoint.api.routes import Id
from dutypoint.api.visit import VisitDep
from dutypoint.domain.errors import InputError, UnknownStationError
from dutypoint.domain.logbook import KINDS, Entry, Logbook, NewEntry, parse_cost
from dutypoint.domain.messages import Message
from dutypoint.jobs.reporting import logbook_of
from dutypoint.station import Station
from dutypoint.store import logbook, stations
from dutypoint.web.render import url

router = APIRouter()
forms = APIRouter(include_in_schema=False)


@router.get(
    "/stations/{id}/logbook", summary="A station's logbook, with what each action did", responses=documented(404)
)
def read_logbook(service: ServiceDep, id: Id) -> Logbook:
    with service.database.transaction(snapshot=True) as connection:
        return logbook_of(connection, id)


@router.post("/stations/{id}/logbook", summary="Record work or a note", responses=documented(400, 404))
def add_entry(service: ServiceDep, request: Request, id: Id, entry: NewEntry) -> Entry:
    """Sending the same entry again, with its `time`, adds nothing."""
    with service.database.transaction() as connection:
        added = logbook.add(connection, id, entry, request.state.who, datetime.now(UTC))
        return next(entry for entry in logbook_of(connection, id).entries if entry.id == added.id)


@router.delete("/logbook/{number}", summary="Remove a logbook entry", status_code=204)
def remove_entry(service: ServiceDep, request: Request, number: int) -> None:
    with service.database.transaction() as connection:
        logbook.remove(connection, number, request.state.who)


@forms.post("/stations/{id}/logbook")
def add_by_form(service: ServiceDep, visit: VisitDep, id: str, typed: FormDep) -> Response:
    first, last = visit.dates()
    try:
        with service.database.transaction() as connection:
            new = _from_form(typed, stations.load(connection, id))
            entry = logbook.add(connection, id, new, visit.request.state.who, datetime.now(UTC))
    except UnknownStationError:
        raise
    except InputError as error:
        return station_page(service, visit, id, error.message, typed)
    return RedirectResponse(f"{url(f'/stations/{id}', first=first, last=last)}#entry-{entry.id}", 303)


@forms.post("/logbook/{number}/remove")
def remove_by_form(service: ServiceDep, request: Request, number: int) -> Response:
    with service.database.transaction() as connection:
        entry = logbook.remove(connection, number, request.state.who)
    return RedirectResponse(f"{url(f'/stations/{entry.station}')}#logbook", 303)


def _from_form(typed: dict[str, str], station: Station) -> NewEntry:
    if typed.get("kind") not in KINDS:
        raise InputError(Message("choose what was done"))
    try:
        time = datetime.fromisoformat(typed.get("time", "")[:16]).replace(tzinfo=station.zone)
    except ValueError:
        raise InputError(Message("give the time like 2025-03-31 14:30")) from None
    cost = parse_cost(typed.get("cost", ""))
    return NewEntry(
        kind=typed["kind"], time=time, pump=typed.get("pump") or None, note=typed.get("note", ""), cost=cost
    )
