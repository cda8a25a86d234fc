"""SIGKILL and outages, on both servers."""

import subprocess
import threading

import httpx
import sqlalchemy as sa

from dutypoint.domain.samples import merge
from dutypoint.store import results, samples
from tests.running import COMMAND, Proxy, eventually, serving
from tests.simulated import as_csv


def stored(database, clogging):
    with database.transaction() as connection:
        return samples.read(connection, clogging.station, 0, 10**16)


def kill_while_it_waits_for(table, database, *arguments):
    """Hold a lock that the command needs late in its transaction, so that it dies with its work half done."""
    with database.transaction() as blocker:
        blocker.execute(sa.text(f"LOCK dutypoint.{table} IN SHARE MODE"))
        process = subprocess.Popen([*COMMAND, *arguments])
        waiting = sa.text(f"SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'dutypoint.{table}'::regclass")
        eventually(lambda: blocker.scalar(waiting))
        process.kill()
        process.wait()


def test_every_acknowledged_push_is_there_once_and_results_catch_up(database, cli, station_file, clogging):
    cli("station", "add", station_file)
    parts, acknowledged = [clogging.between(i / 20, (i + 1) / 20) for i in range(60)], []

    def push(server, own):
        for part in own:
            try:
                server.push("sim", part).raise_for_status()
            except httpx.TransportError:
                return
            acknowledged.append(part)

    with serving(evaluate_interval="1s") as server:
        threads = [threading.Thread(target=push, args=(server, parts[i::3])) for i in range(3)]
        for thread in threads:
            thread.start()
        eventually(lambda: len(acknowledged) >= 10)
        server.process.kill()
        for thread in threads:
            thread.join()
    assert len(acknowledged) < len(parts)
    found = stored(database, clogging)
    for tag, series in merge(acknowledged).items():
        assert set(series.time) <= set(found[tag].time)
    assert len({len(series) for series in found.values()}) == 1  # no push is there in part

    with serving(evaluate_interval="1s") as server:
        push(server, [clogging.between(0, 3)])
        eventually(lambda: not server.http.get("/api/v1/stations/sim/status").json()["pending"])
    with database.transaction() as connection:
        assert results.history(connection, "sim") == clogging.as_stored(3)
        assert connection.scalar(sa.text("SELECT count(*) FROM dutypoint.sample")) == sum(
            map(len, clogging.between(0, 3).values())
        )


def test_an_import_and_an_evaluation_that_are_killed_leave_nothing_half_done(
    database, cli, station_file, clogging, tmp_path
):
    (data := tmp_path / "data.csv").write_text(as_csv(clogging.between(0, 3)))
    cli("station", "add", station_file)
    kill_while_it_waits_for("stale", database, "import", "--station", "sim", data)
    assert stored(database, clogging) == {}
    cli("import", "--station", "sim", data)
    kill_while_it_waits_for("evaluation", database, "evaluate")
    assert cli.json("history", "sim")["days"] == []
    cli("evaluate")
    assert cli.json("history", "sim") == cli.json("analyze", station_file, data)


def test_while_the_database_is_down_http_says_when_to_come_back(database_url, cli, station_file, clogging):
    cli("station", "add", station_file)
    with Proxy(database_url) as proxy, serving(database_url=proxy.url) as server:
        proxy.cut()
        for answer in (server.push("sim", clogging.between(0, 0.1)), server.http.get("/readyz")):
            assert (answer.status_code, answer.headers["Retry-After"]) == (503, "10")
        assert server.http.get("/healthz").status_code == 200
        assert (server.metric("database_up"), server.metric("station_state")) == (0, None)
        proxy.restore()
        assert server.push("sim", clogging.between(0, 0.1)).json()["unchanged"] == 0
        assert "Traceback" not in server.log.read_text()
