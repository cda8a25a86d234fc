"""Loads the simulated fleet into a database, and keeps feeding it."""

from collections.abc import Sequence
from datetime import UTC, datetime

from dutypoint.demo.fleet import DemoStation
from dutypoint.station import parse_station
from dutypoint.store import Database, logbook, samples, stations


def add(database: Database, fleet: Sequence[DemoStation]) -> None:
    with database.transaction() as connection:
        for station in fleet:
            stations.save(connection, parse_station(station.text), station.text, who="the demo")
            for entry in station.logbook:
                logbook.add(connection, station.id, entry, "the demo", datetime.now(UTC))


def feed(database: Database, fleet: Sequence[DemoStation]) -> None:
    """Simulate up to now."""
    for station in fleet:
        with database.transaction() as connection:
            samples.write(connection, station.id, station.scada.log_until(datetime.now(UTC)))
