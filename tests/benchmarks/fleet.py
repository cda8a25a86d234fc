"""Many stations. One is evaluated for real, and the others are copies of it made in SQL."""

import threading
from collections import Counter
from contextlib import ExitStack, closing

import sqlalchemy as sa
import yaml
from starlette.testclient import TestClient

from dutypoint.analysis.signals.window import Window, stamps_needed
from dutypoint.api.app import create_app
from dutypoint.api.context import Service
from dutypoint.domain.samples import from_micros
from dutypoint.domain.settings import Settings
from dutypoint.jobs.evaluate import Evaluation, due, evaluate_due
from dutypoint.jobs.scheduler import Scheduler
from dutypoint.station import parse_station
from dutypoint.store import samples, stations, tables
from tests.benchmarks import data
from tests.benchmarks.measuring import Result, best_of, new_database, timed
from tests.running import eventually, serving

PERIOD = 300  # s
_PAGES = {"/metrics": "`/metrics`", "/": "The fleet page"}


class Fleet:
    """Its data ends at noon, so that today is as long as it is on average."""

    def __init__(self, database, count, days, with_samples=True):
        self.database, self.minute = database, round(days * data.DAY)
        self.ids = [f"s{number}" for number in range(count)]
        text = data.station_text("s0", baseline_days=1, eighth_signal=True)
        with database.transaction() as connection:
            stations.save(connection, parse_station(text), text, "a benchmark")
            samples.write(connection, "s0", data.minutes(0, self.minute, eighth_signal=True))
        list(evaluate_due(database, wait=True))
        with database.transaction() as connection:
            _copy(connection, count, with_samples)

    def cycle(self, evaluation, start_backlog=None):
        """Five new minutes for each station. Gives the seconds of the scheduled job."""
        batch, self.minute = data.minutes(self.minute, self.minute + 5, eighth_signal=True), self.minute + 5
        with self.database.transaction() as connection:
            for name in self.ids:
                samples.write(connection, name, batch)
        if start_backlog:
            start_backlog()
        seconds = timed(evaluation.cycle)
        with self.database.transaction() as connection:
            judged = sa.select(sa.func.count()).where(
                tables.evaluation.c.last_sample == from_micros(batch["LT"].time[-1])
            )
            assert connection.scalar(judged) >= len(self.ids) - (evaluation.cores if start_backlog else 0)
        return seconds

    def warm_cycle(self, evaluation):
        """As `cycle`, after one that reads today's samples again: those that are kept go when another has evaluated."""
        self.cycle(evaluation)
        return self.cycle(evaluation)

    def fetch(self, known):
        """What today's verdicts rest on, station by station. `known` are the parsed station files."""
        today = data.START.timestamp() + 86400 * (self.minute // data.DAY)
        with self.database.transaction() as connection:
            for station in known:
                samples.read(connection, station, *stamps_needed(station, Window(today, today + 86400)))

    def evaluation(self, cores):
        return closing(Evaluation(self.database, threading.Event(), cores))


def _copy(connection, count, with_samples):
    own = {
        "station": {
            "id": "'s' || n",
            "source": "replace(source, 'id: s0', 'id: s' || n)",
            "region": "'R' || mod(n, 10)",
        },
        **{name: {"station_id": "'s' || n"} for name in ("signal", "day", "baseline", "evaluation")},
    }
    for name, changed in own.items():
        columns = [c.name for c in tables.metadata.tables[f"dutypoint.{name}"].columns if not c.identity]
        values = ", ".join(changed.get(column, f'"{column}"') for column in columns)
        listed = ", ".join(f'"{column}"' for column in columns)
        source = f"dutypoint.{name}, generate_series(1, {count - 1}) AS n"
        connection.execute(sa.text(f"INSERT INTO dutypoint.{name} ({listed}) SELECT {values} FROM {source} ORDER BY n"))
    if with_samples:
        connection.exec_driver_sql(
            """INSERT INTO dutypoint.sample (time, value, signal_id, quality)
               SELECT time, value, copy.id, quality
               FROM dutypoint.signal copy
               JOIN dutypoint.signal first ON first.station_id = 's0' AND first.name_key = copy.name_key
               CROSS JOIN LATERAL (SELECT * FROM dutypoint.sample WHERE signal_id = first.id ORDER BY time) AS own
               WHERE copy.station_id <> 's0'"""
        )
    connection.exec_driver_sql("ANALYZE")


def cycle(folder, server, count=1000):
    with new_database(server) as (_, database):
        fleet = Fleet(database, count, 1.5)
        with database.transaction() as connection:
            known = stations.in_use(connection)
        with fleet.evaluation(1) as one, fleet.evaluation(2) as two:
            # It also starts the workers and parses every station file, which a service does once.
            first = fleet.cycle(two)
            rounds = [
                (fleet.warm_cycle(one), timed(lambda: fleet.fetch(known)), fleet.warm_cycle(two)) for _ in range(2)
            ]
            on_one, fetched, on_two = map(min, zip(*rounds, strict=True))
            yield Result(f"A cycle over {count:,} stations, on one core", on_one, fetched, most=5)
            remark = f"{on_two / PERIOD:.0%} of the period; the first after a start takes {first:.0f} s"
            yield Result("The same, against two cores", on_one, on_two, least=1.6, remark=remark)
            real = _load_a_year(database, edited := sorted(fleet.ids[: count // 5]))
            rounds = [(_beside_a_backlog(fleet, two, edited, real), fleet.warm_cycle(two)) for _ in range(2)]
            beside, without = map(max, zip(*rounds, strict=True))
            remark = "the slower of two each"
            yield Result(f"A cycle while {len(edited)} station-years wait", beside, without, most=2, remark=remark)


def _load_a_year(database, ids):
    """Gives those that get all its samples. To spare the disk, they are only the first that the backlog takes."""
    year, real = data.minutes(-data.YEAR, 0, eighth_signal=True), ids[:8]
    with database.transaction() as connection:
        for name in ids:
            samples.write(connection, name, year if name in real else {tag: own[:1] for tag, own in year.items()})
        connection.execute(tables.stale.delete())
        connection.exec_driver_sql("ANALYZE")
    return real


def _beside_a_backlog(fleet, evaluation, edited, real):
    """Gives the seconds of a cycle after an edit. The backlog starts just before, so its `real` years outlast it."""
    with fleet.database.transaction() as connection:
        for name in edited:
            keys = yaml.safe_load(stations.source_of(connection, name))
            text = yaml.safe_dump(keys | {"energy_price_per_kwh": keys["energy_price_per_kwh"] + 0.01})
            stations.save(connection, parse_station(text), text, "a benchmark")
    backlog = threading.Thread(target=evaluation.backlog)

    def start():
        backlog.start()
        eventually(lambda: _computing(fleet.database) == evaluation.cores)

    try:
        seconds = fleet.cycle(evaluation, start)
        left = {one.station for one in due(fleet.database) if one.is_backlog}
        assert backlog.is_alive(), "the backlog had stopped"
        assert len(left & set(real)) >= evaluation.cores, "a worker had run out of years with samples"
    finally:
        evaluation.stopping.set()
        if backlog.is_alive():
            backlog.join()
    evaluation.stopping.clear()
    with fleet.database.transaction() as connection:
        connection.execute(tables.stale.delete())
    return seconds


def _computing(database):
    """How many stations are locked."""
    locked = """SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database
                WHERE locktype = 'advisory' AND datname = current_database()"""
    with database.transaction() as connection:
        return connection.scalar(sa.text(locked))


def history(folder, server):
    with new_database(server) as (_, long), new_database(server) as (_, short):
        fleets = Fleet(long, 20, 35.5), Fleet(short, 20, 3.5)
        jobs = [(fleet, Evaluation(fleet.database, threading.Event(), 1)) for fleet in fleets]
        times = [min(own) for own in zip(*([fleet.cycle(job) for fleet, job in jobs] for _ in range(8)), strict=True)]
    yield Result("A cycle over 20 stations, 35 days of history against 3.5", *times, most=1.2)


def pages(folder, server):
    with ExitStack() as stack:
        clients, queries = [], []
        for count in (1000, 100):
            url, database = stack.enter_context(new_database(server))
            Fleet(database, count, 30.5, with_samples=False)
            clients.append(stack.enter_context(serving("--role", "api", database_url=url)).http)
            queries.append(_queries(database))
        for path, name in _PAGES.items():
            times = best_of(7, *(lambda http=http, path=path: http.get(path).raise_for_status() for http in clients))
            remark = f"{queries[0][path]} queries against {queries[1][path]}"
            yield Result(f"{name}, 1,000 stations against 100", *times, most=10, remark=remark)
        times = best_of(7, *(lambda path=path: clients[0].get(path).raise_for_status() for path in ("/", "/metrics")))
        yield Result("The fleet page for 1,000 stations, against `/metrics`", *times, most=1)


def _queries(database):
    """By path, how many one request takes."""
    made = []
    sa.event.listen(database.engine, "before_cursor_execute", lambda *_: made.append(path))
    client = TestClient(create_app(Service(Settings(), database, Scheduler(), True)), base_url="http://localhost")
    for path in _PAGES:
        client.get(path).raise_for_status()
    return Counter(made)
