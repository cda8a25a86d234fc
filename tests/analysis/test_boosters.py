"""Simulated boosters whose true condition the tests set. Their design is the worked example of WB 4.3 B."""

from datetime import timedelta

import numpy as np
import pytest
import yaml

from dutypoint.analysis.station_check import check_station
from dutypoint.demo.booster import BoosterSet, Circumstances
from dutypoint.domain.errors import InputError
from dutypoint.engineering.sizing import vessel_volume_l
from dutypoint.station import parse_station
from tests.simulated import START, analyze, as_csv

VESSEL = round(1.5 * vessel_volume_l(1.8, 3, 400))


def simulate(condition, days, baseline_days=0, **options):
    booster = BoosterSet(START, condition, vessel=VESSEL, **options)
    baseline = {"start": START.date(), "end": START.date() + timedelta(days=baseline_days - 1)} if baseline_days else []
    return (
        booster,
        booster.station_file(id="b", timezone="UTC", baseline=baseline),
        booster.log_until(START + timedelta(days=days)),
    )


def judged(keys, batch, **changes):
    return analyze(parse_station(yaml.safe_dump(keys | changes)), batch)


def first_day_over_ten_starts(booster):
    return (
        min(
            (times[10:][times[10:] - times[:-10] < 3600] for times in map(np.array, booster.starts)),
            key=lambda over: over[0],
        )[0]
        // 86400
    )


def test_lost_precharge_is_named_before_a_pump_passes_ten_starts_an_hour():
    booster, keys, batch = simulate(lambda days: Circumstances(precharge=300 - 12 * max(days - 3, 0)), 14, 3)
    too_often = first_day_over_ten_starts(booster)
    for baseline in (keys["baseline"], []):
        days = judged(keys, batch, baseline=baseline).days
        first = next(number for number, day in enumerate(days) if day.state != "green")
        assert 3 < first < too_often
        assert {(day.state, day.diagnosis.cause, day.diagnosis.runner_up) for day in days[first:]} == {
            ("orange", "precharge", None)
        }
        assert days[13].indicator("useful_volume").pi == pytest.approx(100 * (400 - 12 * 10.5) / 400, abs=4)
    counted = [
        number
        for number, day in enumerate(days)
        if any(i.name == "starts_per_hour" and i.value > 10 for i in day.indicators)
    ]
    assert counted[0] == too_often


@pytest.mark.parametrize(
    "options",
    [
        {"polytropic": 1.0, "interval": 10, "seed": 1},
        {"polytropic": 1.2, "meter_after_vessel": True, "seed": 2},
        {"control": "variable_speed", "seed": 3},
    ],
)
def test_a_healthy_one_stays_green_through_peaks_and_a_varying_supply(options):
    _, keys, batch = simulate(lambda days: Circumstances(supply=20 * np.cos(1.7 * days)), 5, 2, **options)
    for result in (judged(keys, batch), judged(keys, batch, baseline=[])):
        assert [(day.state, day.diagnosis) for day in (*result.days, result.current)] == [("green", None)] * 6
    names = {indicator.name for indicator in result.current.indicators}
    assert not names & {"system_curve", "roughness", "speed_for_design_flow"}
    assert ("useful_volume" in names) != ("run_on_time" in names)


def test_the_figures_are_those_of_the_set():
    booster, keys, batch = simulate(lambda days: Circumstances(), 1, polytropic=1.0, interval=2)
    day = judged(keys, batch).days[0]
    boyle = 400 * VESSEL * (1 / 520 - 1 / 650)  # WB 4.3 B, step h
    assert boyle <= day.indicator("useful_volume").value <= 1.1 * boyle
    assert day.indicator("switching_band").value == pytest.approx(130, abs=5)
    assert day.indicator("capacity").reference == pytest.approx(2 * 3.6 * 0.9, rel=0.01)  # two pumps at 250 kPa
    assert day.indicator("pump_curve", "p1").pi == pytest.approx(100, abs=1)
    times = np.array(booster.starts[0])
    assert day.indicator("starts_per_hour", "p1").value == max(((times > t - 3600) & (times <= t)).sum() for t in times)


def between(first, last, **trouble):
    return lambda days: Circumstances(**trouble) if first <= 24 * (days % 1) < last else Circumstances()


