"""The loss in one pump's pipework, from its list of fittings."""

from dataclasses import replace
from math import radians
from typing import cast

from dutypoint.engineering.working_points import FittingLoss
from dutypoint.hydraulics import fittings
from dutypoint.hydraulics.friction import area, friction_factor, kinematic_viscosity
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.station import Pump, Station
from dutypoint.station.design import Fitting


def fitting_losses(station: Station, flow: float) -> list[FittingLoss]:
    """The last row is the velocity head in the last bore, which `pipework_loss` includes too (6.9)."""
    listed = station.design.fittings
    if not listed:
        return []
    rows = [(str(f.kind), f.count, f.diameter_mm, _coefficient(station, f, flow)) for f in listed]
    rows.append(("velocity_head", 1, listed[-1].to_diameter_mm or listed[-1].diameter_mm, 1.0))
    return [
        FittingLoss(
            kind=kind,
            count=count,
            diameter_mm=bore,
            loss_coefficient=round(coefficient, 4),
            velocity_ms=round(flow / area(bore / 1e3), 3),
            loss_m=round(fittings.local_loss(count * coefficient, flow, bore / 1e3), 4),
        )
        for kind, count, bore, coefficient in rows
    ]


def pump_curve(station: Station, pump: Pump) -> PumpCurve:
    """Of a pump that has one. `pipework_loss` goes before the fittings, to agree with monitoring."""
    curve = cast(PumpCurve, pump.factory_curve)
    if pump.pipework_loss:
        return curve
    flow = float(curve.flows[-1]) / 2
    return replace(curve, pipework=sum(row.loss_m for row in fitting_losses(station, flow)) / flow**2)


def _coefficient(station: Station, fitting: Fitting, flow: float) -> float:
    bore = fitting.diameter_mm / 1e3
    if fitting.length_m:
        reynolds = flow / area(bore) * bore / kinematic_viscosity(station.water_temperature_c)
        relative = min((station.main.design_roughness_mm or 0) / fitting.diameter_mm, 0.3)
        return float(friction_factor(reynolds, relative)) * fitting.length_m / bore
    if fitting.contraction:
        return fittings.entry(fitting.contraction)
    if fitting.radius_ratio:
        return fittings.bend(fitting.radius_ratio)
    if fitting.angle_deg:
        return fittings.mitre(radians(fitting.angle_deg))
    if fitting.to_diameter_mm:
        return fittings.widening(fitting.diameter_mm, fitting.to_diameter_mm)
    if kv := fitting.kv_m3h or fittings.KV_PER_CV * (fitting.cv_gpm or 0):
        return fittings.valve(kv, bore)
    return fitting.loss_coefficient or 0.0
