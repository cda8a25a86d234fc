"""Pages, downloads and the logbook over HTTP and from the command line."""

import csv
import json
import re
from datetime import UTC, datetime, timedelta

import plotly.graph_objects as go
import pytest
from babel.messages.extract import extract_from_dir
from starlette.testclient import TestClient

from dutypoint.api.app import create_app
from dutypoint.api.context import Service
from dutypoint.domain.settings import Settings
from dutypoint.jobs.scheduler import Scheduler
from dutypoint.station import parse_station
from dutypoint.store import stations
from dutypoint.web.language import language
from tests.running import ROOT
from tests.web.conftest import MARKUP, PUMP

HTML = {"Accept": "text/html"}


@pytest.fixture
def http(site, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATA_DIR", str(site.data_dir))
    return site.server.http


def table(answer, **dialect):
    return list(csv.DictReader(answer.raise_for_status().content.decode("utf-8-sig").splitlines(), **dialect))


def test_every_text_of_the_pages_has_its_dutch_with_the_same_placeholders():
    methods = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
    used = {found[2] for found in extract_from_dir(ROOT / "service/dutypoint/web", methods)}
    catalogue = language("nl").catalogue
    assert used == set(catalogue)
    for english, dutch in catalogue.items():
        assert sorted(re.findall(r"%(?:\(\w+\)s|%)", english)) == sorted(re.findall(r"%(?:\(\w+\)s|%)", dutch))


def test_plotly_itself_accepts_every_figure(http):
    pages = http.get("/stations/sim").text + http.get("/report").text
    figures = re.findall(r'<script type="application/json">(.*?)</script>', pages)
    assert len(figures) > 12
    for figure in figures:
        assert go.Figure(json.loads(figure)).data


def test_the_logbook_shows_what_clearing_the_pump_did(site, http, cli):
    book = cli.json("logbook", "show", "sim")
    assert book == http.get("/api/v1/stations/sim/logbook").json()
    effect = book["entries"][0]["effect"]
    capacity = effect["changes"][0]
    truth = site.simulation.capacity_pi
    assert (capacity["before"], capacity["after"]) == pytest.approx((truth(7), truth(9)), abs=1.5)
    assert (effect["outcome"], effect["returned_on"]) == ("better", str(site.day(11)))
    assert effect["saved_kwh"] > 0
    assert [change["pump"] for change in effect["changes"][2:]] == [PUMP, PUMP]


def test_entries_come_from_the_api_and_the_command_line_and_removal_is_on_record(http, cli):
    entry = {"kind": "flushing", "time": "2025-01-02T03:04:00Z", "note": "Twice\nover", "cost": 12.5}
    first, again = (http.post("/api/v1/stations/new/logbook", json=entry).json() for _ in range(2))
    assert first == again
    assert first["time"] == "2025-01-02T16:04:00+13:00"
    second = cli.json("logbook", "add", "new", "note", "--note", "Lid loose", "--at", "2025-01-02 16:05")
    assert [entry["id"] for entry in cli.json("logbook", "show", "new")["entries"]] == [first["id"], second["id"]]
    assert http.delete(f"/api/v1/logbook/{first['id']}").status_code == 204
    assert http.post(f"/logbook/{second['id']}/remove").status_code == 303
    assert "is empty" in cli("logbook", "show", "new").out
    assert "Lid loose" in cli.json("changes", "new")[0]["summary"]
    assert "no logbook entry" in cli.error("logbook", "remove", first["id"])


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"cost": "1.250"}, "mark for thousands"),
        ({"time": f"{datetime.now(UTC) + timedelta(days=3):%Y-%m-%dT%H:%M}"}, "between 1990 and now"),
        ({"time": ""}, "Give the time"),
        ({"pump": "p1"}, "leave out the pump"),
        ({"kind": "pump_work", "pump": "p9"}, "no pump"),
    ],
)
def test_a_refused_form_says_why_and_keeps_what_was_typed(http, change, complaint):
    typed = {"kind": "pigging", "time": "2025-01-02T10:00", "note": "A long story"} | change
    answer = http.post("/stations/new/logbook", data=typed)
    assert answer.status_code == 422
    assert complaint in answer.text
    assert ">A long story</textarea>" in answer.text
    assert http.get("/api/v1/stations/new/logbook").json()["entries"] == []


