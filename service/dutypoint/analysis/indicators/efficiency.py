"""A pump's efficiency from wire to water (6.3), against its curves at the same flow and speed."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.trusted import needed_lift
from dutypoint.analysis.indicators.pump_curve import SHARED_FLOW
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.indicators.thresholds import pump_head_thresholds
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import average, inliers, ratio_estimate
from dutypoint.domain.messages import Message
from dutypoint.hydraulics import SPECIFIC_WEIGHT

_NO_LOSSES = Message("Without the losses in the main this PI is too low to judge by.")


def compare(inputs: Inputs, name: str | None) -> Comparison:
    """Return ρ g Q H / P in per cent. The PI is actual / reference.

    Without a pressure, H is the difference between the levels plus the reference's losses. A loss in the main then
    shows here too, and magnified, so the threshold is no stricter than that of `pump_curve` would be.
    """
    condition, reference = inputs.condition, inputs.condition.reference
    if not (pump := condition.pumps.get(name or "")) or (known := pump.drawn > 0).sum() < p.LEAST_POINTS:
        return Comparison(reason=inputs.why_not(name))
    points, flow, speed, drawn = pump.points[known], pump.flow[known], pump.speed[known], pump.drawn[known]
    curves, curve, measured = reference.curves, reference.pump_curves[pump.index], condition.trusted.has_head
    lift = stated_lift = pump.lift[known]
    if curves and not measured:
        lift = needed_lift(curves, points)
        # Losses that were only fitted belong in the comparison, where they cancel out, but not in the value.
        stated_lift = lift if curves.pipeline else curves.outlet(points.outlet) - points.level
    pipework = inputs.station.pumps[pump.index].pipework * flow**2
    water_power = SPECIFIC_WEIGHT * average(flow * (stated_lift + pipework), points.seconds)
    value = 100 * water_power / average(drawn, points.seconds)
    if not curve or not np.isfinite(usual_power := reference.power(pump.index, flow, speed)).all():
        return Comparison(value=value, reason=inputs.why_not(name))
    # Both have the same flow, so head per power stands for efficiency.
    actual, usual = (lift + pipework) / drawn, np.maximum(curve.head(flow, speed), p.LEAST_PUMP_HEAD) / usual_power
    kept = inliers(actual / usual, p.RATIO_OUTLIER)
    if not (pi := ratio_estimate(actual[kept], usual[kept], points.seconds[kept], points.time[kept])) or pi.value <= 0:
        return Comparison(value=value, reason=inputs.why_not(name))
    orange = 1 / (1 + p.EXTRA_ENERGY_AT_ORANGE)
    if not measured:
        orange = min(orange, pump_head_thresholds(condition, pump, curve)[0] or 1)
    can_judge = measured or curves is not None
    return Comparison(
        value=value,
        reference=value / pi.value,
        pi=pi.widened(inputs.tolerance(name)),
        thresholds=(orange if can_judge else None, None),
        basis=inputs.basis(name),
        points=pump.points,
        derived=[SHARED_FLOW] if pump.shared else [],
        reason=None if can_judge else _NO_LOSSES,
    )


RULE = IndicatorRule(
    compare, needs=(needs.POWER, needs.FLOW, needs.RUN_STATUS, needs.LEVEL, needs.HEAD), clears=True, most_pi=p.MOST_PI
)
