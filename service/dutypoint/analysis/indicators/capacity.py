"""What the station can deliver, from today's pump and system curves."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.flat_out import cells_over, shows_capacity
from dutypoint.analysis.baseline.reference import FlatOut
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.memory import FlatOutSeen
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import Estimate, median, median_estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.units import HOUR


def compare(inputs: Inputs, _: str | None) -> Comparison:
    """Return the flow in m3/h of the weakest set of duty pumps, at full speed and start level, without side inflow.

    The PI is actual / reference. The station need not have run so that day: `Condition.capacity` carries the losses
    that were seen over to full flow.
    """
    condition, required = inputs.condition, inputs.station.required_capacity_m3h
    limits, share = condition.reference.baseline.limits, condition.capacity
    if flat_out := condition.reference.baseline.flat_out:
        return _at_high_water(condition, flat_out, required)
    if not limits or not share:
        return Comparison(reason=condition.instruments.why_not(needs.RUN_STATUS) or inputs.why_not())
    required = None if condition.reference.baseline.relative else required
    usual = limits.capacity * HOUR
    return Comparison(
        value=share.value * usual,
        reference=usual,
        pi=share,
        thresholds=limits.left,
        basis=inputs.basis(),
        seconds=condition.points.seconds,
        derived=assumed_curves(condition),
        required=required and required / usual,
        required_note=Message("The station must give {flow:g} m3/h.", flow=required) if required else None,
    )


def _at_high_water(condition: Condition, flat_out: FlatOut, required: float | None) -> Comparison:
    """Return the median flow while the well was high. Between storms, a capacity that was red stays so for a while."""
    observation, memory, note = condition.observation, condition.memory, None
    if shows_capacity(observation, flat_out):
        flows = observation.quantities.flow[cells_over(observation, flat_out.level)]
        doubt = median_estimate(flows) or Estimate(0, float(np.ptp(flows)))
        memory.flat_out = FlatOutSeen(
            observation.window.end, median(flows) / flat_out.flow, doubt.uncertainty / flat_out.flow
        )
    elif memory.flat_out and memory.states.get("capacity") == "red" and observation.coverage:
        if observation.window.end - memory.flat_out.time > p.FLAT_OUT_HELD:
            memory.flat_out = None
        note = Message("This is as it was when the well was last high.")
    else:
        memory.flat_out = None
    if not memory.flat_out:
        reason = Message("The well did not stay over {level:.2f} m, so capacity did not show.", level=flat_out.level)
        return Comparison(reason=reason)
    share, usual = Estimate(memory.flat_out.share, memory.flat_out.uncertainty), flat_out.flow * HOUR
    return Comparison(
        value=share.value * usual,
        reference=usual,
        pi=share,
        thresholds=p.FLAT_OUT_LEFT,
        basis="baseline",
        note=note,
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
    if condition.station.anonymous_pumps:
        derived.append(
            Message("the flow to tell when a pump runs, with all pumps taken to be alike and of fixed speed")
        )
    elif len(idle) == 1:
        derived.append(Message("the last known curve of pump {pump}", pump=idle[0]))
    elif idle:
        derived.append(Message("the last known curve of pump {first}, {rest}", first=idle[0], rest=idle[1:]))
    return derived


RULE = IndicatorRule(compare, needs=(needs.FLOW, needs.PUMPING), clears=True, most_pi=p.MOST_PI)
