"""What the samples show in one window, before any baseline is applied."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dutypoint.analysis.signals.checks import Rejected
from dutypoint.analysis.signals.cycles import with_inflow_in_pulses
from dutypoint.analysis.signals.instruments import Instruments
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.well import LevelLog, WellHabits
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.statistics import Estimate, hourly
from dutypoint.domain.results import Finding
from dutypoint.hydraulics import Floats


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
    counted: dict[str, float] = field(
        default_factory=dict
    )  # by tag, what a counter advanced in the window, in SI units
    metered: Points  # of steady pumping with a measured flow
    find_rough: Callable[[], Points] | None = None  # these three are seldom needed, so they wait until they are
    find_means: Callable[[], Points] | None = None
    find_cycles: Callable[[], Points] | None = None
    level_log: LevelLog | None = None  # if the level is quick enough to show its slopes
    timed_share: Floats | None = None  # by pump and cell the share of time running, if events time runs between polls
    standstill: Estimate | None = None  # m; the head at the tap with nothing flowing, less the outlet level if measured
    rest_head: float = np.nan  # m; the head at the tap that slow means are scaled from
    rest_head_is_drawn: bool = False  # the window did not show it, so it is the outlet level of the station file
    heads_at_rest: Floats | None = None  # m by cell, from which `standstill` is; NaN in the other cells
    backflow: Estimate | None = None  # m3/s that the meter shows flowing back at standstill
    balance: Estimate | None = None  # see `well_balances`
    inertance: Estimate | None = None  # see `startup_inertance`

    @cached_property
    def rough(self) -> Points:
        """The points that a slow log gives besides the steady ones; see `rough_points`."""
        return self.find_rough() if self.find_rough else self.metered[:0]

    @cached_property
    def means(self) -> Points:
        """The points that slow means give in place of the steady ones; see `mean_points`."""
        return self.find_means() if self.find_means else self.metered[:0]

    @cached_property
    def cycles(self) -> Points:
        """The points that the times of starts and stops give; see `cycle_points`."""
        return self.find_cycles() if self.find_cycles else self.metered[:0]

    @cached_property
    def standstill_hours(self) -> dict[float, float]:
        """The mean of `heads_at_rest` by the start of each clock hour."""
        if self.heads_at_rest is None or not len(cells := np.flatnonzero(np.isfinite(self.heads_at_rest))):
            return {}
        means, _, times = hourly(self.heads_at_rest[cells], np.ones(len(cells)), self.quantities.edges[cells])
        return dict(zip(times.tolist(), means.tolist(), strict=True))

    def with_means_of(self, longer: "Observation") -> "Observation":
        """Return it with those `means` of a longer window that lie within its own."""
        return replace(
            self,
            find_means=lambda: longer.means[longer.means.time >= self.window.start],
            backflow=longer.backflow,
            rest_head=longer.rest_head,
            rest_head_is_drawn=longer.rest_head_is_drawn,
        )

    def draw_downs(self, habits: WellHabits) -> Points:
        """Return the points whose flow comes from the well, in m3/s per unit of `Baseline.well_size`."""
        if self.level_log:
            return (self.level_log.early if habits.early else self.level_log).draw_downs(habits)
        return with_inflow_in_pulses(self.cycles, habits.inflow_in_runs, habits.usual_inflow)

    @property
    def run_share(self) -> Floats:
        """By pump and cell, the share of the time in which it ran: by events between slow polls, if there are any."""
        return self.quantities.run_share if self.timed_share is None else self.timed_share

    @cached_property
    def running_seconds(self) -> Floats:
        """By pump, the seconds of the window in which it is known to have run."""
        return np.asarray(np.fmax(self.run_share, 0) @ self.seconds)

    @property
    def covered_seconds(self) -> float:
        """The seconds of the window that have data."""
        return self.coverage * self.window.length
