"""Energy per cubic metre (6.1), against what the reference would have used for the same work (6.6)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.trusted import needed_lift
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import ratio_estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.units import KWH
from dutypoint.hydraulics import Floats


def compare(inputs: Inputs, pump: str | None) -> Comparison:
    """Return all energy over all volume of the window, in kWh/m3.

    The PI is Σ reference power / Σ actual power over the working points, so that starts and stops count in the value
    but not in the PI. It never turns red, as a bill makes no overflow.
    """
    per_volume, points = inputs.sums(pump).specific_energy, inputs.condition.points
    value, needed = per_volume and per_volume / KWH, inputs.once(_power_needed)
    if needed is None or not (value or inputs.condition.reference.baseline.relative):
        return Comparison(value=value, reason=inputs.why_not(pump))
    if inputs.condition.dry and (not pump or pump in inputs.condition.dry):
        return Comparison(value=value, reason=Message("A pump that lifts nothing wastes all the energy that it takes."))
    if pump:
        i = inputs.index(pump)
        needed, drawn, running = needed[i], points.pump_power[i], points.on[i]
    else:
        needed, drawn, running = needed.sum(axis=0), points.power, np.True_
    known = np.isfinite(needed) & (drawn > 0) & running
    known = points.inliers(needed / np.where(known, drawn, 1), known, p.RATIO_OUTLIER)
    if not (pi := ratio_estimate(needed[known], drawn[known], points.seconds[known], points.time[known])):
        return Comparison(value=value, reason=inputs.why_not(pump))
    return Comparison(
        value=value,
        reference=value and value * pi.value,
        pi=pi.widened(inputs.tolerance(pump)),
        thresholds=(1 / (1 + p.EXTRA_ENERGY_AT_ORANGE), None),
        basis=inputs.basis(pump),
        points=points[known],
    )


def _power_needed(inputs: Inputs) -> Floats | None:
    """Return by pump and point the power in W that the healthy station would take for the measured flow.

    With a drive, it would have turned slower for that flow. At a fixed speed it could not have: it would have pumped
    faster and stopped sooner.
    """
    reference, points, healthy = inputs.condition.reference, inputs.condition.points, inputs.healthy_flows
    if not reference.curves or healthy is None:
        return None
    flows, needed = inputs.condition.pump_flows, np.zeros(points.speed.shape)
    lift = needed_lift(reference.curves, points)
    for i, curve in enumerate(reference.pump_curves):
        if not curve:
            power = flows[i] * np.nan
        elif reference.baseline.variable_speed:
            power = reference.power(i, flows[i], curve.speed(flows[i], lift))
        else:
            share_of_time = flows[i] / np.where(healthy[i] > 0, healthy[i], np.nan)
            power = reference.power(i, healthy[i], points.speed[i]) * share_of_time
        needed[i] = np.where(points.on[i], power, 0)
    return needed


RULE = IndicatorRule(compare, needs=(needs.FLOW, needs.POWER), clears=True, most_pi=p.MOST_PI)
