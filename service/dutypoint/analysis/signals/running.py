"""Whether a pump runs, by its run status, speed, power, current or flow."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask
from dutypoint.hydraulics import Floats
from dutypoint.station import Pump, Signal, Station

RUN_QUANTITIES = ("running", "speed", "power", "current", "flow")  # what shows that a pump runs, the surest first


def run_signals(station: Station, pump: Pump) -> list[Signal]:
    """Return the signals that show whether a pump runs, the surest first.

    A lone pump also shows in the station's signals. So does the first of pumps that have none of their own: it stands
    for whichever of them runs. Slow means of the station's flow do not tell when that is.
    """
    stands_for_all = station.anonymous_pumps and pump is station.pumps[0]
    owners = (pump.id, None) if len(station.pumps) == 1 or stands_for_all else (pump.id,)
    signals = [signal for quantity in RUN_QUANTITIES for owner in owners if (signal := station.signal(quantity, owner))]
    return [signal for signal in signals if not (stands_for_all and is_slow_mean(station, signal))]


def is_slow_mean(station: Station, signal: Signal, seconds: float = p.SLOW_LOG) -> bool:
    """Return whether a signal is logged as means of at least so many seconds, which may each hold a whole run."""
    log = station.logging_of(signal)
    return log.mode == "average" and (log.interval or 0) >= seconds


def is_quick(station: Station, signal: Signal) -> bool:
    """Return whether a signal is logged often enough to time a run by."""
    log = station.logging_of(signal)
    return log.mode == "on_change" or (log.interval or 0) <= p.QUICK_LOG


def standstill_threshold(running_value: float, noise_floor: float) -> float:
    """Return the reading up to which a pump counts as stopped, in the signal's SI unit.

    A stopped motor still shows a small current or power, and a meter has a zero error, so zero will not do.
    `running_value` is what the signal shows at most while the pump runs, spikes apart.

    >>> standstill_threshold(running_value=50.0, noise_floor=0.5)
    2.0
    """
    return max(noise_floor, p.STANDSTILL_SHARE * running_value)


def usual_high(values: Floats) -> float:
    """Return the highest value that a signal reaches more often than spikes do; 0 if it has too few values to tell.

    >>> usual_high(np.array([0, 40, 41, 42, 0, 9999, 41, 43, 40, 0.0]))
    40.0
    """
    values = values[np.isfinite(values)]
    if len(values) < (rank := _more_than_spikes(len(values))):
        return 0.0
    values.partition(-rank)
    return float(values[-rank])


def _more_than_spikes(samples: int) -> int:
    """Return how many of so many samples must show something before it counts as usual."""
    return max(p.FEWEST_USUAL_SAMPLES, int(p.RARE_SAMPLES * samples))


def is_usual(values: Floats, value: float) -> bool:
    """Return whether a signal surely reaches a value more often than spikes do. That is quicker than `usual_high`."""
    return bool(np.count_nonzero(values >= value) >= _more_than_spikes(len(values)))


def highest(values: Floats) -> float:
    """Return the highest value as a scale for a signal: not under 0, and not far over its usual high, as a spike is."""
    top = float(np.fmax.reduce(values, initial=0))
    if is_usual(values, top / p.MOST_OVER_USUAL):
        return top
    return min(top, p.MOST_OVER_USUAL * usual) if (usual := usual_high(values)) > 0 else top


def highest_by_row(table: Floats, among: Mask) -> Floats:
    """Return the `highest` of the values in each row of a table that are `among`."""
    top = np.fmax.reduce(np.where(among, table, 0), axis=1, initial=0)
    often = ((table >= top[:, None] / p.MOST_OVER_USUAL) & among).sum(axis=1)
    for row in (often < _more_than_spikes(table.shape[1])).nonzero()[0]:  # only these can have a spike on top
        top[row] = highest(table[row, among[row]])
    return np.asarray(top)


def running_value(values: Floats, noise_floor: float) -> float | None:
    """Return what a flow, power or current usually reaches while its pump runs; None if the values do not show that.

    The usual high of a pump that hardly ran is its standby. So it counts only if it is well over the noise floor, and
    if the signal also falls far under it, as it does at a stop.
    """
    high = usual_high(values)
    return high if high > p.SURELY_RUNNING * noise_floor and stops(values, high) else None


def stops(values: Floats, high: float) -> bool:
    """Return whether a signal falls far under a `high` value, and more often than a few stray samples would."""
    stopped, known = np.count_nonzero(values <= p.STOPPED_UNDER * high), np.count_nonzero(np.isfinite(values))
    return bool(stopped >= _more_than_spikes(int(known)))


def status_share(values: Floats, snapshot: bool) -> Floats:
    """Return the share of each cell in which a run status shows its pump running; NaN if unknown."""
    floor = p.NOISE_FLOORS["running"]
    share = np.where(values < floor, 0, np.where(values > 1 - floor, 1, values))
    return np.round(share) if snapshot else share


def share_over_threshold(values: Floats, threshold: float, snapshot: bool) -> Floats:
    """Return the share of each cell in which a speed, power, current or flow shows its pump running; NaN if unknown.

    A `snapshot` shows a pump on or off. Among means, a run's first and last are lower than their inner neighbour by
    the share of the time for which the pump stood.
    """
    on = values > threshold
    share = np.where(np.isnan(values), np.nan, on)
    if not snapshot:
        padded = np.concatenate(((np.nan,), values, (np.nan,)))
        stands = padded <= threshold
        ends = (on & (stands[:-2] | stands[2:])).nonzero()[0]
        inner = np.fmax(padded[ends], padded[ends + 2])
        by_neighbour = np.minimum(values[ends] / np.fmax(inner, threshold), p.MOST_SHARE_OF_A_RUN_END)
        share[ends] = np.where(inner > threshold, by_neighbour, p.SHARE_OF_A_LONE_CELL)
    return share
