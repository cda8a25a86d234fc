import re
import shutil
import subprocess
from datetime import UTC, datetime, timedelta

import yaml

from dashboards.generate import HERE, generated
from dutypoint.api.metrics import FAMILIES
from dutypoint.demo.plant import Faults
from tests.deploy.monitoring import DEPLOY, monitoring
from tests.running import eventually, needs, serving
from tests.simulated import FIXED, TWIN, simulate

RULES = yaml.safe_load((DEPLOY / "prometheus/rules.yml").read_text())["groups"][0]["rules"]


def test_the_rules_pass_their_cases():
    needs(shutil.which("promtool"), "promtool, from Debian's prometheus package")
    done = subprocess.run(
        ["promtool", "test", "rules", "rules.test.yml"],
        cwd=DEPLOY / "prometheus",
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    cases = (DEPLOY / "prometheus/rules.test.yml").read_text()
    assert [rule["alert"] for rule in RULES if "alert" in rule and rule["alert"] not in cases] == []


def test_rules_use_metrics_that_exist_and_link_to_their_own_runbook_section():
    used = {name for rule in RULES for name in re.findall(r"(?<!:)dutypoint_(\w+)", rule["expr"])}
    assert used <= set(FAMILIES)
    panels = {panel["id"]: panel for panel in yaml.safe_load(generated()[HERE / "runbook.json"])["panels"]}
    sections = {
        rule["alert"]: panels[int(rule["annotations"]["runbook_url"].rpartition("=")[2])]["title"]
        for rule in RULES
        if "annotations" in rule
    }
    expected = {
        "CapacityLossCritical": "Capacity loss",
        "MainLeak": "Leak",
        "Overflow": "Overflow",
        "SensorFault": "Sensor fault",
        "StationDataStale": "No verdict",
        "CollectorDown": "Collector down",
        "JobsBehind": "Jobs behind",
        "ServiceAbsent": "Service absent",
    }
    assert expected.items() <= sections.items()


def test_an_alert_reaches_the_webhook_and_then_its_resolution(new_database, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("timescale"))
    start = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(days=8)
    simulation = simulate(
        TWIN, lambda days: Faults(obstruction=1.2 * (7.2 < days < 7.6)), 8, FIXED, rain=lambda days: 0, start=start
    )
    (file := tmp_path / "s.yaml").write_text(simulation.text + "stale_after: 2d\nregion: North\n")
    cli("station", "add", file)
    admin, reader = (cli("token", "create", role, "--role", role).out.strip() for role in ("admin", "read"))

    def push(first, last):
        bounds = [round((start + timedelta(days=day)).timestamp() * 1e6) for day in (first, last)]
        server.push(
            "sim", {tag: series.between(*bounds) for tag, series in simulation.batch.items()}
        ).raise_for_status()

    with serving(evaluate_interval="1s") as server, monitoring(tmp_path, server.http.base_url.port, reader) as watching:
        server.http.headers["Authorization"] = f"Bearer {admin}"
        push(0, 7.1)
        eventually(lambda: watching.query('dutypoint_station_state{state="green"} == 1'))
        number = cli.json("maintenance", "add", "sim", "--for", "4h", "--reason", "Valve work")["id"]
        eventually(lambda: watching.query('ALERTS{alertname="StationInMaintenance"}'))
        push(7.1, 7.5)
        eventually(lambda: "CapacityLossCritical" in watching.held_back())
        assert not watching.told("CapacityLossCritical", "firing")

        # An alert's end is sent at once, unlike its repeats, so this takes seconds.
        cli("maintenance", "end", number)
        alert = eventually(lambda: watching.told("CapacityLossCritical", "firing"))[0]
        assert alert["labels"] == {
            "alertname": "CapacityLossCritical",
            "station": "sim",
            "region": "North",
            "severity": "critical",
            "kind": "pump",
        }
        assert alert["annotations"]["description"].startswith(
            "Likely cause: obstruction (main). Next: Check that every valve"
        )
        assert alert["annotations"]["page_url"] == "https://pages.test/stations/sim"
        assert {"station": "sim"} in [message["groupLabels"] for message in watching.delivered]
        assert not watching.told("CapacityLossWarning", "firing")

        # The station's link goes down and its data grows stale.
        keys = simulation.keys | {"region": "North", "stale_after": "1h", "opcua_endpoint": "plant"}
        server.http.put("/api/v1/stations/sim/file", content=yaml.safe_dump(keys)).raise_for_status()
        eventually(lambda: watching.told("CollectorDown", "firing"))
        eventually(lambda: {"CapacityLossCritical", "StationDataStale"} <= watching.held_back())
        assert not watching.told("CapacityLossCritical", "resolved")

        cli("station", "add", file)
        eventually(lambda: watching.told("CollectorDown", "resolved"))
        push(7.5, 8)
        eventually(lambda: watching.told("CapacityLossCritical", "resolved"))
        assert not watching.told("StationInMaintenance", "firing")
        assert admin not in server.log.read_text()
