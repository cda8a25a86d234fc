"""What the samples show in one window, before any baseline is applied."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from dutypoint.analysis.booster.seen import BoosterSeen
from dutypoint.analysis.cells import FINEST_STEP, Cells
from dutypoint.analysis.checks import Checks, Rejected
from dutypoint.analysis.frame import Frame
from dutypoint.analysis.points import Points, rough_points, steady_points
from dutypoint.analysis.startup import startup_inertance
from dutypoint.analysis.statistics import Estimate, Mask, hourly, inliers, mean
from dutypoint.analysis.steady import Steady, find_steady, settling_time
from dutypoint.analysis.traces import make_trace
from dutypoint.analysis.well import balance, draw_downs
from dutypoint.analysis.window import Window
from dutypoint.domain.results import Finding
from dutypoint.domain.samples import NO_SAMPLES, Batch
from dutypoint.hydraulics import Floats
from dutypoint.station import Station

_LEAST_STANDSTILL = 3  # cells


@dataclass(frozen=True)
class Observation:
    window: Window
    frame: Frame
    seconds: Floats  # of each cell within the window
    coverage: float
    metered: Points
    find_rough: Callable[[], Points]  # these two are seldom needed, so they wait until they are
    find_draw_downs: Callable[[], Points]
    unusable: dict[str, str]  # by tag, what ails it
    findings: list[Finding]
    rejected: list[Rejected]
    standstill: Estimate | None = None  # head at the tap with nothing flowing, less the outlet level if measured
    standstill_hours: dict[float, float] = field(default_factory=dict)  # the same by clock hour
    backflow: Estimate | None = None  # what the meter shows flowing back at standstill
    balance: Estimate | None = None
    inertance: Estimate | None = None
    booster: BoosterSeen | None = None

    @cached_property
    def rough(self) -> Points:
        return self.find_rough()

    @cached_property
    def draw_downs(self) -> Points:
        return self.find_draw_downs()


def checked_cells(station: Station, batch: Batch, window: Window, finest: float = FINEST_STEP) -> tuple[Cells, Checks]:
    """Without the values that are out of range."""
    made = {s.tag: make_trace(station, s, batch.get(s.tag, NO_SAMPLES), window) for s in station.signals}
    cells = Cells.of(station, {tag: trace for tag, (trace, _) in made.items()}, window, finest)
    checks = Checks(cells, window)
    for trace, outside in made.values():
        checks.out_of_range(trace, outside)
    return cells, checks


def observe(station: Station, batch: Batch, window: Window) -> Observation:
    (cells, checks), settling = checked_cells(station, batch, window), settling_time(station)
    checks.frozen(settling)
    duty = cells.duty()
    frame = Frame.of(cells, duty)
    steady, audible = find_steady(frame, settling), heard(cells)
    steady = Steady(steady.pumping & audible, steady.standing & audible)
    if checks.spikes(steady, duty):
        frame = Frame.of(cells, duty)

    seconds = cells.seconds_in(window)
    inside = (cells.edges[:-1] >= window.start) & (seconds > 0)
    at_rest = steady.standing & inside & (np.abs(frame.side) <= 0.03 * np.nanmax(frame.side, initial=0)).all(axis=0)
    outlet = frame.outlet if station.signal("outlet_level") else 0.0
    standstill = _mean_over(frame.head - outlet, at_rest, frame, floor=0.3)
    rest_head = standstill.value if standstill and not station.signal("outlet_level") else station.main.outlet_level_m
    run_shares = all(station.signal("running", pump.id) for pump in station.pumps)
    level = station.signal("level")
    return Observation(
        window,
        frame,
        seconds,
        coverage=float(seconds[cells.live()].sum() / window.length),
        metered=steady_points(frame, steady.pumping & inside, station.pipeline.inertance if station.pipeline else 0),
        find_rough=partial(
            rough_points, frame, steady.pumping | ~inside, np.nan if rest_head is None else rest_head, run_shares
        ),
        find_draw_downs=partial(draw_downs, station, frame, steady, cells.traces[level.tag] if level else None, window),
        standstill=standstill,
        standstill_hours=_by_hour(frame.head - outlet, at_rest, frame),
        backflow=_mean_over(-frame.flow, steady.standing & inside, frame, floor=1e-3),
        balance=balance(station, frame, steady, window),
        inertance=startup_inertance(cells, frame, steady, window),
        unusable=checks.gaps(),
        findings=checks.findings,
        rejected=checks.rejected,
    )


def heard(cells: Cells) -> Mask:
    """Not in the stretch before an outage, where logs on change only hold their last values."""
    holds = [cells.station.logging_of(t.signal).hold for t in cells.traces.values() if t.mode == "on_change"]
    stamps = np.sort(np.concatenate([trace.start for trace in cells.traces.values()]))
    if not holds or not len(stamps):
        return np.ones(len(cells), bool)
    silence = np.diff(stamps, append=cells.edges[-1])
    latest = np.maximum(np.searchsorted(stamps, cells.edges[1:]) - 1, 0)
    return np.asarray(silence[latest] <= max(holds))


def _by_hour(values: Floats, cells: Mask, frame: Frame) -> dict[float, float]:
    if not len(index := np.flatnonzero(cells & np.isfinite(values))):
        return {}
    means, _, times = hourly(values[index], np.ones(len(index)), frame.edges[index])
    return dict(zip(times.tolist(), means.tolist(), strict=True))


def _mean_over(values: Floats, cells: Mask, frame: Frame, floor: float) -> Estimate | None:
    index = np.flatnonzero(cells & np.isfinite(values))
    index = index[inliers(values[index], floor)]
    return mean(values[index], np.ones(len(index)), frame.edges[index]) if len(index) >= _LEAST_STANDSTILL else None
