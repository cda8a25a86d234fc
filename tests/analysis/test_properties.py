"""What must hold for any data."""

import json
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from dutypoint.domain.errors import InputError
from dutypoint.domain.samples import Series, merge
from tests.simulated import LEVEL_CONTROL, START, from_day, simulate

UNITS = {  # how many of each make one of the simulator's
    "flow": {"m3/h": 1, "l/s": 1 / 3.6, "m3/s": 1 / 3600, "gpm": 4.402868},
    "discharge_pressure": {"kPa": 1, "bar": 0.01, "mH2O": 1 / 9.81, "psi": 0.1450377},
    "level": {"m": 1, "cm": 100, "ft": 1 / 0.3048},
    "power": {"kW": 1, "W": 1000},
    "speed": {"Hz": 1, "%": 2, "rpm": 29},
}
EVERYTHING = ("level", "flow", "discharge_pressure", "speed", "power", "running", "current")


@pytest.fixture(scope="module")
def short():
    simulation = simulate(LEVEL_CONTROL, from_day(2.3, obstruction=0.6), 4, EVERYTHING)
    simulation.keys["baseline"]["end"] = START.date().replace(day=6)
    for pump in simulation.keys["pumps"]:
        pump["rated_speed_rpm"] = 1450
    return simulation


@pytest.fixture(scope="module")
def untouched(short):
    return short.analyze()


def figures(history):
    days = [*history.days, history.current]
    numbers = [value for day in days for value in (day.volume_m3, day.energy_kwh, *(i.pi for i in day.indicators))]
    return [(day.state, day.diagnosis and day.diagnosis.cause) for day in days], numbers


@settings(max_examples=8)
@given(st.fixed_dictionaries({quantity: st.sampled_from(list(units)) for quantity, units in UNITS.items()}))
def test_units_do_not_matter(short, untouched, units):
    signals, batch = deepcopy(short.keys["signals"]), dict(short.batch)
    for signal in signals:
        if unit := units.get(signal["quantity"]):
            series, signal["unit"] = batch[signal["tag"]], unit
            batch[signal["tag"]] = Series.of(series.time, series.value * UNITS[signal["quantity"]][unit])
    verdicts, numbers = figures(replace(short, batch=batch).analyze(signals=signals))
    expected = figures(untouched)
    assert verdicts == expected[0]
    assert numbers == pytest.approx(expected[1], abs=0.11)


@settings(max_examples=5)
@given(st.integers(0, 2**32), st.integers(1, 5))
def test_row_order_and_the_split_over_files_do_not_matter(short, untouched, seed, files):
    random, parts = np.random.default_rng(seed), [{} for _ in range(files)]
    for tag, series in short.batch.items():
        for part, rows in zip(parts, np.array_split(random.permutation(len(series)), files), strict=True):
            part[tag] = Series.of(series.time[rows], series.value[rows])
    assert replace(short, batch=merge(parts)).analyze() == untouched


@settings(max_examples=5)
@given(st.floats(2.1, 3.9))
def test_later_data_does_not_change_a_finished_day(short, untouched, until):
    finished = int(until)
    assert short.analyze(until).days[:finished] == untouched.days[:finished]


DAMAGE = {
    "none": lambda random, values: values,
    "constant": lambda random, values: values * 0 + random.choice([0, 1, 50]),
    "noise": lambda random, values: random.normal(0, 10.0 ** random.integers(-2, 4), len(values)),
    "huge": lambda random, values: values * 1e300,
    "negative": lambda random, values: -values,
    "shuffled": lambda random, values: random.permutation(values),
    "holes": lambda random, values: np.where(random.random(len(values)) < 0.6, np.nan, values),
    "late": lambda random, values: np.where(np.arange(len(values)) < 0.6 * len(values), np.nan, values),
    "early": lambda random, values: np.where(np.arange(len(values)) > 0.6 * len(values), np.nan, values),
}
LOGS = [
    None,
    {"mode": "on_change", "max_gap": "2h"},
    {"mode": "average", "interval": "15min", "stamped": "end"},
    {"mode": "instant", "interval": "10s"},
    {"mode": "average", "interval": "1d", "stamped": "start"},
]
OPTIONAL = [
    "baseline",
    "wet_well",
    "main",
    "main.sections",
    "main.outlet_level_m",
    "wet_well.area_m2",
    "curve",
    "power_kw",
    "elevation_m",
]


def mangled(simulation, seed):
    """The station with random parts of its file left out and random signals ruined."""
    random, keys, batch = np.random.default_rng(seed), deepcopy(simulation.keys), {}
    keys |= {
        "design_flow_m3h": 180,
        "duty_pumps": int(random.integers(1, 3)),
        "logging": LOGS[random.integers(len(LOGS))] if random.random() < 0.5 else keys["logging"],
    }
    keys["signals"] = [signal for signal in keys["signals"] if random.random() < 0.7] or keys["signals"]
    if random.random() < 0.2:
        keys["signals"].append({"tag": "X", "quantity": "side_inflow", "unit": "m3/h", "chainage_m": 500})
    elif random.random() < 0.2:
        keys["signals"].append({"tag": "X", "quantity": "flow", "unit": "m3/h", "pump": "p1"})
    for path in (path for path in OPTIONAL if random.random() < 0.2):
        top, _, key = path.rpartition(".")
        curves = [pump.get("curve", {}) for pump in keys["pumps"]]
        for holder in (
            [keys.get(top, {})] if top else [keys, *keys["pumps"][: random.integers(1, 3)], *curves, *keys["signals"]]
        ):
            holder.pop(key, None)
    step, length = int(random.choice([1, 1, 1, 15, 700])), int(random.choice([10**6, 10**6, 10**6, 3000, 1, 5]))
    for tag, series in (simulation.batch | {"X": simulation.batch["FT"]}).items():
        damage = random.choice(list(DAMAGE)) if random.random() < 0.2 else "none"
        batch[tag] = Series.of(series.time, DAMAGE[damage](random, series.value))[:length][::step]
    return replace(simulation, keys=keys, batch=batch)


@given(st.integers(0, 2**32))
def test_any_station_and_any_data_give_a_well_formed_result(short, seed):
    try:
        history = mangled(short, seed).analyze()
    except InputError:
        assume(False)
    json.dumps(history.model_dump(), default=str, allow_nan=False)
    for day in (*history.days, history.current):
        assert (day.state == "unknown") == (day.reason is not None)
        assert day.diagnosis is not None or day.state in ("green", "unknown")
        assert day.volume_m3 is not None or "volume_m3" in day.reasons
        assert all(indicator.reason for indicator in day.indicators if indicator.pi is None)
