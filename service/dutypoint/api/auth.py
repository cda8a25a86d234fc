"""Who may call what. This runs before routing and refuses by default, so a new route is never open by accident."""

import re

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from dutypoint.api import signin
from dutypoint.api.context import Service
from dutypoint.api.guard import answers_to
from dutypoint.api.metrics import without_a_database
from dutypoint.api.problems import problem, unavailable
from dutypoint.api.visit import SESSION_COOKIE, Visit
from dutypoint.domain.errors import UnavailableError
from dutypoint.domain.messages import Message
from dutypoint.domain.rights import Caller, Grant, Role
from dutypoint.store import access, sessions

PUBLIC = {"/healthz", "/readyz", "/login", "/login/provider", "/login/callback", "/logout"}
_PUSH = re.compile(r"/api/v1(?:/stations/([^/]+))?/samples")
_OPERATORS = re.compile(
    r"(/api/v1)?(/stations/[^/]+/(logbook|maintenance)|/logbook/[^/]+(/remove)?|/maintenance/[^/]+"
    r"|/imports/[^/]+/undo|/alarms/[^/]+/[^/]+)|/upload"
)
_ADMIN_READS = {"/api/v1/changes"}


_ANYONE = Caller(name="anonymous (HTTP on loopback)", grants=[Grant(role="admin")])
_NO_TOKEN = access.digest("")
_LACKING = {
    "ingest": Message("this needs an ingest or admin token"),
    "read": Message("this needs the role read, operator or admin"),
    "operator": Message("this needs the role operator or admin"),
    "admin": Message("this needs the role admin"),
}


def role_for(method: str, path: str) -> Role:
    """The least that a request needs."""
    if method == "POST" and _PUSH.fullmatch(path):
        return "ingest"
    if (method in ("GET", "HEAD") and path not in _ADMIN_READS) or path == "/account/password":
        return "read"
    return "operator" if _OPERATORS.fullmatch(path) else "admin"


def refusal(caller: Caller, method: str, path: str) -> Message | None:
    if not caller.may(needed := role_for(method, path)):
        return _LACKING[needed]
    if caller.stations and (push := _PUSH.fullmatch(path)) and push[1] and push[1] not in caller.stations:
        return Message("this token is not for this station")
    return None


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
        except UnavailableError as error:
            if path == "/metrics" and not self.service.database.health.is_set_up:
                return without_a_database(error)  # no token can be checked yet, and /readyz tells anyone as much
            # Prometheus must still learn that the database is down, so whoever could scrape before still can.
            if path != "/metrics" or not (caller := self._scrapers.get(key)):
                return unavailable(request, error)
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
        request.state.who, request.state.caller = caller.name, caller
        request.state.regions = caller.regions(role_for(request.method, path))
        return problem(403, reason, request=request) if (reason := refusal(caller, request.method, path)) else None

    def _identify(self, request: Request) -> Caller | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        settings, cookie = self.service.settings, request.cookies.get(SESSION_COOKIE)
        with self.service.database.transaction() as connection:
            if scheme.lower() == "bearer":
                if token := access.by_secret(connection, secret.strip()):
                    return token.caller
            elif cookie and (caller := sessions.caller_of(connection, cookie, settings.oidc_groups)):
                return caller
            is_open = self.service.on_loopback and not settings.oidc_issuer and not access.is_guarded(connection)
            return _ANYONE if is_open else None