def test_downloads_keep_text_as_text_and_numbers_as_numbers(http, site):
    english, dutch = table(http.get("/fleet.csv"))[0], table(http.get("/fleet.csv?lang=nl"), delimiter=";")[0]
    assert (english["name"], english["region"]) == (f"'{MARKUP}", f"'+{PUMP}")
    assert float(english["capacity_pi"]) == float(dutch["capacity_pi"].replace(",", "."))
    assert "," in dutch["capacity_pi"]
    assert [row["station"] for row in table(http.get("/fleet.csv?region=North"))] == ["new"]
    for name in ("days", "indicators", "pumps", "legs", "logbook", "samples"):
        rows = table(http.get(f"/stations/sim/{name}.csv?from={site.day(7)}&to={site.day(7)}"))
        assert rows
        assert not [cell for row in rows for cell in row.values() if re.match(r"[=+@]", cell)]
    saved = http.get("/report", params={"region": f"+{PUMP}", "save": 1}).headers["content-disposition"]
    assert re.fullmatch(r"attachment; filename\*=UTF-8''[\w.-]+\.html", saved)


def test_region_totals_are_those_of_the_regions_command(http, cli, site):
    (expected,) = cli.json("regions", "--from", site.day(0))["regions"]
    found = table(http.get("/regions.csv"))[0]
    assert float(found["volume_m3"]) == pytest.approx(expected["volume_m3"])
    assert float(found["mean_capacity_pi"]) == pytest.approx(expected["pi"]["capacity"], abs=0.05)


def test_a_report_on_a_past_period_has_the_states_and_the_work_of_that_period(http, cli, site, tmp_path):
    def report(last):
        cli(
            "report",
            "region",
            "-o",
            tmp_path / "r.html",
            "--from",
            site.day(0),
            "--to",
            site.day(last),
            "--language",
            "nl",
        )
        return (tmp_path / "r.html").read_text().partition("</main>")[0]

    assert not re.search("Verstopping|Het heeft geholpen", report(4))
    assert "Verstopping bij pomp" in report(7)
    assert "Het heeft geholpen" in report(9)
    assert "the regions are" in cli.error("report", "region", "Atlantis", "-o", tmp_path / "r.html")
    (data := tmp_path / "data.csv").write_text("precious")
    assert "not overwritten" in cli.error("report", "station", "sim", "-o", data)


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/stations/sin", 404, "but there is"),
        ("/stations/sim?from=yesterday", 422, "is not a date"),
        ("/stations/sim?from=2025-02-01&to=2025-01-01", 422, "before it starts"),
        ("/stations/sim?from=2001-01-01&to=2001-02-01", 200, "This period has no results"),
        ("/stations/sim/report?from=2190-01-01", 200, "Method"),
        ("/stations/sim?signals_from=2001-01-01&signals_to=2020-01-01", 422, "a year at most"),
        ("/stations/new/report", 200, "no samples yet"),
        ("/?sort=luck", 422, "the order one of"),
        ("/?search=nothing+like+it", 200, "No station matches"),
        ("/nowhere?lang=nl", 404, "Dit adres bestaat niet"),
    ],
)
def test_odd_requests_get_a_page_that_explains(http, path, status, words):
    answer = http.get(path, headers=HTML)
    http.cookies.clear()
    assert (answer.status_code, words in answer.text) == (status, True)


def test_a_large_fleet_is_listed_in_part_and_counted_whole(database):
    with database.transaction() as connection:
        for number in range(201):
            text = f"{{id: s{number}, timezone: UTC, signals: [{{tag: L, quantity: level, unit: m}}]}}"
            stations.save(connection, parse_station(text), text, "a test")
    client = TestClient(create_app(Service(Settings(), database, Scheduler(), True)), base_url="http://localhost")
    page = client.get("/").text
    assert page.count('href="/stations/') == 200
    assert "<b>201</b>" in page
    assert client.get(re.search(r'href="([^"]*)">Show all', page)[1]).text.count('href="/stations/') == 201
