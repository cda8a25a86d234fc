"""A test's steady working points, which of them were throttled, and which were measured twice."""

from math import ceil

import numpy as np

from dutypoint.analysis.signals.window import local
from dutypoint.domain.errors import InputError
from dutypoint.domain.units import HOUR
from dutypoint.engineering.commissioning.judging import distinct
from dutypoint.engineering.commissioning.record import Record
from dutypoint.engineering.commissioning.result import Criteria, Plateau, Throttle
from dutypoint.engineering.commissioning.steadiness import Watched, middle, stretches
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats
from dutypoint.station import Station

_NO_FLOW = 0.02  # of the highest: a meter's zero error
_SAME_FLOW = 0.1
_SAME_SPEED = 1.5  # % of rated speed
_MOST = 300


def known(value: float, digits: int = 3) -> float | None:
    return round(float(value), digits) if np.isfinite(value) else None


def alone(plateau: Plateau) -> bool:
    """Whether no other station fed the main."""
    return plateau.side_inflow_m3h <= 0.02 * plateau.flow_m3h


def find_plateaus(station: Station, record: Record, criteria: Criteria) -> list[Plateau]:
    grid, quantities = record.grid, record.quantities
    gauge = grid.station.signal("discharge_pressure")
    pressure = grid.get("discharge_pressure") - ((gauge and gauge.elevation_m) or 0.0)
    idle = max(_NO_FLOW * float(np.nanquantile(np.append(quantities.flow, 0), 0.98)), 1e-4)
    on = quantities.run_share > 0
    usable = np.isfinite(quantities.flow) & (np.isfinite(pressure) | (gauge is None)) & (quantities.flow > -3 * idle)
    state = np.where(usable & (on.any(axis=0) | (quantities.flow > 3 * idle)), 2.0 ** np.arange(len(on)) @ on, np.nan)
    signals = [
        (quantities.flow, 0.02),
        (pressure, 0.02),
        (quantities.power, 0.03),
        *((speed, 0.01) for speed in quantities.speed),
    ]
    watched = [Watched(values, share) for values, share in signals if np.isfinite(values).any()]
    found = stretches(watched, state, max(3, ceil(criteria.steady_s / grid.step)))
    if not any(middle(quantities.flow[stretch]) > idle for stretch in found):
        clocks = "".join(
            f" {c.log} seems {c.ahead_s:+.0f} s ahead; see --shift." for c in record.clocks if c.agrees is False
        )
        raise InputError(
            f"there is no stretch of {criteria.steady_s:g} s in which water flows and flow and pressure are both "
            f"logged and steady. Hold each step for a few minutes, or lower --steady.{clocks}"
        )
    if len(found) > _MOST:
        raise InputError(f"the files have {len(found)} steady stretches, which is no test; give the test's hours alone")
    plateaus = [_plateau(station, record, n, stretch, pressure, idle) for n, stretch in enumerate(found, 1)]
    _mark_throttled(plateaus, criteria.fully_open)
    for i, plateau in enumerate(plateaus):
        # A repeat comes back to a working point; the next small step of a series does not.
        earlier = [
            before
            for before, stretch in zip(plateaus[:i], found, strict=False)
            if _same_setting(before, plateau)
            and abs(before.flow_m3h - plateau.flow_m3h) <= _SAME_FLOW * max(before.flow_m3h, plateau.flow_m3h)
            and _left(quantities.flow, state, slice(stretch.stop - 1, found[i].start + 1), before, plateau, idle)
        ]
        if earlier:
            plateau.repeats = min(earlier, key=lambda before: abs(before.flow_m3h - plateau.flow_m3h)).number
    return plateaus


