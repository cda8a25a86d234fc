"""Pumps and main together: the working point for any state of the station."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from pydantic import BaseModel

from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.main import Pipeline
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.hydraulics.roots import falling_root


class SystemCurve(BaseModel, frozen=True):
    """Head at the tap = outlet level + offset + friction."""

    outlet: float
    offset: float = 0.0  # shows at standstill: the outlet or the sensor is not quite where the file says
    roughness: float | None = None  # set where the pipe is known
    scale: float = 1.0  # differs from 1 only if no roughness can explain the loss
    terms: tuple[float, float, float] = (0, 0, 0)  # for an unknown pipe: of Q, Q² (6.7) and what side inflow adds

    def friction(self, pipeline: Pipeline | None, flow: Values, side: Floats | None) -> Floats:
        if pipeline and self.roughness is not None:
            return self.scale * pipeline.loss(flow, side, self.roughness)
        return np.asarray(sum(c * term for c, term in zip(self.terms, friction_terms(flow, side), strict=True)))


def friction_terms(flow: Values, side: Floats | None) -> tuple[Values, Values, Values]:
    joined = flow if side is None else flow + side.sum(axis=0)
    return flow, np.square(flow), np.square(joined) - np.square(flow)


@dataclass(frozen=True)
class Model:
    """The reference, changed by three kinds of harm. Each may be an array, to solve N variants at once."""

    pumps: tuple[PumpCurve | None, ...]
    system: SystemCurve
    pipeline: Pipeline | None
    duty_pumps: int
    start_level: float
    strength: Floats  # by pump and variant: the pump acts as if it turned this much slower
    extra_head: Values = 0.0  # does not depend on flow
    extra_friction: Values = 0.0  # as a share of the reference's

    def changed(
        self, strength: Floats | None = None, extra_head: Values | None = None, extra_friction: Values | None = None
    ) -> "Model":
        return Model(
            self.pumps,
            self.system,
            self.pipeline,
            self.duty_pumps,
            self.start_level,
            self.strength if strength is None else strength,
            self.extra_head if extra_head is None else extra_head,
            self.extra_friction if extra_friction is None else extra_friction,
        )

    def friction(self, flow: Values, side: Floats | None = None) -> Floats:
        """The reference's, without any harm."""
        return self.system.friction(self.pipeline, flow, side)

    def outlet(self, measured: Floats) -> Floats:
        return np.where(np.isnan(measured), self.system.outlet, measured)

    def head(self, flow: Values, side: Floats | None = None, outlet: Floats | None = None) -> Floats:
        """At the pressure tap."""
        return self._static(outlet) + (1 + self.extra_friction) * self.friction(flow, side)

    def flows_at(self, lift: Floats, speed: Floats | Sequence[Values]) -> Floats:
        """By pump, against a given lift. A pump without a curve gives none."""
        return np.array(self._flows(lift, self._acting(speed)))

    def flows(self, speed: Floats, level: Values, side: Floats | None = None, outlet: Floats | None = None) -> Floats:
        """By pump and state, at the working point."""
        acting = self._acting(speed)
        lift = self._solve(speed, level, lambda lift: reduce(np.add, self._flows(lift, acting)), side, outlet)
        return np.array(self._flows(lift, acting))

    def solo_flows(self) -> Floats:
        """Of each pump alone at full speed."""
        return np.diagonal(self.flows(np.eye(len(self.pumps)), self.start_level)).copy()

    def weakest(self, lift: Floats, speed: Values = 1.0, including: int | None = None) -> Floats:
        """The flow against a lift of the weakest set of duty pumps; or of the weakest set that has a given pump."""
        flows = self.flows_at(lift, [speed] * len(self.pumps))
        others = [i for i, curve in enumerate(self.pumps) if curve and i != including]
        total = np.sort(flows[others], axis=0)[: self.duty_pumps - (including is not None)].sum(axis=0)
        return np.asarray(total if including is None else total + flows[including])

    def capacity(self, including: int | None = None) -> Floats:
        """By variant, what `weakest` gives at full speed and start level."""
        full_speed = np.ones((len(self.pumps), 1))
        lift = self._solve(full_speed, self.start_level, lambda lift: self.weakest(lift, including=including))
        return self.weakest(lift, including=including)

    def speed_for(self, flow: float) -> Floats:
        """By variant, the speed at which the weakest set gives this flow."""
        lift = self.head(flow) - self.start_level + 0 * self.strength[0]
        return falling_root(lambda speed: flow - self.weakest(lift, speed), np.full(lift.shape, 0.05), 3.0, passes=3)

    def _static(self, outlet: Floats | None) -> Values:
        return (self.system.outlet if outlet is None else self.outlet(outlet)) + self.system.offset + self.extra_head

    def _acting(self, speed: Floats | Sequence[Values]) -> list[Floats]:
        return [speed[i] * self.strength[i] for i in range(len(self.strength))]

    def _flows(self, lift: Floats, acting: list[Floats]) -> list[Floats]:
        return [c.flow(lift, n) if c else lift * n * 0 for c, n in zip(self.pumps, acting, strict=True)]

    def _solve(
        self,
        speed: Floats,
        level: Values,
        total: Callable[[Floats], Floats],
        side: Floats | None = None,
        outlet: Floats | None = None,
    ) -> Floats:
        """The lift at which the pumps give what the main takes."""
        shut_off = np.array([curve.lifts[0] if curve else 0.0 for curve in self.pumps])[:, None]
        static, factor = self._static(outlet), 1 + self.extra_friction
        lowest = static + factor * self.friction(0.0, side) - level
        highest = np.maximum((shut_off * (speed * self.strength) ** 2).max(axis=0), lowest)

        def surplus(lift: Floats) -> Floats:
            return static + factor * self.friction(total(lift), side) - level - lift

        return falling_root(surplus, lowest, highest)
