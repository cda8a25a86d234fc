"""What the slopes of the level in the wet well say about the pumped flow (§6.2.1)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pydantic import BaseModel

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, Mask
from dutypoint.analysis.signals.phases import FILLING, Phases
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.steady import Steady, find_steady
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.signals.window import Window
from dutypoint.hydraulics import Floats
from dutypoint.station import Station


class WellHabits(BaseModel):
    """What a baseline has learnt of a well and its inflow. The lists are empty if its shape is not known."""

    levels: list[float] = []  # m, rising; the shape over the last of them is not known
    heights: list[float] = []  # m to which the water at each level would fill a well that has the area of the lowest
    pulsed: bool = False  # the inflow comes in pulses
    early: bool = False  # runs are too short to wait until the flow has surely settled
    inflow_in_runs: float = 1.0  # these two are for `with_inflow_in_pulses`
    usual_inflow: float = 0.0


@dataclass(frozen=True)
class SoloRuns:
    """The runs in which one pump ran alone, whether or not they ended. The arrays are by point."""

    points: Points  # with the flow in m3/s per m2 of the well; NaN if the run did not follow a stop
    begins: Floats  # in seconds since 1970
    ends: Floats
    fall: Floats  # m by which the level got under its highest earlier reading in the run
    ended: Mask


@dataclass(frozen=True)
class LevelLog:
    """The level's own samples in one window, with the phases of the pumps. Flows are in m3/s per m2 of the well."""

    station: Station
    quantities: Quantities
    steady: Steady
    level: StepSignal
    window: Window
    heard: Mask  # see `SignalGrid.heard`

    @cached_property
    def phases(self) -> Phases:
        """When the well filled, and when which pumps ran."""
        return Phases.of(self.quantities)

    @cached_property
    def early(self) -> "LevelLog":
        """The same log, with the settling time of a very short main."""
        return replace(self, steady=find_steady(self.quantities, 2 * p.RAMP, self.heard))

    @cached_property
    def readings(self) -> tuple[Floats, Floats]:
        """The times and values of the samples in steady cells. A log on change is exact only at its samples."""
        level, quantities, edges = self.level, self.quantities, self.quantities.edges
        time = level.start + (level.interval / 2 if level.mode == "average" else 0)
        cell = np.clip(np.searchsorted(edges, time, side="right") - 1, 0, len(quantities.level) - 1)
        usable = (self.steady.pumping | self.steady.standing)[cell] & (time >= edges[0])
        # Spikes were mended in the cells only, so a sample that is far from its cell was one.
        most = p.LEVEL_OFF_ITS_CELL + p.FAST_LEVEL_RATE * level.interval
        usable &= np.abs(level.value - quantities.level[cell]) < most
        return time[usable], level.value[usable]

    def draw_downs(self, habits: WellHabits) -> Points:
        """Return one working point for each run, whose flow is the rate of fall plus the rate of filling.

        That holds only while the inflow stays the same. So long runs, runs in a changing inflow and runs that do not
        lie between two stops give no point.
        """
        phases, (time, level) = self.phases, self.readings
        known = level <= (habits.levels[-1] if habits.levels else top_of_well(self.station))
        time, height = time[known], level[known]
        if habits.levels:
            height = np.interp(height, habits.levels, habits.heights)
        points, run = phases.points(self.quantities, self.steady.pumping)
        if len(time) < 2:
            return points[:0]
        rate, steady_inflow = (_between_pulses if habits.pulsed else _over_the_run)(time, height, phases, run)
        first = time[np.minimum(time.searchsorted(phases.begins[run]), len(time) - 1)]
        usable = phases.between_stops(run) & (phases.ends[run] - first <= p.LONGEST_DRAW_DOWN)
        usable &= (phases.ends[run] > self.window.start) & (rate > 0) & steady_inflow
        return points[usable].with_flow(rate[usable])

    def solo_runs(self) -> SoloRuns:
        """Return the runs of one pump, with the flow by how the slope of the level changed at their start."""
        phases, (time, level) = self.phases, self.readings
        alone = (self.quantities.run_share > 0).sum(axis=0) == 1
        points, run = phases.points(self.quantities, self.steady.pumping & alone)
        begins, ends = phases.begins[run], phases.ends[run]

        def kink(reach: float) -> Floats:
            before = _slopes(time, level, np.maximum(phases.begins[run - 1], begins - reach), begins)
            return before - _slopes(time, level, begins, np.minimum(ends, begins + reach))

        # A storm that sets in around a start can straighten the level over the long reach, but not close by as well.
        rate = np.fmax(kink(p.FILLING_USED), kink(p.CLOSE_TO_A_START) - p.WAVES / p.CLOSE_TO_A_START)
        fall = [_fall(level[first:stop]) for first, stop in zip(*time.searchsorted([begins, ends]), strict=True)]
        rate[phases.pumps[run - 1] != FILLING] = np.nan
        return SoloRuns(points.with_flow(rate), begins, ends, np.array(fall), phases.pumps[run + 1] >= FILLING)


