"""Checks on every request, before any route sees it."""

from collections.abc import Sequence
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dutypoint.api.problems import problem

MAX_BODY = 20_000_000  # bytes; about twice the most samples that a push may hold
UPLOAD, DRAFT = "/upload", "/add/draft"
MAX_UPLOAD = 200_000_000  # it goes to disk as it arrives


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def answers_to(host: str, allowed_hosts: Sequence[str]) -> bool:
    """A page elsewhere can point its own name at loopback, and its requests then carry that name as Host."""
    name = _hostname(f"//{host}")
    return is_loopback(name) or name in allowed_hosts


class Guard:
    """Refuses requests that a page of another site makes a browser send, and bodies that are too large."""

    def __init__(self, app: ASGIApp, allowed_hosts: Sequence[str]) -> None:
        self.app, self.allowed_hosts = app, allowed_hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        headers = Headers(scope=scope)
        # Routes also match with a line end after them, and the rules of access do not.
        if not scope["path"].isprintable():
            return await problem(404, "there is no such address")(scope, receive, send)
        limit = MAX_UPLOAD if scope["path"] in (UPLOAD, DRAFT) else MAX_BODY
        if refusal := self._refusal(headers, limit):
            return await problem(*refusal)(scope, receive, send)
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(*_too_large(limit))
            return message

        return await self.app(scope, counting, send)

    def _refusal(self, headers: Headers, limit: int) -> tuple[int, str] | None:
        origin = headers.get("origin")
        ours = origin is None or origin.partition("://")[2].lower() == headers.get("host", "").lower()
        if not ours and _hostname(origin or "") not in self.allowed_hosts:
            return 403, "requests from pages of another site are refused; see DUTYPOINT_ALLOWED_HOSTS"
        length = headers.get("content-length", "")
        return _too_large(limit) if length.isdigit() and int(length) > limit else None


def _too_large(limit: int) -> tuple[int, str]:
    return 413, f"the body is over {limit // 1_000_000} MB; send it in parts"


def _hostname(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
