"""A baseline as it is stored, and the reference that it gives."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import pi, sin
from typing import Annotated, Any, TypeVar, cast

import numpy as np
from pydantic import AliasChoices, BaseModel, Field

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY
from dutypoint.analysis.baseline.limits import CapacityLimits, capacity_limits
from dutypoint.analysis.baseline.neighbour import Neighbour
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.well import WellHabits
from dutypoint.analysis.signals.whole_runs import (
    RunningPump,
    at_fixed_speed,
    from_another_rest_head,
    standing_shares,
    with_a_drive,
    without_starts,
    without_zero_error,
)
from dutypoint.analysis.statistics import median
from dutypoint.domain.messages import FOR_STORAGE, Words
from dutypoint.domain.results import BaselineReport, Basis, key_of
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.curves import StationCurves, SystemCurve
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.station import Station

T = TypeVar("T")


class PumpBaseline(BaseModel):
    """The curves of a healthy pump, as tables at rated speed."""

    basis: Basis
    flows: list[float]  # m3/s
    heads: list[float]  # m
    powers: list[float] | None  # W
    speeds: tuple[float, float, float] = (1, 1, 1)  # the lowest, mean and highest in the period, as shares of rated
    power_per_speed: float = 0.0  # motor and drive lose efficiency at low speed, which affinity leaves out
    daily_seconds: float | None = None  # its mean running time
    longest_rest: int | None = None  # days without running; None for a pump that does not take regular turns

    @classmethod
    def of(cls, curve: PumpCurve, basis: Basis) -> "PumpBaseline":
        """Return the baseline that has this curve."""
        powers = None if curve.powers is None else curve.powers.tolist()
        return cls(basis=basis, flows=curve.flows.tolist(), heads=curve.heads.tolist(), powers=powers)

    def curve(self, pipework: float) -> PumpCurve:
        """Return its curve, with the loss factor in s2/m5 of the pump's pipework."""
        powers = None if self.powers is None else np.array(self.powers)
        return PumpCurve(np.array(self.flows), np.array(self.heads), powers, pipework)


class FlatOut(BaseModel):
    """What a station gives while its well is high, for want of any working points."""

    level: float  # m, over which the pumps are taken to give all that they have
    flow: float  # m3/s


class HourlyNoise(BaseModel):
    """How the hours of a healthy station differ, where each run or slow mean gives but one working point."""

    strength: float  # the standard deviation of a pump's strength
    head: float  # m; that of the main's extra head
    dip: float  # the share by which a pump's flow was under its usual one in its worst hours
    one_run: float = 1.0  # the share of its flow that it must have lost for a single working point to prove that


class Carried(BaseModel):
    """How a baseline was carried over changes to its station."""

    source: str  # tells the baseline that it comes from apart from any other
    learnt_until: float = 0.0  # the end of the last day that was looked at to learn a new pump or main
    learning: bool = False  # later windows will add to that

    def is_final_at(self, time: float) -> bool:
        """Return whether no sample from a time on, in seconds since 1970, can change what was learnt."""
        return not self.learning and self.learnt_until < time


