"""What the samples show in one window, before any baseline is applied."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask
from dutypoint.analysis.signals.checks import DataChecks, Rejected
from dutypoint.analysis.signals.instruments import Instruments
from dutypoint.analysis.signals.points import Points, rough_points, steady_points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import highest
from dutypoint.analysis.signals.startup import startup_inertance
from dutypoint.analysis.signals.steady import find_steady, settling_time
from dutypoint.analysis.signals.well import draw_downs, well_balance
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.statistics import Estimate, hourly, inliers, mean_estimate
from dutypoint.domain.results import Finding
from dutypoint.domain.samples import Batch
from dutypoint.hydraulics import Floats
from dutypoint.station import Station


@dataclass(frozen=True, kw_only=True)
class Observation:
    """All that later steps take from the samples of a window. A figure that could not be had is None."""

    window: Window
    quantities: Quantities
    seconds: Floats  # by cell, those that lie within the window
    coverage: float  # the share of the window that has data
    instruments: Instruments  # with what ails those that were of no use for most of the window
    findings: list[Finding]  # of the data checks
    rejected: list[Rejected]
    metered: Points  # of steady pumping with a measured flow
    find_rough: Callable[[], Points]  # these two are seldom needed, so they wait until they are
    find_draw_downs: Callable[[], Points]
    standstill: Estimate | None = None  # m; the head at the tap with nothing flowing, less the outlet level if measured
    standstill_hours: dict[float, float] = field(default_factory=dict)  # the same, by the start of each clock hour
    backflow: Estimate | None = None  # m3/s that the meter shows flowing back at standstill
    balance: Estimate | None = None  # see `well_balance`
    inertance: Estimate | None = None  # see `startup_inertance`

    @cached_property
    def rough(self) -> Points:
        """The points that a slow log gives besides the steady ones; see `rough_points`."""
        return self.find_rough()

    @cached_property
    def draw_downs(self) -> Points:
        """The points whose flow comes from the well; see `well.draw_downs`."""
        return self.find_draw_downs()

    @property
    def covered_seconds(self) -> float:
        """The seconds of the window that have data."""
        return self.coverage * self.window.length


def observe(station: Station, batch: Batch, window: Window) -> Observation:
    """Return what a window shows of a station that pumps from a wet well into a main.

    `batch` must hold the samples that `stamps_needed` names; any others are passed over.
    """
    checks, settling = DataChecks.begin(station, batch, window, p.FINEST_STEP, p.NOISE_FLOORS), settling_time(station)
    checks.reject_frozen(settling)
    grid = checks.grid
    run_share = grid.run_shares()
    quantities = Quantities.of(grid, run_share)
    steady = find_steady(quantities, settling, grid.heard())
    if checks.mend_spikes(steady, run_share):
        quantities = Quantities.of(grid, run_share)

    seconds, side, sensor = grid.seconds_in(window), quantities.side, station.signal("level")
    level = grid.steps[sensor.tag] if sensor else None
    inside = (grid.edges[:-1] >= window.start) & (seconds > 0)
    stopped = steady.standing & inside
    at_rest = stopped & (np.abs(side) <= p.NO_SIDE_INFLOW * max(map(highest, side), default=0)).all(axis=0)
    logs_outlet = station.signal("outlet_level") is not None
    static = quantities.head - quantities.outlet if logs_outlet else quantities.head
    standstill = _mean_over(static, at_rest, grid.edges, p.STANDSTILL_OUTLIER)
    rest_head = standstill.value if standstill and not logs_outlet else station.main.outlet_level_m
    run_shares = all(station.signal("running", pump.id) for pump in station.pumps)
    inertance = station.pipeline.inertance if station.pipeline else 0.0
    return Observation(
        window=window,
        quantities=quantities,
        seconds=seconds,
        coverage=float(seconds[grid.live()].sum() / window.length),
        instruments=Instruments(station, checks.report_gaps()),
        findings=checks.findings,
        rejected=checks.rejected,
        metered=steady_points(quantities, steady.pumping & inside, inertance),
        find_rough=partial(
            rough_points, quantities, steady.pumping | ~inside, np.nan if rest_head is None else rest_head, run_shares
        ),
        find_draw_downs=partial(draw_downs, station, quantities, steady, level, window),
        standstill=standstill,
        standstill_hours=_by_hour(static, at_rest, grid.edges),
        backflow=_mean_over(-quantities.flow, stopped, grid.edges, p.SMALL_FLOW),
        balance=well_balance(station, quantities, steady, window),
        inertance=startup_inertance(grid, quantities, steady, window),
    )


def _by_hour(values: Floats, cells: Mask, edges: Floats) -> dict[float, float]:
    if not len(index := np.flatnonzero(cells & np.isfinite(values))):
        return {}
    means, _, times = hourly(values[index], np.ones(len(index)), edges[index])
    return dict(zip(times.tolist(), means.tolist(), strict=True))


def _mean_over(values: Floats, cells: Mask, edges: Floats, outlier_floor: float) -> Estimate | None:
    index = np.flatnonzero(cells & np.isfinite(values))
    index = index[inliers(values[index], outlier_floor)]
    if len(index) < p.LEAST_STANDSTILL_CELLS:
        return None
    return mean_estimate(values[index], np.ones(len(index)), edges[index])
