"""From the link in a message to a closed alarm, in Chromium at the width of a phone."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.alarms.conftest import blocking, fleet, webhook  # noqa: F401
from tests.running import eventually, serving
from tests.web.conftest import MARKUP
from tests.web.test_setting_up import Empty, button, look

PHONE = {"width": 360, "height": 740}


@pytest.fixture
def site(fleet, blocking, webhook):  # noqa: F811
    fleet.add(blocking, name=MARKUP, energy_price_per_kwh=0.25)
    fleet.write(blocking)
    with serving(evaluate_interval="1s") as server:
        yield Empty(str(server.http.base_url))


def fits(page, name):
    look(page, name)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_from_the_link_in_a_message_to_a_closed_alarm(page, watch, fleet, webhook):  # noqa: F811
    token = fleet.cli("token", "create", "night-shift", "--role", "operator").out.strip()
    page.set_viewport_size(PHONE)
    page.goto(re.search(r"http://\S+", eventually(lambda: webhook.taken)[0]["message"])[0])
    page.get_by_text("I have a token").click()
    page.get_by_label("Token").fill(token)
    button(page, "Sign in with it").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator("#stage")).to_have_text("New")
    watch.complaints.clear()  # of the 401 that asked to sign in
    fits(page, "alarm-new")
    button(page, "Acknowledge").click()
    page.get_by_label("Note", exact=True).fill(MARKUP)
    button(page, "Add the note").click()
    expect(page.locator("#steps")).to_contain_text(MARKUP)
    page.get_by_label("Snooze until").fill(f"{datetime.now(UTC) + timedelta(days=3):%Y-%m-%d}")
    button(page, "Snooze").click()
    page.goto("/")
    expect(page.locator("#alarms")).to_contain_text("Snoozed until")
    fits(page, "alarm-fleet")
    page.locator("#alarms a").click()
    page.get_by_label("What was found").select_option("obstruction")
    page.get_by_label("For the logbook").fill("The valve was half shut.")
    button(page, "Close the alarm").click()
    expect(page.locator("#stage")).to_contain_text("Confirmed")
    fits(page, "alarm-closed")
    for address, text in (("/alarms", "No alarm is open."), ("/track-record", "1 of 1"), ("/messages", "It was sent.")):
        page.goto(address)
        expect(page.locator("main")).to_contain_text(text)
        fits(page, f"alarm-{address[1:]}")
    page.goto("/stations/sim")
    expect(page.locator("#logbook")).to_contain_text("The valve was half shut.")
    page.get_by_label("It ends").fill(f"{datetime.now(UTC) + timedelta(days=1):%Y-%m-%dT%H:%M}")
    page.get_by_label("Reason").last.fill("A new valve")
    button(page, "Plan it").click()
    expect(page.locator("#maintenance")).to_contain_text("A new valve")
    fits(page, "alarm-station")
