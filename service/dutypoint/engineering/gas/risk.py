"""Where gas can collect in a main, and how to get it out (§3.3, §3.4, §6.3.2, A.8)."""

from collections.abc import Sequence
from itertools import groupby
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field

from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.legs import (
    Leg,
    Regime,
    falling_legs,
    flow_against_full,
    flushing_pumps,
    in_service,
    most_flow,
    pressure_head,
    profile_covers,
)
from dutypoint.analysis.diagnosis.gas_advice import remedies, vent_head
from dutypoint.analysis.parameters import TYPICAL_ROUGHNESS
from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase, Prose, told
from dutypoint.domain.units import HOUR
from dutypoint.engineering.gas.flows import Source, curves_of, flows_of
from dutypoint.engineering.ranges import main_cases
from dutypoint.engineering.storage import storage
from dutypoint.hydraulics import ATMOSPHERE, SPECIFIC_WEIGHT, gas
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.hydraulics.friction import area
from dutypoint.hydraulics.waves import vapour_pressure
from dutypoint.station import Station

__all__ = ["GasRisk", "gas_risk"]

_SLIGHT = 0.05  # m of vacuum; the outlet itself is at zero


class AtFlow(BaseModel):
    flow_m3h: float
    flow_number: float
    regime: Regime
    largest_loss_m: float


class Flushing(BaseModel):
    flow_m3h: Annotated[float, Field(description="From which all gas is carried off")]
    gas_m3: Annotated[float, Field(description="In the leg when it is full")]
    hours: Annotated[float | None, Field(description="For a full leg at that flow: a rough upper estimate")]
    water_m3: float | None
    pumps: Annotated[int | None, Field(description="How many give that flow; null if all together do not")]
    most_flow_m3h: Annotated[float | None, Field(description="Of all pumps; null without pump curves")]
    most_flow_when_full_m3h: Annotated[float | None, Field(description="The same against a leg full of gas")]
    hours_at_most_flow: Annotated[float | None, Field(description="Null if gas hardly moves at that flow")]
    water_at_most_flow_m3: float | None
    largest_diameter_mm: Annotated[float, Field(description="Of a leg that the high flow would clear (3.4)")]


class Vent(BaseModel):
    chainage_m: float
    present: bool | None
    pressure_head_m: Annotated[float, Field(description="At the usual flow; a vent needs more than zero")]
    tee_width_mm: float
    tee_height_mm: float


class LegRisk(BaseModel):
    from_m: float
    to_m: float
    fall_m: float
    slope_deg: float
    diameter_mm: float
    low: AtFlow
    usual: AtFlow
    high: AtFlow
    flushing: Annotated[Flushing | None, Field(description="Null, like the rest, for a leg that holds no gas")] = None
    vent: Vent | None = None
    remedies: list[Prose] = []
    cautions: list[Prose] = []


class Vacuum(BaseModel):
    when: Literal["pumping", "standstill"]
    from_m: float
    to_m: float
    lowest_head_m: float
    gas_m3h: Annotated[float | None, Field(description="At most, while pumping (A.70); null past vapour pressure")]


class GasRisk(BaseModel):
    station: str
    flows_from: Source
    storage_m3: Annotated[
        float | None, Field(description="Of the well, from stop to overflow level, with the extra storage")
    ]
    legs: list[LegRisk]
    vacuum: list[Vacuum]
    grade_line: Annotated[list[tuple[float, float]], Field(description="Chainage and head at the usual flow, in m")]
    missing: Annotated[list[str], Field(description="`main.profile` if it covers only part of the main")]
    notes: list[Prose]


def gas_risk(station: Station, flows_m3h: Sequence[float] = (), reference: Reference | None = None) -> GasRisk:
    """`flows_m3h` are steady flows of the station, evenly spread over its pumping time. Else the design gives them."""
    station.require_sewage("the gas risk")
    lacking = {
        "main.profile": len(station.main.profile) < 2,
        "main.sections": not station.main.sections,
        "main.outlet_level_m": station.main.outlet_level_m is None and not (reference and reference.curves),
    }
    if any(lacking.values()):
        raise InputError(
            f"the gas risk needs {' and '.join(key for key in lacking if lacking[key])} in the station file"
        )
    notes: list[Prose] = []
    if station.pumps and not any(pump.in_service for pump in station.pumps):
        notes.append(Phrase("No pump is in service. All that follows is for when they are back."))
        station = station.model_copy(
            update={"pumps": [pump.model_copy(update={"in_service": True}) for pump in station.pumps]}
        )
    curves = curves_of(station, reference, notes)
    light = heavy = curves
    if len(cases := main_cases(station)) > 1 and not (reference and reference.curves):
        light, heavy = (curves_of(case.of(station), None, []) for case in (cases[0], cases[-1]))
        notes.append(
            Phrase(
                "Flushing is judged with {heaviest}, and vents and vacuum with {lightest}.",
                heaviest=cases[-1].words,
                lightest=cases[0].words,
            )
        )
    source, flows = flows_of(station, curves, [flow / HOUR for flow in flows_m3h if flow > 0], notes)
    if station.has_side_inflow:
        notes.append(
            Phrase("Side inflow cannot be counted on to carry gas. It helps the legs after it while it lasts.")
        )
    profile, held = np.array([(p.chainage_m, p.elevation_m) for p in station.main.profile]), storage(station)
    at_vents = None if source == "curves" else flows[1]  # by the curves, a lighter main has a flow of its own
    chainage = np.unique([*profile[:, 0], *np.cumsum([0, *(s.length_m for s in station.main.sections)])])
    return GasRisk(
        station=station.id,
        flows_from=source,
        storage_m3=held and round(held, 1),
        legs=[
            _leg(station, light, heavy, leg, flows, at_vents)
            for leg in falling_legs(station, float(light.friction(flows[0]))) or []
        ],
        vacuum=[*_vacuum(station, light, flows[0]), *_vacuum(station, light, 0.0)],
        grade_line=list(
            zip(chainage.tolist(), pressure_head(station, curves, flows[1], chainage, 0).round(3).tolist(), strict=True)
        ),
        missing=[] if profile_covers(station) else ["main.profile"],
        notes=notes,
    )


