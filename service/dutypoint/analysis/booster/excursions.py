"""The time that a booster spends past the limits of its design on pressure and temperature."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index
from dutypoint.analysis.booster.gauges import kilopascals
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.hydraulics import Floats

_UNDER, _OVER = -1, 1


@dataclass(frozen=True)
class Excursion:
    """The time past one limit."""

    limit: float  # kPa or °C
    worst: float  # the value furthest to that side
    seconds: float  # past the limit
    known: float  # s that have a value
    cells: Index  # in which it is past the limit


def excursions_of(grid: SignalGrid, seconds: Floats) -> dict[str, Excursion]:
    """Return, by the name of its indicator, each limit that has both a figure in the file and values in the window.

    `seconds` says how much of each cell counts.
    """
    station, booster, found = grid.station, grid.station.as_booster, {}
    discharge = kilopascals(station, "discharge_pressure", grid.get("discharge_pressure"))
    suction = kilopascals(station, "suction_pressure", grid.get("suction_pressure"))
    thermometers = [grid.values[signal.tag] for signal in station.signals if signal.quantity == "temperature"]
    warmest = np.fmax.reduce([np.full(len(grid), np.nan), *thermometers])
    for name, values, limit, side, allowance in (
        ("time_under_pressure", discharge, booster.min_pressure_kpa, _UNDER, p.PRESSURE_ALLOWANCE),
        ("time_over_pressure", discharge, booster.max_pressure_kpa, _OVER, p.PRESSURE_ALLOWANCE),
        ("time_low_suction", suction, booster.min_suction_kpa, _UNDER, p.PRESSURE_ALLOWANCE),
        ("time_too_warm", warmest, booster.max_temperature_c, _OVER, 0),
    ):
        if limit is not None and (known := np.isfinite(values) & (seconds > 0)).any():
            past = np.flatnonzero(known & (side * (values - limit) > allowance * abs(limit)))
            worst = side * float((side * values[known]).max())
            found[name] = Excursion(limit, worst, float(seconds[past].sum()), float(seconds[known].sum()), past)
    return found
