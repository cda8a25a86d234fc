"""Getting samples in."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import sqlalchemy as sa

from dutypoint.domain.samples import from_micros
from dutypoint.station import parse_station
from dutypoint.store import stations, timescale
from tests.benchmarks import data
from tests.benchmarks.measuring import Result, dutypoint, new_database, peak_memory, timed
from tests.running import serving

_PUSH, _PUSHES = 5000, 100
_ROW = [
    ("fields", ">i2"),
    ("a", ">i4"),
    ("time", ">i8"),
    ("b", ">i4"),
    ("value", ">f8"),
    ("c", ">i4"),
    ("signal", ">i4"),
    ("d", ">i4"),
    ("quality", ">i2"),
]


def add_stations(database, *names):
    with database.transaction() as connection:
        for name in names:
            stations.save(connection, parse_station(data.station_text(name)), data.station_text(name), "a benchmark")


def _copy_rate(server, stretch):
    """Samples a second. So many minutes of one signal follow those of the other."""
    encoded = []
    for start in range(0, data.YEAR, stretch):
        for signal, series in enumerate(data.minutes(start, min(start + stretch, data.YEAR)).values(), 1):
            rows = np.full(len(series), np.array((4, 8, 0, 8, 0, 4, signal, 2, 0), _ROW))
            rows["time"], rows["value"] = series.time - 946_684_800_000_000, series.value
            encoded.append(rows.tobytes())

    def copy():
        statement = "COPY dutypoint.sample (time, value, signal_id, quality) FROM STDIN (FORMAT binary)"
        with database.transaction() as connection, connection.connection.cursor().copy(statement) as stream:
            for part in (b"PGCOPY\n\xff\r\n\0" + bytes(8), *encoded, b"\xff\xff"):
                stream.write(part)

    with new_database(server) as (_, database):
        return 7 * data.YEAR / timed(copy)


def _bodies(size, count):
    batch = data.minutes(0, size * count // 7 + 1)
    samples = [
        {"tag": tag, "time": from_micros(series.time[i]).isoformat(), "value": float(series.value[i])}
        for i in range(len(batch["LT"]))
        for tag, series in batch.items()
    ]
    return [json.dumps({"samples": samples[i * size : (i + 1) * size]}).encode() for i in range(count)]


def _push(http, body):
    http.post(
        "/api/v1/stations/pushed/samples", content=body, headers={"Content-Type": "application/json"}
    ).raise_for_status()


def rates(folder, server):
    year, copied, imported, pushed = data.export(folder, 1)[1], [], [], []
    bodies = _bodies(_PUSH, _PUSHES)
    for stretch in (7 * data.DAY, data.YEAR):  # by chunk and by key; the quicker order is the baseline
        copied.append(_copy_rate(server, stretch))
        with new_database(server) as (url, database):
            add_stations(database, "bench", "pushed")
            imported.append(7 * data.YEAR / timed(lambda: dutypoint("import", "--station", "bench", year, url=url)))
            with database.transaction() as connection:
                size = "hypertable_size" if timescale.is_hypertable(connection) else "pg_total_relation_size"
                stored = connection.scalar(sa.text(f"SELECT {size}('dutypoint.sample')")) / (7 * data.YEAR)
            with serving("--role", "api", database_url=url) as service:
                pushed.append(_PUSH * _PUSHES / timed(lambda: [_push(service.http, body) for body in bodies]))
    yield Result("`import` of a year", max(imported) / 1e3, max(copied) / 1e3, "k/s", least=0.6)
    yield Result("Pushes of 5,000", max(pushed) / 1e3, max(copied) / 1e3, "k/s", least=0.2)
    yield Result("A sample with its index", stored, unit="bytes")


def latency(folder, server):
    """Of pushes of five minutes, ten a second, while one year is imported and another evaluated."""
    year, bodies = data.export(folder, 1)[1], iter(_bodies(35, 2000))
    with new_database(server) as (url, database):
        add_stations(database, "bench", "backfilled", "pushed")
        dutypoint("import", "--station", "bench", year, url=url)
        with serving("--role", "api", database_url=url) as service, ThreadPoolExecutor() as pool:

            def one():
                time.sleep(0.1)
                return 1e3 * timed(lambda: _push(service.http, next(bodies)))

            idle, busy = [one() for _ in range(30)], []
            jobs = [
                pool.submit(dutypoint, *words, url=url)
                for words in (["evaluate"], ["import", "--station", "backfilled", year])
            ]
            while not any(job.done() for job in jobs):
                busy.append(one())
            for job in jobs:
                job.result()
    remark = f"slowest of {len(busy)}: {max(busy):.0f} ms"
    yield Result("A push under load, against none; medians", np.median(busy), np.median(idle), "ms", remark=remark)


def memory(folder, server):
    peaks = []
    for years in (10, 1):
        with new_database(server) as (url, database):
            add_stations(database, "bench")
            imported = peak_memory("import", "--station", "bench", data.export(folder, years)[1], url=url)
            peaks.append((imported, peak_memory("evaluate", url=url)))
    for name, (ten, one) in zip(("import", "evaluate"), zip(*peaks, strict=True), strict=True):
        yield Result(f"Peak memory of `{name}`, ten years against one", ten, one, "MB", most=1.5)


def fleet_import(folder, server):
    """200 stations, with 30 days of samples at five minutes: 12 million."""

    def imported(name):
        with new_database(server) as (url, _):
            register = "--register", folder / "register.csv", "--template", folder / "template.yaml"
            dutypoint("station", "add", *register, url=url)
            start = time.perf_counter()
            peak = peak_memory("import", *("--station", "s0") * name.startswith("one"), folder / f"{name}.csv", url=url)
            return time.perf_counter() - start, peak

    for days in (30, 10):
        data.fleet_exports(folder, 200, days, 5)
    for shape in ("wide", "long"):
        (fleet, peak), (one, _), (_, least) = map(imported, (f"all {shape} 30", f"one {shape} 30", f"all {shape} 10"))
        yield Result(f"`import` for 200 stations, {shape}, against as many samples for one", fleet, one, most=1.5)
        yield Result(f"Its peak memory for 30 days against 10, {shape}", peak, least, "MB", most=1.5)
