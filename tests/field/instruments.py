"""The instruments, logs and station files of the field, each with what is wrong with it."""

import numpy as np
from scipy.signal import lfilter

from dutypoint.demo.plant import STEP

SETS = {
    "full": ("level", "flow", "discharge_pressure", "power", "running"),
    "no pressure": ("level", "flow", "power", "running"),
    "level and status": ("level", "running"),
    "starts and stops": ("running",),
    "level and current": ("level", "current"),
    "level and flow": ("level", "flow"),
    "flow and current": ("level", "flow", "current"),
    "flow and pressure": ("flow", "discharge_pressure"),
}
LOGS = {
    "minute": {},
    "on change": {"mode": "on_change"},
    "5 min means": {"mode": "average", "interval": 300},
    "15 min means": {"mode": "average", "interval": 900},
    "15 min polls": {"interval": 900},  # with the run status on change
    "hourly means": {"mode": "average", "interval": 3600},
}
FLAWS = [
    "skew",  # signals are damped and delayed, each in its own way
    "rough",  # noise, coarse steps, false echoes, and a meter that reads a little at rest
    "frozen",  # for two days the historian repeats its last values
    "dropouts",  # the link is down for an hour or two, about once a day
    "voltage",  # the supply's voltage swings by day, and the currents with it
    "capped level",  # the level sensor's range ends just over the start level
]
FILES = ["wrong file", "bare file", "auto"]


def flawed(signal, flaws, design, frozen, random):
    """Return what turns a signal's true readings into what its sensor says. `frozen` is a first and a last day."""
    quantity = signal["quantity"]

    def tamper(day, values):
        top = np.quantile(np.abs(values), 0.99)
        if "skew" in flaws and quantity != "running":
            kept, late = np.exp(-STEP / random.uniform(3, 40)), int(random.integers(0, 6))
            values = lfilter([1 - kept], [1, -kept], values - values[0]) + values[0]
            values = np.concatenate([np.full(late, values[0]), values[: len(values) - late]]).round(3)
        if "rough" in flaws and quantity == "level":
            echoes = np.repeat(random.random(len(values) // 6 + 1) < 0.003, 6)[: len(values)]
            values = np.round((values + random.normal(0, 0.015, len(values)) + 0.8 * echoes) / 0.02) * 0.02
        elif "rough" in flaws and quantity in ("flow", "discharge_pressure", "power", "current"):
            values = values * random.normal(1, 0.02, len(values)) + 0.012 * top * (quantity == "flow")
            values = np.round(values / top * 100) * top / 100
        if "voltage" in flaws and quantity == "current":
            values = values * (1 + 0.02 * np.sin(2 * np.pi * day) + 0.01 * np.sin(2 * np.pi * day / 7))
        if "capped level" in flaws and quantity == "level":
            values = np.minimum(values, 0.5)
        if "frozen" in flaws:
            values = np.where((day > frozen[0]) & (day < frozen[1]), values[day.searchsorted(frozen[0])], values)
        if "dropouts" in flaws:
            values = np.where(day * 1.13 % 1 < 0.07, np.nan, values)
        return values

    return tamper


def as_drawn(keys, files, random):
    """Return the keys of a station file as an owner with poor drawings, or with none, would write them."""
    keys = dict(keys)
    if "auto" in files:
        keys["baseline"] = "auto"
    if "bare file" in files:
        keys |= {"wet_well": None, "main": None}
        keys["pumps"] = [{"id": pump["id"], "rated_frequency_hz": 50} for pump in keys["pumps"]]
    elif "wrong file" in files:
        main, (section,), impeller = keys["main"], keys["main"]["sections"], random.uniform(0.92, 1.08)
        keys["wet_well"] = keys["wet_well"] | {"area_m2": keys["wet_well"]["area_m2"] * random.uniform(0.75, 1.3)}
        longer = random.uniform(0.85, 1.15)
        section = {
            "length_m": round(section["length_m"] * longer),
            "inner_diameter_mm": round(section["inner_diameter_mm"] * random.uniform(0.92, 1.08)),
        }
        profile = [point | {"chainage_m": int(point["chainage_m"] * longer)} for point in main["profile"]]
        outlet = main["outlet_level_m"] + random.uniform(-1, 1)
        keys["main"] = main | {"sections": [section], "profile": profile, "outlet_level_m": outlet}
        powers = {"flow_m3h": 1, "head_m": 2, "power_kw": 3}
        keys["pumps"] = [
            pump | {"curve": {key: [v * impeller**power for v in pump["curve"][key]] for key, power in powers.items()}}
            for pump in keys["pumps"]
        ]
    return keys
