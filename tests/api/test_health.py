"""What the service and `doctor` say when the database is down or its disk is full."""

import json
import os
import subprocess
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa

from dutypoint.domain.samples import Series, to_micros
from tests.running import Proxy, eventually, free_port, needs, serving


@pytest.fixture
def small_disk():
    needs(os.geteuid() == 0, "root, to mount a small file system")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=160m,mode=755", "none", folder], check=True)
        try:
            yield Path(folder)
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


def batch(number, count=20_000):
    first = to_micros(datetime.now(UTC) - timedelta(days=300 - number))
    return {"FT": Series.of(first + np.arange(count) * 1_000_000, np.ones(count))}


def checks(cli, code):
    return [
        (c["subject"], c["outcome"], f"{c['found']} {c['advice']}")
        for c in json.loads(cli("doctor", "--json", code=code).out)
    ]


def said(found, subject, outcome):
    return " ".join(text for *which, text in found if which == [subject, outcome])


def test_a_full_disk_is_named_everywhere_and_the_service_goes_on_once_there_is_room(
    small_disk, cli, station_file, monkeypatch
):
    monkeypatch.setenv("DUTYPOINT_DATA_DIR", str(small_disk / "data"))
    with serving("--role", "api", evaluate_interval="1s") as server:
        cli("station", "add", station_file)
        server.push("sim", batch(0, 10)).raise_for_status()
        assert 0 < server.metric("disk_free_bytes", disk="database") < 160 * 2**20
        eventually(lambda: "Make room soon" in server.log.read_text())
        found = checks(cli, 0)
        assert ("GB free" in said(found, "disk", "warning"), said(found, "service", "ok")) == (True, "It runs. ")

        with (
            (filler := small_disk / "filler").open("wb", buffering=0) as file,
            pytest.raises(OSError, match="No space"),
        ):
            [file.write(bytes(2**16)) for _ in range(10**4)]
        answer = server.push("sim", batch(1))
        assert (answer.status_code, "disk is full" in answer.text) == (503, True)
        ready = server.http.get("/readyz")
        assert (ready.status_code, "disk is full" in ready.text) == (503, True)
        assert (server.metric("database_up"), server.metric("database_disk_full")) == (0, 1)
        assert "The disk is full" in server.http.get("/").text
        eventually(lambda: "is full" in server.log.read_text())
        assert "is full" in said(checks(cli, 1), "database", "problem")

        filler.unlink()
        eventually(lambda: server.http.get("/readyz").is_success)
        assert server.push("sim", batch(1)).json()["stored"] == 20_000
        assert (server.metric("database_up"), server.metric("database_disk_full")) == (1, 0)


def test_the_service_starts_before_its_database_and_sets_it_up(new_database):
    with Proxy(new_database("embedded")) as proxy:
        proxy.cut()
        with serving(database_url=proxy.url, evaluate_interval="1s") as server:
            assert [server.http.get(path).status_code for path in ("/readyz", "/", "/api/v1/stations")] == [503] * 3
            assert server.metric("database_up") == 0
            proxy.restore()
            eventually(lambda: server.metric("job_success", task="evaluate") == 1)
            assert server.http.get("/api/v1/stations").json() == []
            assert "Traceback" not in server.log.read_text()
            assert "cannot use the database" in server.log.read_text()
            assert sa.make_url(proxy.url).password not in server.log.read_text()


def test_a_database_that_only_reads_is_not_ready(client, service):
    with service.database.transaction() as connection:
        name = service.database.engine.url.database
        connection.exec_driver_sql(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    service.database.engine.dispose()
    answer = client.get("/readyz")
    assert (answer.status_code, "does not let dutypoint write" in answer.text) == (503, True)


def test_the_doctor_names_each_trouble_and_what_to_do(new_database, cli, station_file, monkeypatch, tmp_path):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("embedded"))
    cli("station", "add", station_file)
    cli("evaluate")
    found = checks(cli, 0)
    assert "can be read and written" in said(found, "database", "ok")
    assert "sim" in said(found, "data", "warning")
    assert "nothing is being watched" in said(found, "service", "warning")
    assert "user add" in said(found, "sign-in", "warning")

    closed = f"127.0.0.1:{free_port()}"
    for name, value in {
        "DATABASE_URL": f"postgresql://a:hunter2@{closed}/a",
        "NOTIFIY": "x",
        "NOTIFY": "nosuch://hunter2",
        "WATCH_DIR": tmp_path / "missing",
        "PUBLIC_URL": "https://pumps.test",
        "OIDC_ISSUER": f"http://{closed}",
        "OIDC_CLIENT_ID": "a",
        "OIDC_GROUPS": "a=read",
    }.items():
        monkeypatch.setenv(f"DUTYPOINT_{name}", str(value))
    found = checks(cli, 1)
    assert {subject for subject, outcome, _ in found if outcome == "problem"} == {
        "database",
        "folder",
        "messages",
        "sign-in",
    }
    assert "The nearest is DUTYPOINT_NOTIFY" in said(found, "settings", "warning")
    assert "Check that it runs" in said(found, "database", "problem")
    assert "hunter2" not in cli("doctor", code=1).out
