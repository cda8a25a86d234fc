"""Browsers sign in with a token once, and then carry a session cookie."""

from typing import Annotated
from urllib.parse import parse_qs

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from dutypoint.api.context import ServiceDep, body_of
from dutypoint.store import access

COOKIE = "dutypoint_session"
router = APIRouter(include_in_schema=False)

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Sign in to dutypoint</title>
<style>
  body { font: 1rem/1.5 system-ui, sans-serif; max-width: 24rem; margin: 15vh auto; padding: 0 1rem }
  input, button { font: inherit; width: 100%; box-sizing: border-box; padding: .5rem; margin: .25rem 0 .75rem }
  [role=alert] { color: #a00 }
</style>
<h1>dutypoint</h1>
COMPLAINT
<form method="post" action="/login">
  <label for="token">Token</label>
  <input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
  <button>Sign in</button>
</form>
<p>An administrator makes one with <code>dutypoint token create</code>.</p>
</html>
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"


def page(status: int, refused: bool = False) -> Response:
    complaint = '<p role="alert">That is no read or admin token in use.</p>' * refused
    return HTMLResponse(_PAGE.replace("COMPLAINT", complaint), status, {"Content-Security-Policy": _POLICY})


@router.get("/login")
async def form() -> Response:
    return page(200)


@router.post("/login")
def sign_in(service: ServiceDep, request: Request, body: Annotated[bytes, Depends(body_of)]) -> Response:
    secret = parse_qs(body[:1000].decode(errors="replace")).get("token", [""])[0].strip()
    with service.database.transaction() as connection:
        token = access.by_secret(connection, secret)
        if not token or token.role == "ingest":
            return page(401, refused=True)
        cookie = access.open_session(connection, token)
    # Behind a proxy that ends TLS, only the browser's Origin shows that the page came over https.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    answer = RedirectResponse("/", 303)
    answer.set_cookie(
        COOKIE, cookie, int(access.SESSION_LENGTH.total_seconds()), secure=secure, httponly=True, samesite="lax"
    )
    return answer


@router.post("/logout")
def sign_out(service: ServiceDep, request: Request) -> Response:
    with service.database.transaction() as connection:
        access.close_session(connection, request.cookies.get(COOKIE, ""))
    answer = RedirectResponse("/login", 303)
    answer.delete_cookie(COOKIE)
    return answer