def _leg(
    station: Station, curves: StationCurves, heavy: StationCurves, leg: Leg, flows: list[float], at_vents: float | None
) -> LegRisk:
    low, usual, high = (
        AtFlow(
            flow_m3h=flow * HOUR,
            flow_number=round(gas.flow_number(flow, leg.diameter), 3),
            regime=leg.regime(flow, float(curves.friction(flow))),
            largest_loss_m=round(leg.largest_loss(float(curves.friction(flow))), 2),
        )
        for flow in flows
    )
    risk = LegRisk(
        from_m=leg.top[0],
        to_m=leg.bottom[0],
        fall_m=round(leg.fall, 2),
        slope_deg=round(leg.slope_deg, 2),
        diameter_mm=round(1e3 * leg.diameter, 1),
        low=low,
        usual=usual,
        high=high,
    )
    if not leg.holds_gas(flows[0], float(curves.friction(flows[0]))):
        return risk
    risk.flushing = _flushing(station, in_service(station, heavy), leg, flows[2])
    head = vent_head(station, curves, leg, at_vents)
    risk.vent = Vent(
        chainage_m=leg.top[0],
        present=leg.has_vent(station),
        pressure_head_m=head,
        tee_width_mm=round(1e3 * gas.VENT_WIDTH * leg.diameter),
        tee_height_mm=round(1e3 * gas.VENT_HEIGHT * leg.diameter),
    )
    risk.remedies = [told(remedy) for remedy in remedies(station, heavy, leg, head)] if any(curves.pumps) else []
    if risk.flushing.pumps and (risk.flushing.most_flow_when_full_m3h or 0) < risk.flushing.flow_m3h:
        risk.cautions.append(
            Phrase("Against a leg that is full the pumps fall short of that flow, so flushing is slow at first.")
        )
    if not 5 <= leg.slope_deg <= 30 and leg.clears_from == gas.GAS_CLEARS:
        risk.cautions.append(
            Phrase("The flow numbers were measured on slopes of 5° to 30°, and this one is outside them.")
        )
    if leg.diameter < 0.19:
        risk.cautions.append(
            Phrase("Under a bore of 190 mm, gas clears at a somewhat lower flow and sooner than given here.")
        )
    return risk


def _flushing(station: Station, curves: StationCurves, leg: Leg, high: float) -> Flushing:
    def gas_at(flow: float) -> float:
        roughness, viscosity = (
            curves.system.roughness or TYPICAL_ROUGHNESS,
            curves.pipeline.viscosity if curves.pipeline else 0,
        )
        return (
            leg.length
            * area(leg.diameter)
            * (1 - gas.wet_share(flow, leg.diameter, leg.fall / leg.length, roughness, viscosity))
        )

    def flush(flow: float) -> tuple[float | None, float | None]:
        """The model of gas transport is of sloping legs in which gas moves."""
        if leg.clears_from != gas.GAS_CLEARS or gas.flow_number(flow, leg.diameter) < gas.GAS_MOVES:
            return None, None
        # It was not measured past the flow number that clears, and would promise ever less time there.
        seconds = gas.flushing_time(gas_at(flow), min(flow, leg.flushing_flow), leg.diameter)
        return round(seconds / HOUR, 2), round(seconds * flow)

    needed, most = leg.flushing_flow, most_flow(curves)
    full = flow_against_full(curves, [leg]) if most else 0.0
    moves = gas.flow_number(full, leg.diameter) >= gas.GAS_MOVES
    (hours, water), (hours_at_most, water_at_most) = flush(needed), flush(most * moves)
    return Flushing(
        flow_m3h=needed * HOUR,
        gas_m3=round(gas_at(needed), 2),
        hours=hours,
        water_m3=water,
        pumps=flushing_pumps(station, curves, leg),
        most_flow_m3h=most * HOUR or None,
        most_flow_when_full_m3h=full * HOUR if most else None,
        hours_at_most_flow=hours_at_most,
        water_at_most_flow_m3=water_at_most,
        largest_diameter_mm=round(1e3 * gas.largest_diameter(high, leg.clears_from)),
    )


def _vacuum(station: Station, curves: StationCurves, flow: float) -> list[Vacuum]:
    x, z = np.array([(point.chainage_m, point.elevation_m) for point in station.main.profile]).T
    # Between the points of the profile too, to find where each stretch begins and ends.
    steps = np.linspace(0, len(x) - 1, 200 * (len(x) - 1) + 1)
    x, z = (np.interp(steps, np.arange(len(x)), values) for values in (x, z))
    head, found = pressure_head(station, curves, flow, x, z), []
    for under, run in groupby(range(len(x)), lambda i: head[i] < 0):
        if under and (lowest := float(head[(own := list(run))].min())) < -_SLIGHT:
            pressure = ATMOSPHERE + SPECIFIC_WEIGHT * lowest
            liquid = pressure > vapour_pressure(station.water_temperature_c)
            released = gas.degassing(flow, pressure, station.water_temperature_c) if flow and liquid else None
            found.append(
                Vacuum(
                    when="pumping" if flow else "standstill",
                    from_m=round(x[own[0]]),
                    to_m=round(x[own[-1]]),
                    lowest_head_m=round(lowest, 2),
                    gas_m3h=None if released is None else round(float(released) * HOUR, 3),
                )
            )
    return found
