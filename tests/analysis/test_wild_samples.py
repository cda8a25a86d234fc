"""Wild samples must not change their day, and real ones must stay. The truth is the simulated log without them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from dutypoint.analysis.signals.ranges import error_codes
from dutypoint.domain.samples import Series
from tests.analysis.test_sensors import ORIGIN
from tests.simulated import TWIN, dry, from_day, simulate

DAY = 7
MINUTES = np.arange(1440)
LOGS = {
    "each minute": {},
    "on change": {"mode": "on_change"},
    "5-minute means": {"mode": "average", "interval": 300},
    "15-minute readings": {"interval": 900},
}


@cache
def clogged(quantity, log):
    """Without pump curves, which would bound a power, and without a run status, so that this signal has to give it."""
    simulation = simulate(
        TWIN, from_day(6, clog={0: 0.2}), 8, ("level", "flow", "discharge_pressure", quantity), dry, **LOGS[log]
    )
    pumps = [{key: value for key, value in pump.items() if key != "curve"} for pump in simulation.keys["pumps"]]
    simulation = replace(simulation, keys=simulation.keys | {"pumps": pumps})
    return simulation, simulation.analyze().days[DAY]


def with_9999(simulation, tag, moment, value=9999, which=slice(1)):
    """In samples of the afternoon: while the pump runs, while it stands, or as it starts."""
    series = simulation.batch[tag]
    on = series.value > 0.5 * series.value.max()
    fits = {"running": on, "standing": ~on, "starting": on & ~np.roll(on, 1)}[moment]
    values = series.value.copy()
    values[np.flatnonzero(fits & (series.time > ORIGIN + (DAY + 0.5) * 86_400e6))[which]] = value
    return replace(simulation, batch=simulation.batch | {tag: Series.of(series.time, values)})


@pytest.mark.parametrize("moment", ["running", "standing", "starting"])
@pytest.mark.parametrize(
    ("quantity", "tag", "log"),
    [
        *(("current", "P1.AMPS", log) for log in LOGS),
        ("power", "P1.POWER", "each minute"),
        ("power", "FT", "each minute"),
    ],
)
def test_the_day_stays_as_it_was(quantity, tag, log, moment):
    simulation, clean = clogged(quantity, log)
    day = with_9999(simulation, tag, moment).analyze().days[DAY]
    assert (day.state, day.diagnosis and day.diagnosis.cause) == (
        clean.state,
        clean.diagnosis and clean.diagnosis.cause,
    )
    # What the pump really did in that sample is lost. It draws under 15 kW and gives under 250 m3/h.
    lost = 0.25 if log == "on change" else LOGS[log].get("interval", 60) / 3600  # h
    hours = (verdict.indicator("run_hours", "p1").value for verdict in (day, clean))
    assert next(hours) == pytest.approx(next(hours), abs=1.1 * lost)
    assert day.energy_kwh == pytest.approx(clean.energy_kwh, abs=15 * lost)
    assert day.volume_m3 == pytest.approx(clean.volume_m3, abs=250 * lost)
    assert [finding.signal for finding in day.findings if finding.kind == "out_of_range"] == [tag]


@pytest.mark.parametrize("log", ["each minute", "on change", "15-minute readings"])
@pytest.mark.parametrize("which", [slice(3), slice(0, 10, 2)], ids=["three in a row", "five apart"])
@pytest.mark.parametrize("value", [9999, 32767, 1234.5])
def test_several_do_not_make_the_pump_look_stopped(log, which, value):
    simulation, clean = clogged("current", log)
    day = with_9999(simulation, "P1.AMPS", "running", value, which).analyze().days[DAY]
    assert (day.state, day.diagnosis.cause, day.diagnosis.location) == (clean.state, "clog", "p1")
    assert day.indicator("specific_energy").value == pytest.approx(clean.indicator("specific_energy").value, rel=0.25)


@pytest.mark.parametrize(("standby", "small_flow"), [(0.6, 50), (0.0, 50), (3.0, 5)])
def test_a_short_run_of_a_large_pump_is_no_spike(standby, small_flow):
    """Pump 1 cycles, and pump 2 runs once for two minutes, with over 20 or over 100 times the flow."""
    simulation = simulate(TWIN, days=0.01, quantities=("flow", "current"))
    small, large = MINUTES % 30 < 10, (MINUTES == 615) | (MINUTES == 616)
    values = {"FT": small_flow * small + 1100 * large, "P1.AMPS": 6 * small, "P2.AMPS": np.where(large, 400, standby)}
    noise = 1 + 0.01 * np.sin(MINUTES)
    batch = {tag: Series.of(ORIGIN + 60_000_000 * MINUTES, value * noise) for tag, value in values.items()}
    day = replace(simulation, batch=batch).analyze(pumps=[{"id": "p1"}, {"id": "p2"}]).days[0]
    assert day.indicator("run_hours", "p2").value == pytest.approx(2 / 60, rel=0.01)
    assert day.volume_m3 == pytest.approx((values["FT"] * noise).sum() / 60, abs=0.1)
    assert [finding for finding in day.findings if finding.kind == "out_of_range"] == []


def hours_of_one_pump(amperes):
    simulation = simulate(TWIN, days=0.01, quantities=("current",))
    series = Series.of(ORIGIN + 60_000_000 * MINUTES, amperes * (1 + 0.01 * np.sin(MINUTES)))
    day = replace(simulation, batch={"P1.AMPS": series}).analyze(pumps=[{"id": "p1"}, {"id": "p2"}]).days[0]
    return day.indicator("run_hours", "p1").value


@pytest.mark.parametrize(
    ("amperes", "on"),
    [(40, MINUTES >= 0), (40, MINUTES < 11), (1.8, MINUTES % 30 < 6)],
    ids=["all day", "one short run", "a small pump"],
)
def test_a_lone_spike_that_is_no_error_code(amperes, on):
    assert hours_of_one_pump(np.where(MINUTES == 700, 1234.5, amperes * on)) == pytest.approx(on.sum() / 60, abs=0.02)


def test_one_zero_does_not_make_a_standby_current_a_run():
    amperes = np.where(MINUTES < 10, 110, 3.0) * (MINUTES != 700)
    assert hours_of_one_pump(amperes) == pytest.approx(10 / 60, rel=0.01)


def test_the_clog_is_there_to_be_lost():
    clean = clogged("current", "each minute")[1]
    assert (clean.state, clean.diagnosis.cause, clean.diagnosis.location) == ("orange", "clog", "p1")


def test_a_pump_that_stood_all_day_is_held_against_its_sister():
    simulation = simulate(TWIN, from_day(6.5, tripped=frozenset({0})), 8, ("level", "flow", "current"), dry)
    day = with_9999(simulation, "P1.AMPS", "standing").analyze().days[DAY]
    assert day.indicator("run_hours", "p1").value == 0
    assert day.energy_kwh == pytest.approx(simulation.analyze().days[DAY].energy_kwh, rel=0.01)


def test_a_storm_hour_in_a_log_of_means_is_no_spike():
    simulation = simulate(TWIN, days=1, quantities=("flow",), mode="average", interval=3600)
    series = simulation.batch["FT"]
    flows = np.where(np.arange(len(series)) == 12, 200.0, 4.0)
    day = replace(simulation, batch={"FT": Series.of(series.time, flows)}).analyze().days[0]
    assert day.volume_m3 == pytest.approx(flows.sum())


def test_a_figure_of_9999_is_a_code_only_far_over_the_rest():
    assert error_codes(np.array([0, 40, 9999, -9999, np.nan, 32767])).tolist() == [
        False,
        False,
        True,
        True,
        False,
        True,
    ]
    assert not error_codes(np.array([0, 9950, 9999.0])).any()
    assert error_codes(np.array([9999.0, 9999])) is None
