"""The range outside which a reading is an error code or a failed loop. What is merely unusual lies within it."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.pump import three_phase_power
from dutypoint.station import Signal, Station


def error_codes(readings: Floats) -> Mask | None:
    """Return which readings, in the signal's own unit, are a logger's code for an error; None if none are.

    A figure such as 9999 can also be true, so it is taken for a code only if it is far over all other readings.
    """
    size = np.abs(readings)
    if np.fmax.reduce(size, initial=0) not in p.ERROR_CODES:
        return None
    coded = np.isin(size, p.ERROR_CODES)
    others = size[~coded & np.isfinite(size)]
    return np.asarray(coded & (size > p.CODE_OVER_THE_REST * others.max())) if len(others) else None


def possible_range(station: Station, signal: Signal) -> tuple[float, float]:
    """Return the lowest and highest value that a signal can truly have, in the units of a `StepSignal`.

    Flow, head, power and current are bounded by the factory curves if every pump that bears on the signal has one.
    """
    curves = [pump.factory_curve for pump in station.pumps if signal.pump in (None, pump.id)]
    known = [curve for curve in curves if curve] if all(curves) else []
    sensor, well = signal.elevation_m or 0.0, station.wet_well
    match signal.quantity:
        case "flow" if known:
            most = p.MOST_FLOW_BY_CURVES * sum(float(curve.flows[-1]) for curve in known)
            return -p.MOST_BACKFLOW * most, most
        case "discharge_pressure" | "suction_pressure":
            shut_off = max((float(curve.heads.max()) for curve in known), default=None)
            most = p.MOST_HEAD if shut_off is None else p.SURGE_HEAD + p.SURGE_FACTOR * shut_off
            return sensor + p.VACUUM_HEAD, sensor + most
        case "level" if well.stop_level_m is not None:
            top = well.stop_level_m + p.DEEPEST_WELL if well.overflow_level_m is None else well.overflow_level_m
            return well.stop_level_m - p.LEVEL_ALLOWANCE, top + p.LEVEL_ALLOWANCE
        case "power" | "energy" if known and all(curve.powers is not None for curve in known):
            rated = sum(float(curve.powers.max()) for curve in known if curve.powers is not None)
            return p.POSSIBLE_RANGES[signal.quantity][0], p.MOST_POWER_BY_CURVES * rated
        case "current" if known and known[0].powers is not None:
            pump = next(pump for pump in station.pumps if pump.id == signal.pump)
            per_ampere = float(three_phase_power(np.ones(1), pump.voltage_v, pump.power_factor)[0])
            return p.POSSIBLE_RANGES["current"][0], p.MOST_CURRENT_BY_CURVE * float(known[0].powers.max()) / per_ampere
    return p.POSSIBLE_RANGES.get(signal.quantity, (-np.inf, np.inf))
