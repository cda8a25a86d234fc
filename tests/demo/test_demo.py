import os
import re
import shlex
import subprocess
from pathlib import Path

from tests.running import COMMAND, eventually, free_port, serving


def test_the_demo_shows_serves_and_feeds_its_fleet_apart_from_the_users_data(tmp_path, monkeypatch):
    (scratch := tmp_path / "temp dir").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", f"postgresql://127.0.0.1:{free_port()}/users_own")
    with serving(command=(*COMMAND, "demo")) as server:
        fleet = {status["station"]: status for status in server.http.get("/api/v1/stations").json()}
        causes = {name: (s["current"]["diagnosis"] or {}).get("cause") for name, s in fleet.items()}
        assert causes == {
            "demo-healthy": None,
            "demo-booster": "precharge",
            "demo-gas": "gas",
            "demo-fouling": "fouling",
            "demo-clogged-pump": "clog",
            "demo-dead-sensor": "sensor",
        }
        assert {status["state"] for status in fleet.values()} == {"green", "orange", "red", "unknown"}
        assert all(status["name"].startswith("Simulated") and status["age_seconds"] < 300 for status in fleet.values())
        stages = {
            "closed"
            if a["outcome"]
            else "recovered"
            if a["closed"]
            else "snoozed"
            if a["snoozed_until"]
            else "acknowledged"
            if a["acknowledged"]
            else "new"
            for a in server.http.get("/api/v1/alarms", params={"all": True}).json()
        }
        assert stages == {"new", "acknowledged", "snoozed", "recovered", "closed"}
        assert "cheapest every" in server.http.get("/stations/demo-fouling").text
        assert 0.02 < server.metric("useful_volume_cubic_meters", station="demo-booster") < 0.033
        assert server.metric("performance_ratio", station="demo-booster", indicator="system_curve") is None
        assert [s.labels["station"] for s in server.metrics() if s.name.endswith("_booster")] == ["demo-booster"]
        printed = server.log.read_text()
        assert re.search(r"Simulated data.*demo-gas.*Serving", printed, re.DOTALL)

        hint = shlex.split(printed.splitlines()[-1])
        environment = os.environ | dict(part.split("=", 1) for part in hint[:2])
        assert "Cause: gas" in subprocess.check_output([*COMMAND, *hint[3:]], env=environment, text=True)
        first = fleet["demo-healthy"]["last_sample"]
        eventually(lambda: server.http.get("/api/v1/stations/demo-healthy/status").json()["last_sample"] > first, 150)
        assert server.stop() == 0
    assert not Path(os.environ["DUTYPOINT_DATA_DIR"]).exists()
    assert not list(scratch.iterdir())