def _plateau(station: Station, record: Record, number: int, stretch: slice, pressure: Floats, idle: float) -> Plateau:
    grid, quantities = record.grid, record.quantities
    speeds = {
        pump.id: known(100 * middle(grid.get("speed", pump.id)[stretch]), 2)
        if station.signal("speed", pump.id)
        else 100.0
        for pump, run_share in zip(station.pumps, quantities.run_share, strict=True)
        if run_share[stretch.start] > 0
    }
    flow, outlet = middle(quantities.flow[stretch]), known(middle(quantities.outlet[stretch]))
    upstream = grid.station.signal("pump_pressure", next(iter(speeds))) if len(speeds) == 1 else None
    placed = upstream and upstream.elevation_m is not None
    return Plateau(
        number=number,
        start=local(station, round(grid.edges[stretch.start])),
        end=local(station, round(grid.edges[stretch.stop])),
        speed_pct=speeds,
        flow_m3h=round(flow * HOUR, 2) if flow > idle else 0,
        pressure_bar=known(middle(pressure[stretch]) * SPECIFIC_WEIGHT / 1e5, 4),
        power_kw=known(middle(quantities.power[stretch]) / 1e3) or None,
        level_m=known(middle(quantities.level[stretch])) if grid.station.level_signal else None,
        tap_head_m=known(middle(quantities.head[stretch])),
        outlet_level_m=station.main.outlet_level_m if outlet is None else outlet,
        side_inflow_m3h=known(HOUR * middle(np.nansum(quantities.side[:, stretch], axis=0)), 2) or 0,
        valve_loss_m=known(middle((grid.values[upstream.tag] - quantities.head)[stretch]))
        if upstream and placed
        else None,
    )


def _same_setting(a: Plateau, b: Plateau) -> bool:
    return a.speed_pct.keys() == b.speed_pct.keys() and all(
        abs((speed or 0) - (b.speed_pct[pump] or 0)) <= _SAME_SPEED for pump, speed in a.speed_pct.items()
    )


def _left(flow: Floats, state: Floats, between: slice, a: Plateau, b: Plateau, idle: float) -> bool:
    low, high = sorted((a.flow_m3h / HOUR, b.flow_m3h / HOUR))
    slack = max(_SAME_FLOW * high, 3 * idle)
    return bool(np.ptp(state[between]) != 0 or ((flow[between] < low - slack) | (flow[between] > high + slack)).any())


def _mark_throttled(plateaus: list[Plateau], fully_open: bool) -> None:
    """An open main takes more head for more flow, and a pump gives less. A valve shows as the one not doing so."""
    gauged = [p for p in plateaus if p.pressure_bar is not None]

    def pressure(p: Plateau) -> float:
        return (p.pressure_bar or 0) * 1e5 / SPECIFIC_WEIGHT

    def over_outlet(p: Plateau) -> float:
        return pressure(p) - (p.outlet_level_m or 0)

    def shown(p: Plateau) -> Throttle | None:
        margin = max(0.1, 0.01 * abs(pressure(p)))
        wider = [other for other in gauged if p.flow_m3h < (1 - _SAME_FLOW) * other.flow_m3h]
        if (alone(p) or not p.flow_m3h) and any(over_outlet(p) > over_outlet(other) + margin for other in wider):
            return "after_tap"
        widest = max((o for o in wider if _same_setting(p, o)), key=lambda o: o.flow_m3h, default=None)
        if widest and p.flow_m3h < 0.85 * widest.flow_m3h:
            rise = 0.0 if p.level_m is None or widest.level_m is None else p.level_m - widest.level_m
            if pressure(p) - rise < pressure(widest) + margin:
                return "before_tap"
        return None if p.flow_m3h else "before_tap"

    seen = {p.number: shown(p) for p in gauged}
    for p in gauged:
        series = [other for other in gauged if other.flow_m3h and _same_setting(p, other)]
        place = seen[p.number] or next(filter(None, (seen[other.number] for other in series)), None)
        widest_step = p.flow_m3h >= 0.97 * max((other.flow_m3h for other in series), default=np.inf)
        p.throttle = None if fully_open and widest_step and not seen[p.number] else place
    # Once a valve has been worked, one other working point is no proof that it was opened again.
    rest = [p for p in gauged if not p.throttle]
    if not fully_open and "after_tap" in seen.values() and distinct(np.array([p.flow_m3h for p in rest])) < 2:
        for p in rest:
            p.throttle = "after_tap"
