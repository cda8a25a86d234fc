"""Checks on every request, before any route sees it."""

from collections.abc import Sequence
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dutypoint.api.problems import problem

MAX_BODY = 20_000_000  # bytes; about twice the most samples that a push may hold
_TOO_LARGE = f"the body is over {MAX_BODY // 1_000_000} MB; send it in parts"


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guard:
    """A web page elsewhere can make a browser call a service on loopback, so Host and Origin must be our own."""

    def __init__(self, app: ASGIApp, allowed_hosts: Sequence[str]) -> None:
        self.app, self.allowed_hosts = app, allowed_hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        headers = Headers(scope=scope)
        if refusal := self._refusal(headers):
            return await problem(*refusal)(scope, receive, send)
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MAX_BODY:
                raise HTTPException(413, _TOO_LARGE)
            return message

        return await self.app(scope, counting, send)

    def _refusal(self, headers: Headers) -> tuple[int, str] | None:
        host, origin = headers.get("host", ""), headers.get("origin")
        name = _hostname(f"//{host}")
        if not is_loopback(name) and name not in self.allowed_hosts:
            return 403, f"this service does not answer to the name '{name}'; add it to DUTYPOINT_ALLOWED_HOSTS"
        if (
            origin is not None
            and origin.partition("://")[2].lower() != host.lower()
            and _hostname(origin) not in self.allowed_hosts
        ):
            return 403, "requests from pages of another site are refused"
        length = headers.get("content-length", "")
        return (413, _TOO_LARGE) if length.isdigit() and int(length) > MAX_BODY else None


def _hostname(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
