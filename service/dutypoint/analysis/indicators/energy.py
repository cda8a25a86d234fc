"""Energy per cubic metre (6.1), against what the baseline would have used for the same work (6.6)."""

import numpy as np

from dutypoint.analysis.indicators.reading import ENERGY_LIMIT, Context, Reading
from dutypoint.analysis.statistics import ratio
from dutypoint.domain.units import KWH
from dutypoint.hydraulics import Floats


def specific_energy(context: Context, pump: str | None) -> Reading:
    per_volume, points = context.sums(pump).specific_energy, context.examination.evidence.points
    reading = Reading(value=per_volume and per_volume / KWH, limits=(ENERGY_LIMIT, None), basis=context.basis(pump))
    needed = context.once(_power_needed)
    if needed is not None and per_volume:
        i = context.index(pump) if pump else None
        needed, drawn = (needed.sum(axis=0), points.power) if i is None else (needed[i], points.pump_power[i])
        known = np.isfinite(needed) & (drawn > 0) & (i is None or points.on[i])
        known = points.inliers(needed / np.where(known, drawn, 1), known, 0.03)
        reading.points = points[known]
        reading.pi = ratio(needed[known], drawn[known], points.seconds[known], points.time[known])
    if not reading.pi or not reading.value:
        return Reading(value=reading.value, reason=context.why_not(pump))
    reading.pi = reading.pi.widened(context.tolerance(pump))
    reading.reference = reading.value * reading.pi.value
    return reading


def _power_needed(context: Context) -> Floats | None:
    """By pump and point, the power for the measured flow if all were as in the baseline.

    With a drive, the healthy station would have turned slower for that flow. At a fixed speed it could not have: it
    would have pumped faster and stopped sooner.
    """
    examination, healthy = context.examination, context.healthy_flows
    reference, points = examination.reference, examination.evidence.points
    if not reference.model or healthy is None:
        return None
    flows, needed = examination.pump_flows, np.zeros(points.speed.shape)
    lift = reference.model.head(points.flow, points.side, points.outlet) + points.inertia - points.level
    for i, curve in enumerate(reference.curves):
        if not curve:
            power = flows[i] * np.nan
        elif reference.baseline.variable_speed:
            power = reference.power(i, flows[i], curve.speed(flows[i], lift))
        else:
            power = (
                reference.power(i, healthy[i], points.speed[i])
                * flows[i]
                / np.where(healthy[i] > 0, healthy[i], np.nan)
            )
        needed[i] = np.where(points.on[i], power, 0)
    return needed
