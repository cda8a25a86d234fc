import json
import re
import subprocess
import sys

import pytest
import sqlalchemy as sa
from starlette.testclient import TestClient

from dutypoint.api import adding, alarm_pages, editing, logbook, pages, signin, upload
from dutypoint.api.app import create_app
from dutypoint.api.server import listen
from dutypoint.domain.errors import InputError
from dutypoint.store import access
from tests.running import Proxy, serving

PUBLIC = {"/healthz", "/readyz", "/login", "/login/provider", "/login/callback", "/logout"}
ROLES = ("read", "ingest", "operator", "admin")
PUSH = {"samples": [{"tag": "FT", "time": "2025-09-22T06:18:00Z", "value": 1}]}


@pytest.fixture
def tokens(service):
    with service.database.transaction() as connection:
        made = {role: access.create(connection, role, role, [], "a test") for role in ROLES}
        made["revoked"] = access.create(connection, "old", "admin", [], "a test")
        access.revoke(connection, "old", "a test")
    return made


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def every_route(app):
    documented = [(method.upper(), path) for path, methods in app.openapi()["paths"].items() for method in methods]
    hidden = [("GET", route.path) for route in app.routes if hasattr(route, "path")]
    routers = logbook.forms, *(one.router for one in (pages, upload, adding, editing, alarm_pages, signin))
    hidden += [(*route.methods, route.path) for router in routers for route in router.routes]
    return {*documented, *hidden, ("GET", "/"), ("POST", "/not/there/yet")}


def test_every_route_refuses_a_missing_or_too_weak_token(client, tokens):
    routes = {(method, path) for method, path in every_route(client.app) if path not in PUBLIC}
    assert {
        ("GET", "/metrics"),
        ("GET", "/docs"),
        ("GET", "/openapi.json"),
        ("PUT", "/api/v1/stations/{id}/file"),
    } <= routes
    for method, template in routes:
        path = template.format(id="sim", number=1, table="days", name="style.css", action="preview")
        for headers in ({}, bearer("dp_guess"), bearer(tokens["revoked"]), {"Cookie": "dutypoint_session=guess"}):
            assert client.request(method, path, headers=headers).status_code == 401, (method, path)
        allowed = {"admin"}
        if path.endswith("/samples"):
            allowed |= {"ingest"}
        elif path == "/account/password" or (
            method == "GET" and "changes" not in path and not path.endswith(("/add", "/edit"))
        ):
            allowed |= {"read", "operator"}
        elif any(word in path for word in ("logbook", "maintenance", "/alarms/")) or path in (
            "/upload",
            "/imports/1/undo",
            "/api/v1/imports/1/undo",
        ):
            allowed |= {"operator"}
        for role in ROLES:
            status = client.request(method, path, headers=bearer(tokens[role])).status_code
            assert status not in (401, 403) if role in allowed else status == 403, (role, method, path)


def test_a_line_end_after_a_route_does_not_get_round_its_rule(client, tokens):
    assert client.get("/api/v1/changes%0A", headers=bearer(tokens["read"])).status_code == 404


def test_an_ingest_token_is_held_to_its_stations(client, service, clogging, tokens):
    client.put(
        "/api/v1/stations/other/file",
        content=clogging.text.replace("id: sim", "id: other"),
        headers=bearer(tokens["admin"]),
    )
    with service.database.transaction() as connection:
        headers = bearer(access.create(connection, "gateway", "ingest", ["sim"], "a test"))
    assert [
        client.post(f"/api/v1/stations/{name}/samples", json=PUSH, headers=headers).status_code
        for name in ("sim", "other")
    ] == [200, 403]


def test_a_browser_signs_in_and_out(client, service, tokens):
    asked = client.get("/docs", headers={"Accept": "text/html"})
    assert (asked.status_code, 'name="token"' in asked.text) == (401, True)
    assert client.post("/login", data={"token": tokens["ingest"]}).status_code == 401
    answer = client.post("/login", data={"token": tokens["admin"]}, follow_redirects=False)
    assert re.search("HttpOnly.*SameSite=lax", answer.headers["set-cookie"])
    cookie = dict(client.cookies)
    assert tokens["admin"] not in str(cookie)
    assert client.post("/api/v1/stations/sim/samples", json=PUSH).status_code == 200
    assert (
        client.post("/api/v1/stations/sim/samples", json=PUSH, headers={"Origin": "http://localhost:1"}).status_code
        == 403
    )
    client.post("/logout")
    client.cookies.update(cookie)
    assert client.get("/api/v1/stations").status_code == 401


def test_signing_in_leads_on_to_the_page_that_was_wanted_and_never_elsewhere(client, tokens):
    asked = client.get("/stations/sim?from=2025-05-06", headers={"Accept": "text/html"})
    wanted = re.search(r'name="next" value="(.*?)"', asked.text)[1]
    for given, expected in ((wanted, "/stations/sim?from=2025-05-06"), ("//other.test", "/"), ("/\\other.test", "/")):
        answer = client.post("/login", data={"token": tokens["read"], "next": given}, follow_redirects=False)
        assert answer.headers["location"] == expected
    assert "Add to the logbook" not in client.get("/stations/sim").text


