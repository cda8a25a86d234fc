import os
import shutil
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import yaml
from playwright.sync_api import sync_playwright

from dutypoint.demo.plant import Faults
from dutypoint.domain.logbook import NewEntry
from dutypoint.domain.settings import Settings
from dutypoint.jobs.evaluate import evaluate_due
from dutypoint.station import parse_station
from dutypoint.store import logbook, open_database, samples, stations
from tests import simulated
from tests.running import needs, serving

ZONE = "Pacific/Auckland"  # far from UTC, and from the browser's
MARKUP = "=1+1<img src=x onerror=alert(1)></script><b>%{x}</b>&amp;"
PUMP = "<i>@2</i>"
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@dataclass
class Site:
    server: object
    data_dir: object
    simulation: simulated.Simulation
    start: datetime

    @property
    def url(self):
        return str(self.server.http.base_url)

    def day(self, number):
        return (self.start + timedelta(days=number, hours=12)).astimezone(ZoneInfo(ZONE)).date()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A served fleet: `sim`, whose second pump clogged, was cleared and has clogged again; and `new`, without data."""
    zone, now = ZoneInfo(ZONE), datetime.now(UTC)
    start = (
        (now.astimezone(zone) - timedelta(days=12)).replace(hour=0, minute=0, second=0, microsecond=0).astimezone(UTC)
    )
    made = simulated.simulate(
        simulated.TWIN,
        lambda days: Faults(clog={1: 0.2} if 6.2 < days < 8.4 or days > 10.9 else {}),
        (now - start) / timedelta(days=1),
        simulated.FIXED,
        start=start,
    )
    first = start.astimezone(zone).date()
    keys = yaml.safe_load(made.text.replace(": p2", f": '{PUMP}'"))
    keys |= {"name": MARKUP, "region": f"+{PUMP}", "timezone": ZONE, "energy_price_per_kwh": 0.25}
    made.keys = keys | {"baseline": {"start": first, "end": first + timedelta(days=5)}}
    empty = yaml.safe_dump(made.keys | {"id": "new", "name": "Newcomer", "region": "North"})
    home = tmp_path_factory.mktemp("site")
    with open_database(Settings(data_dir=home, database_url=None)) as database:
        with database.transaction() as connection:
            for text in (made.text, empty):
                stations.save(connection, parse_station(text), text, "a test")
            samples.write(connection, "sim", made.batch)
            cleared = NewEntry(kind="pump_work", time=start + timedelta(days=8.4), pump=PUMP, note=MARKUP, cost=150)
            logbook.add(connection, "sim", cleared, "a test", now)
        list(evaluate_due(database, wait=True))
        with serving(data_dir=home, database_url="") as server:
            yield Site(server, home, made, start)


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("TEST_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    needs(path, "Chromium on the PATH, or its path in TEST_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@dataclass
class Watch:
    complaints: list = field(default_factory=list)
    requests: list = field(default_factory=list)


@pytest.fixture
def watch():
    return Watch()


@pytest.fixture
def page(browser, site, watch):
    """It fails the test on anything in the console, any dialog, and any request to another address."""
    context = browser.new_context(base_url=site.url, timezone_id="America/Denver", locale="en-GB")
    context.set_default_timeout(90_000)
    context.on("console", lambda message: watch.complaints.append(message.text))
    context.on("weberror", lambda error: watch.complaints.append(str(error.error)))
    context.on("dialog", lambda dialog: (watch.complaints.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda request: watch.requests.append(request.url))
    yield context.new_page()
    context.close()
    assert watch.complaints == []
    assert [url for url in watch.requests if not url.startswith((site.url, "data:", "file:"))] == []
