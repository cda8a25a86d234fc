"""The shared stations, judged through the command line by their own scorers."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.running import COMMAND


def test_all_targets_are_met(shared):
    scorer = [sys.executable, "-B", shared / "scenarios" / "score.py", "--command", shlex.join([*COMMAND, "analyze"])]
    done = subprocess.run(scorer, capture_output=True, text=True, check=False)
    assert "17 of 17 targets met on 24 scenarios" in done.stdout, done.stdout + done.stderr


def test_the_measured_stations_get_the_verdicts_that_their_plots_show(shared):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    check = [sys.executable, "-B", shared / "real" / "check.py"]
    done = subprocess.run(check, capture_output=True, text=True, check=False, env=os.environ | {"PATH": path})
    assert "33 of 33 hold" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("name", "first", "last", "cause"),
    [("s41", "2025-10-21", "2025-10-27", "leak"), ("s36", "2025-10-24", "2025-11-05", "fouling")],
)
def test_a_burst_and_a_fouling_with_a_passing_step_get_their_cause(shared, cli, name, first, last, cause):
    folder = shared / "misjudged" / name
    days = cli.json("analyze", folder / "station.yaml", folder / "scada.csv.gz")["days"]
    assert {(day["diagnosis"] or {}).get("cause") for day in days if first <= day["date"] <= last} == {cause}


def test_fouling_comes_and_goes_with_pigging(shared, cli):
    folder = shared / "scenarios" / "s12"
    states = {
        day["date"]: day["state"]
        for day in cli.json("analyze", folder / "station.yaml", folder / "scada.csv.gz")["days"]
    }
    assert (states["2025-10-18"], states["2025-11-12"]) == ("green", "green")
    assert states["2025-11-08"] in ("orange", "red")


def test_rain_leaves_a_healthy_station_green(shared, cli):
    folder = shared / "scenarios" / "s02"
    days = cli.json("analyze", folder / "station.yaml", folder / "scada.csv.gz")["days"]
    full = [day for day in days if day["coverage"] > 0.9]
    assert max(day["volume_m3"] for day in full) > 2 * full[0]["volume_m3"]
    assert {day["state"] for day in full} == {"green"}
    assert not [day for day in days if day["state"] in ("orange", "red")]
