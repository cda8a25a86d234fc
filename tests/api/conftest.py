import pytest
from starlette.testclient import TestClient

from dutypoint.api.app import create_app
from dutypoint.api.context import Service
from dutypoint.domain.settings import Settings
from dutypoint.jobs.scheduler import Scheduler
from dutypoint.store import open_database, stations


@pytest.fixture
def service(new_database, clogging):
    settings = Settings(database_url=new_database("embedded"))
    with open_database(settings) as database:
        with database.transaction() as connection:
            stations.save(connection, clogging.station, clogging.text, "a test")
        yield Service(settings, database, Scheduler(), on_loopback=True)


@pytest.fixture
def client(service):
    return TestClient(create_app(service), base_url="http://localhost:8000")
