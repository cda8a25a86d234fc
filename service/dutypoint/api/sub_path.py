"""Serving under a sub-path, whether or not the proxy takes that off the requests."""

from collections.abc import Sequence

from fastapi import APIRouter
from starlette.types import ASGIApp, Receive, Scope, Send

from dutypoint.domain.errors import InputError
from dutypoint.web.render import BASE_PATH

_FASTAPIS_OWN = ("/docs", "/openapi.json")  # these take their links from `root_path`


def require_own_path(base: str, routers: Sequence[APIRouter]) -> None:
    """A request that starts with such a path could be meant in two ways."""
    paths = ["/api/v1", *_FASTAPIS_OWN, *(getattr(route, "path", "") for one in routers for route in one.routes)]
    if base and any(f"{path}/".startswith(f"{base}/") for path in paths):
        raise InputError(f"{base} is one of dutypoint's own paths; give DUTYPOINT_PUBLIC_URL another, like /dutypoint")


class SubPath:
    def __init__(self, app: ASGIApp, base: str) -> None:
        self.app, self.base = app, base

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and self.base:
            path = scope["path"]
            if f"{path}/".startswith(f"{self.base}/"):
                path = path.removeprefix(self.base) or "/"
            scope = {**scope, "path": path, "root_path": self.base if path in _FASTAPIS_OWN else ""}
        before = BASE_PATH.set(self.base)
        try:
            await self.app(scope, receive, send)
        finally:
            BASE_PATH.reset(before)
