"""Browsers sign in at an identity provider, with a password or with a token, and then carry a session cookie."""

import logging
import re
import secrets
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import RedirectResponse

from dutypoint.api.context import FormDep, Service, ServiceDep
from dutypoint.api.provider import CALLBACK, Provider
from dutypoint.api.visit import SESSION_COOKIE, Visit, VisitDep, cookie_path
from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.rights import grants_of
from dutypoint.store import access, accounts, sessions
from dutypoint.store.access import Token
from dutypoint.store.accounts import Account
from dutypoint.store.sessions import Person
from dutypoint.web.render import url

log = logging.getLogger(__name__)
router = APIRouter(include_in_schema=False)
_AWAY_COOKIE, _AWAY_FOR = "dutypoint_signing_in", 15 * 60  # s that someone may take at the identity provider
_KEPT = ("state", "nonce", "code_verifier")
_WRONG = Message("that name and password do not belong together")


class TooManyTriesError(InputError):
    pass


def ask(visit: Visit) -> Response:
    """In place of a page that needs a sign-in. That leads on to the page, as from the link in a message."""
    query = visit.request.url.query
    return _form(visit, 401, url(visit.path) + f"?{query}" * bool(query) if visit.request.method == "GET" else "")


@router.get("/login")
def form(visit: VisitDep) -> Response:
    return _form(visit, 200)


@router.post("/login")
def sign_in(service: ServiceDep, visit: VisitDep, typed: FormDep) -> Response:
    wanted, name = typed.get("next", ""), typed.get("name", "")[:200]
    try:
        holder = (
            _by_password(service, visit, name, typed.get("password", "")) if name else _by_token(service, visit, typed)
        )
    except InputError as error:
        return _form(visit, 429 if isinstance(error, TooManyTriesError) else 401, wanted, error.message, name)
    return _signed_in(service, visit, holder, wanted)


@router.get("/login/provider")
def leave_for_provider(visit: VisitDep, next: str = "") -> Response:
    try:
        started = _provider(visit).start()
    except InputError as error:
        log.warning("A sign-in failed: %s", error)
        return _form(visit, 502, next, error.message)
    answer = RedirectResponse(started["url"], 303)
    kept = urlencode({key: started[key] for key in _KEPT} | {"next": _own_page(next)})
    _set_cookie(visit, answer, _AWAY_COOKIE, kept, _AWAY_FOR)
    return answer


@router.get(CALLBACK)
def return_from_provider(service: ServiceDep, visit: VisitDep, state: str = "", code: str = "") -> Response:
    provider, kept = _provider(visit), dict(parse_qsl(visit.request.cookies.get(_AWAY_COOKIE, "")))
    try:
        if not kept.keys() >= set(_KEPT) or not secrets.compare_digest(
            access.digest(state), access.digest(kept["state"])
        ):
            raise InputError(Message("this sign-in was started too long ago, or in another browser; start again"))
        if not code:
            said = (visit.request.query_params.get(name, "") for name in ("error", "error_description"))
            reason = "".join(filter(str.isprintable, ": ".join(filter(None, said))))[:300]
            raise InputError(Message("the identity provider did not sign you in ({reason})", reason=reason))
        person = provider.person(code, kept["nonce"], kept["code_verifier"])
        if not grants_of(person.groups, service.settings.oidc_groups):
            log.warning("%s has none of the groups in DUTYPOINT_OIDC_GROUPS, but: %s", person.name, person.groups[:50])
            raise InputError(
                Message("{name} is in no group that may use dutypoint; ask an administrator", name=person.name)
            )
    except InputError as error:
        log.warning("A sign-in failed: %s", error)
        answer = _form(visit, 403, kept.get("next", ""), error.message)
    else:
        answer = _signed_in(service, visit, person, kept.get("next", ""))
    answer.delete_cookie(_AWAY_COOKIE, cookie_path())
    return answer


@router.post("/logout")
def sign_out(service: ServiceDep, visit: VisitDep) -> Response:
    with service.database.transaction() as connection:
        sessions.end(connection, visit.request.cookies.get(SESSION_COOKIE, ""))
    answer = RedirectResponse(url("/login"), 303)
    answer.delete_cookie(SESSION_COOKIE, cookie_path())
    return answer


