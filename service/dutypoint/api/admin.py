"""The part of the API that changes how stations are watched."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import PlainTextResponse
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from dutypoint.api.context import ServiceDep, body_of
from dutypoint.api.problems import documented
from dutypoint.api.routes import Id
from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Words
from dutypoint.station import parse_station
from dutypoint.station.document import decode_text
from dutypoint.store import changes, imports, maintenance, stations

router = APIRouter()
_YAML = {"requestBody": {"required": True, "content": {"application/yaml": {"schema": {"type": "object"}}}}}


class Saved(BaseModel):
    station: str
    change: stations.Change
    warnings: Annotated[list[Words], Field(exclude_if=lambda said: not said)] = []


class Plan(BaseModel):
    model_config = ConfigDict(extra="forbid")

    start: Annotated[AwareDatetime | None, Field(description="Now, if left out")] = None
    end: AwareDatetime
    reason: str


@router.get(
    "/stations/{id}/file", summary="A station's file", response_class=PlainTextResponse, responses=documented(404)
)
def station_file(service: ServiceDep, id: Id) -> str:
    with service.database.transaction() as connection:
        return stations.source_of(connection, id)


@router.put("/stations/{id}/file", summary="Add or update a station", openapi_extra=_YAML, responses=documented(413))
def save_station(service: ServiceDep, request: Request, id: Id, body: Annotated[bytes, Depends(body_of)]) -> Saved:
    text = decode_text(body, "the station file")
    station = parse_station(text, "the station file")
    if station.id != id:
        raise InputError(f"the file is of station '{station.id}'; send it to that station's address")
    with service.database.transaction() as connection:
        change = stations.save(connection, station, text, request.state.who)
        return Saved(station=id, change=change, warnings=list(stations.remarks(connection, station)))


@router.get("/imports", summary="The imported files, newest first", responses=documented(404))
def list_imports(
    service: ServiceDep, station: str | None = None, limit: Annotated[int, Query(ge=1, le=10_000)] = 100
) -> list[imports.Import]:
    with service.database.transaction() as connection:
        return imports.latest(connection, station, limit)


@router.post("/imports/{number}/undo", summary="Undo an import")
def undo_import(service: ServiceDep, request: Request, number: int) -> imports.Undone:
    with service.database.transaction() as connection:
        return imports.undo(connection, number, request.state.who)


@router.get("/maintenance", summary="Maintenance that is under way or planned")
def list_maintenance(service: ServiceDep) -> list[maintenance.Maintenance]:
    with service.database.transaction() as connection:
        return maintenance.ahead(connection)


@router.post("/stations/{id}/maintenance", summary="Declare maintenance", responses=documented(400, 404))
def declare_maintenance(service: ServiceDep, request: Request, id: Id, plan: Plan) -> maintenance.Maintenance:
    with service.database.transaction() as connection:
        return maintenance.declare(
            connection, id, plan.start or datetime.now(UTC), plan.end, plan.reason, request.state.who
        )


@router.delete("/maintenance/{number}", summary="End or withdraw maintenance", status_code=204)
def end_maintenance(service: ServiceDep, request: Request, number: int) -> None:
    with service.database.transaction() as connection:
        maintenance.end_now(connection, number, request.state.who)


@router.get("/changes", summary="Who changed what, newest first", responses=documented(404))
def list_changes(
    service: ServiceDep, station: str | None = None, limit: Annotated[int, Query(ge=1, le=10_000)] = 100
) -> list[changes.Change]:
    with service.database.transaction() as connection:
        if station is not None:
            stations.source_of(connection, station)
        return changes.latest(connection, station, limit)
