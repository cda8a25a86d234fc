"""A file from a browser: first a dry run that shows how it is understood, then the import, and perhaps its undoing."""

import re
import sys
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import get_args

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool

from dutypoint.api.context import Service, ServiceDep
from dutypoint.api.guard import MAX_UPLOAD, UPLOAD
from dutypoint.api.visit import Visit, VisitDep
from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.jobs.importing import FileImport, ImportReport
from dutypoint.station import ReadOptions
from dutypoint.store import changes, imports, stations
from dutypoint.web.render import url

router = APIRouter(include_in_schema=False)
_NOT_IN_A_NAME = r'[/\\\x00-\x1f:*?"<>|]' if sys.platform == "win32" else r"[/\\\x00-\x1f]"
_LISTED = 200  # imports
CHOICES = {
    name: get_args(get_args(ReadOptions.model_fields[name].annotation)[0])
    for name in ("date_order", "decimal", "separator", "quality")
}


@router.get(UPLOAD)
def form(service: ServiceDep, visit: VisitDep, station: str = "") -> Response:
    if not visit.may_write:
        return visit.page("problem.html", detail=Message("this needs the role operator or admin"))
    with service.database.limited_to(regions := visit.caller.regions("operator")).transaction() as connection:
        named = [(key, f"{name} ({key})" if name else key) for key, name in stations.names(connection)]
    return visit.page(
        "upload.html",
        stations=named,
        regions=regions,
        chosen=station,
        choices=CHOICES,
        megabytes=MAX_UPLOAD // 1_000_000,
    )


@router.post(UPLOAD)
async def receive(service: ServiceDep, visit: VisitDep) -> Response:
    """The body is the file. What is wrong with it is an outcome like any other, which the page shows."""
    async with received(visit) as path:
        try:
            return await run_in_threadpool(_take, service, visit, path)
        except InputError as error:
            return visit.page("upload_outcome.html", complaint=error.message)


@router.get("/imports")
def listed(service: ServiceDep, visit: VisitDep, station: str = "") -> Response:
    with service.database.transaction() as connection:
        found = imports.latest(connection, station or None, _LISTED)
    with service.database.limited_to(visit.caller.regions("operator")).transaction() as connection:
        own = {one.number for one in imports.latest(connection, station or None, _LISTED)}
    return visit.page("imports.html", imports=found, own=own, station=station, most=_LISTED)


@router.post("/imports/{number}/undo")
def undo(service: ServiceDep, visit: VisitDep, number: int) -> Response:
    with service.database.transaction() as connection:
        imports.undo(connection, number, visit.who)
    service.scheduler.soon("evaluate")
    return RedirectResponse(f"{url('/imports')}#import-{number}", 303)


@asynccontextmanager
async def received(visit: Visit) -> AsyncIterator[Path]:
    """A request's body as a file, for the length of the block."""
    with scratch_file(visit.request.query_params.get("name", "")) as path:
        with path.open("wb") as file:
            async for part in visit.request.stream():
                file.write(part)
        yield path


@contextmanager
def scratch_file(name: str) -> Iterator[Path]:
    """Its name counts, as a station file can save options for a pattern of names."""
    with tempfile.TemporaryDirectory(prefix="dutypoint-upload-") as folder:
        name = re.sub(_NOT_IN_A_NAME, "_", name).lstrip(".")
        yield Path(folder, name.encode(errors="replace")[-200:].decode(errors="ignore") or "file")


def read_options(visit: Visit) -> ReadOptions:
    given = visit.request.query_params
    return ReadOptions.given({**given, "missing": given.get("missing", "").replace(";", " ").split()})


def _take(service: Service, visit: Visit, path: Path) -> Response:
    station_id, confirmed = (visit.request.query_params.get(name) or None for name in ("station", "confirm"))
    with service.database.transaction(commit=bool(confirmed)) as connection:
        station = stations.load(connection, station_id) if station_id else None
        report = FileImport(path, station_id, visit.who, read_options(visit), path.name).run(connection, summarise=True)
        report.require_samples()
        changes.record(
            connection, visit.who, station_id, f"Uploaded {path.name}: {ImportReport(**dict(report)).counts()}"
        )
    if confirmed:
        service.scheduler.soon("evaluate")
    return visit.page("upload_outcome.html", complaint="", report=report, station=station, confirmed=confirmed)
