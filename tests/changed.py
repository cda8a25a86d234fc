"""Simulated stations that are rebuilt halfway, with the entry of `changes` that says so."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np

from dutypoint.demo.fleet import showers
from dutypoint.demo.plant import Faults, Plant, PumpDesign
from dutypoint.demo.scada import Scada
from dutypoint.domain.samples import merge
from tests.simulated import BASELINE_DAYS, FIXED, START, TWIN, Simulation

CHANGE, FAULT, DAYS = 8, 15, 18  # days; the change is at 10:00
_AT, _RISE = CHANGE + 10 / 24, 0.5
_BIGGER = replace(TWIN, pumps=(TWIN.pumps[0], PumpDesign(0.075, 19)))
_SMALLER = replace(TWIN, pumps=(TWIN.pumps[0], PumpDesign(0.05, 14)))
_NARROWER = replace(TWIN, diameter=0.25)


def _then(change):
    return lambda days, values: np.where(days >= _AT, change(values), values)


def _pump(design):
    return Scada(Plant(design, None, None, 0), START).station_file()["pumps"][1]


# By kind: the plant afterwards, what its sensors then make of the truth, and the keys of the change.
# The simulator's datum is its start level, so a higher one shows as an offset in the readings.
KINDS = {
    "unit": (TWIN, {"FT": _then(lambda v: v / 3.6)}, {"signals": [{"tag": "FT", "unit": "l/s"}]}),
    "height": (TWIN, {"LT": _then(lambda v: v + 2)}, {"signals": [{"tag": "LT", "elevation_m": -2}]}),
    "levels": (
        replace(TWIN, static=TWIN.static - _RISE, drop=TWIN.drop + _RISE),
        {"LT": _then(lambda v: v + _RISE), "PT": _then(lambda v: v + 9.81 * _RISE)},
        {"wet_well": {"start_level_m": _RISE}},
    ),
    "bigger pump": (_BIGGER, {}, {"pumps": [_pump(_BIGGER)]}),
    "smaller pump without a curve": (_SMALLER, {}, {"pumps": [{"id": "p2", "replaced": True}]}),
    "relined main": (_NARROWER, {}, {"main": {"sections": [{"length_m": 2100, "inner_diameter_mm": 250}]}}),
}


@cache
def changed(kind, quantities=FIXED, fault="clog", mode="instant", interval=60):
    """A fault comes a week after the change."""
    design, tampered, keys = KINDS[kind]
    harm = Faults(clog={1: 0.25}) if fault == "clog" else Faults(obstruction=0.8)

    def faults(days):
        return harm if days >= FAULT else Faults()

    log = Scada(Plant(TWIN, faults, showers, 1), START, quantities, mode, interval, tampered, seed=1)
    baseline = {"start": START.date(), "end": START.date() + timedelta(days=BASELINE_DAYS - 1)}
    file = log.station_file(id="sim", timezone="UTC", baseline=baseline)
    before = log.log_until(START + timedelta(days=CHANGE, hours=10))
    old, log.plant = log.plant, Plant(design, faults, showers, 2)
    log.plant.seconds, log.plant.level = old.seconds, old.level - _RISE * (kind == "levels")
    after = log.log_until(START + timedelta(days=DAYS, seconds=-1))
    if "without a curve" in kind:
        file["pumps"] = [{"id": pump["id"]} for pump in file["pumps"]]
    file["changes"] = [{"from": f"{START + timedelta(days=_AT):%Y-%m-%d %H:%M}", **keys}]
    return Simulation(design, faults, file, merge([before, after]))
