"""The wall roughness that would explain the loss in the main, by Colebrook-White (A.15)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.indicators.system_curve import measured_loss, why_no_main
from dutypoint.analysis.indicators.thresholds import extra_head_at_limits
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import Estimate, average
from dutypoint.domain.messages import Message
from dutypoint.domain.units import MILLI
from dutypoint.hydraulics.main import SMOOTHEST


def compare(inputs: Inputs, _: str | None) -> Comparison:
    """Return the roughness k in mm. Fittings, gas and all else that costs head are put down to it.

    The PI is reference / actual. It says what `system_curve` says, on a far steeper scale, and takes its state.
    """
    condition, pipeline = inputs.condition, inputs.station.pipeline
    main, curves = condition.main, condition.reference.curves
    assert pipeline  # it is among the needs
    points = main.points if main else condition.points
    if not main or not curves or (usual := curves.system.roughness) is None:
        loss = measured_loss(inputs)
        value = float(pipeline.roughness(points.flow, points.side, points.seconds, loss)[0]) / MILLI if loss else None
        return Comparison(value=value, reason=why_no_main(inputs))
    some = points.at_least(p.POINTS_FOR_A_ROUGHNESS)
    to_some = average(curves.friction(some.flow, some.side), some.seconds) / main.mean_friction
    change = main.change
    extra = np.array([change.value, change.value - change.uncertainty, *extra_head_at_limits(condition, main)])
    losses = to_some * (main.mean_friction + extra)
    actual, smoother, orange, red = pipeline.roughness(some.flow, some.side, some.seconds, losses)
    if min(actual, usual) <= SMOOTHEST * (1 + p.AT_THE_SMOOTHEST):
        reason = Message("The loss is less than that of a smooth pipe, so no roughness fits.")
        return Comparison(reference=usual / MILLI, reason=reason)
    return Comparison(
        value=actual / MILLI,
        reference=usual / MILLI,
        pi=Estimate(usual / actual, usual / actual * min(actual / smoother - 1, p.MOST_ROUGHNESS_UNCERTAINTY)),
        thresholds=(usual / orange, usual / red),
        basis=inputs.basis(),
        seconds=points.seconds,
        follows="system_curve",
    )


RULE = IndicatorRule(compare, needs=(needs.PIPE, needs.FLOW, needs.RUN_STATUS, needs.MAIN_HEAD))
