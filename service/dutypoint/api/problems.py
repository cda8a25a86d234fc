"""Errors as HTTP answers: JSON with one sentence in `detail`, or a page for a browser."""

import errno
import logging
import time
from functools import lru_cache
from tempfile import gettempdir
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from dutypoint.api.visit import Visit, for_visitors
from dutypoint.domain.errors import (
    DiskFullError,
    DutypointError,
    UnavailableError,
    UnknownAlarmError,
    UnknownStationError,
)
from dutypoint.domain.messages import Message, Words

log = logging.getLogger(__name__)
RETRY_AFTER = 10  # s
_LOGGED_EVERY = 300  # s, for one reason to refuse requests
_MEANINGS = {
    400: "The body cannot be read",
    401: "There is no valid token",
    403: "The token may not do this",
    404: "There is no such station or alarm",
    413: "The body is too large",
    422: "The request cannot be used; nothing was stored",
    503: "The database is down; try again after Retry-After seconds",
}


class Problem(BaseModel):
    detail: str


def documented(*codes: int) -> dict[int | str, dict[str, Any]]:
    return {code: {"model": Problem, "description": _MEANINGS[code]} for code in codes}


def problem(
    status: int, detail: Words, headers: dict[str, str] | None = None, request: Request | None = None
) -> Response:
    """Return the answer to a request that failed: a page in the browser's language, or else JSON in English."""
    if request and (visit := Visit(request)).wants_a_page and not visit.path.startswith("/api/"):
        return visit.page("problem.html", status, detail=_encodable(visit.lang.say(detail)))
    return JSONResponse({"detail": _encodable(str(detail))}, status, headers)


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def unavailable(request: Request, error: UnavailableError) -> Response:
    _log_once(str(error), int(time.monotonic() / _LOGGED_EVERY))
    return problem(503, for_visitors(error), {"Retry-After": str(RETRY_AFTER)}, request)


@lru_cache(maxsize=16)
def _log_once(reason: str, period: int) -> None:
    log.error("A request failed: %s", reason)


def add_handlers(app: FastAPI) -> None:
    @app.exception_handler(DutypointError)
    async def ours(request: Request, error: DutypointError) -> Response:
        if isinstance(error, UnavailableError):
            return unavailable(request, error)
        return problem(
            404 if isinstance(error, UnknownStationError | UnknownAlarmError) else 422, error.message, request=request
        )

    @app.exception_handler(OSError)
    async def no_room(request: Request, error: OSError) -> Response:
        if error.errno != errno.ENOSPC:
            raise error
        return unavailable(request, DiskFullError(f"there is no room for a temporary file in {gettempdir()}"))

    @app.exception_handler(404)
    async def nowhere(request: Request, error: Exception) -> Response:
        return problem(404, Message("there is no such address"), request=request)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        detail = error.errors()[0]
        if detail["type"] == "json_invalid" or isinstance(detail.get("input"), bytes):
            return problem(422, "the body must be valid JSON, sent with Content-Type: application/json")
        steps = [step for step in detail["loc"][1:] if step not in ("float", "bool")] or ["body"]
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
        hint = "; add Z or an offset" if detail["type"] == "timezone_aware" else ""
        return problem(422, f"{place[:200]}: {detail['msg']}{hint}")
