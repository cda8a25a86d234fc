"""Serving under a sub-path, whether or not the proxy takes that off the requests."""

from starlette.types import ASGIApp, Receive, Scope, Send

from dutypoint.web.render import BASE_PATH

_FASTAPIS_OWN = ("/docs", "/openapi.json")  # these take their links from `root_path`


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
