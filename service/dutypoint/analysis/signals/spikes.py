"""Lone readings that cannot be true, though they lie within the range of their signal."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, Mask
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.analysis.signals.running import catches_runs, usual_high
from dutypoint.analysis.signals.steady import Steady
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.statistics import spread
from dutypoint.hydraulics import Floats
from dutypoint.station import Signal

_FROM_ZERO = ("flow", "side_inflow", "power", "energy", "current")  # these fall to zero when pumps stop
_SMOOTH = ("flow", "discharge_pressure", "power", "current", "level")  # these cannot leap while nothing switches


def wild_samples(grid: SignalGrid, steps: StepSignal) -> Mask | None:
    """Return the samples of a flow, power or current that are many times what it shows while its pump runs.

    Such a value, like the 9999 that loggers write for an error, is found whatever the pumps did at that moment. A pump
    that did not run is held against its sisters, unless it logs means, which can be any small part of a running value.
    The result is None if there is nothing to go by, or if the station file gives the signal a range of its own.
    """
    signal = steps.signal
    if signal.quantity not in _FROM_ZERO or signal.valid_range:
        return None
    if usual := grid.running_value(signal):
        return np.abs(steps.value) > usual * (p.WILD_RATIO if catches_runs(steps) else p.WILD_RATIO_UNSURE)
    sisters = [other for other in grid.station.signals if other.quantity == signal.quantity and other.pump]
    if steps.mode != "average" and (usual := max((grid.running_value(other) or 0 for other in sisters), default=0)):
        return np.abs(steps.value) > usual * p.WILD_RATIO_UNSURE
    return None


def spiked_cells(signal: Signal, values: Floats, steady: Steady, duty: Floats) -> Index:
    """Return the cells in which a signal leaves both neighbours by far more than its noise while nothing switches."""
    if signal.quantity not in _SMOOTH:
        return np.zeros(0, int)
    calm = np.isfinite(values) & _calm(signal, steady, duty)
    inner = (calm[:-2] & calm[1:-1] & calm[2:]).nonzero()[0] + 1
    centre = values[inner]
    up, down = centre - values[inner - 1], centre - values[inner + 1]
    height = np.where(up * down > 0, np.minimum(np.abs(up), np.abs(down)), 0)
    if signal.quantity == "level":  # it turns sharply at every switch, but no faster than the pumps move it
        limit = p.LEAST_LEVEL_SPIKE
        if height.max(initial=0) > limit:
            limit = max(limit, p.LEVEL_SPIKE_STEPS * float(np.quantile(np.abs(up), p.LEVEL_STEP_QUANTILE)))
    elif (pumping := steady.pumping[inner]).any():
        size = np.abs(centre[pumping] - (signal.elevation_m or 0))
        # A gross spike must not raise the limit over the smaller ones.
        limit = p.SPIKE_SHARE * min(size.max(), p.WILD_RATIO * usual_high(size) or np.inf)
        if height.max() > limit:
            limit = max(limit, p.SPIKE_SIGMAS * spread(up[pumping & (up != 0)]))
    else:
        return inner[:0]
    return np.asarray(inner[height > max(limit, p.ROUNDING_ERROR)])


def _calm(signal: Signal, steady: Steady, duty: Floats) -> Mask:
    """Return the cells in which this signal has no reason to leap."""
    match signal.quantity:
        case "level":
            return np.ones(len(steady.pumping), bool)
        case "discharge_pressure":  # waves go on ringing after a stop
            return steady.pumping
        case "flow":  # it dies away after a stop, but does not leap
            return np.asarray(steady.pumping | steady.standing | (np.max(duty, axis=0, initial=0) == 0))
    return steady.pumping | steady.standing
