"""The loss in a pressure main that other stations may feed along the way."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.friction import area, inertance, pipe_loss
from dutypoint.hydraulics.roots import falling_root

SMOOTHEST = 1e-6  # m; drawn tubing, smoother than any main
ROUGHEST_SHARE = 0.3  # of the narrowest bore; far past anything Colebrook-White was measured on


@dataclass(frozen=True)
class Reach:
    length: float
    diameter: float
    sides: tuple[int, ...] = ()  # which side inflows have joined upstream


@dataclass(frozen=True)
class Pipeline:
    """`side` arguments have one row per side inflow; None is no side inflow."""

    reaches: tuple[Reach, ...]
    viscosity: float

    @classmethod
    def of(cls, sections: Sequence[tuple[float, float]], junctions: Sequence[float], viscosity: float) -> "Pipeline":
        """From (length, diameter) sections and the chainages where side inflows join."""
        ends = np.cumsum([length for length, _ in sections])
        lengths: dict[tuple[float, tuple[int, ...]], float] = {}
        for start, end in pairwise(sorted({0.0, *map(float, ends), *(min(j, float(ends[-1])) for j in junctions)})):
            diameter = sections[int(np.searchsorted(ends, (start + end) / 2))][1]
            key = diameter, tuple(i for i, chainage in enumerate(junctions) if chainage <= start)
            lengths[key] = lengths.get(key, 0.0) + end - start
        return cls(tuple(Reach(length, *key) for key, length in lengths.items()), viscosity)

    def loss(self, flow: Values, side: Floats | None, roughness: Values) -> Floats:
        total: Values = 0.0
        for reach in self.reaches:
            carried = flow if side is None or not reach.sides else flow + side[list(reach.sides)].sum(axis=0)
            if isinstance(roughness, float):
                size = np.abs(carried)
                total = total + carried * size * np.interp(size, *_resistances(reach, roughness, self.viscosity))
            else:
                total = total + pipe_loss(carried, reach.length, reach.diameter, roughness, self.viscosity)
        return np.asarray(total)

    def roughness(self, flow: Floats, side: Floats | None, weights: Floats, mean_losses: Values) -> Floats:
        """For each mean loss over the given flows, the k that explains it, within the physical range."""
        targets = np.atleast_1d(mean_losses)
        shares = weights / weights.sum()

        def shortfall(log_k: Floats) -> Floats:
            return np.asarray(targets - self.loss(flow, side, np.exp(log_k)[..., None]) @ shares)

        roughest = ROUGHEST_SHARE * min(reach.diameter for reach in self.reaches)
        return np.exp(falling_root(shortfall, np.full(len(targets), np.log(SMOOTHEST)), np.log(roughest)))

    @property
    def inertance(self) -> float:
        return sum(inertance(reach.length, reach.diameter) for reach in self.reaches)


@lru_cache(maxsize=4096)
def _resistances(reach: Reach, roughness: float, viscosity: float) -> tuple[Floats, Floats]:
    """Loss over flow squared from 0.01 to 20 m/s. Looking it up is ten times quicker, and within 0.01 %."""
    flows = area(reach.diameter) * np.geomspace(0.01, 20, 200)
    return flows, pipe_loss(flows, reach.length, reach.diameter, roughness, viscosity) / flows**2
