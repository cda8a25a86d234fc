"""Slow and thin logs, gross faults and awkward plant, on simulated stations whose condition is known."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import yaml

from dutypoint.analysis.replay import replay
from dutypoint.analysis.station_check import check_station
from dutypoint.demo.plant import Faults
from dutypoint.domain.samples import Series, merge, to_micros
from dutypoint.station import parse_station
from tests.field.stations import draw_station
from tests.field.survey import marks_of
from tests.simulated import (
    BARE,
    FIXED,
    FULL,
    HOURLY,
    LEVEL_CONTROL,
    LEVEL_ONLY,
    ON_CHANGE,
    START,
    TWIN,
    analyze,
    as_csv,
    dry,
    from_day,
    ramp,
    simulate,
    texts,
)

ALARM = ("orange", "red")
CLOG = from_day(8, clog={0: 0.2})
THIN_LOGS = {
    "starts and stops": (("running",), ON_CHANGE, {}),
    "a well of unknown size": (LEVEL_ONLY, ON_CHANGE, BARE),
    "hourly means with run shares": (("level", "flow", "running", "power"), HOURLY, {}),
    "hourly means with currents": (("level", "flow", "current"), HOURLY, {}),
}


@pytest.mark.parametrize(("quantities", "log", "keys"), THIN_LOGS.values(), ids=THIN_LOGS)
def test_a_thin_log_shows_a_clog_and_nothing_before_it(quantities, log, keys):
    days = simulate(TWIN, CLOG, 10, quantities, **log).analyze(**keys).days
    assert [day.state for day in days[6:8]] == ["green"] * 2
    assert (days[9].state in ALARM, days[9].diagnosis.location) == (True, "p1")


def test_starts_and_stops_give_the_capacity_and_its_loss():
    simulation = simulate(TWIN, CLOG, 10, ("running",), **ON_CHANGE)
    capacity = simulation.analyze().days[9].indicator("capacity")
    assert capacity.reference == pytest.approx(3600 * simulation.capacity(Faults()), rel=0.08)
    assert capacity.pi == pytest.approx(simulation.capacity_pi(9), abs=4)


def test_a_well_of_unknown_size_gives_a_pi_but_no_flow():
    history = simulate(TWIN, CLOG, 8, LEVEL_ONLY, **ON_CHANGE).analyze(**BARE)
    capacity = history.days[7].indicator("capacity")
    assert (capacity.value, history.days[7].volume_m3, history.baselines[0].capacity_m3h) == (None, None, None)
    assert capacity.pi == pytest.approx(100, abs=2)


def test_starts_and_stops_show_a_pump_that_always_needs_its_sister():
    simulation = simulate(replace(TWIN, duty=2, inflow=0.12), from_day(7, clog={0: 0.8}), 9, ("running",), **ON_CHANGE)
    days = simulation.analyze().days
    assert (days[6].state, days[8].state, days[8].diagnosis.cause) == ("green", "red", "no_flow")


@pytest.mark.parametrize("count", [2, 3])
def test_flow_and_level_show_the_capacity_of_the_one_weak_pump(count):
    simulation = simulate(replace(TWIN, pumps=TWIN.pumps[:1] * count), CLOG, 10, ("level", "flow"))
    day = simulation.analyze().days[9]
    assert day.diagnosis.location == "station"
    assert day.indicator("capacity").pi == pytest.approx(simulation.capacity_pi(9), abs=2)


@pytest.mark.parametrize("design", [TWIN, replace(TWIN, pumps=TWIN.pumps[:1] * 3, duty=2, inflow=0.2)])
def test_flow_and_level_never_show_green_with_a_pump_that_lifts_nothing(design):
    days = simulate(design, from_day(7.4, clog={0: 0.8}), 9, ("level", "flow"), dry).analyze().days
    assert (days[6].state, days[8].state, days[8].diagnosis.cause) == ("green", "red", "no_flow")


@pytest.mark.parametrize("interval", [900, 3600])
def test_means_of_pumps_with_a_drive_show_a_loss(interval):
    simulation = simulate(LEVEL_CONTROL, from_day(8, obstruction=1.0), 10, FULL, mode="average", interval=interval)
    days = simulation.analyze().days
    assert [day.state for day in days[6:8]] == ["green"] * 2
    assert (days[9].state in ALARM, days[9].diagnosis.location) == (True, "main")


@pytest.mark.parametrize(("quantities", "log"), [(FIXED, {}), (LEVEL_ONLY, ON_CHANGE)])
def test_a_pump_that_lifts_nothing_needs_no_reference(quantities, log):
    history = simulate(TWIN, from_day(1.4, clog={0: 0.8}), 2, quantities, **log).analyze(baseline="auto", **BARE)
    assert (history.current.state, history.current.diagnosis.cause) == ("red", "no_flow")


def test_a_pump_without_a_reference_is_held_against_its_sister():
    simulation = simulate(replace(TWIN, inflow=0.1), from_day(0, clog={0: 0.64}), 2, FIXED, dry)
    day = simulation.analyze(baseline="auto", **BARE).days[1]
    assert simulation.capacity_pi(1) < 40
    assert (day.state, day.diagnosis.location) == ("red", "p1")


def cycles(simulation):
    days = simulation.analyze().days
    return "".join(day.state[0] for day in days), ["switch_levels" in [f.kind for f in day.findings] for day in days]


def test_moved_switch_levels_are_told_from_a_loss_by_the_hours_of_running():
    before, after = (
        simulate(replace(TWIN, drop=drop), days=24, quantities=("running",), rain=dry, **ON_CHANGE)
        for drop in (0.9, 1.15)
    )
    before.batch = merge([before.between(0, 9), after.between(9, 24)])
    states, remarked = cycles(before)
    assert (states, remarked[9:]) == ("g" * 9 + "u" * 13 + "g" * 2, [True] * 15)


def test_a_quiet_day_does_not_pass_a_loss_off_as_moved_switch_levels():
    def holiday(day):
        return -0.25 * (11 <= day < 12)

    states, _ = cycles(simulate(TWIN, from_day(10, obstruction=1.0), 16, ("running",), holiday, **ON_CHANGE))
    assert "g" not in states[10:]
    assert states[-2:] == "rr"


def test_a_loss_in_a_quiet_week_is_never_green():
    def holiday(day):
        return -0.25 * (10 <= day < 18)

    states, _ = cycles(simulate(TWIN, from_day(10, obstruction=1.0), 18, ("running",), holiday, **ON_CHANGE))
    assert (states[9], "g" in states[10:]) == ("g", False)


def test_a_weak_pump_that_takes_over_for_a_week_is_named_and_remembered():
    def faults(day):
        return Faults(
            clog={0: 0.2 * (day >= 10)},
            tripped=frozenset([0] if 6 <= day < 10 or day >= 12 else [1] if day >= 10 else []),
        )

    days = simulate(TWIN, faults, 14, LEVEL_ONLY, dry, **ON_CHANGE).analyze().days
    assert [(day.state in ALARM, day.diagnosis.location) for day in days[11:]] == [(True, "p1")] * 3


def test_a_level_at_the_end_of_its_range_is_no_frozen_logger():
    tampered = {"LT": lambda days, level: np.minimum(level, 1.5)}
    simulation = simulate(TWIN, from_day(7.4, clog={0: 0.8}), 9, LEVEL_ONLY, tampered=tampered)
    day = simulation.analyze().days[8]
    assert (day.state, day.high_level_hours) == ("red", 24)


def test_a_meter_that_stands_still_beside_a_high_level_is_not_green_and_the_level_is_kept():
    tampered = {
        "LT": lambda days, level: np.where(days > 7, TWIN.overflow - 0.1, level),
        "FT": lambda days, flow: np.where(days > 7, np.quantile(flow, 0.95), flow),
    }
    day = simulate(TWIN, days=9, quantities=("level", "flow"), tampered=tampered).analyze().days[8]
    assert (day.state, day.high_level_hours) == ("unknown", 24)


def test_a_burst_in_a_main_that_had_lost_some_capacity_is_no_cleaning():
    def faults(day):
        return Faults(obstruction=0.3 * ramp(day, 6, 2), leak=0.6 * (day > 9.4))

    day = simulate(TWIN, faults, 11, ("level", "flow", "running", "power")).analyze().days[10]
    assert (day.state, day.diagnosis.cause) == ("red", "leak")


@pytest.mark.parametrize(
    "faults", [{"leak": 0.3}, {"gas": 3.0}, {"obstruction": 1.0}], ids=lambda faults: next(iter(faults))
)
def test_a_flow_that_only_stands_in_is_in_no_text(faults):
    simulation = simulate(TWIN, from_day(7.3, **faults), 9, LEVEL_ONLY, **ON_CHANGE)
    day = simulation.analyze(wet_well=None).days[8]
    assert day.state in ALARM
    assert [text for text in texts(day) if re.search(r"\d (m3/h|m less|m more)|flow number", text)] == []


@pytest.mark.parametrize(("seed", "hardship"), [(3, "setpoints"), (108, "pulsed"), (81, "neighbour"), (117, "snore")])
def test_a_station_with_several_hardships_can_be_trusted(seed, hardship):
    station = draw_station(seed)
    assert hardship in station.hardships
    assert marks_of(station, replayed=False)["stations that can be trusted"] == [True]


@pytest.mark.parametrize(
    ("keys", "pct"), [({}, 5), ({"baseline": None}, 8), ({"thresholds": {"capacity": {"orange": 97}}}, 3)]
)
def test_the_check_gives_the_smallest_loss(clogging, keys, pct):
    assert check_station(parse_station(yaml.safe_dump(clogging.keys | keys))).smallest_loss.pct == pct


def test_the_check_promises_no_more_than_hourly_means_can_show():
    check = check_station(simulate(TWIN, days=0.1, quantities=FIXED, **HOURLY).station)
    levels = {str(capability.name): capability.level for capability in check.diagnoses}
    assert "measured" not in levels.values()
    assert levels["a drifting flow meter"] == "unavailable"


def test_flow_and_level_show_a_loss_without_any_pump_signal():
    simulation = simulate(TWIN, from_day(8, obstruction=0.8), 10, ("level", "flow"))
    days = simulation.analyze().days
    assert (days[7].state, days[9].diagnosis.location) == ("green", "main")
    assert days[9].indicator("capacity").pi == pytest.approx(simulation.capacity_pi(9), abs=3)


@pytest.mark.parametrize(("quantities", "log"), [(FIXED, {}), (LEVEL_ONLY, ON_CHANGE)])
def test_a_pump_that_lifts_nothing_is_red_within_hours(quantities, log):
    simulation = simulate(TWIN, from_day(7.4, clog={0: 0.8}), 8, quantities, **log)
    assert simulation.analyze(7.39).current.state == "green"
    current = simulation.analyze(7.4 + 4 / 24).current
    assert (current.state, current.diagnosis.cause, current.diagnosis.location) == ("red", "no_flow", "p1")


@pytest.mark.parametrize("seed", range(6))
def test_a_frozen_logger_never_makes_a_day_green(clogging, seed):
    moment = to_micros(START + timedelta(days=np.random.default_rng(seed).uniform(6, 6.9)))
    batch = {}
    for tag, series in clogging.between(0, 8).items():
        last = series.time.searchsorted(moment)
        batch[tag] = Series.of(series.time, series.value[np.minimum(np.arange(len(series)), last)])
    history = analyze(clogging.station, batch)
    assert (history.days[7].state, history.days[7].volume_m3, history.current.state) == ("unknown", None, "unknown")
    assert history.days[6].coverage == pytest.approx((moment - to_micros(START)) / 86400e6 - 6, abs=0.01)


def test_a_pi_that_cannot_be_true_is_not_published():
    tampered = {f"P{n}.POWER": lambda days, power: power * np.where(days > 7, 0.1, 1) for n in (1, 2)}
    day = simulate(TWIN, days=9, quantities=FIXED, tampered=tampered).analyze().days[8]
    assert (day.state, day.indicator("specific_energy").pi, day.extra_energy_kwh) == ("unknown", None, None)


@pytest.mark.parametrize("seed", range(30))
def test_a_poorer_log_never_makes_a_clear_loss_green_or_a_healthy_day_red(seed):
    random = np.random.default_rng(seed)
    quantities = [name for name in (*FIXED, "current") if random.random() < 0.65] or ["running"]
    log = [{}, ON_CHANGE, HOURLY, {"mode": "average", "interval": 900}, {"interval": 900}][seed % 5]
    faults = [CLOG, from_day(8, obstruction=1.0)][seed % 2]
    keys = [{}, {"baseline": "auto"}, {"baseline": "auto", **BARE}][seed % 3]
    days = simulate(TWIN, faults, 10, tuple(quantities), seed=seed, **log).analyze(**keys).days
    assert "red" not in [day.state for day in days[:8]]
    assert days[9].state != "green"
    pis = [i.pi for day in days for i in day.indicators if i.name in ("capacity", "efficiency") and i.pi is not None]
    assert [pi for pi in pis if not 0 <= pi <= 150] == []


@pytest.mark.parametrize("baseline", ["named", "auto", "two"])
def test_a_replay_entry_is_the_verdict_on_the_log_cut_there(clogging, baseline):
    day = [START.date() + timedelta(days=n) for n in range(10)]
    periods = {"named": clogging.keys["baseline"], "auto": "auto"}
    periods["two"] = [{"start": day[0], "end": day[4]}, {"start": day[7], "end": day[8]}]
    station = parse_station(yaml.safe_dump(clogging.keys | {"baseline": periods[baseline]}))
    entries = list(replay(station, clogging.batch, 11 * 3600))[-7:]
    cuts = (clogging.between(0, (entry.time - START) / timedelta(days=1)) for entry in entries)
    verdicts = [analyze(station, cut).current for cut in cuts]
    said = [(v.state, v.diagnosis and v.diagnosis.cause, v.diagnosis and v.diagnosis.location) for v in verdicts]
    assert [(entry.state, entry.cause, entry.location) for entry in entries] == said
    assert len({entry.state for entry in entries}) > 1


def test_the_replay_is_printed_and_reported(clogging, station_file, cli, tmp_path):
    (data := tmp_path / "data.csv").write_text(as_csv(clogging.batch))
    assert (
        "Replay: 1 alarm(s)"
        in cli("analyze", station_file, data, "--replay", "6h", "--report", tmp_path / "r.html").out
    )
    assert "That gave 1 alarm(s)" in (tmp_path / "r.html").read_text()


def test_a_gap_to_the_drawings_is_no_certain_fault():
    day = simulate(replace(TWIN, roughness=1.2e-3), days=2, quantities=FIXED).analyze(baseline=None).days[1]
    assert day.state not in ALARM or (day.diagnosis.runner_up and "drawings" in day.diagnosis.evidence[-1])
    assert day.indicator("capacity").pi < 95


def test_a_worn_pump_costs_two_duty_pumps_less_than_rags_would():
    def faults(day):
        return Faults(wear={0: 0.3 * ramp(day, 6, 12)})

    simulation = simulate(replace(TWIN, duty=2), faults, 18, FIXED, dry)
    assert simulation.analyze().days[17].indicator("capacity").pi == pytest.approx(simulation.capacity_pi(17), abs=1.5)
