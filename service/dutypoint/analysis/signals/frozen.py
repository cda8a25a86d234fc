"""Signals that hold one value while the pumps start and stop, and loggers that repeat all their values."""

from typing import NamedTuple

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, Mask, differences
from dutypoint.analysis.signals.grid import SLOW_QUANTITIES, SignalGrid
from dutypoint.analysis.signals.running import highest, run_signals
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.signals.well import top_of_well
from dutypoint.hydraulics import Floats
from dutypoint.station import Signal

_FOLLOW_THE_PUMPS = ("flow", "discharge_pressure", "level", "power")  # of the station's own signals
_NEVER_AT_REST = (*_FOLLOW_THE_PUMPS, "current")  # while a pump runs; a speed may well be held


class Witness(NamedTuple):
    """What tells when a signal should have moved."""

    run_share: Floats  # by cell
    switches: Floats  # the times of its starts and stops

    @classmethod
    def of(cls, grid: SignalGrid, run_share: Floats) -> "Witness":
        """Return the witness that has this share of running in each cell."""
        on, edges = run_share > 0, grid.edges[:-1]
        if (unknown := np.isnan(run_share)).any():
            on, edges = on[~unknown], edges[~unknown]
        return cls(run_share, edges[1:][on[1:] != on[:-1]])


def frozen_samples(grid: SignalGrid, steps: StepSignal, pumping: Witness, settling_time: float) -> Mask | None:
    """Return the samples that repeat one value through switches that should have moved it; None if there are none.

    `pumping` is of all pumps together. A signal that nothing else bears witness to is never found frozen. For signals
    that all freeze together, see `frozen_logger`.
    """
    value, start, end, good = steps.value, steps.start, steps.end, np.isfinite(steps.value)
    if not (is_whole := good.all()):
        value, start, end = value[good], start[good], end[good]
    repeats = np.zeros(len(value) + 1, bool)
    repeats[1:-1] = value[1:] == value[:-1]
    if not (is_whole and steps.is_regular):
        repeats[1:-1] &= start[1:] - end[:-1] <= p.SHORT_GAP
    ends = (repeats[1:] != repeats[:-1]).nonzero()[0]  # the first and the last sample of each flat stretch, in turn
    # A switch near either end of a flat stretch proves nothing. Nor does the time for which its last sample is held,
    # as the link may have gone down.
    slack = settling_time + grid.step
    opens, closes = start[ends[::2]] + slack, start[ends[1::2]] - slack
    if not len(lasting := (closes > opens).nonzero()[0]) or not (witness := _witness(grid, steps.signal, pumping)):
        return None
    opens, closes = opens[lasting], closes[lasting]
    crossed = witness.switches.searchsorted(closes) - witness.switches.searchsorted(opens)
    if steps.signal.quantity == "flow":
        stuck, running = crossed > 0, witness.run_share
        if (ran := stuck | (np.interp(opens, grid.edges[:-1], running) != 0)).any():  # else the pumps stood
            no_flow = np.abs(value[ends[2 * lasting]]) <= p.NO_FLOW_SHARE * max(highest(np.abs(value)), p.SMALL_FLOW)
            if (no_flow & ran).any():
                stuck = np.where(no_flow, _misses_flow(grid, steps.signal, running, opens, closes, crossed), stuck)
    else:
        coarse = steps.signal.quantity in ("level", "running") or grid.is_polled  # a poll may meet a start
        stuck = crossed >= (p.FROZEN_SWITCHES_COARSE if coarse else p.FROZEN_SWITCHES)
    if not stuck.any():
        return None
    frozen, places = np.zeros(len(good), bool), good.nonzero()[0]
    for first, last in ends.reshape(-1, 2)[lasting[stuck]]:
        frozen[places[first : last + 1]] = True
    return frozen


