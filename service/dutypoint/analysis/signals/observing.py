"""From samples to the observations of a station that pumps from a wet well into a main.

Each window is put on its clock and checked by itself. Windows whose cells are alike are then stacked as the rows of a
table, so that the steps after that work on all of them at once.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.signals.anonymous import by_turn, dying_away, one_pump
from dutypoint.analysis.signals.balance import well_balances
from dutypoint.analysis.signals.checks import DataChecks
from dutypoint.analysis.signals.counters import counted
from dutypoint.analysis.signals.cycles import cycle_points, goes_by_cycles
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.analysis.signals.instruments import instruments_of
from dutypoint.analysis.signals.means import effort_of, flow_without_pumping, head_without_pumping, mean_points
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import rough_points, steady_points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.silent_pump import fill_in_silent_pumps
from dutypoint.analysis.signals.spikes import spiked_cells
from dutypoint.analysis.signals.startup import startup_inertance
from dutypoint.analysis.signals.steady import (
    Steady,
    drawing_air,
    find_steady,
    highest_side_inflows,
    settling_time,
    steady_at_polls,
)
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.signals.well import LevelLog
from dutypoint.analysis.signals.window import Window, windows_at_once
from dutypoint.analysis.statistics import Estimate, inliers, mean_estimates
from dutypoint.domain.samples import Batch
from dutypoint.hydraulics import Floats
from dutypoint.station import Station


class _Checked(NamedTuple):
    """One window, without the samples that cannot be true."""

    checks: DataChecks
    run_share: Floats
    filled_in: set[str]  # see `fill_in_silent_pumps`
    status: list[StepSignal] | None  # see `SignalGrid.timed_status`
    counted: dict[str, float]


def observe(station: Station, windows: Iterable[tuple[Batch, Window]]) -> Iterator[Observation]:
    """Yield what each window shows. Its batch must hold the samples that `stamps_needed` names, and may hold more."""
    checked = (_checked(station, batch, window) for batch, window in windows)
    for _, alike in groupby(checked, lambda own: (own.checks.grid.layout, bool(own.status))):
        for stack in _stacks(alike):
            yield from _observed(station, stack)


def _stacks(alike: Iterator[_Checked]) -> Iterator[list[_Checked]]:
    """Yield so many windows at a time as take little memory. A quick log has far more samples than cells."""
    for first in alike:
        grid = first.checks.grid
        longest = max([len(grid), *(len(steps.start) for steps in grid.steps.values())])
        yield [first, *islice(alike, windows_at_once(longest) - 1)]


def _checked(station: Station, batch: Batch, window: Window) -> _Checked:
    checks = DataChecks.begin(station, batch, window, p.FINEST_STEP, p.NOISE_FLOORS)
    checks.reject_frozen_logger()
    checks.reject_frozen(station.once(settling_time))
    run_share = checks.grid.run_shares()
    filled_in = fill_in_silent_pumps(checks.grid, run_share)
    return _Checked(checks, run_share, filled_in, checks.grid.timed_status(), counted(station, batch, window))


def _observed(station: Station, stack: Sequence[_Checked]) -> Iterator[Observation]:
    windows, heard = [own.checks.window for own in stack], np.array([own.checks.grid.heard() for own in stack])
    stacked = SignalGrid.stacked([own.checks.grid for own in stack])
    table, steady = _without_spikes(stacked, stack, heard)
    has_gaps = np.any([np.isnan(values).any(axis=1) for values in stacked.values.values()], axis=0)
    starts, ends = np.array([(window.start, window.end) for window in windows]).T[..., None]
    seconds = np.diff(np.minimum(np.maximum(table.edges, starts), ends))
    inside = (table.edges[:, :-1] >= starts) & (seconds > 0)

    stopped, logs_outlet = steady.standing & inside, station.signal("outlet_level") is not None
    no_side_inflow = np.abs(table.side) <= p.NO_SIDE_INFLOW * highest_side_inflows(table).max(axis=0, initial=0)
    static = table.head - table.outlet if logs_outlet else table.head
    heads_at_rest = np.where(stopped & no_side_inflow.all(axis=0), static, np.nan)
    standstills = _means_over(heads_at_rest, stopped, table.edges, p.STANDSTILL_OUTLIER)
    backflows = _means_over(-table.flow, stopped, table.edges, p.SMALL_FLOW)
    balances = well_balances(station, table, steady, windows)

    by_window, pumping = [table.of_window(row) for row in range(len(stack))], steady.pumping & ~drawing_air(table)
    if station.anonymous_pumps:
        pumping &= np.array([one_pump(station, quantities) for quantities in by_window]) & ~dying_away(table)
    inertance = station.pipeline.inertance if station.pipeline else 0.0
    metered = steady_points(table, pumping & inside, inertance, apart=bool(stack[0].status))

    cycles, sensor = station.once(goes_by_cycles), station.signal("level")
    for row, (checks, _, filled_in, status, counts) in enumerate(stack):
        grid, window, quantities, own_steady = checks.grid, checks.window, by_window[row], steady.of_window(row)
        standstill, level = standstills[row], grid.steps[sensor.tag] if sensor else None
        if not logs_outlet and not grid.snapshot and grid.step >= p.LONGER_THAN_A_RUN:
            standstill = standstill or head_without_pumping(quantities, inside[row])
        backflow = backflows[row]
        if (
            not grid.snapshot
            and grid.step > p.LONGER_THAN_A_RUN
            and (at_rest := flow_without_pumping(station, quantities, inside[row]))
        ):
            backflow = at_rest.scaled(-1)
        rest_head = standstill.value if standstill and not logs_outlet else station.main.outlet_level_m
        rest_head, taken = np.nan if rest_head is None else rest_head, own_steady.pumping | ~inside[row]
        has_run_shares = station.once(effort_of) == "running"
        yield Observation(
            window=window,
            quantities=quantities,
            seconds=seconds[row],
            coverage=float((seconds[row, grid.live()] if has_gaps[row] else seconds[row]).sum() / window.length),
            instruments=instruments_of(station, checks.report_gaps() if has_gaps[row] else {}, filled_in),
            findings=checks.findings,
            rejected=checks.rejected,
            counted=counts,
            metered=by_turn(metered[row], quantities, pumping[row]) if station.anonymous_pumps else metered[row],
            find_rough=None if status else partial(rough_points, quantities, taken, rest_head, has_run_shares),
            find_means=partial(mean_points, station, quantities, inside[row], rest_head),
            find_cycles=partial(cycle_points, station, quantities, window)
            if cycles and grid.step < p.SLOW_LOG
            else None,
            level_log=LevelLog(station, quantities, own_steady, level, window, heard[row])
            if level and not cycles
            else None,
            timed_share=np.array([steps.means(grid.edges) for steps in status]) if status else None,
            standstill=standstill,
            rest_head=rest_head,
            rest_head_is_drawn=not (standstill or logs_outlet),
            heads_at_rest=heads_at_rest[row],
            backflow=backflow,
            balance=balances[row],
            inertance=startup_inertance(grid, quantities, own_steady, window),
        )


def _without_spikes(grid: SignalGrid, stack: Sequence[_Checked], heard: Mask) -> tuple[Quantities, Steady]:
    """Return the quantities by window and cell, and where the flow is steady. Only there can a spike be told."""
    station, settling = grid.station, grid.station.once(settling_time)
    run_share = np.stack([own.run_share for own in stack], axis=1)
    table = Quantities.of(grid, run_share)
    if stack[0].status:  # neighbouring polls are of different runs
        polls = [
            steady_at_polls(table.of_window(i), own.status or [], settling, heard[i]) for i, own in enumerate(stack)
        ]
        return table, Steady(np.array([own.pumping for own in polls]), np.array([own.standing for own in polls]))
    steady, signals, is_mended = find_steady(table, settling, heard), station.analysed_signals, False
    # Means without a status or a speed hold unlike parts of the runs.
    if grid.step < p.LONGER_THAN_A_RUN or any(signal.quantity in ("running", "speed") for signal in signals):
        for signal in signals:
            for row, cells in spiked_cells(signal, grid.values[signal.tag], steady, run_share):
                stack[row].checks.mend_spikes(signal, grid.values[signal.tag][row], cells)
                is_mended = True
    return Quantities.of(grid, run_share) if is_mended else table, steady


def _means_over(values: Floats, cells: Mask, edges: Floats, outlier_floor: float) -> list[Estimate | None]:
    """Return by window the mean over some cells, without outliers; None for a window that has too few of them."""
    cells = cells & np.isfinite(values)
    values, time, windows = values[cells], edges[:, :-1][cells], Groups.of_rows(cells)
    if not (kept := inliers(values, outlier_floor, windows)).all():
        values, time, windows = values[kept], time[kept], windows[kept]
    means = mean_estimates(values, np.ones(len(values)), time, windows)
    return [mean if size >= p.LEAST_STANDSTILL_CELLS else None for mean, size in zip(means, windows.sizes, strict=True)]
