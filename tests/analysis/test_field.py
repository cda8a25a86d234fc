"""Slow and thin logs, gross faults and the search for a baseline, on simulated stations whose condition is known."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import yaml

from dutypoint.analysis.replay import replay
from dutypoint.demo.plant import Faults
from dutypoint.domain.samples import Series, to_micros
from dutypoint.station import parse_station
from tests.simulated import FIXED, LEVEL_ONLY, START, TWIN, analyze, as_csv, from_day, ramp, simulate

ALARM = ("orange", "red")
CLOG = from_day(8, clog={0: 0.2})
HOURLY, ON_CHANGE = {"mode": "average", "interval": 3600}, {"mode": "on_change"}
BARE = {"wet_well": None, "main": None, "pumps": [{"id": "p1"}, {"id": "p2"}]}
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


def test_flow_and_level_put_a_loss_in_every_second_run_down_to_a_pump():
    assert simulate(TWIN, CLOG, 10, ("level", "flow")).analyze().days[9].diagnosis.location == "station"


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


def test_a_pi_that_cannot_be_true_is_not_published():
    tampered = {f"P{n}.POWER": lambda days, power: power * np.where(days > 7, 0.1, 1) for n in (1, 2)}
    day = simulate(TWIN, days=9, quantities=FIXED, tampered=tampered).analyze().days[8]
    assert (day.state, day.indicator("specific_energy").pi, day.extra_energy_kwh) == ("unknown", None, None)


@pytest.mark.parametrize("seed", range(8))
def test_a_poorer_log_never_makes_a_clear_loss_green_or_a_healthy_day_red(seed):
    random = np.random.default_rng(seed)
    quantities = [name for name in (*FIXED, "current") if random.random() < 0.65] or ["running"]
    log = [{}, ON_CHANGE, HOURLY, {"mode": "average", "interval": 900}, {"interval": 900}][seed % 5]
    faults = [CLOG, from_day(8, obstruction=1.0)][seed % 2]
    days = simulate(TWIN, faults, 10, tuple(quantities), seed=seed, **log).analyze().days
    assert "red" not in [day.state for day in days[:8]]
    assert days[9].state != "green"
    pis = [i.pi for day in days for i in day.indicators if i.name in ("capacity", "efficiency") and i.pi is not None]
    assert [pi for pi in pis if not 0 <= pi <= 150] == []


def test_a_named_baseline_leaves_out_its_sick_day():
    history = simulate(TWIN, lambda d: Faults(clog={0: 0.2 * (2 <= d < 3)}), 8, FIXED).analyze()
    assert history.baselines[0].left_out == [START.date() + timedelta(days=2)]
    assert history.days[7].indicator("capacity").pi == pytest.approx(100, abs=0.5)


def test_an_automatic_baseline_does_not_learn_a_slow_loss():
    simulation = simulate(TWIN, lambda d: Faults(wear={0: 0.2 * ramp(d, 6, 30)}), 36, FIXED, interval=120)
    days = simulation.analyze(baseline="auto").days
    assert [day.state for day in days[:7]] == ["unknown"] * 5 + ["green"] * 2
    assert simulation.capacity_pi(35) < 93
    assert days[35].indicator("capacity").pi == pytest.approx(simulation.capacity_pi(35), abs=1.5)


def test_an_automatic_baseline_moves_on_from_a_sick_start():
    simulation = simulate(TWIN, lambda d: Faults(clog={0: 0.2 * (d < 6 or d >= 13)}), 15, FIXED, interval=120)
    history = simulation.analyze(baseline="auto")
    assert history.baselines[0].taken[0] == START.date() + timedelta(days=6)
    assert history.days[14].indicator("capacity").pi == pytest.approx(simulation.capacity_pi(14), abs=1.5)


@pytest.mark.parametrize("baseline", ["named", "auto", "two"])
def test_a_replay_entry_is_the_verdict_on_the_log_cut_there(clogging, baseline):
    day = [START.date() + timedelta(days=n) for n in range(10)]
    periods = {"named": clogging.keys["baseline"], "auto": "auto"}
    periods["two"] = [{"start": day[0], "end": day[4]}, {"start": day[7], "end": day[8]}]
    station = parse_station(yaml.safe_dump(clogging.keys | {"baseline": periods[baseline]}))
    entries = list(replay(station, clogging.batch, 11 * 3600))[-7:]
    cuts = (clogging.between(0, (entry.time - START) / timedelta(days=1)) for entry in entries)
    assert [entry.state for entry in entries] == [analyze(station, cut).current.state for cut in cuts]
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
