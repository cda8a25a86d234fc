"""A file from a browser: first a dry run that shows how it is understood, then the import."""

import re
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from typing import get_args

from fastapi import APIRouter, Response
from starlette.concurrency import run_in_threadpool

from dutypoint.api.context import Service, ServiceDep
from dutypoint.api.guard import MAX_UPLOAD, UPLOAD
from dutypoint.api.visit import Visit, VisitDep
from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.ingest.files import open_file
from dutypoint.jobs.importing import as_dry_run, store_intake
from dutypoint.station import ReadOptions
from dutypoint.store import changes, stations

router = APIRouter(include_in_schema=False)
_CHOICES = {
    name: get_args(get_args(ReadOptions.model_fields[name].annotation)[0])
    for name in ("date_order", "decimal", "separator", "quality")
}


@router.get(UPLOAD)
def form(service: ServiceDep, visit: VisitDep, station: str = "") -> Response:
    if not visit.may_write:
        return visit.page("problem.html", detail=Message("this needs an operator or admin token"))
    with service.database.transaction() as connection:
        named = [(key, f"{name} ({key})" if name else key) for key, name in stations.names(connection)]
    return visit.page(
        "upload.html", stations=named, chosen=station, choices=_CHOICES, megabytes=MAX_UPLOAD // 1_000_000
    )


@router.post(UPLOAD)
async def receive(service: ServiceDep, visit: VisitDep) -> Response:
    """The body is the file. What is wrong with it is an outcome like any other, which the page shows."""
    with tempfile.TemporaryDirectory(prefix="dutypoint-upload-") as folder:
        # The name counts, as a station file can save options for a pattern of names.
        name = re.sub(r"[/\\\x00-\x1f]", "_", visit.request.query_params.get("name", "")).lstrip(".")
        path = Path(folder, name.encode(errors="replace")[-200:].decode(errors="ignore") or "file")
        with path.open("wb") as file:
            async for part in visit.request.stream():
                file.write(part)
        try:
            return await run_in_threadpool(_take, service, visit, path)
        except InputError as error:
            return visit.page("upload_outcome.html", complaint=error.message)


def _take(service: Service, visit: Visit, path: Path) -> Response:
    given = visit.request.query_params
    options = ReadOptions.given({**given, "missing": given.get("missing", "").replace(";", " ").split()})
    confirmed = bool(given.get("confirm"))
    with service.database.transaction() as connection:
        station = stations.load(connection, given.get("station", ""))
    with open_file(path, station, datetime.now(UTC), options, called=path.name) as intake:
        with service.database.transaction(commit=confirmed) as connection:
            report = store_intake(connection, station.id, intake)
            intake.require_samples(called=path.name)
            report.file = path.name
            changes.record(connection, visit.request.state.who, station.id, f"Uploaded {path.name}: {report.counts()}")
        shown = as_dry_run(report, station, intake)
    if confirmed:
        service.scheduler.soon("evaluate")
    return visit.page("upload_outcome.html", complaint="", report=shown, station=station, confirmed=confirmed)
