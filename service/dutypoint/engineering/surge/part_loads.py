"""The states with fewer, weaker or slower pumps, from which a trip can give a higher peak than from the highest flow.

A fall in head that passes the level in the well draws water through the pumps, which softens the wave that comes back.
So the peak is highest near the flow whose fall just reaches that level.
"""

import math

import numpy as np

from dutypoint.engineering.surge.duty import Duty, at_part_load, flow_of
from dutypoint.hydraulics import waves
from dutypoint.hydraulics.friction import area
from dutypoint.station import Pump, Station

_STEP = 0.15  # of the highest flow, between the flows of a drive; away from its top, the peak changes evenly with flow
_LEAST = 0.05  # of the highest flow; less than this makes no wave to speak of


def lowest_speed(station: Station) -> float:
    """Return the share of their rated speed down to which the pumps run; 0 for a drive whose limit is not given."""
    if station.design.lowest_speed_pct is not None:
        return station.design.lowest_speed_pct / 100
    return 0.0 if any(signal.quantity == "speed" for signal in station.signals) else 1.0


def part_loads(station: Station, full: Duty, wave_speed: float, fewest: int, slowed: bool) -> list[Duty]:
    """Return the states besides `full` of `fewest` pumps or more: at full speed, and if `slowed` at lower speeds too.

    `wave_speed` is that at the station, in m/s. A flow that fewer pumps can give is left to those, since they have
    less inertia and let less water through.
    """
    found, covered = [], 0.0
    slowest, critical = lowest_speed(station) if slowed else 1.0, _reaching_the_well(station, full, wave_speed)
    for count in range(fewest, len(full.pumps) + 1):
        tops = []
        for pumps in _sets(station, full, count):
            tops.append(top := full.flow if pumps is full.pumps else flow_of(station, full, pumps))
            flows = {top}
            if slowest < 1 and (low := max(flow_of(station, full, pumps, max(slowest, _LEAST)), covered)) < top:
                flows.update(np.linspace(low, top, 1 + math.ceil((top - low) / (_STEP * full.flow))).tolist())
                flows.add(min(max(critical, low), top))
            own = [flow for flow in sorted(flows, reverse=True) if flow > _LEAST * full.flow]
            found += [at_part_load(station, full, pumps, flow) for flow in own[pumps is full.pumps :]]
        covered = max(tops)
    return found


def _sets(station: Station, full: Duty, count: int) -> list[list[Pump]]:
    """Return the strongest set of so many pumps, and the weakest if that is of other pumps."""

    def kinds(pumps: list[Pump]) -> list[str]:
        return sorted(repr((pump.curve, pump.pipework_loss, pump.inertia_kgm2)) for pump in pumps)

    lift = np.array(full.head - full.well)
    ranked = sorted(
        station.pumps, key=lambda pump: -float(pump.factory_curve.flow(lift, 1.0)) if pump.factory_curve else 0
    )
    strongest, weakest = full.pumps if count == len(full.pumps) else ranked[:count], ranked[-count:]
    return [strongest] if kinds(strongest) == kinds(weakest) else [strongest, weakest]


def _reaching_the_well(station: Station, full: Duty, wave_speed: float) -> float:
    """Return the m3/s whose Joukowsky head takes the steady head down to the well's level; infinite if none does."""
    impedance = waves.joukowsky(wave_speed, 1 / area(station.main.sections[0].inner_diameter_mm / 1e3))
    lift, resistance = full.outlet - full.well, sum(full.losses) / full.flow**2
    spare = impedance**2 - 4 * resistance * lift
    return 2 * lift / (impedance + math.sqrt(spare)) if spare >= 0 else math.inf