class Baseline(BaseModel, extra="allow"):
    """All that was learnt of the healthy station. An alias is the name under which version 2 stored a field."""

    report: BaselineReport  # what users are told of it
    pumps: list[PumpBaseline | None]  # in the order of the station file
    system: SystemCurve | None = None
    start_level: float = 0.0  # m; capacity is taken at this level
    switch_levels: tuple[float, float] | None = None  # m; the highest start and usual stop of pumps without signals
    limits: Annotated[CapacityLimits | None, Field(validation_alias=AliasChoices("limits", "margins"))] = None
    searched: tuple[dt.date, ...] = ()  # for `baseline: auto`, the days of the search that it was fitted to
    version: int = 0  # of the station that it is of; see `Station.version`
    since: float = 0.0  # s since 1970; working points from before it are of the station as it was
    carried: Carried | None = None  # if it comes from the baseline of another version
    empty: bool = False  # a period was named, but it has no working points
    variable_speed: bool = False
    uses_rough_points: bool = False
    uses_means: bool = False  # the points of `Observation.means`, in place of the metered ones
    running: list[RunningPump | None] = []  # by pump, if those means have no run shares
    by_speed: bool = False  # those means have each pump's speed
    start_loss: float = 0.0  # see `without_starts`
    relative: bool = False  # its flows are right but for an unknown factor, so it gives PIs and no values
    flat_out: FlatOut | None = None
    well: WellHabits = WellHabits()
    neighbour: Neighbour | None = None
    averages_a_neighbour: bool = False  # there is one, but the points at which it runs cannot be left out
    by_cycles: bool = False  # its flows are from the times of starts and stops
    dry_after_runs: int = p.LEAST_DRY_RUNS  # see `runs_that_tell`
    longest_stop: float | None = None  # s for which all pumps stood; only for want of their signals and of a level
    stored_volume: float | None = None  # m3, see `anonymous.stored_volume`; only for want of a level
    contradiction: Words | None = None  # why its readings cannot be true
    # Its area in m2, or for `cycle_points` the m3 between its switch levels. It is by the meter if there is one, else
    # as drawn, else a stand-in (`relative`).
    well_size: float | None = None
    factory_tolerance: float = 0.0  # how far off its factory curve a sound pump may be; a standard deviation
    standstill: float | None = None  # these four are the usual values of those of an `Observation`
    backflow: float = 0.0
    balance: float | None = None
    inertance: float | None = None
    shape: float = 0.0  # the healthy station's `MainCondition.shape`, which is the bias of that method
    scatter: dict[str, float] = {}  # by figure, its standard deviation between the days of the period
    lapse: float = 0.0  # how far a healthy pump may sink for a few hours, where 1 is the way to orange
    hourly_noise: HourlyNoise | None = None  # None if its hours have many points, and so show their own noise
    dips: dict[str, float] = {}  # by indicator, how far under 1 a healthy day may well take its PI

    @property
    def of_kind(self) -> dict[str, Any]:
        """The figures that only this kind of station learns, under names of its own choosing."""
        assert self.model_extra is not None
        return self.model_extra

    @property
    def is_coarse(self) -> bool:
        """Whether its flows are worked out in a way that the inflow sways by several per cent."""
        return self.uses_means or self.well.pulsed or self.by_cycles

    def metered_points(self, observation: Observation) -> Points:
        """Return the points of a window whose flow is from a meter, of the kinds that this baseline was fitted to."""
        if self.uses_means:
            points, quantities = observation.means, observation.quantities
            points = without_zero_error(points, quantities, self.zero_shift(observation) - self.backflow)
            if self.by_speed:
                points = with_a_drive(points, self.running, observation.rest_head)
            elif self.running:
                points = at_fixed_speed(points, self.running)
            if observation.rest_head_is_drawn and self.standstill is not None and len(points):
                higher = self.standstill - observation.rest_head
                points = from_another_rest_head(points, standing_shares(points, quantities), higher)
            if self.start_loss and len(points):
                points = without_starts(points, standing_shares(points, quantities), self.start_loss)
            if self.running:
                return points
            return Points.joined([points, observation.metered[observation.metered.on.sum(axis=0) > 1]])
        points = (
            Points.joined([observation.metered, observation.rough]) if self.uses_rough_points else observation.metered
        )
        if (shift := self.zero_shift(observation)) > 0:  # a flow backwards is a valve's, and stops while a pump runs
            share = np.maximum(1 - shift / np.maximum(points.flow, TINY), 0)
            return replace(points, flow=points.flow * share, pump_flow=points.pump_flow * share)
        return points

    def zero_shift(self, observation: Observation) -> float:
        """Return the m3/s that the meter shows at rest over what it did in the baseline; 0 unless that is clear."""
        if not observation.backflow or "backflow" not in self.scatter or not self.limits:
            return 0.0
        shift = observation.backflow.scaled(-1, self.backflow).widened(2 * self.scatter["backflow"])
        if observation.quantities.step > p.LONGER_THAN_A_RUN:  # a line through busy means misses what starts cost
            usual_flow = median(observation.quantities.flow)
            shift = shift.widened(max(self.start_loss, p.TYPICAL_START_LOSS) * usual_flow**2 / self.limits.capacity)
        return shift.value if shift.is_beyond(p.LEAST_ZERO_SHIFT * self.limits.capacity) else 0.0

    def well_points(self, observation: Observation, volume_factor: float = 1.0) -> Points:
        """Return the points of a window whose flow is from the well; none if its size is not known."""
        habits = self.well.model_copy(update={"usual_inflow": self.well.usual_inflow / volume_factor})
        points = observation.draw_downs(habits) if self.well_size else observation.metered[:0]
        return points.with_flow(points.flow * (self.well_size or 0) * volume_factor)

    def stored(self) -> str:
        """Return it as the JSON that is kept with the station."""
        return self.model_dump_json(context=FOR_STORAGE)


