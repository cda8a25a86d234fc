"""Lone readings that cannot be true, though they lie within the range of their signal."""

from collections.abc import Iterator

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, Mask
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.analysis.signals.running import highest_by_row, is_usual, stops, usual_high
from dutypoint.analysis.signals.steady import Steady
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.statistics import spread
from dutypoint.hydraulics import Floats
from dutypoint.station import Signal

_FROM_ZERO = ("flow", "side_inflow", "power", "energy", "current")  # these fall to zero when pumps stop
_SMOOTH = ("flow", "discharge_pressure", "power", "current", "level")  # these cannot leap while nothing switches


def wild_samples(grid: SignalGrid, steps: StepSignal) -> Mask | None:
    """Return the few samples of a flow, power or current that are far over all the rest, and that nothing bears out.

    They are found whatever the pumps did at that moment. A short run of a large pump is far over the rest too, but it
    shows in another signal at the same time. The result is None if there are none, or if the station file gives the
    signal a range of its own.
    """
    if (signal := steps.signal).quantity not in _FROM_ZERO or signal.valid_range:
        return None
    size = np.abs(steps.value)
    if is_usual(steps.value, np.fmax.reduce(size, initial=0) / p.WILD_RATIO):  # as in nearly all windows
        return None
    usual = grid.running_value(signal)
    if usual and signal.pump and steps.mode != "average" and signal.quantity != "energy":
        limit = p.WILD_RATIO * usual
    else:  # several pumps may be behind it, a mean may be any part of a run, or the pump ran always or never
        sisters = [other for other in grid.station.signals if other.quantity == signal.quantity and other.pump]
        usual = usual or max(usual_high(grid.steps[other.tag].value) for other in (signal, *sisters))
        limit = p.WILD_RATIO_UNSURE * usual if usual > p.SURELY_RUNNING * grid.noise_floors[signal.quantity] else np.inf
    if signal.pump and 0 < steps.interval <= p.QUICK_LOG and steps.mode == "instant":
        limit = min(limit, _limit_for_one_sample(size, grid.noise_floors[signal.quantity]))
    if not (wild := size > limit).any():
        return None
    wild[wild] = ~_borne_out(grid, signal, steps.start[wild], steps.end[wild])
    return wild


def _limit_for_one_sample(size: Floats, noise_floor: float) -> float:
    """Return the value over which a lone sample of a quick log is wild, however seldom or steadily its pump ran.

    A run has several samples there, so the second highest is a running value, unless it may be the standby.
    """
    if np.count_nonzero(size >= np.fmax.reduce(size, initial=0) / p.WILD_RATIO) > 1:
        return np.inf
    known = size[np.isfinite(size)]
    second = float(np.sort(known)[-2]) if len(known) > 1 else 0.0
    if second <= noise_floor:
        return np.inf
    return p.WILD_RATIO * second if second > p.SURELY_RUNNING * noise_floor or stops(known, second) else np.inf


def _borne_out(grid: SignalGrid, signal: Signal, start: Floats, end: Floats) -> Mask:
    """Return for each stretch whether another signal is far over its own usual high halfway through it."""
    borne_out, middle = np.zeros(len(start), bool), (start + end) / 2
    for other in grid.steps.values():
        floor = grid.noise_floors.get(other.signal.quantity)
        if other.signal is not signal and floor is not None and len(other.start):
            values = other.value[np.maximum(other.start.searchsorted(middle, side="right") - 1, 0)]
            borne_out |= values > max(p.BEARS_OUT * usual_high(other.value), p.SURELY_RUNNING * floor)
    return borne_out


def spiked_cells(signal: Signal, values: Floats, steady: Steady, run_share: Floats) -> Iterator[tuple[int, Index]]:
    """Yield each window of a stacked grid that has spikes, by its row, with the cells that they are in.

    In those the signal leaves both neighbours by far more than its noise while nothing switches.
    """
    if signal.quantity not in _SMOOTH:
        return
    calm = np.isfinite(values) & _calm(signal, steady, run_share)
    inner, pumping = calm[:, :-2] & calm[:, 1:-1] & calm[:, 2:], steady.pumping[:, 1:-1]
    change = values[:, 1:] - values[:, :-1]
    up, size = change[:, :-1], np.abs(change)
    turns, height = inner & (up * change[:, 1:] < 0), np.minimum(size[:, :-1], size[:, 1:])
    if is_level := signal.quantity == "level":
        least = np.full(len(values), p.LEAST_LEVEL_SPIKE)
    else:
        least = p.SPIKE_SHARE * highest_by_row(np.abs(values[:, 1:-1] - (signal.elevation_m or 0)), inner & pumping)
        least[~(inner & pumping).any(axis=1)] = np.inf
    suspect = turns & (height > np.maximum(least, p.ROUNDING_ERROR)[:, None])
    for row in suspect.any(axis=1).nonzero()[0].tolist():
        if is_level:  # it turns sharply at every switch, but no faster than the pumps move it
            by_noise = p.LEVEL_SPIKE_STEPS * float(np.quantile(np.abs(up[row, inner[row]]), p.LEVEL_STEP_QUANTILE))
        else:
            by_noise = p.SPIKE_SIGMAS * spread(up[row, inner[row] & pumping[row] & (up[row] != 0)])
        if len(cells := (suspect[row] & (height[row] > by_noise)).nonzero()[0] + 1):
            yield row, cells


def _calm(signal: Signal, steady: Steady, run_share: Floats) -> Mask:
    """Return the cells in which this signal has no reason to leap."""
    match signal.quantity:
        case "level":
            return np.ones(steady.pumping.shape, bool)
        case "discharge_pressure":  # waves go on ringing after a stop
            return steady.pumping
        case "flow":  # it dies away after a stop, but does not leap
            return np.asarray(steady.pumping | steady.standing | (np.max(run_share, axis=0, initial=0) == 0))
    return steady.pumping | steady.standing
