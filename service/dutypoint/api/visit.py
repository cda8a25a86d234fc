"""A browser's request: its language and rights, the dates that it asks for, and the answers that it gets."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse

from dutypoint.domain.errors import DiskFullError, InputError, ReadOnlyError, UnavailableError
from dutypoint.domain.messages import Message
from dutypoint.domain.rights import Caller, Role
from dutypoint.station import Station
from dutypoint.web.language import LANGUAGES, Language, language
from dutypoint.web.render import render, url

SESSION_COOKIE = "dutypoint_session"
_LANGUAGE_COOKIE = "dutypoint_language"
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
PRIVATE = {"Cache-Control": "private, no-cache", "X-Content-Type-Options": "nosniff"}


@dataclass(frozen=True)
class Visit:
    request: Request
    regions: tuple[str | None, ...] | None = None  # of the stations that the page is about, if it is about some

    def about(self, stations: Iterable[Station]) -> "Visit":
        """The same visit, with the rights that it has at any of some stations."""
        return replace(self, regions=tuple(station.region for station in stations))

    @property
    def lang(self) -> Language:
        request = self.request
        accepted = re.findall(r"(?:^|,)\s*([a-z]+)", request.headers.get("accept-language", "").lower())
        wishes = request.query_params.get("lang"), request.cookies.get(_LANGUAGE_COOKIE), *accepted, "en"
        return language(next(code for code in wishes if code in LANGUAGES))

    @property
    def path(self) -> str:
        return str(self.request.scope["path"])

    @property
    def wants_a_page(self) -> bool:
        return "text/html" in self.request.headers.get("accept", "")

    @property
    def caller(self) -> Caller:
        caller: Caller = self.request.state.caller
        return caller

    @property
    def may_write(self) -> bool:
        return self._may("operator")

    @property
    def may_configure(self) -> bool:
        return self._may("admin")

    def _may(self, role: Role) -> bool:
        own = self.caller.regions(role)
        return self.caller.may(role) and (own is None or self.regions is None or any(r in own for r in self.regions))

    @property
    def trouble(self) -> Message | None:
        """Why nothing new is being stored, although pages can be shown."""
        refusal = self.request.app.state.service.database.health.refusal
        return refusal and for_visitors(refusal)

    @property
    def who(self) -> str:
        return str(self.request.state.who)

    @property
    def signed_in(self) -> bool:
        return SESSION_COOKIE in self.request.cookies

    def needs_admin(self) -> Response:
        return self.page("problem.html", 403, detail=Message("this needs the role admin"))

    def in_language(self, code: str) -> str:
        """This page, also where it answers a form that was sent to an address under it."""
        path = self.path if self.request.method == "GET" else self.path.rpartition("/")[0]
        return f"{url(path)}?{self.request.url.include_query_params(lang=code).query}"

    def dates(self, prefix: str = "") -> tuple[date | None, date | None]:
        first, last = (_date(self.request.query_params.get(f"{prefix}{name}", "")) for name in ("from", "to"))
        return first, last

    def page(self, template: str, status: int = 200, **context: Any) -> Response:
        html = render(template, self.lang, visit=self, **context)
        policy = _PAGE_POLICY
        if (drawn := context.get("map")) and drawn.tiles:
            policy = policy.replace("img-src data:", f"img-src data: {'/'.join(drawn.tiles[0][0].split('/')[:3])}")
        answer = HTMLResponse(html, status, {"Content-Security-Policy": policy, **PRIVATE})
        if self.request.query_params.get("lang") in LANGUAGES:
            answer.set_cookie(
                _LANGUAGE_COOKIE, self.lang.code, 400 * 86_400, path=cookie_path(), httponly=True, samesite="lax"
            )
        return answer


def for_visitors(error: UnavailableError) -> Message:
    """Its own message names the database's address, which is for the log."""
    if isinstance(error, DiskFullError):
        return Message("the disk is full, so nothing can be stored; an administrator must make room")
    if isinstance(error, ReadOnlyError):
        return Message("the database does not let dutypoint write; an administrator must check its role and server")
    return Message("the database is not available; try again shortly")


def cookie_path() -> str:
    """Other applications under the same host name do not get our cookies."""
    return url("") or "/"


def attachment(name: str) -> dict[str, str]:
    """The headers of a download. Its name may hold a user's text."""
    safe = re.sub(r"[^\w.-]+", "-", name).strip(".-")
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(safe)}", **PRIVATE}


def _date(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(Message("'{text}' is not a date like 2025-03-31", text=text[:40])) from None


async def _visit(request: Request) -> Visit:
    return Visit(request)


VisitDep = Annotated[Visit, Depends(_visit)]
