"""How much of each kind of harm it takes to make a station orange, and red (§9.2).

The indicators differ greatly in sensitivity, and so do stations. The default thresholds of the indicators are therefore
derived from these limits, so that they all stand for the same loss of capacity.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from pydantic import BaseModel

from dutypoint.analysis import parameters as p
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.hydraulics.roots import falling_root


class CapacityLimits(BaseModel):
    """Each pair is the harm that, by itself, brings capacity to orange and to red."""

    capacity: float  # m3/s, of the healthy station
    friction: float  # m, in the healthy main at that flow
    head: tuple[float, float]  # m of extra head
    friction_share: tuple[float, float]  # extra friction, as a share of the healthy main's
    all_pumps: tuple[float, float]  # the strength of all pumps alike
    pumps: list[tuple[float, float]]  # the strength of each pump by itself
    left: tuple[float, float] = p.CAPACITY_LEFT  # the shares of capacity that orange and red stand for


def capacity_limits(curves: StationCurves, left: tuple[float, float]) -> CapacityLimits | None:
    """Return the harms that leave these two shares of a healthy station's capacity; None if it has no capacity."""
    capacity = float(curves.capacity()[0]) if any(curves.pumps) else 0.0
    if capacity <= 0:
        return None
    count, shares = len(curves.pumps), np.array(left)
    # At the flow that is left, the extra head is what the pumps then give over what the healthy main needs.
    flows = shares * capacity
    shut_off = max(float(curve.lifts[0]) for curve in curves.pumps if curve)
    lift = falling_root(lambda lift: curves.weakest(lift) - flows, np.zeros(2), shut_off, passes=3)
    head = np.maximum(lift + curves.start_level - curves.head(flows), p.LEAST_LIMIT_HEAD)
    return CapacityLimits(
        capacity=capacity,
        friction=float(curves.friction(capacity)),
        head=tuple(head),
        friction_share=tuple(head / np.maximum(curves.friction(flows), p.LEAST_LIMIT_HEAD)),
        all_pumps=tuple(_strengths(curves, np.ones(count), StationCurves.capacity, shares)),
        pumps=[tuple(_of_one_pump(curves, i, shares)) if curves.pumps[i] else (1.0, 1.0) for i in range(count)],
        left=left,
    )


def _of_one_pump(curves: StationCurves, pump: int, shares: Floats) -> Floats:
    """Among many duty pumps one can fail without the station losing much, so its own flow has limits too."""
    weakened = np.eye(len(curves.pumps))[pump]
    in_its_set = _strengths(curves, weakened, lambda harmed: harmed.capacity(including=pump), shares)
    alone = _strengths(
        curves,
        weakened,
        lambda harmed: replace(harmed, duty_pumps=1).capacity(including=pump),
        np.minimum(p.OWN_FLOW_LEFT, shares),
    )
    return np.asarray(np.maximum(in_its_set, alone))


def _strengths(
    curves: StationCurves, weakened: Floats, flow_of: Callable[[StationCurves], Floats], shares: Floats
) -> Floats:
    """Return the strengths of the `weakened` pumps (1 for those, else 0) at which these shares of a flow are left."""
    targets = shares * flow_of(curves)

    def shortfall(strength: Floats) -> Floats:
        harmed = curves.changed(strength=1 + weakened[:, None] * (strength.ravel() - 1))
        return np.asarray(targets - flow_of(harmed).reshape(strength.shape))

    return falling_root(shortfall, np.full(len(shares), p.LEAST_STRENGTH), 1.0, passes=3)
