"""Browsers sign in with a token once, and then carry a session cookie."""

import re
from typing import Annotated
from urllib.parse import parse_qsl, quote

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from dutypoint.api.context import ServiceDep, body_of
from dutypoint.api.visit import SESSION_COOKIE, Visit, VisitDep
from dutypoint.store import access

router = APIRouter(include_in_schema=False)


def ask(visit: Visit) -> Response:
    """In place of a page that needs a token. Signing in leads on to that page, as from the link in an alert."""
    query = visit.request.url.query
    wanted = quote(visit.path) + f"?{query}" * bool(query) if visit.request.method == "GET" else "/"
    return visit.page("signin.html", 401, refused=False, next=wanted)


@router.get("/login")
def form(visit: VisitDep) -> Response:
    return visit.page("signin.html", refused=False, next="/")


@router.post("/login")
def sign_in(service: ServiceDep, visit: VisitDep, body: Annotated[bytes, Depends(body_of)]) -> Response:
    request, typed = visit.request, dict(parse_qsl(body[:4000].decode(errors="replace")))
    wanted = typed["next"] if re.fullmatch(r"/(?![/\\])[!-~]*", typed.get("next", "")) else "/"  # never another site
    with service.database.transaction() as connection:
        token = access.by_secret(connection, typed.get("token", "").strip())
        if not token or token.role == "ingest":
            return visit.page("signin.html", 401, refused=True, next=wanted)
        cookie = access.open_session(connection, token)
    # Behind a proxy that ends TLS, only the browser's Origin shows that the page came over https.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    answer = RedirectResponse(wanted, 303)
    answer.set_cookie(
        SESSION_COOKIE, cookie, int(access.SESSION_LENGTH.total_seconds()), secure=secure, httponly=True, samesite="lax"
    )
    return answer


@router.post("/logout")
def sign_out(service: ServiceDep, request: Request) -> Response:
    with service.database.transaction() as connection:
        access.close_session(connection, request.cookies.get(SESSION_COOKIE, ""))
    answer = RedirectResponse("/login", 303)
    answer.delete_cookie(SESSION_COOKIE)
    return answer
