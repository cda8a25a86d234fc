"""The conditions of many windows with their working points end to end, for work that is done on all of them at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.signals.points import Points
from dutypoint.hydraulics import Floats

T = TypeVar("T")


@dataclass(frozen=True)
class PooledPump:
    """The arrays of one pump's `PumpCondition` in all windows. A window in which it was not judged has no points."""

    points: Points
    flow: Floats
    lift: Floats
    windows: Groups


@dataclass
class Pool:
    """Conditions against one reference. Its arrays are by point, or by pump and point, as those of a `Condition`."""

    conditions: Sequence[Condition]
    _done: dict[tuple[Any, ...], Any] = field(default_factory=dict)

    @property
    def reference(self) -> Reference:
        """What they are all held against."""
        return self.conditions[0].reference

    def once(self, work: Callable[..., T], *arguments: Any) -> T:
        """Return `work(self, *arguments)`, which is worked out when the first window asks for it."""
        if (key := (work, *arguments)) not in self._done:
            self._done[key] = work(self, *arguments)
        return cast(T, self._done[key])

    @cached_property
    def points(self) -> Points:
        """The working points of all windows."""
        return Points.end_to_end([condition.points for condition in self.conditions])

    @cached_property
    def windows(self) -> Groups:
        """Which window each point is of."""
        return Groups.of_parts(condition.points for condition in self.conditions)

    @cached_property
    def lifts(self) -> Floats:
        """The lift in m: as measured, or else what the main of that window needs."""
        return np.concatenate([condition.lifts for condition in self.conditions])

    @cached_property
    def pump_flows(self) -> Floats:
        """The flow in m3/s of each pump."""
        return np.concatenate([condition.pump_flows for condition in self.conditions], axis=1)

    @cached_property
    def has_head(self) -> np.ndarray:
        """By window, whether the head at the pressure tap was measured."""
        return np.array([condition.trusted.has_head for condition in self.conditions])

    @cached_property
    def healthy_flows(self) -> Floats | None:
        """The flow in m3/s of each pump in the reference, at the same speeds, levels and side inflow."""
        curves, points = self.reference.curves, self.points
        if not curves or not len(points) or not any(curves.pumps):
            return None
        flows = curves.flows(points.speed, points.level, points.side, points.outlet)
        without_curve = points.on[[curve is None for curve in curves.pumps]].any(axis=0)
        return np.where(without_curve, np.nan, flows)

    def pump(self, index: int) -> PooledPump:
        """Return the points by which a pump was judged."""
        return self.once(_pooled_pump, index)


def _pooled_pump(pool: Pool, index: int) -> PooledPump:
    name, nothing = pool.reference.station.pumps[index].id, pool.conditions[0].points[:0]
    judged = [condition.pumps.get(name) for condition in pool.conditions]
    points, flows, lifts = zip(
        *((pump.points, pump.flow, pump.lift) if pump else (nothing, nothing.flow, nothing.flow) for pump in judged),
        strict=True,
    )
    return PooledPump(Points.end_to_end(points), np.concatenate(flows), np.concatenate(lifts), Groups.of_parts(points))
