"""Working points: means over a few minutes of steady pumping."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, Mask, group_sizes, group_starts, previous
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.hydraulics import Floats

_MEASURED = ("speed", "pump_flow", "pump_power", "flow", "power", "head", "level", "outlet", "side")


@dataclass(frozen=True)
class Points:
    """Arrays by point, or by pump and point, in time order. From `speed` on, they are as in `Quantities`."""

    time: Floats  # the middle of each, in seconds since 1970
    seconds: Floats  # of pumping that each stands for
    inertia: Floats  # m of head that was speeding the water column up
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
        """Return the points of one or more parts together, in time order."""
        whole = cls.end_to_end(parts)
        return whole[np.argsort(whole.time, kind="stable")]

    @classmethod
    def end_to_end(cls, parts: Sequence["Points"]) -> "Points":
        """Return the points of one or more windows, each after the other. `Groups.of_parts` tells them apart."""
        if len(parts) == 1:
            return parts[0]
        by_field = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in by_field))

    @classmethod
    def of_cells(cls, quantities: Quantities, cells: Index, first: Index) -> "Points":
        """Return the mean of each group of `cells` as a point. `first` says where in `cells` each group begins.

        The cells of a stacked grid are numbered through all its windows.
        """
        count, step, size = group_sizes(first, len(cells)), quantities.step, quantities.flow.size

        def mean(values: Floats) -> Floats:
            taken = values.reshape(*values.shape[: -quantities.flow.ndim], size).take(cells, -1)
            return np.add.reduceat(taken, first, axis=-1) / count if taken.size else taken[..., first]

        measured = {name: mean(getattr(quantities, name)) for name in _MEASURED}
        return cls(mean(quantities.edges[..., :-1]) + step / 2, count * step, np.zeros(len(first)), **measured)

    @classmethod
    def none(cls, quantities: Quantities) -> "Points":
        """Return no points, with the station's number of pumps and side inflows."""
        empty = np.zeros(0)
        return cls(empty, empty, empty, **{name: getattr(quantities, name)[..., :0] for name in _MEASURED})

    @property
    def on(self) -> Mask:
        """By pump and point, whether it runs."""
        return self.speed > 0

    def with_flow(self, flow: Floats) -> "Points":
        """Return these points with a flow in m3/s that comes from elsewhere than the meters."""
        alone = self.on.sum(axis=0) == 1
        return replace(self, flow=flow, pump_flow=np.where(self.on, np.where(alone, flow, np.nan), 0))

    def at_least(self, count: int) -> "Points":
        """Return as few as leave `count` or more, evenly spread; or all, if there are fewer."""
        return self[:: max(1, len(self) // count)]


def steady_points(quantities: Quantities, steady: Mask, inertance: float, apart: bool = False) -> list[Points]:
    """Return for each window of a stacked grid the working points of the `steady` cells that have a metered flow.

    Each stretch of such cells is cut into equal pieces of at most `LONGEST_POINT`. Under level control the flow falls
    all through a run, and the slowing column then hides part of the friction. That head, inertance × dQ/dt with the
    main's `inertance` in s2/m2, is taken from the stretch's least-squares slope. Cells that are `apart` may each be of
    another run, and make a stretch of their own.
    """
    step, (count, length) = quantities.step, steady.shape
    cells = np.flatnonzero(steady & np.isfinite(quantities.flow) & np.isfinite(quantities.speed).all(axis=0))
    stretch = ((cells - previous(cells) != 1) | (cells % length == 0) | apart).cumsum()
    begins = group_starts(stretch)
    sizes = group_sizes(begins, len(cells))
    pieces = np.ceil(sizes * step / max(p.LONGEST_POINT, step)).astype(int)
    place = np.arange(len(cells)) - begins.repeat(sizes)  # of each cell within its stretch
    piece = place * pieces.repeat(sizes) // sizes.repeat(sizes)
    first = ((place == 0) | (piece != previous(piece))).nonzero()[0]
    points = Points.of_cells(quantities, cells, first)
    if not len(points):
        return [points] * count
    off_centre = place - ((sizes - 1) / 2).repeat(sizes)
    variance = np.add.reduceat(off_centre * off_centre, begins)
    covariance = np.add.reduceat(off_centre * quantities.flow.take(cells), begins)
    slope = np.divide(covariance, variance, out=np.zeros(len(begins)), where=variance > 0)
    points = replace(points, inertia=inertance * slope[stretch[first] - 1] / step)
    return [points[own] for own in Groups(cells[first] // length, count).slices()]


def rough_points(quantities: Quantities, taken: Mask, standstill_head: float, has_run_shares: bool) -> Points:
    """Return points from the cells of a slow log in which one pump ran, but which are not known to be steady.

    They serve stations whose runs are too short for their log. Cells that are `taken` are passed over. A reading is
    used as it is. A mean is divided by the share of its interval in which the pump ran, which only a run status gives
    well enough (`has_run_shares`); its head is likewise scaled from `standstill_head` in m.
    """
    if quantities.step < p.SLOW_LOG:
        return Points.none(quantities)
    run_share, snapshot = quantities.run_share.sum(axis=0), quantities.snapshot
    usable = ~taken & ((quantities.run_share > 0).sum(axis=0) == 1) & (run_share >= p.LEAST_ROUGH_RUN_SHARE)
    usable &= np.isfinite(quantities.flow) & np.isfinite(quantities.speed).all(axis=0) & (snapshot or has_run_shares)
    cells = np.flatnonzero(usable & (np.isfinite(quantities.side) if snapshot else quantities.side == 0).all(axis=0))
    points, share = Points.of_cells(quantities, cells, np.arange(len(cells))), run_share[cells]
    return replace(
        points,
        seconds=points.seconds * share,
        head=np.where(share < 1, standstill_head + (points.head - standstill_head) / share, points.head),
        **{name: getattr(points, name) / share for name in ("flow", "pump_flow", "power", "pump_power")},
    )
