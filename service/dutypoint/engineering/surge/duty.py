"""The steady state before the trip."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dutypoint.analysis.baseline.design import design_baseline
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase
from dutypoint.domain.units import HOUR
from dutypoint.engineering.surge.results import SurgeOptions
from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.friction import kinematic_viscosity, pipe_loss
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.hydraulics.roots import falling_root
from dutypoint.hydraulics.trip import Rotor
from dutypoint.station import Pump, Station


@dataclass(frozen=True)
class Duty:
    pumps: list[Pump]
    rotors: list[Rotor]
    flow: float
    well: float
    outlet: float
    losses: list[float]  # by section
    full: "Duty | None" = None  # the strongest duty pumps at full speed in the same main, if this is less than that

    @property
    def head(self) -> float:
        return self.outlet + sum(self.losses)


def lacking(station: Station, options: SurgeOptions) -> Iterator[Phrase]:
    """What the file must also have. Each phrase has the key that it is about as its figure `key`."""
    for key in ("sections", "outlet_level_m", "design_roughness_mm"):
        if getattr(station.main, key) in (None, []):
            yield Phrase("`{key}`", key="main." + key)
    if well_level(station, options) is None:
        yield Phrase("`{key}`, or a given well level", key="wet_well.stop_level_m")
    if not options.flow_m3h and not (station.pumps and all(pump.curve for pump in station.pumps)):
        yield Phrase("`curve` of each of `pumps`, or a given flow", key="pumps[].curve")


def duty_of(station: Station, options: SurgeOptions) -> Duty | None:
    """None if something is `lacking`, or the pumps give no flow."""
    main, well = station.main, well_level(station, options)
    if well is None or main.outlet_level_m is None or main.design_roughness_mm is None or not main.sections:
        return None
    pumps, flow = _strongest(station, well)
    flow = options.flow_m3h / HOUR if options.flow_m3h else flow
    if flow * HOUR < 0.1:
        return None
    losses = _losses(station, flow)
    lift = main.outlet_level_m + sum(losses) - well
    rotors = _rotors(pumps)
    if options.flow_m3h:
        if lift <= 0:
            raise InputError(f"{options.flow_m3h:g} m3/h runs through this main without a pump; give a larger flow")
        rotors = _at_flow(rotors, flow, lift) if rotors else [Rotor(PumpCurve.typical(flow, lift))]
    return Duty(pumps, rotors, flow, well, main.outlet_level_m, losses)


def flow_of(station: Station, full: Duty, pumps: list[Pump], speed: float = 1.0) -> float:
    """Return the m3/s that some pumps give at a share of their rated speed, with the levels of `full`."""
    return _working_flow(_rotors(pumps, speed), full, lambda flow: full.outlet + sum(_pieces(station, flow)[1]))


def at_part_load(station: Station, full: Duty, pumps: list[Pump], flow: float) -> Duty:
    """Return the state in which some pumps give a flow in m3/s, at the speed that this takes."""
    duty = replace(full, pumps=pumps, flow=flow, losses=_losses(station, flow), full=full)
    return replace(duty, rotors=_at_flow(_rotors(pumps), flow, duty.head - duty.well))


def with_side_inflows(station: Station, duty: Duty) -> list[tuple[float, float]]:
    """Return chainages and steady heads in m while all `design.side_inflows` run too; none if it has none."""
    if not station.design.side_inflows:
        return []
    flow = _working_flow(duty.rotors, duty, lambda flow: duty.outlet + sum(_pieces(station, flow, sides=True)[1]))
    chainages, losses = _pieces(station, np.array(flow), sides=True)
    return [(chainage, duty.outlet + float(sum(losses[i:]))) for i, chainage in enumerate(chainages)]


def lacks_for_run_down(pump: Pump) -> list[str]:
    keys = {
        "inertia_kgm2": pump.inertia_kgm2,
        "rated_speed_rpm": pump.rated_speed_rpm,
        "curve.power_kw": pump.curve and pump.curve.power_kw,
    }
    return [f"`{key}`" for key, value in keys.items() if not value]


def well_level(station: Station, options: SurgeOptions) -> float | None:
    """A low well gives the lowest pressures (A.7.5)."""
    levels = options.well_level_m, station.wet_well.stop_level_m, station.wet_well.start_level_m
    return next((level for level in levels if level is not None), None)


def _strongest(station: Station, well: float) -> tuple[list[Pump], float]:
    """The duty pumps that give most, and their flow at full speed."""
    curves = Reference(station, design_baseline(station)).curves
    if not curves or not curves.pumps or not all(curves.pumps):
        return [], 0.0
    each, running = np.eye(len(curves.pumps)), np.zeros((len(curves.pumps), 1))
    for _ in range(min(station.duty_pumps, len(each))):
        totals = curves.flows(np.maximum(running, each), well).sum(axis=0)
        running[np.argmax(np.where(running[:, 0], -1, totals))] = 1
    pumps = [pump for pump, on in zip(station.pumps, running[:, 0], strict=True) if on]
    return pumps, float(curves.flows(running, well).sum())


def _losses(station: Station, flow: float) -> list[float]:
    return [float(loss) for loss in _pieces(station, np.array(flow))[1]]


def _pieces(station: Station, flow: Floats, sides: bool = False) -> tuple[list[float], list[Floats]]:
    """Return the chainages of the joints, and with `sides` of the junctions, and the loss in m between each two."""
    main, inflows = station.main, (station.design.side_inflows or []) if sides else []
    wall = (main.design_roughness_mm or 0) / 1e3, kinematic_viscosity(station.water_temperature_c)
    ends = np.cumsum([section.length_m for section in main.sections]).tolist()
    cuts = sorted({0.0, *ends, *(min(inflow.chainage_m, ends[-1]) for inflow in inflows)})
    losses = []
    for start, end in pairwise(cuts):
        joined = sum(inflow.flow_m3h for inflow in inflows if inflow.chainage_m <= start) / HOUR
        bore = main.sections[int(np.searchsorted(ends, end))].inner_diameter_mm / 1e3
        losses.append(np.asarray(pipe_loss(flow + joined, end - start, bore, *wall)))
    return cuts, losses


def _working_flow(rotors: list[Rotor], duty: Duty, head: Callable[[Floats], Values]) -> float:
    """Return the m3/s at which the pumps give the `head` in m that the main needs; it is at most the duty's."""

    def surplus(flow: Floats) -> Floats:
        return np.asarray(sum(rotor.curve.flow(head(flow) - duty.well, rotor.speed) for rotor in rotors) - flow)

    return float(falling_root(surplus, np.zeros(1), duty.flow, passes=3)[0])


def _rotors(pumps: list[Pump], speed: float = 1.0) -> list[Rotor]:
    return [Rotor(pump.factory_curve, speed, _momentum(pump)) for pump in pumps if pump.factory_curve]


def _momentum(pump: Pump) -> float:
    if lacks_for_run_down(pump):
        return 0.0
    return (pump.inertia_kgm2 or 0) * ((pump.rated_speed_rpm or 0) * math.tau / 60) ** 2


def _at_flow(rotors: list[Rotor], flow: float, lift: float) -> list[Rotor]:
    def shortfall(speed: Floats) -> Floats:
        return np.asarray(flow - sum(rotor.curve.flow(lift, speed) for rotor in rotors))

    if shortfall(np.array(2.0)) > 0:
        raise InputError(f"the pumps cannot give {flow * HOUR:g} m3/h even at twice their speed; give a smaller flow")
    speed = float(falling_root(shortfall, np.zeros(1), 2.0, passes=4)[0])
    return [Rotor(rotor.curve, speed, rotor.momentum) for rotor in rotors]
