"""Alarms and their track record, for programs."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Query, Request

from dutypoint.api.context import ServiceDep
from dutypoint.api.problems import documented
from dutypoint.domain.alarms import Alarm, Closing, Remark, Snooze, TrackRecord
from dutypoint.jobs.alarms import record
from dutypoint.store import alarms

router = APIRouter(responses=documented(400, 404))


@router.get("/alarms", summary="The open alarms, newest first")
def list_alarms(
    service: ServiceDep,
    everything: Annotated[bool, Query(alias="all", description="Also those that are closed")] = False,
    station: str | None = None,
) -> list[Alarm]:
    with service.database.transaction() as connection:
        return alarms.listed(connection, everything, station)


@router.get("/alarms/{number}", summary="One alarm")
def one_alarm(service: ServiceDep, number: int) -> Alarm:
    with service.database.transaction() as connection:
        return alarms.get(connection, number)


@router.post("/alarms/{number}/acknowledge", summary="Say that someone is on it")
def acknowledge(service: ServiceDep, request: Request, number: int, remark: Remark | None = None) -> Alarm:
    with service.database.transaction() as connection:
        return alarms.acknowledge(
            connection, number, remark.note if remark else "", request.state.who, datetime.now(UTC)
        )


@router.post("/alarms/{number}/note", summary="Add a note")
def note(service: ServiceDep, request: Request, number: int, remark: Remark) -> Alarm:
    with service.database.transaction() as connection:
        return alarms.add_note(connection, number, remark.note, request.state.who, datetime.now(UTC))


@router.post("/alarms/{number}/snooze", summary="Keep it quiet until a moment")
def snooze(service: ServiceDep, request: Request, number: int, asked: Snooze) -> Alarm:
    with service.database.transaction() as connection:
        return alarms.snooze(connection, number, asked.until, asked.note, request.state.who, datetime.now(UTC))


@router.post("/alarms/{number}/close", summary="Close it with what was found")
def close(service: ServiceDep, request: Request, number: int, closing: Closing) -> Alarm:
    with service.database.transaction() as connection:
        return alarms.close(connection, number, closing, request.state.who, datetime.now(UTC))


@router.get("/track-record", summary="How the alarms ended")
def track_record(service: ServiceDep, anonymous: bool = False) -> TrackRecord:
    with service.database.transaction(snapshot=True) as connection:
        return record(connection, anonymous)
