"""A pump's head (6.9), against its curve at the same flow and speed (6.10)."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.indicators.thresholds import pump_head_thresholds
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import average, ratio_estimate
from dutypoint.domain.messages import Message

SHARED_FLOW = Message("its part of the flow of several pumps")


def compare(inputs: Inputs, name: str | None) -> Comparison:
    """Return the pump's mean head in m: head at the tap − well level + C_g Q², with C_g of its own pipework.

    The PI is Σ measured head / Σ reference head. It takes a measured head, since one that was read off a pump's curve
    cannot judge that pump.
    """
    condition = inputs.condition
    if not (pump := condition.pumps.get(name or "")) or not condition.trusted.has_head:
        return Comparison(reason=inputs.why_not(name))
    points, curve = pump.points, condition.reference.pump_curves[pump.index]
    head = pump.lift + inputs.station.pumps[pump.index].pipework * pump.flow**2
    value = average(head, points.seconds)
    if not curve:
        return Comparison(value=value, reason=inputs.why_not(name))
    usual = curve.head(pump.flow, pump.speed)
    if not (pi := ratio_estimate(head, usual, points.seconds, points.time)):
        return Comparison(value=value, reason=inputs.why_not(name))
    return Comparison(
        value=value,
        reference=average(usual, points.seconds),
        pi=pi.widened(inputs.tolerance(name)),
        thresholds=pump_head_thresholds(condition, pump, curve),
        basis=inputs.basis(name),
        points=points,
        derived=[SHARED_FLOW] if pump.shared else [],
    )


RULE = IndicatorRule(compare, needs=(needs.PRESSURE, needs.FLOW, needs.RUN_STATUS, needs.LEVEL), most_pi=p.MOST_PI)
