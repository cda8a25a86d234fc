"""Signing in, in Chromium: at a real OpenID Connect provider and with a local account, behind nginx on a sub-path."""

import io
import json
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from tests.alarms.conftest import blocking, fleet  # noqa: F401
from tests.running import eventually, free_port, needs, serving
from tests.web.test_setting_up import button, look

PEOPLE = [
    {"sub": "north", "name": "Crew <b>North", "preferred_username": "north@water.test", "groups": ["crew-north"]},
    {"sub": "both", "groups": ["crew-north", "staff"]},
    {"sub": "visitor", "groups": ["canteen"]},
]
NGINX = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
  access_log off;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""
MANUAL = re.search(r"(?s)```nginx\n(.*?)```", (Path(__file__).parents[2] / "docs/access.md").read_text())[1]


@contextmanager
def running(address, *command):
    def answers():
        assert process.poll() is None
        with suppress(httpx.TransportError):
            return httpx.get(address, trust_env=False)

    process = subprocess.Popen(command)
    try:
        eventually(answers)
        yield
    finally:
        process.terminate()
        process.wait()


@pytest.fixture
def behind(fleet, blocking, tmp_path):  # noqa: F811
    """Starts the service behind the manual's nginx, whose `proxy_pass` gets an ending. Returns the public address."""
    nginx = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
    needs(nginx, "Debian's package nginx-light")
    fleet.add(blocking, region="North")
    fleet.add(blocking, id="south", name="Southern", region="South")
    fleet.feed(blocking)
    with ExitStack() as stack:

        def start(ending, **settings):
            public = f"http://127.0.0.1:{(port := free_port())}/dutypoint"
            server = stack.enter_context(serving("--role", "api", public_url=public, **settings))
            location = MANUAL.replace("http://127.0.0.1:8000", f"{server.http.base_url}{ending}")
            (tmp_path / "nginx.conf").write_text(NGINX.format(port=port, location=location))
            stack.enter_context(running(public, nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"))
            return public

        yield start


@pytest.fixture
def provider():
    issuer = f"http://localhost:{(port := free_port())}"  # another site than 127.0.0.1, for the cookies
    people = [word for person in PEOPLE for word in ("--user-claims", json.dumps(person))]
    command = Path(sys.executable).parent / "oidc-provider-mock", "--port", str(port), "--require-nonce", "true"
    with running(issuer, *command, *people):
        yield issuer


@pytest.fixture
def visit(browser):
    """A page, and the addresses of this machine that were not found. The provider's styles are never fetched."""
    context, missed = browser.new_context(locale="en-GB"), []
    context.set_default_timeout(60_000)
    context.route(re.compile(r"https://.*"), lambda route: route.abort())
    context.on(
        "response", lambda answer: answer.status == 404 and "favicon" not in answer.url and missed.append(answer.url)
    )
    yield context.new_page()
    context.close()
    assert missed == []


def stays_within(page, public):
    targets = page.evaluate("[...document.querySelectorAll('[href],[src],form')].map(e => e.href || e.src || e.action)")
    own = [target for target in targets if isinstance(target, str) and target.startswith("http")]
    assert own
    assert [target for target in own if not target.startswith(f"{public}/")] == []


def test_a_person_signs_in_at_the_provider_and_works_in_one_region(visit, behind, provider, fleet):  # noqa: F811
    groups = "crew-north=operator:North; staff=read"
    public = behind("", oidc_issuer=provider, oidc_client_id="dutypoint", oidc_client_secret="s", oidc_groups=groups)
    visit.goto(f"{public}/alarms/1")
    look(visit, "sign-in")
    for person in ("visitor", "north"):
        visit.get_by_role("link", name="Sign in with your work account").click()
        button(visit, person).click()
        if person == "visitor":
            expect(visit.get_by_role("alert")).to_contain_text("is in no group")
    expect(visit).to_have_url(f"{public}/alarms/1")
    button(visit, "Acknowledge").click()
    expect(visit.locator("#steps")).to_contain_text("Crew <b>North (north@water.test)")
    assert fleet.cli.json("changes", "sim")[0]["who"] == "Crew <b>North (north@water.test)"
    visit.goto(f"{public}/")
    expect(visit.locator("main")).to_contain_text("Simulated")
    expect(visit.locator("main")).not_to_contain_text("South")
    assert visit.request.get(f"{public}/login/callback?state=guess&code=guess").status == 403

    button(visit, "Sign out").first.click()
    visit.get_by_role("link", name="Sign in with your work account").click()
    button(visit, "both").click()
    for station, count in (("sim", 1), ("south", 0)):
        visit.goto(f"{public}/stations/{station}")
        expect(visit.get_by_role("link", name="Upload data")).to_have_count(count)


def test_a_local_account_uses_every_page_under_the_sub_path(visit, behind, fleet, monkeypatch):  # noqa: F811
    monkeypatch.setattr("sys.stdin", io.StringIO("a long enough phrase\n"))
    fleet.cli("user", "add", "keeper", "--role", "admin")
    public = behind("/")  # with which nginx takes the sub-path off
    visit.goto(public)
    visit.get_by_label("User name").fill("keeper")
    visit.get_by_label("Password").fill("a long enough phrase")
    button(visit, "Sign in").click()
    expect(visit).to_have_url(f"{public}/")
    assert [cookie["path"] for cookie in visit.context.cookies()] == ["/dutypoint"]
    pages = "", "stations/sim", "stations/sim/edit", "alarms", "alarms/1", "track-record", "messages", "data", "imports"
    for path in (*pages, "add", "account", "upload?station=sim"):
        visit.goto(f"{public}/{path}")
        stays_within(visit, public)
        assert visit.evaluate("[...document.styleSheets].some(sheet => sheet.href && sheet.cssRules.length)")
    export = {"name": "more.csv", "mimeType": "text/csv", "buffer": b"time,FT\n2025-03-05T10:00:00Z,200\n"}
    visit.locator("input[type=file]").set_input_files(export)
    with visit.expect_response(re.compile(f"{public}/upload.*more")) as answer:
        visit.locator("main form button").first.click()
    assert answer.value.ok
    visit.goto(f"{public}/docs")
    expect(visit.get_by_text("The status of every station")).to_be_visible()
    visit.goto(f"{public}/account")
    look(visit, "account")
    button(visit, "Sign out").first.click()
    expect(visit).to_have_url(f"{public}/login")
