"""Loads the simulated fleet into a database, and keeps feeding it."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from dutypoint.demo.fleet import DemoStation
from dutypoint.domain.alarms import Closing
from dutypoint.station import parse_station
from dutypoint.store import Database, alarms, logbook, samples, stations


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


def work_off(database: Database) -> None:
    """Take the first alarms through each stage, as operators would have. That of the clogged pump is left as new."""
    now, who = datetime.now(UTC), "the demo"
    with database.transaction() as connection:
        found = alarms.listed(connection, everything=True)
        pigged = [one for one in found if one.station == "demo-fouling" and one.kind == "condition" and one.closed]
        for alarm in found:
            if alarm.station == "demo-gas" and alarm.kind == "condition":
                alarms.acknowledge(connection, alarm.number, "Simulated: the main is to be vented this week.", who, now)
            elif alarm.kind == "sensor" and not alarm.closed:
                alarms.snooze(
                    connection, alarm.number, now + timedelta(days=7), "Simulated: a sensor is on order.", who, now
                )
            elif alarm in pigged[-1:]:
                closing = Closing(found="fouling", time=alarm.closed, note="Simulated: the pig brought out sludge.")
                alarms.close(connection, alarm.number, closing, who, now)
