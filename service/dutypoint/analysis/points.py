"""Working points: means over a few minutes of steady pumping."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from dutypoint.analysis.frame import Frame
from dutypoint.analysis.statistics import Index, Mask, inliers, run_lengths, starts
from dutypoint.hydraulics import Floats

LONGEST = 180.0  # s; long enough to calm the noise, short enough to follow the level
LONG_STEP = 240.0  # s; from here on a log may never catch a run whole
_LEAST_DUTY = 0.3
_MEASURED = ("speed", "pump_flow", "pump_power", "flow", "power", "head", "level", "outlet", "side")


@dataclass(frozen=True)
class Points:
    """Arrays by point, or by pump and point, in time order. See `Frame`."""

    time: Floats
    seconds: Floats
    inertia: Floats  # head that was speeding the column up
    speed: Floats
    pump_flow: Floats
    pump_power: Floats
    flow: Floats
    power: Floats
    head: Floats
    level: Floats
    outlet: Floats
    side: Floats

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, index: Mask | Index | slice) -> "Points":
        if isinstance(index, slice):
            return Points(*[values[..., index] for values in vars(self).values()])
        chosen = index.nonzero()[0] if index.dtype == bool else index
        if index.dtype == bool and len(chosen) == len(self):
            return self  # most masks leave out nothing
        return Points(*[values.take(chosen, -1) for values in vars(self).values()])

    @classmethod
    def joined(cls, parts: Sequence["Points"]) -> "Points":
        whole = cls(*(np.concatenate([getattr(p, field.name) for p in parts], axis=-1) for field in fields(cls)))
        return whole[np.argsort(whole.time, kind="stable")]

    @classmethod
    def of_cells(cls, frame: Frame, cells: Index, first: Index) -> "Points":
        """One point for each group of `cells`; `first` says where in `cells` each group begins."""
        count = run_lengths(first, len(cells))

        def mean(values: Floats) -> Floats:
            taken = values.take(cells, -1)
            return np.add.reduceat(taken, first, axis=-1) / count if taken.size else taken[..., first]

        measured = {name: mean(getattr(frame, name)) for name in _MEASURED}
        return cls(mean(frame.edges[:-1]) + frame.step / 2, count * frame.step, np.zeros(len(first)), **measured)

    @classmethod
    def none(cls, frame: Frame) -> "Points":
        return cls(*np.zeros((3, 0)), **{name: getattr(frame, name)[..., :0] for name in _MEASURED})

    @property
    def on(self) -> Mask:
        return self.speed > 0

    def inliers(self, values: Floats, among: Mask, floor: float) -> Mask:
        """Those of `among` that are no outliers among the points with the same pumps running."""
        kept, state = among.copy(), 2 ** np.arange(len(self.speed)) @ self.on
        for pumps in set(state[among].tolist()):
            same = among & (state == pumps)
            kept[same] = inliers(values[same], floor)
        return kept

    def with_flow(self, flow: Floats) -> "Points":
        """These points with a flow from elsewhere than the meters."""
        alone = self.on.sum(axis=0) == 1
        return replace(self, flow=flow, pump_flow=np.where(self.on, np.where(alone, flow, np.nan), 0))


def steady_points(frame: Frame, steady: Mask, inertance: float) -> Points:
    cells = np.flatnonzero(steady & np.isfinite(frame.flow) & np.isfinite(frame.speed).all(axis=0))
    stretch = np.cumsum(np.diff(cells, prepend=-2) > 1)
    begins = starts(stretch)
    sizes = run_lengths(begins, len(cells))
    pieces = np.ceil(sizes * frame.step / max(LONGEST, frame.step)).astype(int)
    place = np.arange(len(cells)) - begins.repeat(sizes)
    first = starts(stretch * len(frame.flow) + place * pieces.repeat(sizes) // sizes.repeat(sizes))
    points = Points.of_cells(frame, cells, first)
    if not len(points):
        return points
    # Under level control the flow falls all through a run, and the slowing column then hides part of the friction.
    flow, at = frame.flow[cells], place - ((sizes - 1) / 2).repeat(sizes)
    variance = np.add.reduceat(at * at, begins)
    slope = np.divide(np.add.reduceat(at * flow, begins), variance, out=np.zeros(len(begins)), where=variance > 0)
    return replace(points, inertia=inertance * slope[stretch[first] - 1] / frame.step)


def rough_points(frame: Frame, steady: Mask, standstill_head: float, has_run_shares: bool) -> Points:
    """Points from a slow log's cells that are not known to be steady, for stations whose runs are too short.

    A reading is taken as it is. A mean is divided by the share of its interval in which the pump ran.
    """
    if frame.step < LONG_STEP:
        return Points.none(frame)
    duty = frame.duty.sum(axis=0)
    usable = ~steady & ((frame.duty > 0).sum(axis=0) == 1) & (duty >= _LEAST_DUTY)
    usable &= np.isfinite(frame.flow) & np.isfinite(frame.speed).all(axis=0) & (frame.snapshot or has_run_shares)
    cells = np.flatnonzero(usable & (np.isfinite(frame.side) if frame.snapshot else frame.side == 0).all(axis=0))
    points, share = Points.of_cells(frame, cells, np.arange(len(cells))), duty[cells]
    return replace(
        points,
        seconds=points.seconds * share,
        head=np.where(share < 1, standstill_head + (points.head - standstill_head) / share, points.head),
        **{name: getattr(points, name) / share for name in ("flow", "pump_flow", "power", "pump_power")},
    )
