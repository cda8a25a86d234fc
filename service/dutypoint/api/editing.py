"""The page on which a station is edited: its file, its changes, its baseline, its bad stretches, and its name."""

import re
from collections.abc import Callable
from datetime import datetime
from hashlib import sha256
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import RedirectResponse

from dutypoint.api.context import FormDep, Service, ServiceDep
from dutypoint.api.visit import Visit, VisitDep
from dutypoint.domain.errors import InputError, UnknownStationError
from dutypoint.domain.messages import Message, Words
from dutypoint.jobs.preview import Preview, preview
from dutypoint.jobs.status import statuses_in
from dutypoint.station import Station, parse_station
from dutypoint.station.document import Document, decode_text
from dutypoint.station.writing import PINNED, with_item, with_key
from dutypoint.store import Connection, bad_stretches, lifecycle, reporting, stations
from dutypoint.web.charts.trends import day_picker
from dutypoint.web.render import url

router = APIRouter(include_in_schema=False)
Form = dict[str, str]
_WELL = ("stop_level_m", "start_level_m", "high_level_m", "overflow_level_m", "area_m2")
_PUMP = {"out": {"in_service": "false"}, "back": {"in_service": "true"}, "replaced": {"replaced": "true"}}


@router.get("/stations/{id}/edit")
def edit(service: ServiceDep, visit: VisitDep, id: str) -> Response:
    with service.database.transaction() as connection:
        may = visit.may_configure and visit.about([stations.load(connection, id)]).may_configure
    return _page(service, visit, id, {}) if may else visit.needs_admin()


@router.post("/stations/{id}/edit/{action}")
def act(service: ServiceDep, visit: VisitDep, id: str, action: str, typed: FormDep) -> Response:
    """An edit of the file is shown with its effect, and stored only by `save`."""
    if action not in (*_EDITS, *_ACTIONS):
        raise HTTPException(404)
    try:
        with service.database.transaction() as connection:
            source = stations.source_of(connection, id, lock=action == "save")
            if action in _ACTIONS:
                target = _ACTIONS[action](connection, id, typed, visit.who)
            else:
                typed.setdefault("digest", _digest(source))
                typed["text"] = text = _EDITS[action](source, typed)
                shown = preview(connection, _parsed(text, id), text)
    except UnknownStationError:
        raise
    except InputError as error:
        return _page(service, visit, id, typed, complaint=error.message)
    if action in _EDITS:
        return _page(service, visit, id, typed, shown=shown)
    service.scheduler.soon("evaluate")
    return RedirectResponse(target, 303)


def _page(
    service: Service, visit: Visit, station_id: str, typed: Form, shown: Preview | None = None, complaint: Words = ""
) -> Response:
    with service.database.transaction(snapshot=True) as connection:
        source, station = stations.source_of(connection, station_id), stations.load(connection, station_id)
        days = reporting.summaries(connection, [station_id])[station_id]
        return visit.page(
            "edit.html",
            422 if complaint else 200,
            station=station,
            typed={"text": source, "digest": _digest(source)} | typed,
            shown=shown,
            complaint=complaint,
            remarks=stations.remarks(connection, station),
            picker=day_picker(days, station.timezone, visit.lang) if days else None,
            marks=bad_stretches.of_station(connection, station_id),
            retired=statuses_in(connection, datetime.now(station.zone), station_id)[0].retired_at,
            well_keys=_WELL,
        )


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def _parsed(text: str, station_id: str) -> Station:
    station = parse_station(decode_text(text.encode(), "station.yaml"), "station.yaml")
    if station.id != station_id:
        raise InputError(Message("keep the id as it is; a station is renamed further down this page"))
    return station


def _as_typed(source: str, typed: Form) -> str:
    return typed.get("text", "").replace("\r\n", "\n")