@pytest.mark.parametrize(
    "ending", ["UPDATE dutypoint.session SET expires_at = now()", "UPDATE dutypoint.token SET revoked_at = now()"]
)
def test_a_session_ends_in_time_and_with_its_token(client, service, tokens, ending):
    client.post("/login", data={"token": tokens["read"]})
    assert client.get("/api/v1/stations").status_code == 200
    with service.database.transaction() as connection:
        connection.execute(sa.text(ending))
    assert client.get("/api/v1/stations").status_code == 401


def test_without_tokens_it_is_open_on_loopback_only(service):
    with pytest.raises(InputError, match="loopback only"):
        listen("0.0.0.0", 0, service.database)
    service.on_loopback = False
    assert TestClient(create_app(service), base_url="http://localhost").get("/metrics").status_code == 401


def test_changes_are_recorded_with_who_and_when(client, clogging, tokens):
    client.headers.update(bearer(tokens["admin"]))
    text = clogging.text.replace("2025-05-10", "2025-05-09") + "thresholds: {capacity: {red: 80}}\n"
    assert client.put("/api/v1/stations/sim/file", content=text).json()["change"] == "updated"
    assert client.get("/api/v1/stations/sim/file").text == text
    assert "line 1" in client.put("/api/v1/stations/sim/file", content="id: sim").json()["detail"]
    plan = client.post(
        "/api/v1/stations/sim/maintenance",
        json={"start": "2100-01-01T00:00:00Z", "end": "2100-01-02T00:00:00Z", "reason": "Pigging"},
    ).json()
    assert client.get("/api/v1/maintenance").json() == [plan]
    assert client.get("/api/v1/stations/sim/status").json()["maintenance_until"] is None
    assert client.delete(f"/api/v1/maintenance/{plan['id']}").status_code == 204
    ended, declared, changed, added = client.get("/api/v1/changes", params={"station": "sim"}).json()
    assert (changed["who"], changed["summary"], added["who"]) == (
        "admin (token)",
        "Changed baseline, thresholds",
        "a test",
    )
    assert "+thresholds: {capacity: {red: 80}}" in changed["detail"]
    assert (ended["summary"], declared["summary"].endswith("Pigging")) == (f"Ended maintenance {plan['id']}", True)
    assert added["at"] < changed["at"]


def test_tokens_from_the_command_line_and_no_secret_in_the_log_or_the_database(
    new_database, cli, station_file, monkeypatch
):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", url := new_database("embedded"))
    cli("station", "add", station_file)
    token = cli("token", "create", "scraper", "--role", "read").out.strip()
    assert "already a token" in cli.error("token", "create", "scraper", "--role", "admin")
    assert "no station" in cli.error("token", "create", "x", "--role", "ingest", "--station", "nope")
    with Proxy(url) as proxy, serving(database_url=proxy.url) as server:
        server.http.headers.update(bearer(token))
        assert server.metric("database_up") == 1
        server.http.get(f"/api/v1/stations?token={token}")
        proxy.cut()
        assert server.metric("database_up") == 0
        assert server.http.get("/metrics", headers=bearer("dp_guess")).status_code == 503
        proxy.restore()
        cli("token", "revoke", "scraper")
        assert server.http.get("/metrics").status_code == 401
        assert server.stop() == 0
        log = server.log.read_text()
    assert {"time", "level", "message"} <= set.intersection(*(set(json.loads(line)) for line in log.splitlines()))
    with sa.create_engine(
        url.replace("postgresql", "postgresql+psycopg"), poolclass=sa.NullPool
    ).connect() as connection:
        stored = connection.scalar(sa.text("SELECT token::text || encode(digest, 'escape') FROM dutypoint.token"))
    shown = log + stored + cli("token", "list").out + cli("changes").out
    assert "Revoked the token scraper" in shown
    assert token[3:] not in shown
    assert sa.make_url(url).password not in shown


def test_schemathesis_finds_no_server_error(new_database, cli, station_file, monkeypatch, tmp_path):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("embedded"))
    cli("station", "add", station_file)
    token = cli("token", "create", "fuzzer", "--role", "admin").out.strip()
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"path.id" = "sim"\n')
    with serving() as server:
        options = ["--checks", "not_a_server_error,response_schema_conformance", "--seed", "1", "--max-examples", "25"]
        command = [
            sys.executable,
            "-m",
            "schemathesis.cli",
            "run",
            str(server.http.base_url.join("/openapi.json")),
            *options,
        ]
        done = subprocess.run(
            [*command, "-H", f"Authorization: Bearer {token}"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stdout[-3000:]
        assert re.search(r"\d{3,} generated", done.stdout), done.stdout[-3000:]
        assert "Traceback" not in server.log.read_text()
