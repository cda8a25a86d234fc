"""What the samples of a booster show beyond those of any station."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.booster.switching import Switching
from dutypoint.analysis.cells import Cells
from dutypoint.analysis.frame import Frame
from dutypoint.analysis.statistics import Index, Mask
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats
from dutypoint.station import Station

_ALLOWED = 0.02  # of a limit on a pressure, for the gauge's error and because a pump starts only at that limit


@dataclass(frozen=True)
class Excursion:
    """The time past one limit."""

    limit: float  # kPa or °C
    worst: float
    seconds: float
    known: float  # s that have a value
    cells: Index


@dataclass(frozen=True)
class BoosterSeen:
    switching: Switching
    excursions: dict[str, Excursion]  # by indicator
    pump_flow: float | None  # the mean of one pump while it runs alone


def kilopascals(station: Station, quantity: str, head: Floats | float) -> Floats:
    """What the gauge reads at a head."""
    signal = station.signal(quantity)
    return np.asarray((head - ((signal and signal.elevation_m) or 0.0)) * SPECIFIC_WEIGHT / 1e3)


def head_at(station: Station, quantity: str, pressure_kpa: float) -> float:
    return (pressure_kpa - float(kilopascals(station, quantity, 0.0))) * 1e3 / SPECIFIC_WEIGHT


def excursions_of(cells: Cells, seconds: Floats) -> dict[str, Excursion]:
    station, booster, found = cells.station, cells.station.as_booster, {}
    discharge, suction = (
        kilopascals(station, name, cells.get(name)) for name in ("discharge_pressure", "suction_pressure")
    )
    thermometers = [cells.values[signal.tag] for signal in station.signals if signal.quantity == "temperature"]
    warmest = np.fmax.reduce([np.full(len(cells), np.nan), *thermometers])
    for name, values, limit, side, allowed in (
        ("time_under_pressure", discharge, booster.min_pressure_kpa, -1, _ALLOWED),
        ("time_over_pressure", discharge, booster.max_pressure_kpa, 1, _ALLOWED),
        ("time_low_suction", suction, booster.min_suction_kpa, -1, _ALLOWED),
        ("time_too_warm", warmest, booster.max_temperature_c, 1, 0),
    ):
        if limit is not None and (known := np.isfinite(values) & (seconds > 0)).any():
            past = np.flatnonzero(known & (side * (values - limit) > allowed * abs(limit)))
            worst = side * float((side * values[known]).max())
            found[name] = Excursion(limit, worst, float(seconds[past].sum()), float(seconds[known].sum()), past)
    return found


def lone_pump_flow(station: Station, frame: Frame, within: Mask) -> float | None:
    """From the volume and the running time, which holds on either side of the vessel. Else from the curves."""
    duty = frame.duty.sum(axis=0)
    lone = within & ((frame.duty > 0).sum(axis=0) <= 1) & np.isfinite(duty)
    if duty[metered := lone & np.isfinite(frame.flow)].sum() > 0:
        return float(frame.flow[metered].sum() / duty[metered].sum())
    lift = frame.head - frame.level
    flows = [
        curve.flow(lift[own], 1.0)
        for pump, running in zip(station.pumps, frame.duty, strict=True)
        if (curve := pump.factory_curve) and (own := lone & (running == 1) & np.isfinite(lift)).any()
    ]
    return float(np.concatenate(flows).mean()) if flows and station.signal("suction_pressure") else None