def frozen_logger(grid: SignalGrid) -> list[tuple[float, float, bool]]:
    """Return the start and end of each stretch in which no signal at all changed, though one should have.

    A historian that has lost its link often repeats the last values. A live well fills or falls, and no two readings
    of a running pump stay the same to the last digit. Run statuses alone may rest for any time, so they prove nothing.
    Nor does a high level, which may be at the weir or at the end of the sensor's range. If only one meter stands
    still beside such a level, that may be at the end of its range too. The third item then says to keep the level, as
    a spill must not be lost.
    """
    signals = [steps for steps in grid.steps.values() if len(steps.start) and not steps.signal.station]
    if len(signals) < 2 or not (measured := [s for s in signals if s.signal.quantity in _NEVER_AT_REST]):
        return []
    times = np.array([min(steps.start[0] for steps in signals), last := max(steps.start[-1] for steps in signals)])
    for steps in signals:
        times = np.sort(np.concatenate((times, steps.start[1:][~(steps.value[1:] == steps.value[:-1])])), kind="stable")
        if differences(times).max() < p.FROZEN_WHILE_PUMPING:  # one live signal is enough
            return []
    found = []
    for i in (differences(times) >= p.FROZEN_WHILE_PUMPING).nonzero()[0]:
        start, end = float(times[i]), float(times[i + 1])
        middle = np.array([(start + end) / 2])
        repeated = [steps for steps in measured if _samples_between(steps, start, end) >= p.FROZEN_REPEATS]
        working = [
            steps
            for steps in repeated
            if (floor := grid.noise_floors.get(steps.signal.quantity)) and steps.at(middle)[0] > floor
        ]
        levels = [steps.at(middle)[0] for steps in repeated if steps.signal.quantity == "level"]
        has_level = any(not level > top_of_well(grid.station) for level in levels)
        has_head = any(steps.signal.quantity == "discharge_pressure" for steps in repeated)
        runs = bool(working) or any(s.signal.quantity == "running" and s.at(middle)[0] > 0 for s in signals)
        if (runs and (has_level or len(working) + has_head > 1)) or (has_level and end - start >= p.FROZEN_WHILE_IDLE):
            found.append((start, np.inf if end == last else end, False))
        elif working and end - start >= p.FROZEN_WHILE_IDLE:
            found.append((start, np.inf if end == last else end, True))
    return found


def _samples_between(steps: StepSignal, start: float, end: float) -> int:
    return int(steps.start.searchsorted(end, side="right") - steps.start.searchsorted(start, side="right"))


def _witness(grid: SignalGrid, signal: Signal, pumping: Witness) -> Witness | None:
    """Return what tells, apart from this signal, when it should have moved."""
    station = grid.station
    if signal.pump is None:
        return pumping if signal.quantity in _FOLLOW_THE_PUMPS and station.pumps else None
    pump = next(pump for pump in station.pumps if pump.id == signal.pump)
    others = [other for other in run_signals(station, pump) if other is not signal]
    return Witness.of(grid, grid.run_share(others[0])) if others and signal.quantity not in SLOW_QUANTITIES else None


def _misses_flow(
    grid: SignalGrid, meter: Signal, witness: Floats, opens: Floats, closes: Floats, crossed: Index
) -> Mask:
    """Return for each flat stretch whether water must have passed the meter in it.

    No flow from a running pump may be the truth, and the worst news there is. So the well has to show that it fell.
    Without a level, only the station's meter is doubted, once it has missed several runs.
    """
    level = grid.get("level")
    alone = (witness == 1) & (meter.pump is None or grid.run_shares().sum(axis=0) == 1)
    drawn = np.append(0, np.cumsum(np.where(alone[1:] & alone[:-1], np.nan_to_num(-np.diff(level)), 0)))
    fell = np.interp(closes, grid.edges[:-1], drawn) - np.interp(opens, grid.edges[:-1], drawn)
    missed_runs = np.isnan(level).all() & (crossed >= p.FROZEN_SWITCHES_COARSE) & (meter.pump is None)
    return np.asarray(missed_runs | (fell > p.WELL_FELL))
