"""Version 1 of the API."""

from datetime import UTC, date, datetime
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request

from dutypoint.api.bodies import QuickJsonRoute
from dutypoint.api.context import ServiceDep
from dutypoint.api.problems import documented
from dutypoint.domain.results import History, Regions, Status
from dutypoint.ingest.push import Push, read_push
from dutypoint.ingest.routing import Routing
from dutypoint.jobs import status
from dutypoint.jobs.importing import FleetReport, ImportReport, store_intake, store_routed
from dutypoint.store import results, stations

router = APIRouter(route_class=QuickJsonRoute)
Id = Annotated[str, Path(description="The `id` of the station file")]
First = Annotated[date | None, Query(alias="from", description="The first local date")]
Last = Annotated[date | None, Query(alias="to", description="The last local date")]


@router.get("/stations", summary="The status of every station")
def list_stations(service: ServiceDep) -> list[Status]:
    return status.statuses(service.database, datetime.now(UTC))


@router.get("/stations/{id}/status", summary="The status of one station", responses=documented(404))
def station_status(service: ServiceDep, id: Id) -> Status:
    return status.statuses(service.database, datetime.now(UTC), id)[0]


@router.get("/stations/{id}/history", summary="A station's verdict on each day", responses=documented(404))
def station_history(service: ServiceDep, id: Id, first: First = None, last: Last = None) -> History:
    status.check_period(first, last)
    with service.database.transaction(snapshot=True) as connection:
        return results.history(connection, id, first, last)


@router.post("/stations/{id}/samples", summary="Store samples", responses=documented(400, 404, 413))
def push_samples(service: ServiceDep, id: Id, push: Push) -> ImportReport:
    """A 200 answer means that the samples are committed, all but those that it lists as rejected."""
    with service.database.transaction() as connection:
        intake = read_push(push, stations.load(connection, id), datetime.now(UTC))
        report = store_intake(connection, id, intake)
    intake.require_samples()  # after the commit: a sender may ignore the answer, so the owner is told of its clock
    return report


@router.post("/samples", summary="Store samples of any stations, by their tags", responses=documented(400, 413))
def push_by_tag(service: ServiceDep, request: Request, push: Push) -> FleetReport:
    """For a token that is limited to some stations, the tags of the others are unknown."""
    allowed = request.state.caller.stations
    with service.database.transaction() as connection:
        routing = Routing([one for one in stations.in_use(connection) if not allowed or one.id in allowed])
        routed = routing.routed([read_push(push, routing.as_one(routing.stations), datetime.now(UTC))])
        report = store_routed(connection, routing, routed)
    report.require_samples()
    return report


@router.get("/regions", summary="Volume-weighted PIs per region and for the fleet")
def regions(service: ServiceDep, first: First = None, last: Last = None) -> Regions:
    """By default over the last seven days that have results."""
    return status.regions(service.database, datetime.now(UTC).date(), first, last)