class Reference:
    """What a healthy station would give in any conditions: a baseline, together with the station that it is of."""

    def __init__(self, station: Station, baseline: Baseline) -> None:
        self.station, self.baseline = station, baseline
        self.pump_curves = tuple(
            fitted.curve(pump.pipework) if fitted else None
            for pump, fitted in zip(station.pumps, baseline.pumps, strict=True)
        )
        self._done: dict[Callable[..., Any], Any] = {}

    @cached_property
    def curves(self) -> StationCurves | None:
        """The healthy pumps and main together; None if the main has no system curve."""
        station, baseline = self.station, self.baseline
        if not baseline.system:
            return None
        healthy = np.ones((len(self.pump_curves), 1))
        return StationCurves(
            self.pump_curves, baseline.system, station.pipeline, station.duty_pumps, baseline.start_level, healthy
        )

    @cached_property
    def solo_flows(self) -> Floats:
        """The flow in m3/s of each healthy pump alone, at full speed and start level; 0 if that is not known."""
        return self.curves.solo_flows() if self.curves and self.pump_curves else np.zeros(len(self.pump_curves))

    def once(self, work: Callable[["Reference"], T]) -> T:
        """Return `work(self)`, which is worked out for the first window only."""
        if work not in self._done:
            self._done[work] = work(self)
        return cast(T, self._done[work])

    def scatter(self, figure: str, pump: str | None = None) -> float:
        """Return the standard deviation of a figure between the baseline's days; 0 if that is not known.

        The figure is the name of an indicator, or one that `analysis.scatter` lists. A pump that the baseline lacks is
        taken to vary as much as the worst of the others.
        """
        known = self.baseline.scatter
        if pump is None:
            return known.get(figure, 0.0)
        if (own := known.get(key_of(figure, pump))) is not None:
            return own
        return max(known.get(key_of(figure, other.id), 0.0) for other in self.station.pumps)

    def swing(self, seconds: float) -> float:
        """Return the standard deviation in m that a tide, or the like, leaves in a mean head over so short a time."""
        angle = max(pi * min(seconds / p.SWINGS_CANCEL_IN, 1), TINY)
        return self.scatter("main_hours") * sin(angle) / angle  # the mean of a sine

    def recovers_to_design(self, gain: float) -> bool:
        """Return whether this share more capacity only takes a found reference that was far under its design back."""
        report = self.baseline.report
        if not self.baseline.searched or not report.capacity_m3h or not report.design_capacity_m3h:
            return False
        share = report.capacity_m3h / report.design_capacity_m3h
        return share < p.UNDER_DESIGN_CAPACITY and share * (1 + gain) <= 1

    def tolerance(self, pump: int) -> float:
        """Return the standard deviation of efficiency that a pump adds if its factory curve stands in; else 0."""
        fitted = self.baseline.pumps[pump]
        return self.baseline.factory_tolerance if fitted and fitted.basis == "factory_curve" else 0.0

    def power(self, pump: int, flow: Floats, speed: Values) -> Floats:
        """Return the power in W that the healthy pump draws at a flow and speed; NaN if that is not known."""
        curve, fitted = self.pump_curves[pump], self.baseline.pumps[pump]
        if not curve or not fitted:
            return np.full(flow.shape, np.nan)
        low, usual, high = fitted.speeds
        within = np.minimum(np.maximum(speed, low), high)
        return np.asarray(curve.power(flow, speed) * (1 + fitted.power_per_speed * (within - usual)))


def set_capacity(station: Station, baseline: Baseline, left: tuple[float, float] = p.CAPACITY_LEFT) -> None:
    """Give a baseline whose curves are complete its capacity, and the limits at which `left` of that remains."""
    if curves := Reference(station, baseline).curves:
        baseline.limits = limits = capacity_limits(curves, left)
        baseline.report.capacity_m3h = round(limits.capacity * HOUR, 1) if limits else None
