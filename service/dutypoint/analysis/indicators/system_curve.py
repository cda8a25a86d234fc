"""The loss in the main (6.8)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.indicators.thresholds import extra_head_at_limits
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import Estimate, average
from dutypoint.domain.messages import Message


def compare(inputs: Inputs, _: str | None) -> Comparison:
    """Return the mean loss in m: the head at the pressure tap less the outlet level.

    The PI is Σ reference loss at the measured flows / Σ measured loss.
    """
    main, curves = inputs.condition.main, inputs.condition.reference.curves
    if not main or not curves:
        return Comparison(value=measured_loss(inputs), reason=why_no_main(inputs))
    usual = main.mean_friction + curves.system.offset
    loss = usual + main.change.value
    if min(usual, loss) <= 0:
        reason = Message("The loss is not above zero, so it has no ratio.")
        return Comparison(value=loss, reference=usual, seconds=main.points.seconds, reason=reason)
    orange, red = usual / (usual + extra_head_at_limits(inputs.condition, main))
    return Comparison(
        value=loss,
        reference=usual,
        pi=Estimate(usual / loss, usual / loss * main.change.uncertainty / loss),
        thresholds=(orange, red),
        basis=inputs.basis(),
        seconds=main.points.seconds,
    )


def measured_loss(inputs: Inputs) -> float | None:
    """Return the mean loss in m from the measured head alone, which needs no reference; None if it cannot be had."""
    points, stated = inputs.condition.points, inputs.station.main.outlet_level_m
    outlet = np.where(np.isnan(points.outlet), np.nan if stated is None else stated, points.outlet)
    if not inputs.condition.trusted.has_head or not (known := np.isfinite(outlet)).any():
        return None
    return average((points.head - points.inertia - outlet)[known], points.seconds[known])


def why_no_main(inputs: Inputs) -> Message:
    """Return why the main could not be held against the reference."""
    condition = inputs.condition
    if condition.pumps and condition.reference.curves and not condition.trusted.has_head:
        return Message(
            "No pump that ran is sound enough to read the head from; that needs a discharge_pressure signal."
        )
    return inputs.why_not()


RULE = IndicatorRule(compare, needs=(needs.FLOW, needs.RUN_STATUS, needs.MAIN_HEAD), most_pi=p.MOST_PI_OF_A_MAIN)
