"""Errors as HTTP answers: always JSON with one sentence in `detail`."""

from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from dutypoint.errors import DutypointError, UnavailableError, UnknownStationError

RETRY_AFTER = 10  # s
_MEANINGS = {
    400: "The body cannot be read",
    401: "There is no valid token",
    403: "The token may not do this",
    404: "There is no such station",
    413: "The body is too large",
    422: "The request cannot be used; nothing was stored",
    503: "The database is down; try again after Retry-After seconds",
}


class Problem(BaseModel):
    detail: str


def documented(*codes: int) -> dict[int | str, dict[str, Any]]:
    return {code: {"model": Problem, "description": _MEANINGS[code]} for code in codes}


def problem(status: int, detail: str, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status, headers)


def unavailable() -> JSONResponse:
    """The error's own message names the database's address, which is for the log."""
    return problem(503, "the database is not available; try again shortly", {"Retry-After": str(RETRY_AFTER)})


def add_handlers(app: FastAPI) -> None:
    @app.exception_handler(DutypointError)
    async def ours(request: Request, error: DutypointError) -> JSONResponse:
        if isinstance(error, UnavailableError):
            return unavailable()
        return problem(404 if isinstance(error, UnknownStationError) else 422, str(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> JSONResponse:
        detail = error.errors()[0]
        if detail["type"] == "json_invalid" or isinstance(detail.get("input"), bytes):
            return problem(422, "the body must be valid JSON, sent with Content-Type: application/json")
        steps = [step for step in detail["loc"][1:] if step not in ("float", "bool")] or ["body"]
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
        hint = "; add Z or an offset" if detail["type"] == "timezone_aware" else ""
        return problem(422, f"{place[:200]}: {detail['msg']}{hint}")
