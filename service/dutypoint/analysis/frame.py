"""The hydraulic quantities of a station in each cell, whichever signals they came from."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.cells import Cells
from dutypoint.analysis.statistics import Mask
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.pump import three_phase_power
from dutypoint.station import Pump, Signal, Station


@dataclass(frozen=True)
class Frame:
    """Arrays by cell, or by pump and cell. NaN is unknown."""

    edges: Floats
    snapshot: bool
    duty: Floats
    speed: Floats  # while running; 0 for a standing pump
    pump_flow: Floats
    pump_power: Floats
    flow: Floats
    power: Floats
    head: Floats  # at the pressure tap
    level: Floats
    outlet: Floats  # NaN unless measured
    side: Floats  # by side inflow and cell

    @classmethod
    def of(cls, cells: Cells, duty: Floats) -> "Frame":
        station, count = cells.station, len(cells)

        def by_pump(rows: list[Floats]) -> Floats:
            return np.reshape(rows, (len(rows), count))

        speed = by_pump([_speed(cells, pump, share) for pump, share in zip(station.pumps, duty, strict=True)])
        pump_flow, flow = _parts(by_pump([cells.get("flow", p.id) for p in station.pumps]), cells.get("flow"), duty)
        pump_power, power = _parts(
            by_pump([_power(cells, pump) for pump in station.pumps]),
            _first(cells.get("power"), cells.get("energy")),
            duty,
            prefer_parts=True,  # the station's own meter also feeds lights and fans
        )
        level = level_signal(station)
        return cls(
            cells.edges,
            cells.snapshot,
            duty,
            speed,
            pump_flow,
            pump_power,
            flow,
            power,
            cells.get("discharge_pressure") if pressure_signal(station) else np.full(count, np.nan),
            cells.values[level.tag] if level else np.full(count, usual_level(station)),
            cells.get("outlet_level"),
            by_pump([cells.values[signal.tag] for signal in station.side_inflows]),
        )

    @property
    def step(self) -> float:
        return float(self.edges[1] - self.edges[0])

    @property
    def running(self) -> Mask:
        return np.asarray((self.duty > 0).any(axis=0))

    @property
    def standing(self) -> Mask:
        return np.asarray((self.duty == 0).all(axis=0) & (len(self.duty) > 0))


def pressure_signal(station: Station) -> Signal | None:
    """A pressure gives a head only with the height of its sensor. A booster's two are taken to be level."""
    signal = station.signal("discharge_pressure")
    return signal if signal and (signal.elevation_m is not None or station.booster) else None


def level_signal(station: Station) -> Signal | None:
    suction = station.signal("suction_pressure")
    return station.signal("level") or (
        suction if suction and (suction.elevation_m is not None or station.booster) else None
    )


def usual_level(station: Station) -> float:
    given = [level for level in (station.wet_well.stop_level_m, station.wet_well.start_level_m) if level is not None]
    return float(np.mean(given)) if given else 0.0


def _first(preferred: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(preferred), fallback, preferred)


def _speed(cells: Cells, pump: Pump, duty: Floats) -> Floats:
    if not cells.station.signal("speed", pump.id):
        return np.asarray(np.ceil(duty))
    return np.divide(cells.get("speed", pump.id), duty, out=duty * 0, where=duty > 0)


def _power(cells: Cells, pump: Pump) -> Floats:
    if cells.station.signal("power", pump.id):
        return cells.get("power", pump.id)
    if cells.station.signal("energy", pump.id):
        return cells.get("energy", pump.id)
    return three_phase_power(cells.get("current", pump.id), pump.voltage_v, pump.power_factor)


def _parts(parts: Floats, total: Floats, duty: Floats, prefer_parts: bool = False) -> tuple[Floats, Floats]:
    """Complete the pumps' values and the station's from each other. A pump that runs alone has all of the total."""
    if not len(parts):
        return parts, total
    parts = np.where(np.isnan(parts) & (duty == 0), 0, parts)
    summed = parts.sum(axis=0)
    total = _first(summed, total) if prefer_parts else _first(total, summed)
    alone = (duty > 0) & ((duty == 0).sum(axis=0) == len(duty) - 1)
    return np.where(np.isnan(parts) & alone, total, parts), total
