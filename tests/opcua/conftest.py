import shutil

import pytest

from dutypoint.domain.settings import Settings
from dutypoint.station import parse_station
from dutypoint.store import open_database, samples, stations
from tests.opcua.plant import HERE, PlantServer
from tests.running import needs


@pytest.fixture(params=["asyncua", "node-opcua"])
def plant(request, tmp_path, config):
    if request.param == "node-opcua":
        needs(shutil.which("node") and (HERE / "independent/node_modules").is_dir(), "Node.js and `make opcua-peer`")
    server = PlantServer(request.param, tmp_path / "server")
    server.configure(config)
    yield server
    server.stop()


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_OPCUA_CONFIG", str(tmp_path / "opcua.yaml"))
    return tmp_path / "opcua.yaml"


class Stored:
    def __init__(self, database):
        self.database = database

    def add(self, text):
        with self.database.transaction() as connection:
            stations.save(connection, parse_station(text), text, "a test")

    def batch(self, station):
        with self.database.transaction() as connection:
            return samples.read(connection, stations.load(connection, station), 0, 10**16)

    def values(self, station, tag):
        """Good ones only."""
        series = self.batch(station).get(tag)
        return [] if series is None else series.value[series.quality == 0].tolist()


@pytest.fixture
def stored(new_database, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("embedded"))
    with open_database(Settings()) as database:
        yield Stored(database)
