"""What the station can deliver, from today's pump and system curves."""

from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.signals import needs
from dutypoint.domain.messages import Message
from dutypoint.domain.units import HOUR


def compare(inputs: Inputs, _: str | None) -> Comparison:
    """Return the flow in m3/h of the weakest set of duty pumps, at full speed and start level, without side inflow.

    The PI is actual / reference. The station need not have run so that day: `Condition.capacity` carries the losses
    that were seen over to full flow.
    """
    condition, required = inputs.condition, inputs.station.required_capacity_m3h
    limits, share = condition.reference.baseline.limits, condition.capacity
    if not limits or not share:
        return Comparison(reason=inputs.why_not())
    usual = limits.capacity * HOUR
    return Comparison(
        value=share.value * usual,
        reference=usual,
        pi=share,
        thresholds=limits.left,
        basis=inputs.basis(),
        points=condition.points,
        derived=assumed_curves(condition),
        required=required and required / usual,
        required_note=Message("The station must give {flow:g} m3/h.", flow=required) if required else None,
    )


def assumed_curves(condition: Condition) -> list[Message]:
    """Return what today's curves rest on that was not measured today."""
    pumps, derived = condition.station.pumps, []
    if not condition.trusted.has_head:
        derived.append(needs.FROM_CURVES)
    if not all(pump.curve for pump in pumps):
        derived.append(Message("pump curves of a typical shape"))
    idle = [pump.id for pump in pumps if pump.id not in condition.pumps]
    if len(idle) == 1:
        derived.append(Message("the last known curve of pump {pump}", pump=idle[0]))
    elif idle:
        derived.append(Message("the last known curve of pump {first}, {rest}", first=idle[0], rest=idle[1:]))
    return derived


RULE = IndicatorRule(compare, needs=(needs.FLOW, needs.RUN_STATUS), clears=True)
