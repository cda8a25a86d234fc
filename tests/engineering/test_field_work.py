"""The leak test, the measured trip and the pig run, on simulated traces."""

import json
from functools import cache

import numpy as np
import pytest
import yaml

from dutypoint.engineering.commissioning.leak import leak_test
from dutypoint.engineering.commissioning.trip import trip_test
from dutypoint.engineering.pigging import pig_run
from tests.engineering import lumped_main as lumped
from tests.engineering.lumped_main import AREA, LENGTH, SPEED, station

VESSEL = "air_vessel: {volume_m3: 9, air_volume_m3: 1}"
PIGGABLE = "pigging: {launcher: true, obstacles: false, tightest_bend_ratio: 3}"


def held(top=800, fall=10, minutes=70, added=0):
    time = np.arange(-600, 60 * minutes, 10.0)
    pressure = np.where(time < 0, top * (1 + time / 600), top - fall * time / 3600 + added * (time > 1800))
    return time, pressure + np.random.default_rng(1).normal(0, 0.3, len(time))


@pytest.mark.parametrize(
    ("how", "outcome"),
    [
        ({}, "pass"),
        ({"fall": 30}, "fail"),
        ({"minutes": 30}, "missing"),
        ({"fall": 200, "minutes": 20}, "fail"),
        ({"fall": 30, "added": 14, "minutes": 62}, "missing"),
        ({"added": 14}, "missing"),
        ({"top": 200}, "attention"),
    ],
)
def test_the_leak_test_passes_only_an_hour_at_pressure_without_a_fall(how, outcome):
    assert leak_test(station(), held(**how)).outcome == outcome


def test_the_water_lost_is_what_the_wall_and_the_water_give_up():
    litres = 1000 * AREA * LENGTH * 30e3 / (1000 * SPEED**2)
    assert leak_test(station(), held(fall=30)).lost_l == pytest.approx(litres, rel=0.03)


@cache
def tripped(air):
    run = lumped.run(lambda t: [float(t < 20)], 140, air=air)
    return run.time, 9.81 * run.heads[0] + np.random.default_rng(2).normal(0, 0.5, len(run.time))


@pytest.mark.parametrize(("air", "outcome"), [(1, "pass"), (0.3, "fail"), (2.5, "attention")])
def test_a_measured_trip_shows_whether_the_vessel_has_its_air(air, outcome):
    assert trip_test(station(VESSEL), tripped(air)).outcome == outcome


def test_a_trace_that_ends_too_soon_is_no_pass():
    assert trip_test(station(VESSEL), tuple(part[:700] for part in tripped(1))).outcome == "missing"


@pytest.mark.parametrize(("extra", "outcome"), [(0, "attention"), (60, "pass")])
def test_a_pig_needs_the_volume_of_the_main_and_what_passes_it(extra, outcome):
    run = pig_run(station(more=f"design: {{extra_storage_m3: {extra}, {PIGGABLE}}}"), flow_m3h=200)
    needed = AREA * LENGTH / 0.9
    assert (run.water_needed_m3, run.longest_minutes) == pytest.approx((needed, needed / 200 * 60), rel=2e-3)
    assert (run.storage_m3, run.outcome) == (60 + extra, outcome)


def test_a_pig_is_slowed_by_its_own_loss_and_stopped_by_an_obstacle():
    assert pig_run(station(), pig_loss_m=0).slowest_flow_m3h == pytest.approx(3600 * lumped.steady_flow(), rel=0.01)
    assert pig_run(station(), pig_loss_m=21).outcome == "fail"
    assert "cannot be pigged" in pig_run(station(more="design: {pigging: {obstacles: true}}")).conclusion


@pytest.mark.parametrize("command", [["pigging"], ["gas", "plan"], ["leak-test", held], ["trip-test", tripped]])
def test_each_command_prints_and_reports(cli, tmp_path, command):
    keys = json.loads(station(VESSEL).model_dump_json(exclude_unset=True))
    (file := tmp_path / "station.yaml").write_text(yaml.safe_dump(keys))
    words = [word for word in command if isinstance(word, str)] + [file]
    if callable(command[-1]):
        trace = np.transpose(tripped(1) if command[-1] is tripped else held())
        np.savetxt(tmp_path / "trace.csv", trace, "%.2f", ",", header="time_s,pressure_kpa", comments="")
        words.append(tmp_path / "trace.csv")
    conclusion = json.loads(cli(*words, "--json", "--report", tmp_path / "sheet.html").out)["conclusion"]
    assert conclusion[:18] in cli(*words).out
    assert conclusion[:18] in (tmp_path / "sheet.html").read_text()
