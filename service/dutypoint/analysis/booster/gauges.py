"""Between a booster's pressures in kPa, as its design gives them, and the heads in m that the analysis works in."""

import numpy as np

from dutypoint.domain.units import KILO
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats
from dutypoint.station import Station


def kilopascals(station: Station, quantity: str, head: Floats | float) -> Floats:
    """Return what the gauge of a quantity, such as `suction_pressure`, reads in kPa at a head in m."""
    return np.asarray((head - _height(station, quantity)) * SPECIFIC_WEIGHT / KILO)


def head_at(station: Station, quantity: str, pressure_kpa: float) -> float:
    """Return the head in m at which the gauge of a quantity reads a pressure."""
    return pressure_kpa * KILO / SPECIFIC_WEIGHT + _height(station, quantity)


def _height(station: Station, quantity: str) -> float:
    signal = station.signal(quantity)
    return (signal and signal.elevation_m) or 0.0
