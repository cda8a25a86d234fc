"""The working point of a pump that has the main to itself, looked up in tables that are made once.

By the affinity laws (A.39 to A.41), and with friction that goes with the square of the flow, a pump at speed n meets a
static lift H where it would meet H/n² at rated speed. That finds the step of its table in which the working point lies,
and the true friction around that step does the rest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.pump import PumpCurve

_STANDING = 1e-6  # stands in for a speed of zero
_MANY_STATES = 500  # from this many, searching each table is quicker than comparing with all its steps
_AROUND = np.arange(4)  # the ends of a step and of its neighbours, into which the true friction may move the point


@dataclass(frozen=True)
class LonePumps:
    """Tables by pump and step, at rated speed. A pump without a curve has no flow in them."""

    rated_flows: Floats  # m3/s
    lifts: Floats  # m
    frictions: Floats  # m, in the main at those flows
    friction: Callable[[Floats], Floats]

    @classmethod
    def of(cls, pumps: Sequence[PumpCurve | None], friction: Callable[[Floats], Floats]) -> "LonePumps":
        """Return the tables of some pumps on a main that loses `friction(flow)` m."""
        size = max((len(curve.flows) for curve in pumps if curve), default=len(_AROUND))
        flows, lifts = np.zeros((2, len(pumps), size))
        for i, curve in enumerate(pumps):
            if curve:
                places = np.minimum(np.arange(size), len(curve.flows) - 1)
                flows[i], lifts[i] = curve.flows[places], curve.lifts[places]
        return cls(flows, lifts, friction(flows), friction)

    def flows(self, pump: NDArray[np.integer[Any]], speed: Floats, lift: Values, factor: Values) -> Floats:
        """Return the flow in m3/s by state; NaN where the friction is too far from a square to find the step by.

        `pump` is the row of the one that runs, `lift` the static lift in m, and `factor` multiplies the friction.
        """
        squared, size = np.maximum(speed, _STANDING) ** 2, self.lifts.shape[1]
        first = self._steps_under(pump, lift / squared, factor)
        places = np.add.outer(_AROUND, pump * size + first)
        flow = speed * self.rated_flows.take(places)
        loss = factor * self.friction(flow)
        surplus = squared * self.lifts.take(places) - loss - lift
        lifts = surplus > 0
        missed = (~lifts[0] & (first > 0)) | (lifts[-1] & (first < size - len(_AROUND)))
        before = (lifts[1] * 1 + lifts[2]) * first.size + np.arange(first.size).reshape(first.shape)  # flattened
        above, low = np.maximum(surplus.take(before), 0), flow.take(before)
        # Within the step the pump's lift is a straight line, and the friction a parabola.
        bend = np.maximum(loss[0] - loss[1] - loss[2] + loss[3], 0) / 4
        fall = above - surplus.take(before + first.size) - bend
        share = 2 * above / np.maximum(fall + np.sqrt(fall * fall + 4 * bend * above), _STANDING**2)
        return np.where(missed, np.nan, low + np.minimum(share, 1) * (flow.take(before + first.size) - low))

    def _steps_under(self, pump: NDArray[np.integer[Any]], lift: Floats, factor: Values) -> NDArray[np.integer[Any]]:
        """Return by state at how many inner steps the pump has over `lift` to spare, after `factor` × the friction."""
        lifts, frictions = self.lifts[:, 2:-2], self.frictions[:, 2:-2]
        if lift.size < _MANY_STATES or np.ndim(factor):
            spare = lifts[pump] - np.asarray(factor)[..., None] * frictions[pump]
            return np.asarray((spare > lift[..., None]).sum(axis=-1))
        by_pump = [np.sort(-spare).searchsorted(-np.fmin(lift, np.inf)) for spare in lifts - factor * frictions]
        return np.asarray(sum(np.where(pump == i, steps, 0) for i, steps in enumerate(by_pump)))