def top_of_well(station: Station) -> float:
    """Return the level in m over which the sewer may fill too, so that the area is no longer the well's."""
    start = station.wet_well.start_level_m
    return np.inf if start is None else start + p.SEWER_FILLS_ABOVE


def _fall(level: Floats) -> float:
    """Return the m by which some readings got under the highest before them.

    Many readings are taken in groups by their median, so that the false echoes of a long run do not pass for a fall.
    """
    if (size := min(len(level) // p.LEAST_POINTS_FOR_A_CURVE, p.READINGS_AGAINST_ECHOES)) >= p.LEAST_FOR_A_MEDIAN:
        level = np.sort(level[len(level) % size :].reshape(-1, size))[:, size // 2]
    return float(np.max(np.maximum.accumulate(level) - level, initial=0))


def _over_the_run(time: Floats, height: Floats, phases: Phases, run: Index) -> tuple[Floats, Mask]:
    """Return the flow of each run with the mean inflow of the stops around it, and whether those two agree."""
    begins, ends = phases.begins[run], phases.ends[run]
    last = time[np.maximum(time.searchsorted(begins) - 1, 0)]  # the well may since have been over its known shape
    before = _slopes(time, height, np.maximum(phases.begins[run - 1], last - p.FILLING_USED), begins)
    after = _slopes(time, height, ends, np.minimum(phases.ends[run + 1], ends + p.FILLING_USED))
    rate = (before + after) / 2 - _slopes(time, height, begins, ends)
    return rate, np.abs(after - before) <= p.MOST_INFLOW_CHANGE * rate


def _between_pulses(time: Floats, height: Floats, phases: Phases, run: Index) -> tuple[Floats, Mask]:
    """Return the flow of each run from its steepest fall and the slowest filling around it, and whether it has those.

    A pulse only ever adds to the inflow, so both are of the time between pulses.
    """
    last = np.maximum(
        np.arange(len(time)) + p.READINGS_IN_A_SLOPE - 1, time.searchsorted(time + p.SLOPE_BETWEEN_PULSES)
    )
    first = np.flatnonzero(last < len(time))
    opens, closes = time[first], time[last[first]]
    phase = phases.begins.searchsorted(opens, side="right") - 1
    within = closes < phases.ends[phase]
    least = np.full(len(phases.pumps), np.nan)
    np.fmin.at(least, phase[within], _slopes(time, height, opens, np.nextafter(closes, np.inf))[within])
    rate = np.fmin(least[run - 1], least[run + 1]) - least[run]
    return rate, np.isfinite(rate)


def _slopes(time: Floats, height: Floats, begins: Floats, ends: Floats) -> Floats:
    """Return the least-squares slope in m/s within each stretch; NaN where its samples span too little time.

    Running sums give all stretches at once: slope = (n Σth − Σt Σh) / (n Σt² − (Σt)²).
    """
    if len(time) < 2:
        return np.full(len(begins), np.nan)
    first, stop = np.searchsorted(time, begins), np.searchsorted(time, ends)
    t = time - time[len(time) // 2]
    n, sum_t, sum_h, sum_tt, sum_th = (
        (sums := np.concatenate(((0,), terms.cumsum())))[stop] - sums[first]
        for terms in (np.ones(len(t)), t, height, t * t, t * height)
    )
    span = time[np.maximum(stop - 1, 0)] - time[np.minimum(first, len(time) - 1)]
    enough = (n >= 2) & (span >= p.SHORTEST_LEVEL_SLOPE)
    slopes = np.divide(n * sum_th - sum_t * sum_h, n * sum_tt - sum_t**2, out=np.full(len(n), np.nan), where=enough)
    return np.asarray(slopes)
