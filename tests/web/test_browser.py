"""The pages in Chromium, as an asset manager uses them."""

import csv
import re
from datetime import datetime
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.simulated import as_csv
from tests.web.conftest import MARKUP, PUMP, ZONE

expect.set_options(timeout=60_000)


def drawn(page):
    page.wait_for_selector("body[data-drawn]")


def tab_to(page, target):
    for _ in range(150):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    raise AssertionError(f"the keyboard does not reach {target}")


def press(page, target):
    tab_to(page, target)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def layout(page, title):
    return page.get_by_role("application", name=title, exact=True).evaluate("chart => chart.layout")


def assert_all_is_text(page):
    assert page.locator("main img, main i, main script:not([type])").count() == 0
    assert page.locator(".plot a, .plot tspan[style*=italic]").count() == 0


def test_from_the_fleet_to_a_report_by_keyboard_alone(page, site):
    page.goto("/")
    first = page.locator(".ranking tbody tr").first
    expect(first).to_contain_text(re.compile(r"(Orange|Red).*Clogging at pump <i>@2</i>.*\d+\s%.*€", re.DOTALL))
    assert_all_is_text(page)
    press(page, first.get_by_role("link"))
    drawn(page)
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#verdict")).to_contain_text(f"The likely cause is clogging at pump {PUMP}.")
    assert f"Pump {PUMP}, present" in page.locator("#curves .legendtext").all_text_contents()
    assert_all_is_text(page)
    for name in page.locator(".state").all_text_contents():
        assert re.fullmatch(r"● Green|▲ Orange|■ Red|\? Unknown", name)
    titles = page.locator(".plot .xtitle, .plot .ytitle").all_text_contents()
    assert len(titles) == 2 * page.locator(".plot").count() > 24
    assert [title for title in titles if not re.search(r"\(.+\)$", title)] == []

    for label, day in (("From", 2), ("To", 7)):
        tab_to(page, field := page.locator("#period").get_by_label(label, exact=True))
        field.fill(str(site.day(day)))
    press(page, page.get_by_role("button", name="Show this period"))
    drawn(page)
    assert layout(page, "Capacity")["xaxis"]["range"] == [f"{site.day(day)} 12:00:00" for day in (1, 7)]
    expect(page.locator("#verdict")).to_contain_text("This is the end of the chosen period")

    tab_to(page, page.get_by_role("application", name="Capacity", exact=True))
    page.keyboard.press("End")
    history = site.server.http.get(f"/api/v1/stations/sim/history?to={site.day(7)}").json()
    expect(page.locator("#announcer")).to_contain_text(f"{history['days'][-1]['indicators'][0]['pi']:.1f} %")
    page.keyboard.press("+")
    assert layout(page, "Capacity")["xaxis"]["range"][0] == f"{site.day(5)} 12:00:00"
    tab_to(page, page.get_by_role("application", name="Q-H diagram"))
    page.keyboard.press("ArrowRight")
    expect(page.locator("#announcer")).to_contain_text("m³/h")

    tab_to(page, page.get_by_label("What"))
    page.keyboard.type("Vent")
    tab_to(page, when := page.get_by_label(f"When ({ZONE})"))
    when.fill(f"{site.day(3)}T09:30")
    tab_to(page, page.get_by_role("textbox", name="Note"))
    page.keyboard.insert_text(MARKUP)
    press(page, page.get_by_role("button", name="Add to the logbook"))
    drawn(page)
    added = page.locator(".entry", has_text="Venting")
    expect(added).to_contain_text(re.compile(r"09:30.*No measurable change", re.DOTALL))
    expect(added.locator(".note")).to_have_text(MARKUP)
    stored = site.server.http.get("/api/v1/stations/sim/logbook").json()["entries"][0]["time"]
    assert datetime.fromisoformat(stored) == datetime.fromisoformat(f"{site.day(3)}T09:30").replace(
        tzinfo=ZoneInfo(ZONE)
    )
    capacity = page.get_by_role("application", name="Capacity", exact=True)
    capacity.focus()
    page.keyboard.press("ArrowDown")
    expect(page.locator("#announcer")).to_contain_text("<b>%{x}</b>&amp;")
    assert_all_is_text(page)

    press(page, page.get_by_role("link", name="Open the report"))
    drawn(page)
    expect(page.locator("h1")).to_have_text(MARKUP)
    assert_all_is_text(page)
    tab_to(page, page.get_by_role("link", name="Logbook (CSV)"))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert [row["note"] for row in rows] == [f"'{MARKUP}"] * 2


