"""Whether a pump runs, by its run status, speed, power, current or flow."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.hydraulics import Floats
from dutypoint.station import Pump, Signal, Station

RUN_QUANTITIES = ("running", "speed", "power", "current", "flow")  # what shows that a pump runs, the surest first


def run_signals(station: Station, pump: Pump) -> list[Signal]:
    """Return the signals that show whether a pump runs, the surest first. A lone pump also shows in the station's."""
    owners = (pump.id, None) if len(station.pumps) == 1 else (pump.id,)
    return [signal for quantity in RUN_QUANTITIES for owner in owners if (signal := station.signal(quantity, owner))]


def standstill_threshold(running_value: float, noise_floor: float) -> float:
    """Return the reading up to which a pump counts as stopped, in the signal's SI unit.

    A stopped motor still shows a small current or power, and a meter has a zero error, so zero will not do.
    `running_value` is what the signal shows at most while the pump runs, spikes apart.

    >>> standstill_threshold(running_value=50.0, noise_floor=0.5)
    2.0
    """
    return max(noise_floor, p.STANDSTILL_SHARE * running_value)


def usual_high(values: Floats) -> float:
    """Return the highest value that a signal holds for a few samples in a row, or that it reaches often.

    Lone spikes do not move it, however high they are. It is 0 if there are too few values to tell.

    >>> usual_high(np.array([0, 40, 41, 42, 0, 9999, 0.0]))
    41.0
    """
    values = values[np.isfinite(values)]
    if (count := len(values) - p.HELD_SAMPLES + 1) < 1:
        return 0.0
    held = np.minimum.reduce([values[shift : shift + count] for shift in range(p.HELD_SAMPLES)]).max()
    rank = -max(p.HELD_SAMPLES, int(p.RARE_SAMPLES * len(values)))
    return float(max(held, np.partition(values, rank)[rank]))


def running_value(steps: StepSignal, noise_floor: float) -> float | None:
    """Return what a flow, power or current usually reaches while its pump runs; None if the pump was not seen to run.

    In a slow log a whole run can be one sample, and the usual high may then be the motor's standby. It must therefore
    be well over the noise floor there.
    """
    high = usual_high(steps.value)
    return high if high > noise_floor * (1 if catches_runs(steps) else p.SURELY_RUNNING) else None


def catches_runs(steps: StepSignal) -> bool:
    """Return whether a signal is logged so often that a run has several samples."""
    return 0 < steps.interval <= p.QUICK_LOG


def status_share(values: Floats, snapshot: bool) -> Floats:
    """Return the share of each cell in which a run status shows its pump running; NaN if unknown."""
    floor = p.NOISE_FLOORS["running"]
    share = np.where(values < floor, 0, np.where(values > 1 - floor, 1, values))
    return np.round(share) if snapshot else share


def running_share(values: Floats, threshold: float, snapshot: bool) -> Floats:
    """Return the share of each cell in which a speed, power, current or flow shows its pump running; NaN if unknown.

    A `snapshot` shows a pump on or off. Among means, a run's first and last are lower than their inner neighbour by
    the share of the time for which the pump stood.
    """
    on = values > threshold
    share = np.where(np.isnan(values), np.nan, on)
    if not snapshot:
        before, after = np.append(np.nan, values[:-1]), np.append(values[1:], np.nan)
        ends = on & ((before <= threshold) | (after <= threshold))
        inner = np.fmax(before, after)[ends]
        by_neighbour = np.minimum(values[ends] / np.fmax(inner, threshold), p.MOST_SHARE_OF_A_RUN_END)
        share[ends] = np.where(inner > threshold, by_neighbour, p.SHARE_OF_A_LONE_CELL)
    return share