@router.get("/account")
def account(visit: VisitDep, changed: str = "") -> Response:
    return visit.page("account.html", changed=changed, complaint="", shortest=accounts.SHORTEST_PASSWORD)


@router.post("/account/password")
def change_password(service: ServiceDep, visit: VisitDep, typed: FormDep) -> Response:
    if not (name := visit.caller.account):
        raise InputError(Message("only a local account has a password here"))
    try:
        _by_password(service, visit, name, typed.get("old", ""))
        if typed.get("new") != typed.get("again"):
            raise InputError(Message("the two new passwords differ"))
        with service.database.transaction() as connection:
            holder = accounts.set_password(connection, name, typed.get("new", ""), visit.who)
    except InputError as error:
        return visit.page("account.html", 422, changed="", complaint=error.message, shortest=accounts.SHORTEST_PASSWORD)
    return _signed_in(service, visit, holder, url("/account", changed=1))


def _by_password(service: Service, visit: Visit, name: str, password: str) -> Account:
    number = _note_try(service, visit, name)
    with service.database.transaction() as connection:
        found = accounts.find(connection, name)
        hashed = accounts.hash_of(connection, found)
    if not accounts.matches(hashed, password) or not found:
        log.warning("A sign-in from %s failed for %s", _address(visit), found.name if found else "an unknown name")
        raise InputError(_WRONG)
    with service.database.transaction() as connection:
        sessions.forgive(connection, name, number)
    return found


def _by_token(service: Service, visit: Visit, typed: dict[str, str]) -> Token:
    number = _note_try(service, visit, "")
    with service.database.transaction() as connection:
        token = access.by_secret(connection, typed.get("token", "").strip())
        if not token or token.role == "ingest":
            raise InputError(Message("that is no token in use, or one that can only push samples"))
        sessions.forgive(connection, "", number)
    return token


def _note_try(service: Service, visit: Visit, name: str) -> int:
    with service.database.transaction() as connection:
        number = sessions.note_try(connection, name, _address(visit))
    if number is None:
        minutes = round(sessions.TRIES_COUNT_FOR.total_seconds() / 60)
        raise TooManyTriesError(Message("too many tries have failed; wait {minutes:d} minutes", minutes=minutes))
    return number


def _address(visit: Visit) -> str:
    return visit.request.client.host if visit.request.client else ""


def _provider(visit: Visit) -> Provider:
    provider: Provider | None = visit.request.app.state.provider
    if not provider:
        raise HTTPException(404)
    return provider


def _own_page(wanted: str) -> str:
    """Never another site."""
    return wanted if re.fullmatch(r"/(?![/\\])[!-~]{0,1000}", wanted) else url("/")


def _form(visit: Visit, status: int, wanted: str = "", complaint: Words = "", name: str = "") -> Response:
    # The provider sends the browser back to the public address, so the sign-in must start under that name too.
    provider: Provider | None = visit.request.app.state.provider
    start = provider and f"{provider.settings.public_url}/login/provider?{urlencode({'next': _own_page(wanted)})}"
    return visit.page("signin.html", status, next=_own_page(wanted), complaint=complaint, name=name, provider=start)


def _signed_in(service: Service, visit: Visit, holder: Token | Account | Person, wanted: str) -> Response:
    with service.database.transaction() as connection:
        cookie = sessions.begin(connection, holder, service.settings.session_length)
    log.info("%s signed in from %s", holder.name, _address(visit))
    answer = RedirectResponse(_own_page(wanted), 303)
    _set_cookie(visit, answer, SESSION_COOKIE, cookie, service.settings.session_length)
    return answer


def _set_cookie(visit: Visit, answer: Response, name: str, value: str, seconds: float) -> None:
    # Behind a proxy that ends TLS, only the browser's Origin or our own setting shows that the page came over https.
    request = visit.request
    reached_at = request.headers.get("origin") or request.app.state.service.settings.public_url or ""
    secure = request.url.scheme == "https" or reached_at.startswith("https:")
    answer.set_cookie(name, value, round(seconds), path=cookie_path(), secure=secure, httponly=True, samesite="lax")