def test_a_file_is_shown_as_understood_and_stored_only_when_confirmed(page, site, tmp_path):
    def stored():
        return len(site.server.http.get("/stations/new/samples.csv").text.splitlines()) - 1

    page.goto("/stations/new")
    expect(page.locator("#verdict")).to_contain_text("There are no samples yet.")
    press(page, page.get_by_role("link", name="Upload data"))
    (vague := tmp_path / "<b>vague.csv").write_text("time;FT\n01/02/2025 10:00;1,5\n01/02/2025 10:01;2,5\n")
    page.get_by_label("File", exact=True).set_input_files(vague)
    page.get_by_role("button", name="Check the file").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text(re.compile(r"^<b>vague\.csv.*--date-order"))
    page.locator("summary").press("Enter")
    page.get_by_label("Date order").select_option("dmy")
    page.get_by_role("button", name="Check the file").press("Enter")
    expect(page.get_by_role("row", name="FT")).to_contain_text(
        re.compile(r"1\sFeb\s2025 10:00.*2\.500\sm³/h", re.DOTALL)
    )

    batch = {tag: series[:600] for tag, series in site.simulation.batch.items()}
    (export := tmp_path / "export.csv").write_text(as_csv(batch))
    page.get_by_label("File", exact=True).set_input_files(export)
    expect(page.locator("#confirm")).to_have_count(0)
    page.get_by_label("Date order").select_option("")
    page.get_by_role("button", name="Check the file").press("Enter")
    expect(page.locator("#outcome")).to_contain_text(re.compile(r"New samples\s*4,200"))
    assert stored() == 0
    tab_to(page, page.locator("#confirm"))
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_contain_text("export.csv is stored")
    assert stored() == 4200


def test_dutch_on_a_phone(page, site):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto("/")
    page.get_by_role("link", name="Nederlands").click()
    for path in ("/", "/upload", "/report", "/stations/sim"):
        page.goto(path)
        if page.locator(".plot").count():
            drawn(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path
    text = page.locator("main").inner_text()
    for term in ("Nulmeting", "Systeemkarakteristiek", "Pompkromme", "Wandruwheid", "De persleiding", "verstopping"):
        assert term in text
    assert not re.search(r"\b(the|and|with|station)\b", text)
    # The first sample shown is at the station's own midnight, on a browser in another zone.
    assert layout(page, "Debiet")["xaxis"]["range"][0].endswith(" 00:00:00")


def test_a_report_from_files_stands_alone_and_prints(page, site, watch, cli, tmp_path):
    (tmp_path / "station.yaml").write_text(site.simulation.text)
    (tmp_path / "data.csv").write_text(as_csv(site.simulation.batch))
    result = cli.json("analyze", tmp_path / "station.yaml", tmp_path / "data.csv", "--report", tmp_path / "out.html")
    assert result == site.server.http.get("/api/v1/stations/sim/history").json()
    page.goto((tmp_path / "out.html").as_uri())
    drawn(page)
    assert watch.requests == [(tmp_path / "out.html").as_uri()]
    assert_all_is_text(page)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 681, "height": 1000})  # A4 less its margins
    assert page.evaluate("document.documentElement.scrollWidth") == 681
    assert page.locator(".scroll").evaluate_all("all => all.filter(t => t.scrollWidth > t.clientWidth + 1).length") == 0
    figures = page.locator(".lead, .tiles, #pumps table")
    from_files = figures.all_text_contents()
    page.goto("/stations/sim")
    assert figures.all_text_contents() == from_files
