"""The shared simulated stations, judged through the command line by their own scorer."""

import shlex
import subprocess
import sys

from tests.running import COMMAND


def test_all_targets_are_met(shared):
    scorer = [sys.executable, "-B", shared / "scenarios" / "score.py", "--command", shlex.join([*COMMAND, "analyze"])]
    done = subprocess.run(scorer, capture_output=True, text=True, check=False)
    assert "17 of 17 targets met on 24 scenarios" in done.stdout, done.stdout + done.stderr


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
