"""The hydraulic quantities of a station in each cell, whichever signals they came from."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from dutypoint.analysis.arrays import Mask
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.pump import three_phase_power
from dutypoint.station import Pump


@dataclass(frozen=True)
class Quantities:
    """Arrays by cell, or by pump and cell. NaN is unknown.

    Those of a stacked grid are by window and cell, or by pump, window and cell.
    """

    edges: Floats  # of the cells, in seconds since 1970
    snapshot: bool  # a cell holds one reading at its start, not a mean over it
    run_share: Floats  # by pump, the share of the cell in which it ran
    speed: Floats  # by pump, the share of rated speed while it ran; 0 if it stood
    pump_flow: Floats  # by pump, m3/s
    pump_power: Floats  # by pump, W
    flow: Floats  # m3/s
    power: Floats  # W
    head: Floats  # m, at the pressure tap
    level: Floats  # m, before the pumps; the station's usual level if it has no sensor for it
    outlet: Floats  # m; NaN unless it is measured
    side: Floats  # by side inflow, m3/s

    @classmethod
    def of(cls, grid: SignalGrid, run_share: Floats) -> "Quantities":
        """Return the quantities that the signals on a grid give. `run_share` is that of the grid."""
        station, shape = grid.station, grid.shape

        def stacked(rows: list[Floats]) -> Floats:
            return np.array(rows).reshape(len(rows), *shape)

        speed = stacked([_speed(grid, pump, share) for pump, share in zip(station.pumps, run_share, strict=True)])
        pump_flow, flow = _complete(
            stacked([grid.get("flow", p.id) for p in station.pumps]), grid.get("flow"), run_share
        )
        pump_power, power = _complete(
            stacked([_power(grid, pump) for pump in station.pumps]),
            _first_known(grid.get("power"), grid.get("energy")),
            run_share,
            prefer_parts=True,  # the station's own meter also feeds lights and fans
        )
        gauge, level = station.head_signal, station.level_signal
        return cls(
            grid.edges,
            grid.snapshot,
            run_share,
            speed,
            pump_flow,
            pump_power,
            flow,
            power,
            grid.values[gauge.tag] if gauge else np.full(shape, np.nan),
            grid.values[level.tag] if level else np.full(shape, station.usual_level),
            grid.get("outlet_level"),
            stacked([grid.values[signal.tag] for signal in station.side_inflows]),
        )

    def of_window(self, row: int) -> "Quantities":
        """Return those of one window, from those of a stacked grid."""
        arrays = (getattr(self, name)[..., row, :] for name in _BY_CELL)
        return Quantities(self.edges[row], self.snapshot, *arrays)

    @property
    def step(self) -> float:
        """The length of a cell in s."""
        return self.edges.item(1) - self.edges.item(0)

    @cached_property
    def running(self) -> Mask:
        """The cells in which any pump is known to run."""
        return np.asarray((self.run_share > 0).any(axis=0))

    @cached_property
    def standing(self) -> Mask:
        """The cells in which all pumps are known to stand still."""
        return np.asarray((self.run_share == 0).all(axis=0) & (len(self.run_share) > 0))

    @cached_property
    def effort(self) -> Floats:
        """By cell, how many pumps' worth of full speed ran: one pump at 80 % for half the cell is 0.4."""
        return np.asarray((self.speed * self.run_share).sum(axis=0))


_BY_CELL = [field.name for field in fields(Quantities)][2:]


def _first_known(preferred: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(preferred), fallback, preferred)


def _speed(grid: SignalGrid, pump: Pump, run_share: Floats) -> Floats:
    if not grid.station.signal("speed", pump.id):
        return np.asarray(np.ceil(run_share))
    return np.divide(grid.get("speed", pump.id), run_share, out=run_share * 0, where=run_share > 0)


def _power(grid: SignalGrid, pump: Pump) -> Floats:
    for quantity in ("power", "energy"):
        if grid.station.signal(quantity, pump.id):
            return grid.get(quantity, pump.id)
    return three_phase_power(grid.get("current", pump.id), pump.voltage_v, pump.power_factor)


def _complete(parts: Floats, total: Floats, run_share: Floats, prefer_parts: bool = False) -> tuple[Floats, Floats]:
    """Return the pumps' values and the station's, each completed from the other. A lone runner has all of the total."""
    if not len(parts):
        return parts, total
    parts = np.where(np.isnan(parts) & (run_share == 0), 0, parts)
    summed = parts.sum(axis=0)
    total = _first_known(summed, total) if prefer_parts else _first_known(total, summed)
    alone = (run_share > 0) & ((run_share == 0).sum(axis=0) == len(run_share) - 1)
    return np.where(np.isnan(parts) & alone, total, parts), total
