"""Pump curves and a system curve together: the working point in any state of a station (§6.1, figure 6.2).

Flows are in m3/s, heads and levels in m over one datum, and speeds are shares of rated speed. The lift is the head at
the pressure tap less the level in the well. `side` has a row for each side inflow, and None is no side inflow.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce

import numpy as np
from numpy.typing import NDArray

from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.lone_pumps import LonePumps
from dutypoint.hydraulics.main import Pipeline
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.hydraulics.roots import falling_root

_SLOWEST, _FASTEST = 0.05, 3.0  # of rated speed; the range in which a speed is looked for


@dataclass(frozen=True)
class SystemCurve:
    """The head that a main needs at the pressure tap: outlet level + offset + friction."""

    outlet: float  # m
    offset: float = 0.0  # m; it shows at standstill if the outlet or the sensor is not quite where the file says
    roughness: float | None = None  # m; set where the pipe is known
    scale: float = 1.0  # differs from 1 only if no roughness can explain the loss
    terms: tuple[float, float, float] = (0.0, 0.0, 0.0)  # for an unknown pipe, the factors of `friction_terms`

    def friction(self, pipeline: Pipeline | None, flow: Values, side: Floats | None) -> Floats:
        """Return the loss in m: by Colebrook-White (A.15) if the pipe is known, and else as C1 Q + C2 Q² (6.7)."""
        if pipeline and self.roughness is not None:
            return self.scale * pipeline.loss(flow, side, self.roughness)
        return np.asarray(sum(c * term for c, term in zip(self.terms, friction_terms(flow, side), strict=True)))


def friction_terms(flow: Values, side: Floats | None) -> tuple[Values, Values, Values]:
    """Return what the loss in an unknown pipe is made of: Q, Q² (6.7), and what side inflow adds to Q²."""
    joined = flow if side is None else flow + side.sum(axis=0)
    return flow, np.square(flow), np.square(joined) - np.square(flow)


@dataclass(frozen=True)
class StationCurves:
    """The curves of a healthy station, changed by three kinds of harm.

    The harms are weaker pumps, extra head that is the same at all flows (gas, or a higher outlet), and extra friction
    (fouling, or an obstruction). Each may be an array of N variants, which are then all solved at once.
    """

    pumps: tuple[PumpCurve | None, ...]
    system: SystemCurve
    pipeline: Pipeline | None
    duty_pumps: int
    start_level: float
    strength: Floats  # by pump and variant: a pump gives what a sound one would at this share of its speed
    extra_head: Values = 0.0  # m
    extra_friction: Values = 0.0  # as a share of the healthy friction

    def changed(
        self, strength: Floats | None = None, extra_head: Values | None = None, extra_friction: Values | None = None
    ) -> "StationCurves":
        """Return these curves with the given harms in place of their own."""
        changed = StationCurves(
            self.pumps,
            self.system,
            self.pipeline,
            self.duty_pumps,
            self.start_level,
            self.strength if strength is None else strength,
            self.extra_head if extra_head is None else extra_head,
            self.extra_friction if extra_friction is None else extra_friction,
        )
        vars(changed)["_lone_pumps"] = self._lone_pumps  # no harm bears on these tables
        return changed

    def friction(self, flow: Values, side: Floats | None = None) -> Floats:
        """Return the loss in m in the healthy main, so without any harm."""
        return self.system.friction(self.pipeline, flow, side)

    def outlet(self, measured: Floats) -> Floats:
        """Return the outlet level in m: as measured, and the system curve's own where that is NaN."""
        return np.where(np.isnan(measured), self.system.outlet, measured)

    def head(self, flow: Values, side: Floats | None = None, outlet: Floats | None = None) -> Floats:
        """Return the head in m that the main needs at the pressure tap, harms included."""
        return self._static(outlet) + (1 + self.extra_friction) * self.friction(flow, side)

    def flows_at(self, lift: Floats, speed: Floats | Sequence[Values]) -> Floats:
        """Return each pump's flow against a given lift. A pump without a curve gives none."""
        return np.array(self._flows(lift, self._acting(speed)))

    def flows(self, speed: Floats, level: Values, side: Floats | None = None, outlet: Floats | None = None) -> Floats:
        """Return the flow by pump and state where the curves cross. `speed` is by pump and state, and 0 if stopped.

        How a state is solved depends on that state alone, so it gets the same flow among any others.
        """
        on = speed > 0
        alone = on.sum(axis=0) <= 1 if side is None else (on.sum(axis=0) <= 1) & ~side.any(axis=0)
        if not alone.any():
            return self._crossing(speed, level, side, outlet, passes=2)
        lift, acting_speed = self._static(outlet) - level, (speed * self.strength).sum(axis=0)
        flow = self._lone_pumps.flows(on.argmax(axis=0), acting_speed, lift, 1 + self.extra_friction)
        flows, missed = on * flow, alone & np.isnan(flow)
        # Friction that the tables miss may leave a pump on the flat of its curve, where the lift must be exact.
        for states, passes in ((~alone, 2), (missed, 3)):
            if states.any():
                chosen = np.broadcast_to(states, flow.shape)
                own = partial(_of_states, chosen)
                harmed = self.changed(own(self.strength), own(self.extra_head), own(self.extra_friction))
                conditions = (None if values is None else own(values) for values in (side, outlet))
                flows[:, chosen] = harmed._crossing(own(speed), own(level), *conditions, passes=passes)
        return np.asarray(flows)

    def lift_for(self, flow: Floats, speed: Floats) -> Floats:
        """Return by state the lift against which the pumps together give a flow. `speed` is by pump and state."""
        acting = self._acting(speed)
        highest = (self._shut_off * np.square(acting)).max(axis=0)
        return falling_root(lambda lift: reduce(np.add, self._flows(lift, acting)) - flow, 0 * flow, highest, passes=3)

    def solo_flows(self) -> Floats:
        """Return the flow of each pump when it runs alone, at full speed and start level."""
        return np.diagonal(self.flows(np.eye(len(self.pumps)), self.start_level)).copy()

    def weakest(self, lift: Floats, speed: Values = 1.0, including: int | None = None) -> Floats:
        """Return the flow against a lift of the weakest set of duty pumps, or of the weakest with a given pump."""
        flows = self.flows_at(lift, [speed] * len(self.pumps))
        others = [i for i, curve in enumerate(self.pumps) if curve and i != including]
        total = np.sort(flows[others], axis=0)[: self.duty_pumps - (including is not None)].sum(axis=0)
        return np.asarray(total if including is None else total + flows[including])

    def capacity(self, including: int | None = None) -> Floats:
        """Return by variant what `weakest` gives through the main, at full speed and start level."""
        by_tables: Values = np.nan
        if self.duty_pumps == 1:
            pumps = np.array([i for i, curve in enumerate(self.pumps) if curve and including in (None, i)], int)
            lift = self._static(None) - self.start_level
            alone = self._lone_pumps.flows(pumps[:, None], self.strength[pumps], lift, 1 + self.extra_friction)
            by_tables = alone.min(axis=0) if len(pumps) else np.nan
            if not np.isnan(by_tables).any():
                return np.asarray(by_tables)
        full_speed = np.ones((len(self.pumps), 1))
        lift = self._solve(full_speed, self.start_level, lambda lift: self.weakest(lift, including=including))
        return np.where(np.isnan(by_tables), self.weakest(lift, including=including), by_tables)

    def speed_for(self, flow: float) -> Floats:
        """Return by variant the speed at which the weakest set gives a flow, from 5 % to 300 % of rated speed."""
        lift = self.head(flow) - self.start_level + 0 * self.strength[0]  # the last term gives it a value per variant
        slowest = np.full(lift.shape, _SLOWEST)
        return falling_root(lambda speed: flow - self.weakest(lift, speed), slowest, _FASTEST, passes=3)

    @cached_property
    def _lone_pumps(self) -> LonePumps:
        return LonePumps.of(self.pumps, partial(self.system.friction, self.pipeline, side=None))

    @property
    def _shut_off(self) -> Floats:
        """The lift of each sound pump at rated speed and no flow, as a column."""
        return np.array([curve.lifts[0] if curve else 0.0 for curve in self.pumps])[:, None]

    def _static(self, outlet: Floats | None) -> Values:
        return (self.system.outlet if outlet is None else self.outlet(outlet)) + self.system.offset + self.extra_head

    def _acting(self, speed: Floats | Sequence[Values]) -> list[Floats]:
        """Return the speeds at which sound pumps would give what these do."""
        return [speed[i] * self.strength[i] for i in range(len(self.strength))]

    def _flows(self, lift: Floats, acting: list[Floats]) -> list[Floats]:
        return [c.flow(lift, n) if c else lift * n * 0 for c, n in zip(self.pumps, acting, strict=True)]

    def _crossing(
        self, speed: Floats, level: Values, side: Floats | None = None, outlet: Floats | None = None, *, passes: int
    ) -> Floats:
        """Return what `flows` does, for any number of running pumps and any side inflow."""
        acting = self._acting(speed)
        lift = self._solve(speed, level, lambda lift: reduce(np.add, self._flows(lift, acting)), side, outlet, passes)
        return np.array(self._flows(lift, acting))

    def _solve(
        self,
        speed: Floats,
        level: Values,
        total: Callable[[Floats], Floats],
        side: Floats | None = None,
        outlet: Floats | None = None,
        passes: int = 2,
    ) -> Floats:
        """Return the lift at which the main takes the `total` flow that the pumps give against it."""
        static, factor = self._static(outlet), 1 + self.extra_friction
        lowest = static + factor * self.friction(0.0, side) - level
        highest = np.maximum((self._shut_off * (speed * self.strength) ** 2).max(axis=0), lowest)

        def surplus(lift: Floats) -> Floats:
            return static + factor * self.friction(total(lift), side) - level - lift

        return falling_root(surplus, lowest, highest, passes)


def _of_states(chosen: NDArray[np.bool_], values: Values) -> Floats:
    """Return the chosen states of what is either by state along its last axis, or the same for all."""
    return np.broadcast_to(values, (*np.shape(values)[:-1], len(chosen)))[..., chosen]
