"""From an empty service to verdicts, and on through a station's life, in Chromium and without a terminal."""

import os
import subprocess
import sys
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests import simulated
from tests.running import ROOT, eventually, serving

expect.set_options(timeout=60_000)
UNITS = {"LT": "m", "FT": "m3/h", "PT": "kPa", "P1.POWER": "kW", "P2.POWER": "kW"}
START = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(days=12)


@dataclass
class Empty:
    url: str


@pytest.fixture
def site(tmp_path):
    with serving(data_dir=tmp_path / "site", database_url="") as server:
        yield Empty(str(server.http.base_url))


def look(page, name):
    """With TEST_SCREENSHOTS set to a folder, each step leaves its picture there."""
    if folder := os.environ.get("TEST_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def shows(page, address, selector, text):
    """Once the service has evaluated."""
    eventually(lambda: page.goto(address) and text in " ".join(page.locator(selector).all_text_contents()))


def test_one_station_from_its_export(page, tmp_path):
    days = (datetime.now(UTC) - START) / timedelta(days=1)
    made = simulated.simulate(
        simulated.TWIN, simulated.from_day(10, clog={1: 0.25}), days, simulated.FIXED, start=START
    )
    text = simulated.as_csv({f"{tag} [{unit}]": made.batch[tag] for tag, unit in UNITS.items()})
    (export := tmp_path / "north.csv").write_text(text.replace("Z,", ","))
    page.goto("/")
    page.get_by_role("link", name="Start with an export").click()
    page.get_by_label("Export", exact=True).set_input_files(export)
    page.get_by_label("Time zone").select_option("UTC")
    button(page, "Make a draft").click()
    file = page.get_by_label("Station file, or")
    expect(file).to_be_focused()
    draft = file.input_value()
    file.fill(draft.replace("unit: kPa", "unit: kPa, elevation: 0.5"))
    button(page, "Check").click()
    expect(page.get_by_role("alert")).to_contain_text("the nearest is 'elevation_m'")
    file.fill(draft.replace("unit: kPa", "unit: kPa, elevation_m: 0.5"))
    button(page, "Check").click()
    expect(page.locator("#outcome")).to_contain_text("Nothing has been stored yet.")
    look(page, "add")
    button(page, "Store").click()
    page.locator("#onward").click()
    expect(page.locator("#verdict")).to_contain_text("The likely cause is clogging at pump p2.")

    page.get_by_role("link", name="Edit").click()
    page.wait_for_selector("body[data-drawn]")
    bars = page.locator("#baseline .bars .point path").all()
    page.locator("#baseline").scroll_into_view_if_needed()
    boxes = sorted((bar.bounding_box() for bar in bars), key=lambda box: box["x"])
    for box in (boxes[7], boxes[1]):
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.wait_for_timeout(500)  # or it is a double click
    look(page, "edit")
    button(page, "Preview this baseline").click()
    first, last = ((START + timedelta(days=day)).date() for day in (1, 7))
    expect(page.locator(".difference")).to_contain_text(f"+baseline: {{start: {first}, end: {last}}}")
    button(page, "Store").click()
    shows(page, "/stations/north", "#baselines", "on 7 days")

    page.goto("/stations/north/edit")
    page.get_by_label("From (UTC)").fill(f"{START + timedelta(days=10):%Y-%m-%dT%H:%M}")
    page.locator("[name=pump]").select_option("p2")
    page.get_by_label("It is").select_option("replaced")
    button(page, "Preview the change").click()
    expect(page.locator("#preview tbody tr").nth(1)).to_contain_text("Clogging at pump p2")
    expect(page.locator("#preview tbody tr").nth(1).locator(".state").last).to_contain_text("Green")
    look(page, "preview")
    button(page, "Store").click()
    shows(page, "/stations/north", "#baselines", "learnt anew: p2.")
    expect(page.locator("#logbook")).to_contain_text("pumps.p2.replaced: true")
    page.wait_for_selector("body[data-drawn]")
    assert "Change" in page.locator("#trends .annotation-text").all_text_contents()
    look(page, "station")

    page.goto("/upload?station=north")
    page.get_by_label("File", exact=True).set_input_files(export)
    page.get_by_text("If the file does not settle").click()
    page.get_by_label("Time zone").fill("Asia/Tokyo")
    button(page, "Check the file").click()
    expect(page.get_by_role("alert")).to_contain_text("looks like a copy in another time zone")
    page.locator("#confirm").click()
    page.get_by_role("link", name="which can be undone").click()
    page.locator("summary").first.click()
    page.get_by_role("button", name="Undo import").first.click()
    expect(page.locator(".entry").first).to_contain_text("Undone by")
    look(page, "imports")

    page.goto("/stations/north/edit")
    page.get_by_label("New id").fill("south")
    button(page, "Rename").click()
    shows(page, "/stations/south", "#verdict .lead", "Green")
    for address in ("/stations/south/edit", "/imports", "/add"):
        page.goto(f"{address}?lang=nl")
        page.wait_for_load_state("networkidle")
        look(page, f"nl-{address.split('/')[-1]}")


def test_a_fleet_from_its_export_and_its_register(page, tmp_path):
    example = ROOT / "examples/fleet"
    subprocess.run([sys.executable, example / "simulate_export.py", export := tmp_path / "fleet.csv"], check=True)
    page.goto("/add?lang=nl")
    page.get_by_label("Export", exact=True).set_input_files(export)
    page.get_by_label("Deze bevat").select_option("meerdere gemalen")
    button(page, "Concept maken").click()
    expect(page.get_by_role("link", name="Conceptregister downloaden")).to_be_visible()
    button(page, "Controleren").click()
    expect(page.locator("#outcome .tiles b").first).to_have_text("4")
    page.get_by_label("Gemaalbestand, of").fill((example / "template.yaml").read_text())
    page.get_by_label("Register, voor").set_input_files(example / "register.csv")
    button(page, "Controleren").click()
    button(page, "Opslaan").click()
    expect(page.locator("#outcome")).to_contain_text("fleet.csv is opgeslagen")
    look(page, "nl-add-fleet")
    eventually(lambda: page.goto("/") and page.locator(".ranking tbody .state.unknown").count() == 0)
    assert page.locator(".ranking tbody th a").all_text_contents()[:2] == ["Harbour", "The Meadows"]
    places = {sign.text_content(): sign.bounding_box() for sign in page.locator(".map a text:not(.sign)").all()}
    assert min(places, key=lambda name: places[name]["y"]) == "Harbour"  # the furthest north
    assert min(places, key=lambda name: places[name]["x"]) == "Mill Lane"
    look(page, "nl-fleet")
    page.goto("/data?lang=en")
    expect(page.locator("tbody tr").first).to_contain_text("6 of 6 arrive")
    look(page, "data")
