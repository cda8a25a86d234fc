"""A pump's head (6.10) and wire-to-water efficiency (6.3), against its curves at the same flow and speed."""

import numpy as np

from dutypoint.analysis.condition import PumpCondition
from dutypoint.analysis.indicators.reading import ENERGY_LIMIT, Context, Limits, Reading
from dutypoint.analysis.reference import CAPACITY_LEFT
from dutypoint.analysis.statistics import Estimate, average, inliers, ratio
from dutypoint.hydraulics import SPECIFIC_WEIGHT
from dutypoint.hydraulics.pump import PumpCurve

_SHARED = "its part of the flow of several pumps"


def pump_curve(context: Context, name: str | None) -> Reading:
    examination = context.examination
    pump = examination.pumps.get(name or "")
    if not pump or not examination.evidence.has_head:
        return Reading(reason=context.why_not(name))
    points, curve = pump.points, examination.reference.curves[pump.index]
    head = pump.lift + context.station.pumps[pump.index].pipework * pump.flow**2
    value = average(head, points.seconds)
    if not curve or not (pi := ratio(head, curve.head(pump.flow, pump.speed), points.seconds, points.time)):
        return Reading(value=value, reason=context.why_not(name))
    usual = average(curve.head(pump.flow, pump.speed), points.seconds)
    return _marked(context, pump, Reading(value, usual, limits=_head_limits(context, pump, curve)), pi)


def efficiency(context: Context, name: str | None) -> Reading:
    examination = context.examination
    reference, pump = examination.reference, examination.pumps.get(name or "")
    if not pump or (known := pump.drawn > 0).sum() < 2:
        return Reading(reason=context.why_not(name))
    points, flow, speed, drawn = pump.points[known], pump.flow[known], pump.speed[known], pump.drawn[known]
    model, curve, measured = reference.model, reference.curves[pump.index], examination.evidence.has_head
    lift = stated_lift = pump.lift[known]
    if model and not measured:
        lift = model.head(points.flow, points.side, points.outlet) + points.inertia - points.level
        # Losses that were only fitted belong in the comparison, where they cancel out, but not in the value.
        stated_lift = lift if model.pipeline else model.outlet(points.outlet) - points.level
    pipework = context.station.pumps[pump.index].pipework * flow**2
    value = (
        100
        * SPECIFIC_WEIGHT
        * average(flow * (stated_lift + pipework), points.seconds)
        / average(drawn, points.seconds)
    )
    if not curve or not np.isfinite(usual_power := reference.power(pump.index, flow, speed)).all():
        return Reading(value=value, reason=context.why_not(name))
    actual, usual = (lift + pipework) / drawn, np.maximum(curve.head(flow, speed), 0.01) / usual_power
    kept = inliers(actual / usual, 0.03)
    if not (pi := ratio(actual[kept], usual[kept], points.seconds[kept], points.time[kept])) or pi.value <= 0:
        return Reading(value=value, reason=context.why_not(name))
    reading = Reading(value, value / pi.value, limits=(ENERGY_LIMIT, None))
    if not measured:  # a loss in the main then shows here too, and magnified
        reading.limits = min(ENERGY_LIMIT, _head_limits(context, pump, curve)[0] or 1), None
    if not measured and not model:
        reading.limits, reading.reason = (None, None), "Without the losses in the main this PI is too low to judge by."
    return _marked(context, pump, reading, pi)


def _marked(context: Context, pump: PumpCondition, reading: Reading, pi: Estimate) -> Reading:
    name = context.station.pumps[pump.index].id
    reading.pi, reading.points, reading.basis = pi.widened(context.tolerance(name)), pump.points, context.basis(name)
    reading.derived = [_SHARED] * pump.shared
    return reading


def _head_limits(context: Context, pump: PumpCondition, curve: PumpCurve) -> Limits:
    """The head that this pump would give here if it alone took the station's capacity to orange, and to red."""
    margins = context.examination.reference.baseline.margins
    strengths = margins.pumps[pump.index] if margins else CAPACITY_LEFT
    seconds, usual = pump.points.seconds, average(curve.head(pump.flow, pump.speed), pump.points.seconds)
    orange, red = (average(curve.head(pump.flow, pump.speed * s), seconds) / max(usual, 0.01) for s in strengths)
    return orange, red
