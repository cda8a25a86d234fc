"""Energy per cubic metre (6.1), against what the reference would have used for the same work (6.6)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.pool import Pool
from dutypoint.analysis.condition.trusted import needed_lift
from dutypoint.analysis.indicators.ratios import Ratios
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.signals import needs
from dutypoint.domain.messages import Message
from dutypoint.domain.units import KWH
from dutypoint.hydraulics import Floats


def compare(inputs: Inputs, pump: str | None) -> Comparison:
    """Return all energy over all volume of the window, in kWh/m3.

    The PI is Σ reference power / Σ actual power over the working points, so that starts and stops count in the value
    but not in the PI. It never turns red, as a bill makes no overflow.
    """
    per_volume, ratios = inputs.sums(pump).specific_energy, inputs.pool.once(_ratios)
    value, has_points = per_volume and per_volume / KWH, len(inputs.condition.points) > 0
    if not ratios or not has_points or not (value or inputs.condition.reference.baseline.relative):
        return Comparison(value=value, reason=inputs.why_not(pump))
    if inputs.condition.dry and (not pump or pump in inputs.condition.dry):
        return Comparison(value=value, reason=Message("A pump that lifts nothing wastes all the energy that it takes."))
    if not (pi := ratios.pis[own := ratios.number(inputs.place, inputs.index(pump) if pump else None)]):
        return Comparison(value=value, reason=inputs.why_not(pump))
    return Comparison(
        value=value,
        reference=value and value * pi.value,
        pi=pi.widened(inputs.tolerance(pump)),
        thresholds=(1 / (1 + p.EXTRA_ENERGY_AT_ORANGE), None),
        basis=inputs.basis(pump),
        seconds=ratios.seconds[own],
    )


def _ratios(pool: Pool) -> Ratios | None:
    if (needed := _power_needed(pool)) is None:
        return None
    needed, drawn = np.vstack([needed.sum(axis=0), needed]), np.vstack([pool.points.power, pool.points.pump_power])
    known = np.isfinite(needed) & (drawn > 0)
    known[1:] &= pool.points.on
    return Ratios.of(pool, needed, drawn, known)


def _power_needed(pool: Pool) -> Floats | None:
    """Return by pump and point the power in W that the healthy station would take for the measured flow.

    With a drive, it would have turned slower for that flow. At a fixed speed it could not have: it would have pumped
    faster and stopped sooner.
    """
    reference, points, healthy = pool.reference, pool.points, pool.healthy_flows
    if not reference.curves or healthy is None:
        return None
    flows, needed = pool.pump_flows, np.zeros(points.speed.shape)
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
