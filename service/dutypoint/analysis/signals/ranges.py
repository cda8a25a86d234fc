"""The range outside which a reading is an error code or a failed loop. What is merely unusual lies within it."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.station import Signal, Station


def possible_range(station: Station, signal: Signal) -> tuple[float, float]:
    """Return the lowest and highest value that a signal can truly have, in the units of a `StepSignal`.

    Flow, head and power are bounded by the factory curves if every pump that bears on the signal has one.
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
    return p.POSSIBLE_RANGES.get(signal.quantity, (-np.inf, np.inf))