def _with_change(source: str, typed: Form) -> str:
    def numbers(prefix: str, *keys: str) -> dict[str, str]:
        given = {key: typed.get(prefix + key, "").strip() for key in keys}
        return {key: re.sub(r"^(-?[0-9]+),([0-9]+)$", r"\1.\2", text) for key, text in given.items() if text}

    change: dict[str, Any] = {}
    if typed.get("pump") and typed.get("pump_is") in _PUMP:
        change["pumps"] = [{"id": typed["pump"], **_PUMP[typed["pump_is"]]}]
    if typed.get("tag") and (sensor := numbers("sensor_", "unit", "elevation_m")):
        change["signals"] = [{"tag": typed["tag"], **sensor}]
    if well := numbers("", *_WELL):
        change["wet_well"] = well
    if typed.get("main"):
        change["main"] = {"replaced": "true"}
    if not change:
        raise InputError(Message("say what has changed: a pump, a sensor, the levels or the main"))
    return with_item(
        source, "changes", {"from": f"{_moment(typed, 'since'):%Y-%m-%d %H:%M}".removesuffix(" 00:00"), **change}
    )


def _with_baseline(source: str, typed: Form) -> str:
    if typed.get("auto"):
        return with_key(source, "baseline", "auto")
    period = {key: f"{_moment(typed, name):%Y-%m-%d}" for key, name in (("start", "from"), ("end", "to"))}
    if not typed.get("beside"):
        return with_key(source, "baseline", period, PINNED)
    before = Document(source, "station.yaml").data.get("baseline", [])
    periods = [*([before] if isinstance(before, dict) else before if isinstance(before, list) else []), period]
    return with_key(source, "baseline", sorted(periods, key=lambda one: one["start"]), PINNED)


def _moment(typed: Form, name: str) -> datetime:
    try:
        return datetime.fromisoformat(typed.get(name, "")[:16]).replace(tzinfo=None)
    except ValueError:
        raise InputError(Message("give the time like 2025-03-31 14:30")) from None


def _save(connection: Connection, station_id: str, typed: Form, who: str) -> str:
    source = stations.source_of(connection, station_id)
    if typed.get("digest") != _digest(source):
        typed["digest"] = _digest(source)
        raise InputError(
            Message("someone else has changed this file meanwhile; preview yours to see what it would undo")
        )
    text = _as_typed(source, typed)
    stations.save(connection, station := _parsed(text, station_id), text, who)
    return url(f"/stations/{station_id}" + "/edit" * bool(stations.remarks(connection, station)))


def _mark(connection: Connection, station_id: str, typed: Form, who: str) -> str:
    span = _moment(typed, "bad_from"), _moment(typed, "bad_to")
    bad_stretches.mark(connection, station_id, typed.get("bad_tag", ""), span, typed.get("reason", ""), who)
    return f"{url(f'/stations/{station_id}/edit')}#marks"


def _unmark(connection: Connection, station_id: str, typed: Form, who: str) -> str:
    number = typed.get("number", "")[:9]
    gone = bad_stretches.unmark(connection, int(number) if number.isdecimal() else 0, who)
    return f"{url(f'/stations/{gone.station}/edit')}#marks"


def _rename(connection: Connection, station_id: str, typed: Form, who: str) -> str:
    lifecycle.rename(connection, station_id, new := typed.get("new", "").strip(), who)
    return url(f"/stations/{new}")


def _retire(connection: Connection, station_id: str, typed: Form, who: str) -> str:
    lifecycle.retire(connection, station_id, not typed.get("undo"), who)
    return url(f"/stations/{station_id}")


def _remove(connection: Connection, station_id: str, typed: Form, who: str) -> str:
    if typed.get("confirm", "").strip() != station_id:
        raise InputError(Message("to remove the station for good, type its id"))
    lifecycle.remove(connection, station_id, who)
    return url("/")


# Each gives the text of the file.
_EDITS: dict[str, Callable[[str, Form], str]] = {"preview": _as_typed, "change": _with_change, "pin": _with_baseline}
# Each gives the address to go on to.
_ACTIONS: dict[str, Callable[[Connection, str, Form, str], str]] = {
    "save": _save,
    "mark": _mark,
    "unmark": _unmark,
    "rename": _rename,
    "retire": _retire,
    "remove": _remove,
}
