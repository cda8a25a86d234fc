"""A broken instrument is reported as such, and not blamed on the pump or the main."""

from dataclasses import replace

import numpy as np
import pytest

from dutypoint.domain.samples import Series, to_micros
from tests.simulated import FIXED, LEVEL_CONTROL, LEVEL_ONLY, NO_PRESSURE, START, TWIN, from_day, simulate

ORIGIN = to_micros(START)


@pytest.fixture(scope="module")
def sound():
    return simulate(LEVEL_CONTROL, days=11)


def tampered(simulation, tag, change):
    """`change` maps days and values to new values; NaN takes a sample out."""
    series = simulation.batch[tag]
    values = change((series.time - ORIGIN) / 86_400e6, series.value)
    return replace(simulation, batch=simulation.batch | {tag: Series.of(series.time, values)[np.isfinite(values)]})


def without(simulation, quantities):
    signals = [signal for signal in simulation.keys["signals"] if signal["quantity"] in quantities]
    return replace(simulation, keys=simulation.keys | {"signals": signals})


def since(days):
    return np.clip(days - 7, 0, None)


FAULTS = {
    "pressure drifts up": ("PT", lambda d, v: v + 4 * since(d)),
    "pressure drifts down": ("PT", lambda d, v: v - 4 * since(d)),
    "pressure loses span": ("PT", lambda d, v: v * (1 - 0.03 * since(d))),
    "pressure freezes": ("PT", lambda d, v: np.where(d < 7.3, v, 99.0)),
    "pressure gives an error code": ("PT", lambda d, v: np.where(d < 7.3, v, -9999)),
    "flow reads high": ("FT", lambda d, v: v * (1 + 0.04 * since(d))),
    "flow reads low": ("FT", lambda d, v: v * (1 - 0.04 * since(d))),
    "flow freezes at zero": ("FT", lambda d, v: v * (d < 7.3)),
    "flow freezes at its working value": ("FT", lambda d, v: np.where(d < 7.3, v, 180.0)),
    "flow falls silent": ("FT", lambda d, v: np.where(d < 7.3, v, np.nan)),
    "power freezes": ("P1.POWER", lambda d, v: np.where(d < 7.3, v, 9.0)),
    "level freezes": ("LT", lambda d, v: np.where(d < 7.3, v, -0.4)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_instrument_is_named(fault, sound):
    tag, change = FAULTS[fault]
    history = tampered(sound, tag, change).analyze()
    assert {day.state for day in history.days} <= {"green", "unknown"}
    for day in (*history.days[9:], history.current):
        assert (day.diagnosis.cause, day.diagnosis.location) == ("sensor", "instruments")
        assert day.diagnosis.evidence[0].startswith(tag)


def test_with_a_drifted_meter_the_volume_comes_from_the_well(sound):
    day = without(tampered(sound, *FAULTS["flow reads low"]), NO_PRESSURE).analyze().days[-1]
    assert day.diagnosis.cause == "sensor"
    assert day.derived == ["volume_m3"]
    assert day.volume_m3 == pytest.approx(sound.analyze().days[-1].volume_m3, rel=0.05)


def test_a_real_fault_still_shows_beside_a_broken_sensor(clogging):
    diagnosis = tampered(clogging, "PT", lambda d, v: np.where(d < 7, v, 99.0)).analyze().days[-1].diagnosis
    assert [(f.cause, f.location) for f in (diagnosis, *diagnosis.also)] == [("clog", "p2"), ("sensor", "instruments")]


def test_with_its_only_instrument_dead_a_station_is_unknown():
    simulation = tampered(simulate(TWIN, days=9, quantities=LEVEL_ONLY), *FAULTS["level freezes"])
    day = simulation.analyze().days[-1]
    assert (day.state, day.diagnosis.cause, day.volume_m3) == ("unknown", "sensor", None)
    assert "LT is frozen" in day.reason


def test_a_level_sensor_out_of_span_is_not_blamed_on_the_meter(sound):
    day = tampered(sound, "LT", lambda d, v: v * (1 - 0.05 * since(d))).analyze().days[-1]
    assert (day.state, day.diagnosis) == ("green", None)
    assert "well_balance" in [finding.kind for finding in day.findings]


def test_spikes_are_remarked_on_and_change_nothing(sound):
    clean = sound.analyze().days[8]
    spiky = tampered(sound, "FT", lambda d, v: np.where((d > 8) & (np.arange(len(v)) % 97 == 0), v + 300, v))
    day = spiky.analyze().days[8]
    assert (day.state, day.diagnosis) == ("green", None)
    assert [finding.signal for finding in day.findings if finding.kind == "spike"] == ["FT"]
    assert day.indicator("capacity").pi == pytest.approx(clean.indicator("capacity").pi, abs=0.3)


def test_days_without_data_are_listed_and_never_green(sound):
    batch = {tag: Series.joined([series, sound.between(9.5, 11)[tag]]) for tag, series in sound.between(0, 7.1).items()}
    days = replace(sound, batch=batch).analyze().days
    assert [day.state for day in days[6:]] == ["green", "unknown", "unknown", "green", "green"]
    assert (days[8].volume_m3, days[8].diagnosis) == (None, None)
    assert [(finding.kind, finding.hours) for finding in days[8].findings] == [("gap", 24)]


def test_a_column_that_was_never_exported_is_no_broken_sensor(sound):
    day = tampered(sound, "PT", lambda d, v: v * np.nan).analyze().days[-1]
    assert (day.state, day.diagnosis) == ("green", None)
    assert "PT gives no good values" in day.indicator("pump_curve", "p1").reason


def test_values_held_into_an_outage_are_no_working_points():
    simulation = simulate(TWIN, from_day(99), 8, FIXED, mode="on_change")
    speed = simulation.batch["P1.RUN"]
    start = speed.time[(speed.time > ORIGIN + 7 * 86_400e6) & (np.diff(speed.value, prepend=0) > 0)][0]
    cut = (start + 10e6 - ORIGIN) / 86_400e6  # while the flow is still rising
    batch = {
        tag: Series.joined([s, simulation.between(cut + 0.1, 8)[tag]]) for tag, s in simulation.between(0, cut).items()
    }
    day = replace(simulation, batch=batch).analyze().days[7]
    assert day.state == "green"
    assert day.indicator("capacity").pi == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("tag", "unit", "curves"),
    [("POWER", "W", True), ("POWER", "W", False), ("FT", "l/s", True), ("FT", "l/s", False), ("PT", "mbar", True)],
)
def test_a_wrong_unit_is_named_and_never_green(tag, unit, curves, sound):
    signals = [signal | {"unit": unit} if signal["tag"].endswith(tag) else signal for signal in sound.keys["signals"]]
    pumps = [pump if curves else pump | {"curve": None} for pump in sound.keys["pumps"]]
    history = sound.analyze(8, signals=signals, pumps=pumps)
    assert "green" not in {day.state for day in history.days}
    assert f"{tag} ({unit})" in history.current.reason
    assert history.baselines[0].warnings[0] == history.current.reason


def test_a_wrong_unit_hides_no_alarm(clogging):
    signals = [s | {"unit": "W"} if s["quantity"] == "power" else s for s in clogging.keys["signals"]]
    day = clogging.analyze(signals=signals).days[-1]
    assert (day.state, day.diagnosis.cause) == (clogging.analyze().days[-1].state, "clog")
    assert "implausible" in [finding.kind for finding in day.findings]
