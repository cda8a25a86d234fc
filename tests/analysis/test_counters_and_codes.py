"""Counters, the codes of a run status and a reversed meter, on a simulated station whose true totals are known."""

import copy
from functools import cache

import numpy as np
import pytest
import yaml

from dutypoint.domain.samples import Series
from dutypoint.station import parse_station
from tests.simulated import FIXED, TWIN, analyze, from_day, simulate

DAY = 7
LEVEL = {"tag": "LT", "quantity": "level", "unit": "m"}


@cache
def plant():
    """Its log of 10 s stands for the truth."""
    return simulate(TWIN, from_day(8, clog={0: 0.2}), 10, FIXED, interval=10)


def summed(tags, minutes, start=0.0):
    """A counter of these signals in their unit × hours, read every so many minutes, and its advance on `DAY`."""
    batch = plant().batch
    time, total = batch[tags[0]].time, start + np.cumsum(sum(batch[tag].value for tag in tags)) / 360
    read = time % (minutes * 60_000_000) == 0
    return Series.of(time[read], total[read].round(2)), total[8640 * (DAY + 1) - 1] - total[8640 * DAY - 1]


def judged(signals, batch, minutes=1, **keys):
    kept = {s["tag"]: plant().batch[s["tag"]][6 * minutes - 1 :: 6 * minutes] for s in signals if s["tag"] not in batch}
    keys = plant().keys | {"signals": signals, "logging": {"interval": f"{minutes}min"}} | keys
    return analyze(parse_station(yaml.safe_dump(keys)), kept | batch).days


def usual(*quantities):
    return [copy.copy(signal) for signal in plant().keys["signals"] if signal["quantity"] in quantities]


def dropout(values):
    return np.where((np.arange(len(values)) * 10 / len(values) // 0.1) == 74, 0, values)


def reset(values):
    at = round(0.745 * len(values))
    return np.append(values[:at], values[at:] - values[at - 1])


def rolled_over(top):
    return lambda values: (values - values[round(0.745 * len(values))] + top + 0.005) % top


@pytest.mark.parametrize("minutes", [1, 15, 60])
@pytest.mark.parametrize(
    "mishap",
    [np.copy, dropout, reset, rolled_over(100_000), rolled_over(65_536)],
    ids=["none", "dropout", "reset", "five digits", "16 bits"],
)
def test_the_energy_of_a_day_is_what_the_counter_advanced(minutes, mishap):
    series, advance = summed(["P1.POWER", "P2.POWER"], minutes, start=41_200)
    signals = [*usual("level", "flow", "running"), {"tag": "KWH", "quantity": "energy", "unit": "kWh"}]
    day = judged(signals, {"KWH": Series.of(series.time, mishap(series.value))}, minutes)[DAY]
    assert day.energy_kwh == pytest.approx(advance, rel=0.002)


def hourly_energy(readings):
    time = plant().batch["FT"].time[359::360]
    signals = [*usual("level", "flow", "running"), {"tag": "KWH", "quantity": "energy", "unit": "kWh"}]
    return judged(signals, {"KWH": Series.of(time, readings(np.arange(1.0, len(time) + 1)))}, 60)[DAY]


@pytest.mark.parametrize("rate", [11, 20, 36])
def test_a_reset_each_midnight_is_no_roll_over(rate):
    assert hourly_energy(lambda hours: hours % 24 * rate).energy_kwh == pytest.approx(24 * rate)


@pytest.mark.parametrize("readings", [lambda hours: 9000 - 20 * hours, lambda hours: 10 + hours % 2 * 15])
def test_what_keeps_falling_is_no_counter(readings):
    day = hourly_energy(readings)
    assert (day.energy_kwh, "no_counter" in [finding.kind for finding in day.findings]) == (None, True)


def test_counters_of_volume_and_run_hours_are_enough_for_a_verdict():
    (volume, pumped), (first, hours), (second, _) = (summed([tag], 15) for tag in ("FT", "P1.RUN", "P2.RUN"))
    signals = [{"tag": "V", "quantity": "volume", "unit": "m3"}]
    signals += [{"tag": f"H{n}", "quantity": "run_hours", "unit": "h", "pump": f"p{n}"} for n in (1, 2)]
    days = judged(signals, {"V": volume, "H1": first, "H2": second}, 15)
    assert days[DAY].volume_m3 == pytest.approx(pumped, abs=0.1)
    assert days[DAY].indicator("run_hours", "p1").value == pytest.approx(hours, abs=0.02)
    assert (days[DAY].state, days[9].state in ("orange", "red"), days[9].diagnosis.location) == ("green", True, "p1")


def coded(stopped, running):
    statuses = {tag: plant().batch[tag][5::6] for tag in ("P1.RUN", "P2.RUN")}
    return {tag: Series.of(own.time, np.where(own.value > 0, running, stopped)) for tag, own in statuses.items()}


@pytest.mark.parametrize(("stopped", "running"), [(0, -1), (0, 2), (1, 2), (2, 1)])
def test_the_codes_of_a_run_status(stopped, running):
    day = judged(usual("level", "flow", "running"), coded(stopped, running))[DAY]
    assert (day.state, day.diagnosis) == ("green", None)
    assert day.indicator("run_hours", "p1").value == pytest.approx(summed(["P1.RUN"], 1)[1], rel=0.05)


def test_an_unknown_code_is_named_until_the_station_file_maps_it():
    batch, signals = coded(0, 1), usual("level", "flow", "running")
    batch["P1.RUN"].value[batch["P1.RUN"].value == 1] = 4
    day = judged(signals, batch)[DAY]
    assert ["P1.RUN has the unknown code(s) 4" in f.message for f in day.findings if f.kind == "unknown_code"] == [True]
    next(signal for signal in signals if signal["tag"] == "P1.RUN")["states"] = {0: "stopped", 4: "running"}
    day = judged(signals, batch)[DAY]
    assert (day.state, [f for f in day.findings if f.kind == "unknown_code"]) == ("green", [])


@pytest.mark.parametrize("quantities", [("level", "flow", "running"), ("level", "flow")])
def test_a_reversed_meter_is_named_until_the_station_file_says_so(quantities):
    flow, signals = plant().batch["FT"][5::6], usual(*quantities)
    batch = {"FT": Series.of(flow.time, -flow.value)}
    day = judged(signals, batch)[DAY]
    assert ["reversed: true" in finding.message for finding in day.findings if finding.kind == "reversed"] == [True]
    assert day.volume_m3 is None or day.volume_m3 > 0
    next(signal for signal in signals if signal["tag"] == "FT")["reversed"] = True
    day = judged(signals, batch)[DAY]
    assert (day.state, day.volume_m3) == ("green", pytest.approx(summed(["FT"], 1)[1], rel=0.02))


def test_a_volume_that_nothing_measures_is_unknown():
    assert judged([LEVEL], {})[DAY].volume_m3 is None
