"""The deployment files, read by the tools that they are written for. There is no Docker engine to run them on."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dutypoint.domain.settings import Settings
from dutypoint.store import access, open_database
from tests.deploy.monitoring import DEPLOY
from tests.running import ROOT, needs

COMPOSE = Path(sys.executable).parent / "docker-compose"
NOBODY = 65534
# It stands in for the engine alone. Compose's own parser reads the file at each call, and dutypoint's commands run.
DOCKER = f"""#!/bin/sh
set -e
shift
{COMPOSE} config --quiet
echo "$*" >>../calls
if [ "$1" = run ]; then
  while [ "$1" != dutypoint ]; do shift; done
  exec {sys.executable} -m "$@"
fi
"""


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(DEPLOY, tmp_path / "deploy", ignore=shutil.ignore_patterns(".env", "secrets", "drop"))
    shutil.copytree(ROOT / "dashboards", tmp_path / "dashboards")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/docker").write_text(DOCKER)
    (tmp_path / "bin/docker").chmod(0o755)
    return tmp_path


def set_up(clone, *arguments, **variables):
    sudo = {"SUDO_UID": str(NOBODY), "SUDO_GID": str(NOBODY), "PATH": f"{clone}/bin:{os.environ['PATH']}"}
    return subprocess.run(
        [clone / "deploy/setup.sh", *arguments],
        env=os.environ | sudo | variables,
        capture_output=True,
        text=True,
        check=False,
    )


def test_setting_up_and_upgrading(clone, new_database, monkeypatch):
    needs(os.geteuid() == 0, "root, as setup.sh does")
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("embedded"))
    assert "usage" in set_up(clone).stderr
    assert "is no address" in set_up(clone, "grafana.test", "https://alerts.test").stderr
    done = set_up(clone, "https://grafana.test/", "https://alerts.test/?a&b", PAGES_URL="https://water.test/pumps/")
    assert done.returncode == 0, done.stderr
    kept, secrets = clone / "deploy/.env", clone / "deploy/secrets"
    assert [(path.stat().st_uid, path.stat().st_mode & 0o077) for path in (kept, secrets)] == [(NOBODY, 0)] * 2
    kept.write_text(before := kept.read_text() + "DUTYPOINT_NOTIFY='json://desk.test/?a=$b'\n")

    (clone / "calls").unlink()
    assert set_up(clone).returncode == 0
    assert (kept.read_text(), (secrets / "alert_webhook").read_text()) == (before, "https://alerts.test/?a&b")
    assert (clone / "calls").read_text().splitlines()[-2:] == [
        "stop prometheus alertmanager grafana",
        "up --detach --wait",
    ]
    with open_database(Settings()) as database, database.transaction() as connection:
        assert access.by_secret(connection, (secrets / "prometheus_token").read_text().strip()).role == "read"

    parsed = subprocess.check_output([COMPOSE, "config", "--format", "json"], cwd=clone / "deploy", env={})
    services = json.loads(parsed)["services"]
    for service in services.values():
        assert "healthcheck" in service
        assert "build" in service or re.search(r":v?\d+\.\d+\.\d+", service["image"])
        assert all(Path(volume["source"]).exists() for volume in service["volumes"] if volume["type"] == "bind")
        assert all(port["host_ip"] == "127.0.0.1" for port in service.get("ports", []))
    for name, value in services["dutypoint"]["environment"].items():
        assert not name.startswith("DUTYPOINT_") or name.removeprefix("DUTYPOINT_").lower() in Settings.model_fields
        monkeypatch.setenv(name, value.replace("$$", "$"))  # as Compose prints a dollar
    assert (Settings().base_path, Settings().notify.get_secret_value()) == ("/pumps", "json://desk.test/?a=$b")


def test_compose_starts_nothing_without_its_passwords(clone):
    done = subprocess.run(
        [COMPOSE, "config"], cwd=clone / "deploy", env={}, capture_output=True, text=True, check=False
    )
    assert (done.returncode, "run ./setup.sh first" in done.stderr) == (1, True)


def test_systemd_accepts_the_unit(tmp_path):
    needs(shutil.which("systemd-analyze"), "Debian's package systemd")
    unit = (DEPLOY / "systemd/dutypoint.service").read_text().replace("/opt/dutypoint", sys.prefix)
    (path := tmp_path / "dutypoint.service").write_text(unit)
    done = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, text=True, check=False)
    assert (done.returncode, [line for line in done.stderr.splitlines() if "dutypoint" in line]) == (0, [])
