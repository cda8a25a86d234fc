"""Water hammer in a single full main that ends at a fixed level, by the method of characteristics.

Friction is steady and goes with the square of the flow. No cavity forms, so heads hold only above vapour pressure.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.friction import inertance
from dutypoint.hydraulics.trip import Inlet

_MOST_STEPS = 20_000
_SIPHON_STEPS = 3000  # towards an outlet no higher than the well, the column need never turn


@dataclass(frozen=True)
class Pipe:
    length: float  # m
    bore: float  # m
    wave_speed: float  # m/s
    resistance: float = 0.0  # its loss over flow squared, in s2/m5


@dataclass(frozen=True)
class Grid:
    """Cells that a wave crosses in one step. One that spans a joint keeps the inertia and friction of both parts."""

    step: float
    chainage: Floats  # of the nodes
    impedance: Floats  # c/(g A) of the cells
    resistance: Floats

    @classmethod
    def of(cls, pipes: Sequence[Pipe], cells: int) -> "Grid":
        arrivals = np.cumsum([0, *(pipe.length / pipe.wave_speed for pipe in pipes)])
        nodes, step = np.linspace(0, arrivals[-1], cells + 1), float(arrivals[-1] / cells)

        def summed(values: list[float]) -> Floats:
            return np.asarray(np.interp(nodes, arrivals, np.cumsum([0, *values])))

        impedance = np.diff(summed([inertance(pipe.length, pipe.bore) for pipe in pipes])) / step
        return cls(step, summed([p.length for p in pipes]), impedance, np.diff(summed([p.resistance for p in pipes])))

    def steady(self, flow: float, outlet: float) -> Floats:
        return np.asarray(outlet + flow**2 * np.append(np.cumsum(self.resistance[::-1])[::-1], 0))


@dataclass(frozen=True)
class Transient:
    """One row per step; the first is the steady state."""

    heads: Floats  # m, by step and node
    air: Floats  # m3 in the vessel
    drawn: Floats  # m3 from the well so far
    complete: bool


def simulate(grid: Grid, inlet: Inlet, flow: float, outlet: float, after_reversal: float) -> Transient:
    """From a steady flow in m3/s, until `after_reversal` seconds past the moment that the column turns back."""
    head, flows = grid.steady(flow, outlet), np.full(len(grid.chainage), flow)
    heads, air, drawn = [head], [inlet.air], [0.0]
    last: int | None = None
    most = _MOST_STEPS if outlet > inlet.well else _SIPHON_STEPS
    while len(heads) < min(last or most, most):
        forward, backward = head[:-1] + grid.impedance * flows[:-1], head[1:] - grid.impedance * flows[1:]
        # Friction as R |Q_old| Q_new stays stable however large it is.
        size = np.abs(flows)
        ahead, behind = grid.impedance + grid.resistance * size[:-1], grid.impedance + grid.resistance * size[1:]
        head = np.empty_like(head)
        flows[1:-1] = (forward[:-1] - backward[1:]) / (ahead[:-1] + behind[1:])
        head[1:-1] = forward[:-1] - ahead[:-1] * flows[1:-1]
        head[0], head[-1] = inlet.advance(float(backward[0]), float(behind[0]), grid.step), outlet
        flows[0], flows[-1] = (head[0] - backward[0]) / behind[0], (forward[-1] - outlet) / ahead[-1]
        heads.append(head)
        air.append(inlet.air)
        drawn.append(inlet.drawn)
        if last is None and flows.sum() <= 0:
            last = len(heads) + round(after_reversal / grid.step)
    return Transient(np.array(heads), np.array(air), np.array(drawn), complete=len(heads) == last)
