import gc
import os
import uuid

import pytest
import sqlalchemy as sa
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from dutypoint.domain.settings import Settings
from dutypoint.store import open_database
from dutypoint.store.embedded import EmbeddedServer
from tests import simulated
from tests.machine import cores, workers
from tests.running import ROOT, Cli, needs

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")

SLOWEST = [
    "test_collection",
    "test_scenarios",
    "test_evaluate",
    "test_faults",
    "test_references",
    "test_nothing_lost",
    "test_service",
    "test_access",
    "test_embedded",
    "test_alerts",
    "test_life",
    "test_sending",
    "test_regions",
    "test_dashboards",
    "test_demo",
    "test_instances",
]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """What `-n auto` means, and so how many processes `make test` uses unless it is given `WORKERS`."""
    return workers(cores())


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left to finish one alone."""
    items.sort(key=lambda item: SLOWEST.index(item.path.stem) if item.path.stem in SLOWEST else len(SLOWEST))


def pytest_collection_finish():
    """The libraries are loaded by now, and they stay, so the garbage collector need not search them again."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch, tmp_path):
    """No test may find the settings or the data of whoever runs it."""
    for name in [name for name in os.environ if name.startswith("DUTYPOINT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("DUTYPOINT_DATA_DIR", str(tmp_path / "data dir"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1,localhost")


@pytest.fixture(scope="session")
def shared():
    """The folder of data sets. Nothing can install it, so without it a test skips, also in CI."""
    folder = ROOT.parent / "shared"
    if not (folder / "scenarios").is_dir():
        pytest.skip("needs the measured and simulated data sets in ../shared, which are not distributed")
    return folder


@pytest.fixture(scope="session")
def embedded_url(tmp_path_factory):
    with EmbeddedServer(tmp_path_factory.mktemp("embedded")) as server:
        keys = server.ensure_running()
        yield sa.URL.create(
            "postgresql", keys["user"], keys["password"], None, None, "postgres", {"host": keys["host"]}
        )


@pytest.fixture(scope="session")
def timescale_url():
    url = os.environ.get("TEST_TIMESCALE_URL")
    needs(url, "a TimescaleDB server: export TEST_TIMESCALE_URL=$(.ci/timescaledb start)")
    return sa.make_url(url)


@pytest.fixture
def new_database(request):
    """Makes an empty database on the `embedded` or the `timescale` server, and returns its URL."""
    made = []

    def make(server):
        url, name = request.getfixturevalue(f"{server}_url"), f"test_{uuid.uuid4().hex}"
        admin = sa.create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
        with admin.connect() as connection:
            connection.execute(sa.text(f"CREATE DATABASE {name}"))
        made.append((admin, name))
        return url.set(database=name).render_as_string(hide_password=False)

    yield make
    for admin, name in made:
        with admin.connect() as connection:
            connection.execute(sa.text(f"DROP DATABASE {name} WITH (FORCE)"))
        admin.dispose()


@pytest.fixture(params=["embedded", "timescale"])
def database_url(request, new_database, monkeypatch):
    url = new_database(request.param)
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", url)
    return url


@pytest.fixture
def database(database_url):
    with open_database(Settings()) as opened:
        yield opened


@pytest.fixture
def cli(capsys):
    return Cli(capsys)


@pytest.fixture(scope="session")
def clogging():
    """Ten days of a simulated station whose second pump clogs early on the ninth."""
    return simulated.simulate(simulated.TWIN, simulated.from_day(8.3, clog={1: 0.2}), 10, simulated.FIXED)


@pytest.fixture
def station_file(clogging, tmp_path):
    path = tmp_path / "station.yaml"
    path.write_text(clogging.text)
    return path
