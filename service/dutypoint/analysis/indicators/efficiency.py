"""A pump's efficiency from wire to water (6.3), against its curves at the same flow and speed."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.pool import Pool
from dutypoint.analysis.condition.trusted import needed_lift
from dutypoint.analysis.indicators.pump_curve import SHARED_FLOW
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.indicators.thresholds import pump_head_thresholds
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import Estimate, inliers, ratio_estimates
from dutypoint.domain.messages import Message
from dutypoint.hydraulics import SPECIFIC_WEIGHT

_NO_LOSSES = Message("Without the losses in the main this PI is too low to judge by.")


def compare(inputs: Inputs, name: str | None) -> Comparison:
    """Return ρ g Q H / P in per cent. The PI is actual / reference.

    Without a pressure, H is the difference between the levels plus the reference's losses. A loss in the main then
    shows here too, and magnified, so the threshold is no stricter than that of `pump_curve` would be.
    """
    condition = inputs.condition
    if not (pump := condition.pumps.get(name or "")):
        return Comparison(reason=inputs.why_not(name))
    value, pi = inputs.in_bulk(_efficiencies, pump.index)
    if value is None or not pi or pi.value <= 0:
        return Comparison(value=value, reason=inputs.why_not(name))
    orange, measured = 1 / (1 + p.EXTRA_ENERGY_AT_ORANGE), condition.trusted.has_head
    if not measured:
        orange = min(orange, inputs.in_bulk(pump_head_thresholds, pump.index)[0] or 1)
    can_judge = measured or condition.reference.curves is not None
    return Comparison(
        value=value,
        reference=value / pi.value,
        pi=pi.widened(inputs.tolerance(name)),
        thresholds=(orange if can_judge else None, None),
        basis=inputs.basis(name),
        seconds=pump.points.seconds,
        derived=[SHARED_FLOW] if pump.shared else [],
        reason=None if can_judge else _NO_LOSSES,
    )


def _efficiencies(pool: Pool, index: int) -> list[tuple[float | None, Estimate | None]]:
    """Return by window a pump's efficiency in per cent and its PI, as far as they can be had."""
    reference, pump = pool.reference, pool.pump(index)
    known = pump.points.pump_power[index] > 0
    points, flow, windows = pump.points[known], pump.flow[known], pump.windows[known]
    speed, drawn, seconds = points.speed[index], points.pump_power[index], points.seconds
    lift = stated_lift = pump.lift[known]
    if (curves := reference.curves) and not (measured := windows.each(pool.has_head)).all():
        lift = np.where(measured, lift, needed_lift(curves, points))
        # Losses that were only fitted belong in the comparison, where they cancel out, but not in the value.
        stated_lift = np.where(measured | bool(curves.pipeline), lift, curves.outlet(points.outlet) - points.level)
    pipework = reference.station.pumps[index].pipework * flow**2
    water_power = SPECIFIC_WEIGHT * windows.averages(flow * (stated_lift + pipework), seconds)
    per_cent = (100 * water_power / windows.averages(drawn, seconds)).tolist()
    values = [value if size >= p.LEAST_POINTS else None for value, size in zip(per_cent, windows.sizes, strict=True)]
    if not (curve := reference.pump_curves[index]):
        return [(value, None) for value in values]
    # Both have the same flow, so head per power stands for efficiency.
    actual = (lift + pipework) / drawn
    usual = np.maximum(curve.head(flow, speed), p.LEAST_PUMP_HEAD) / reference.power(index, flow, speed)
    kept = inliers(actual / usual, p.RATIO_OUTLIER, windows)
    pis = ratio_estimates(actual[kept], usual[kept], seconds[kept], points.time[kept], windows[kept])
    return list(zip(values, pis, strict=True))


RULE = IndicatorRule(
    compare, needs=(needs.POWER, needs.FLOW, needs.RUN_STATUS, needs.LEVEL, needs.HEAD), clears=True, most_pi=p.MOST_PI
)
