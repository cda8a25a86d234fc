from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import yaml

from dutypoint.demo.plant import Faults
from dutypoint.domain.samples import to_micros
from dutypoint.domain.settings import Settings
from dutypoint.station import parse_station
from dutypoint.store import Database, open_database, samples, stations
from tests.alarms.receivers import Mailbox, Webhook
from tests.simulated import FIXED, TWIN, simulate

DAYS = 9
START = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(days=DAYS)
# It is always between five and six in the morning there, so that the days are cut alike whenever the tests run.
ZONE = f"Etc/GMT{(START.hour - 5 + 12) % 24 - 12:+d}"


def until_now(faults=lambda days: Faults(), rain=lambda days: 0, start=START):
    made, first = simulate(TWIN, faults, DAYS, FIXED, rain=rain, start=start), start.astimezone(ZoneInfo(ZONE)).date()
    made.keys |= {"timezone": ZONE, "baseline": {"start": first, "end": first + timedelta(days=4)}}
    return made


@pytest.fixture(scope="session")
def spilling():
    """A healthy station whose well overflows in a storm, which is over half a day before now."""
    return until_now(rain=lambda days: 9 * (8.3 < days < 8.44))


@pytest.fixture(scope="session")
def blocking():
    """A valve in the main is partly shut two days before now, and further a day later."""
    return until_now(lambda days: Faults(obstruction=1.2 if days > 8 else 0.4 if days > 7 else 0))


@dataclass
class Fleet:
    database: Database
    cli: object

    def add(self, simulation, **keys):
        text = yaml.safe_dump(simulation.keys | {"stale_after": "3d"} | keys)
        with self.database.transaction() as connection:
            stations.save(connection, parse_station(text), text, "a test")

    def write(self, simulation, first=-99, last=DAYS, station="sim"):
        bounds = [to_micros(START + timedelta(days=day)) for day in (first, last)]
        with self.database.transaction() as connection:
            samples.write(connection, station, {tag: s.between(*bounds) for tag, s in simulation.batch.items()})

    def feed(self, *arguments, **keys):
        """Return all alarms after that, newest first."""
        self.write(*arguments, **keys)
        return self.evaluated()

    def evaluated(self):
        self.cli("evaluate")
        return self.cli.json("alarms", "list", "--all")


@pytest.fixture
def fleet(new_database, monkeypatch, cli):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("embedded"))
    with open_database(Settings()) as database:
        yield Fleet(database, cli)


@pytest.fixture
def mailbox():
    box = Mailbox()
    yield box
    box.stop()


@pytest.fixture
def webhook(monkeypatch):
    """It gets every message."""
    hook = Webhook()
    monkeypatch.setenv("DUTYPOINT_NOTIFY", hook.url)
    yield hook
    hook.stop()
