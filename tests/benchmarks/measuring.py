"""Clocks, processes and databases for the benchmarks."""

import os
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from dataclasses import dataclass

import sqlalchemy as sa

from dutypoint.domain.settings import Settings
from dutypoint.store import open_database
from tests.running import COMMAND

_PEAK = """import resource, subprocess, sys
subprocess.run(sys.argv[2:], check=True)
open(sys.argv[1], "w").write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))"""


@dataclass
class Result:
    work: str
    ours: float
    baseline: float | None = None
    unit: str = "s"
    most: float | None = None  # the target for the ratio
    least: float | None = None
    remark: str = ""

    def row(self, server):
        ratio = self.ours / self.baseline if self.baseline else None
        target = f"≤ {self.most:g}" if self.most else f"≥ {self.least:g}" if self.least else ""
        missed = target and not (self.least or 0) <= ratio <= (self.most or ratio)
        ours, baseline = (
            "" if value is None else f"{float(f'{value:.3g}'):,g} {self.unit}" for value in (self.ours, self.baseline)
        )
        shown = "" if ratio is None else f"{ratio:.2f}" + " **missed**" * bool(missed)
        return f"| {self.work} | {server} | {ours} | {baseline} | {shown} | {target} | {self.remark} |"


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(count, *works):
    """Each one's shortest time. They take turns, so that a busy spell of the machine falls on all alike."""
    return [min(times) for times in zip(*([timed(work) for work in works] for _ in range(count)), strict=True)]


def process(*command, url=None):
    environment = os.environ | ({"DUTYPOINT_DATABASE_URL": url} if url else {})
    subprocess.run(list(map(str, command)), env=environment, stdout=subprocess.DEVNULL, check=True)


def peak_memory(*arguments, url):
    """Of a command, in MB. A small process starts it, as a child of this one would count this one's memory."""
    with tempfile.NamedTemporaryFile("r") as peak:
        process(sys.executable, "-c", _PEAK, peak.name, *COMMAND, *arguments, url=url)
        return int(peak.read()) / 1024


def dutypoint(*arguments, url=None):
    process(*COMMAND, *arguments, url=url)


@contextmanager
def new_database(server):
    """Gives its URL and the opened database."""
    admin = sa.create_engine(server.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    name = f"bench_{uuid.uuid4().hex}"
    url = server.set(database=name).render_as_string(hide_password=False)
    with admin.connect() as connection:
        connection.execute(sa.text(f"CREATE DATABASE {name}"))
        connection.execute(sa.text("CHECKPOINT"))  # or one that an earlier load has earned falls in this one
        try:
            with open_database(Settings(database_url=url)) as database:
                yield url, database
        finally:
            connection.execute(sa.text(f"DROP DATABASE {name} WITH (FORCE)"))
    admin.dispose()
