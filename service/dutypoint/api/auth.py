"""Who may call what. This runs before routing and refuses by default, so a new route is never open by accident."""

import re
from dataclasses import dataclass

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from dutypoint.api import signin
from dutypoint.api.context import Service
from dutypoint.api.guard import answers_to
from dutypoint.api.problems import problem, unavailable
from dutypoint.api.visit import SESSION_COOKIE, Visit
from dutypoint.domain.errors import UnavailableError
from dutypoint.domain.messages import Message
from dutypoint.store import access

PUBLIC = {"/healthz", "/readyz", "/login", "/logout"}
_PUSH = re.compile(r"/api/v1(?:/stations/([^/]+))?/samples")
_OPERATORS = re.compile(
    r"(/api/v1)?(/stations/[^/]+/(logbook|maintenance)|/logbook/[^/]+(/remove)?|/maintenance/[^/]+"
    r"|/imports/[^/]+/undo|/alarms/[^/]+/[^/]+)|/upload"
)
_ADMIN_READS = {"/api/v1/changes"}


@dataclass(frozen=True)
class Caller:
    name: str
    role: access.Role
    stations: tuple[str, ...] = ()


_ANYONE = Caller("anonymous (HTTP on loopback)", "admin")
_NO_TOKEN = access.digest("")


def refusal(caller: Caller, method: str, path: str) -> Message | None:
    if caller.role == "admin":
        return None
    if method == "POST" and (push := _PUSH.fullmatch(path)):
        if caller.role != "ingest":
            return Message("this needs an ingest or admin token")
        return (
            Message("this token is not for this station")
            if caller.stations and push[1] and push[1] not in caller.stations
            else None
        )
    if method in ("GET", "HEAD") and path not in _ADMIN_READS:
        return None if caller.role in ("read", "operator") else Message("this needs a read, operator or admin token")
    if _OPERATORS.fullmatch(path):
        return None if caller.role == "operator" else Message("this needs an operator or admin token")
    return Message("this needs an admin token")


class Authentication:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self.app, self.service = app, service
        self._scrapers: dict[bytes, Caller] = {_NO_TOKEN: _ANYONE} if service.started_open else {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"] not in PUBLIC:
            request = Request(scope)
            if answer := await run_in_threadpool(self._check, request):
                return await answer(scope, receive, send)
        return await self.app(scope, receive, send)

    def _check(self, request: Request) -> Response | None:
        path, key = request.scope["path"], access.digest(request.headers.get("authorization", ""))
        try:
            caller = self._identify(request)
        except UnavailableError:
            # Prometheus must still learn that the database is down, so whoever could scrape before still can.
            if path != "/metrics" or not (caller := self._scrapers.get(key)):
                return unavailable(request)
        if caller is not _ANYONE:
            self._scrapers.pop(_NO_TOKEN, None)
        if path == "/metrics" and SESSION_COOKIE not in request.cookies:
            self._scrapers.pop(key, None)
            if caller and (caller is not _ANYONE or "authorization" not in request.headers):
                self._scrapers[key] = caller
        if caller is None:
            if Visit(request).wants_a_page:
                return signin.ask(Visit(request))
            return problem(401, "send a valid token as `Authorization: Bearer ...`", {"WWW-Authenticate": "Bearer"})
        if caller is _ANYONE and not answers_to(request.headers.get("host", ""), self.service.settings.allowed_hosts):
            return problem(403, "without tokens, only loopback names are answered; see DUTYPOINT_ALLOWED_HOSTS")
        request.state.who, request.state.role, request.state.stations = caller.name, caller.role, caller.stations
        return problem(403, reason, request=request) if (reason := refusal(caller, request.method, path)) else None

    def _identify(self, request: Request) -> Caller | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        with self.service.database.transaction() as connection:
            if scheme.lower() == "bearer":
                token = access.by_secret(connection, secret.strip())
            else:
                cookie = request.cookies.get(SESSION_COOKIE)
                token = access.by_session(connection, cookie) if cookie else None
            if token:
                return Caller(f"{token.name} (token)", token.role, tuple(token.stations))
            return _ANYONE if self.service.on_loopback and not access.is_guarded(connection) else None
