import shutil
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from dutypoint.domain.samples import to_micros
from tests.running import eventually, needs, serving
from tests.simulated import FIXED, TWIN, from_day, simulate


def test_pushed_samples_change_the_state_in_the_metrics(database_url, cli, tmp_path):
    needs(shutil.which("promtool"), "promtool, from Debian's prometheus package")
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    simulation = simulate(TWIN, from_day(7.8, obstruction=1.2), 8, FIXED, start=now - timedelta(days=8))
    simulation.keys |= {"region": 'The "North"\\East', "stale_after": "12h"}
    (tmp_path / "s.yaml").write_text(simulation.text)
    onset = to_micros(now - timedelta(days=0.2))

    with serving(evaluate_interval="1s") as server:
        cli("station", "add", tmp_path / "s.yaml")
        assert server.metric("station_state", station="sim", state="unknown") == 1
        assert server.metric("performance_ratio") is None
        server.push(
            "sim", {tag: series.between(0, onset) for tag, series in simulation.batch.items()}
        ).raise_for_status()
        eventually(lambda: server.metric("station_state", state="green") == 1)
        server.push(
            "sim", {tag: series.between(onset, 2 * onset) for tag, series in simulation.batch.items()}
        ).raise_for_status()
        eventually(lambda: server.metric("station_state", state="red") == 1)

        states = {s.labels["state"]: s.value for s in server.metrics() if s.name == "dutypoint_station_state"}
        assert states == {"green": 0, "orange": 0, "red": 1, "unknown": 0}
        ratio = server.metric(
            "performance_ratio", station="sim", region='The "North"\\East', pump="", indicator="capacity"
        )
        assert ratio == pytest.approx(simulation.capacity_pi(7.4) / 100, abs=0.02)
        assert server.metric("capacity_cubic_meters_per_second") == pytest.approx(
            simulation.capacity(simulation.faults(7.9)), rel=0.02
        )
        lint = subprocess.run(
            ["promtool", "check", "metrics"],
            input=server.http.get("/metrics").content,
            capture_output=True,
            check=False,
        )
        assert (lint.returncode, lint.stdout, lint.stderr) == (0, b"", b"")

        assert server.http.get("/api/v1/stations/sim/history").json() == cli.json("history", "sim")
        assert server.http.get("/api/v1/stations/sim/status").json()["current"]["diagnosis"]["cause"] == "obstruction"
        assert [status["state"] for status in server.http.get("/api/v1/stations").json()] == ["red"]
        assert server.http.get("/api/v1/regions").json() == cli.json("regions")
        day = str((now - timedelta(days=3)).date())
        assert [
            d["date"]
            for d in server.http.get("/api/v1/stations/sim/history", params={"from": day, "to": day}).json()["days"]
        ] == [day]

        simulation.keys["stale_after"] = "30s"
        (tmp_path / "s.yaml").write_text(simulation.text)
        cli("station", "add", tmp_path / "s.yaml")
        assert server.metric("station_state", state="unknown") == 1
        assert server.metric("station_last_known_state", state="red") == 1
        assert server.metric("diagnosis_info", cause="obstruction", location="main") == 1
        assert server.metric("performance_ratio") is None
        assert server.metric("data_age_seconds") > 30


def test_health_and_docs_and_loopback_by_default(database_url):
    with serving() as server:
        assert server.http.base_url.host == "127.0.0.1"
        assert server.http.get("/readyz").json() == {"status": "ok"}
        assert "/api/v1/stations/{id}/samples" in server.http.get("/openapi.json").json()["paths"]
        page = server.http.get("/docs").text
        assert "swagger-ui" in page
        assert "https://" not in page
        eventually(lambda: server.metric("job_success", task="evaluate") == 1)
        assert (
            "already in use"
            in subprocess.run(
                [*server.process.args[:-1], str(server.http.base_url.port)], capture_output=True, text=True, check=False
            ).stderr
        )