@pytest.mark.parametrize(
    ("condition", "options", "indicator", "state", "cause"),
    [
        (between(6, 9, supply=-290), {}, "time_under_pressure", "red", "supply"),
        (between(6, 9, demand=4), {}, "time_under_pressure", "red", "demand"),
        (between(7, 8, tripped=frozenset({0, 1, 2})), {}, "time_under_pressure", "red", "control"),
        (between(2, 4, supply=-140), {}, "time_low_suction", "orange", "supply"),
        (between(0, 24, band=70), {}, "switching_band", "orange", "control"),
        (between(13, 16, temperature=27), {}, "time_too_warm", "orange", "warm_water"),
        (between(0, 24, run_on=30), {"control": "variable_speed"}, "run_on_time", "orange", "control"),
        (between(0, 24, band=45), {"control": "variable_speed"}, "switching_band", "orange", "control"),
        (between(1, 3, supply=560), {"control": "variable_speed"}, "time_over_pressure", "red", "supply"),
    ],
)
def test_each_trouble_is_named(condition, options, indicator, state, cause):
    day = judged(*simulate(condition, 1, **options)[1:]).days[0]
    assert (day.state, day.indicator(indicator).state, day.diagnosis.cause) == (state, state, cause)
    assert "precharge" not in [fault.cause for fault in day.diagnosis.also]


def test_a_worn_pump_is_named():
    _, keys, batch = simulate(
        lambda days: Circumstances(wear={1: 0.15} if days > 2 else {}), 3, 2, control="variable_speed"
    )
    day = judged(keys, batch).days[2]
    assert (day.diagnosis.location, day.indicator("pump_curve", "p1").state) == ("p2", "green")


@pytest.mark.parametrize("reading", [0.0, 480.0])
def test_a_dead_or_frozen_gauge_is_neither_red_nor_green(reading):
    stuck = {"PT": lambda days, true: np.where(days > 1, reading, true)}
    day = judged(*simulate(lambda days: Circumstances(), 2, tampered=stuck, interval=10)[1:]).days[1]
    assert (day.state, day.diagnosis.cause) == ("unknown", "sensor")


def test_a_slow_log_counts_no_starts_and_says_why():
    day = judged(*simulate(lambda days: Circumstances(), 1, interval=60)[1:]).days[0]
    assert day.state == "green"
    for indicator in (day.indicator("starts_per_hour", "p1"), day.indicator("useful_volume")):
        assert (indicator.value, "every 15 s" in indicator.reason) == (None, True)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"booster": None}, "a booster needs its design"),
        ({"kind": "sewage"}, "needs `kind: booster`"),
        ({"main": {"outlet_level_m": 3}}, "belongs to a sewage station"),
        ({"booster": {"control": "vessel", "min_pressure_kpa": 4}}, "1 bar is 100 kPa"),
        ({"booster": {"control": "vessel", "switch_on_kpa": 500, "switch_off_kpa": 400}}, "must be above"),
    ],
)
def test_a_wrong_station_file_is_refused(change, complaint):
    with pytest.raises(InputError, match=complaint):
        judged(BoosterSet(START, Circumstances).station_file(id="b", timezone="UTC"), {}, **change)


def test_the_advice_names_the_sensor_that_adds_most():
    keys = BoosterSet(START, Circumstances).station_file(id="b", timezone="UTC")
    keys["signals"] = [signal for signal in keys["signals"] if signal["tag"] != "PS"]
    assert check_station(parse_station(yaml.safe_dump(keys))).best_addition.quantity == "suction_pressure"


@pytest.mark.parametrize("database_url", ["embedded"], indirect=True)
def test_through_the_database_to_the_report(database_url, cli, tmp_path):
    _, keys, batch = simulate(lambda days: Circumstances(precharge=300 if days < 2 else 220), 3, 2)
    (station := tmp_path / "b.yaml").write_text(yaml.safe_dump(keys))
    (data := tmp_path / "b.csv").write_text(as_csv(batch))
    cli("station", "add", station)
    cli("import", "--station", "b", data)
    cli("evaluate")
    assert cli.json("history", "b") == cli.json("analyze", station, data)
    cli("report", "station", "b", "--to", "2025-05-07", "--language", "nl", "-o", tmp_path / "b.html")
    page = (tmp_path / "b.html").read_text().partition("</main>")[0]
    assert "verlies van voordruk in de drukketel" in page
    assert "persleiding" not in page.lower()
    assert "is a booster" in cli.error("review", station)
    assert "logbook takes" in cli.error("logbook", "add", "b", "pigging")
