"""The page on which stations are added: one from an export, or many from a register."""

import re
from base64 import b64decode
from binascii import Error as Base64Error
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import available_timezones

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool

from dutypoint.analysis.station_check import check_station
from dutypoint.api.context import FormDep, ServiceDep
from dutypoint.api.guard import DRAFT
from dutypoint.api.upload import CHOICES, read_options, received, scratch_file
from dutypoint.api.visit import Visit, VisitDep
from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.jobs.adding import add_register, add_stations
from dutypoint.station import parse_station
from dutypoint.station.document import decode_text
from dutypoint.web import downloads

router = APIRouter(include_in_schema=False)


@router.get("/add")
def form(visit: VisitDep) -> Response:
    zones = sorted(zone for zone in available_timezones() if "/" in zone or zone == "UTC")
    return visit.page("add.html", zones=zones, choices=CHOICES) if visit.may_configure else visit.needs_admin()


@router.post(DRAFT)
async def draft(visit: VisitDep) -> Response:
    """The body is an export. The answer has the `text` of its draft, or a `complaint`."""
    async with received(visit) as path:
        try:
            return JSONResponse(await run_in_threadpool(_drafted, visit, path))
        except InputError as error:
            return JSONResponse({"complaint": visit.lang.say(error.message).replace(str(path), path.name)})


@router.post("/add/stations")
def add(service: ServiceDep, visit: VisitDep, typed: FormDep) -> Response:
    """With a `register` in base64, the text is its template. Without `confirm`, nothing is stored."""
    confirmed, check, warnings = bool(typed.get("confirm")), None, list[Message]()
    try:
        text = decode_text(typed.get("text", "").replace("\r\n", "\n").encode(), "station.yaml")
        with service.database.transaction(commit=confirmed) as connection:
            if "register" in typed:
                with scratch_file(typed.get("name", "")) as path:
                    path.write_bytes(_decoded(typed["register"]))
                    template = text, "template.yaml"
                    added, warnings = add_register(
                        connection, path, template, read_options(visit), visit.who, path.name
                    )
            else:
                station = parse_station(text, "station.yaml")
                added, check = (
                    add_stations(connection, {station.id: (station, text)}, visit.who),
                    check_station(station),
                )
                if added[0].change != "added":
                    raise InputError(
                        Message("there is a station {name} already; choose another id", name=repr(station.id))
                    )
    except InputError as error:
        return visit.page("add_outcome.html", complaint=error.message)
    if confirmed:
        service.scheduler.soon("evaluate")
    return visit.page(
        "add_outcome.html", complaint="", added=added, check=check, warnings=warnings, confirmed=confirmed
    )


def _decoded(text: str) -> bytes:
    try:
        return b64decode(text)
    except (Base64Error, ValueError):
        raise InputError(Message("the register did not arrive whole; choose it again")) from None


def _drafted(visit: Visit, path: Path) -> dict[str, str]:
    from dutypoint.ingest.draft import draft  # slow to load
    from dutypoint.ingest.files.survey import survey
    from dutypoint.ingest.fleet_draft import draft_fleet

    options, given = read_options(visit), visit.request.query_params
    zone = options.timezone or "UTC"
    columns = survey(path, zone, options, datetime.now(UTC))
    if given.get("many"):
        fleet = draft_fleet(zone, columns, options)
        return {"text": fleet.template, "register": downloads.as_csv(fleet.rows, visit.lang).decode()}
    name = re.sub(r"\W+", "-", path.name.partition(".")[0].lower()).strip("-")[:64]
    return {"text": draft(name or "station", zone, columns, options)}
