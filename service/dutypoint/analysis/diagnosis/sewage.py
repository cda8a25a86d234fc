"""Locates the loss of a sewage station in the main or in its pumps (§9.3.1), and ranks the faults."""

from collections.abc import Collection, Iterator, Sequence
from math import sqrt

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.diagnosis.escapes import unexplained_gain
from dutypoint.analysis.diagnosis.symptoms import (
    Escape,
    Explain,
    MainLoss,
    OtherAlarm,
    PumpLoss,
    SharedLoss,
    diagnosis_of,
    first_fault,
    power_evidence,
)
from dutypoint.analysis.statistics import average
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Diagnosis, Fault, Indicator
from dutypoint.domain.units import HOUR


def escaping_water(condition: Condition, causes: Sequence[Explain]) -> Fault | None:
    """Return the fault by which water leaves the main or returns to the well; None if there is no sign of one."""
    fault = first_fault(Escape(condition, unexplained_gain(condition)), causes)
    if condition.main:
        condition.memory.leaking = fault is not None
    return fault


def diagnose(
    condition: Condition,
    causes: Sequence[Explain],
    alarms: Sequence[Indicator],
    escape: Fault | None,
    decaying: Collection[str],
) -> Diagnosis | None:
    """Return the faults of a window, the gravest first; None if there are none.

    `alarms` are the indicators that are orange or red, and `decaying` the pumps whose efficiency falls within runs.
    Escaping water goes first, and then the losses by the capacity that they cost. The largest loss is always named if
    there is nothing else, and further ones if they are worth it.
    """
    faults = [escape] if escape else []
    if alarms:
        losses = sorted(_losses(condition, causes, escape, decaying), key=lambda pair: -pair[0])
        faults += [fault for i, (loss, fault) in enumerate(losses) if loss >= p.LOSS_WORTH_NAMING or not (i or escape)]
        if escape and escape.cause == "check_valve" and losses and losses[0][0] >= p.GRAVER_THAN_BACKFLOW:
            faults.insert(0, faults.pop(1))
        if not faults and (fault := first_fault(OtherAlarm(condition, alarms, decaying), causes)):
            faults = [fault]
    return diagnosis_of(condition, faults, causes)


def _losses(
    condition: Condition, causes: Sequence[Explain], escape: Fault | None, decaying: Collection[str]
) -> Iterator[tuple[float, Fault]]:
    """Yield each fault of the main and the pumps, with roughly the share of capacity that it costs."""
    if (in_main := _main_loss(condition)) and (fault := first_fault(in_main, causes)):
        yield condition.main_loss, fault
    weak = {
        name: loss
        for name, loss in condition.pump_losses.items()
        if loss >= p.NOTICEABLE_LOSS
        and (strength := condition.pumps[name].strength)
        and strength.scaled(1, -1).falls_under(0)
    }
    if len(weak) > 1 and (fault := first_fault(SharedLoss(condition, weak), causes)):
        yield max(weak.values()), fault
    elif not (escape and escape.cause == "check_valve" and escape.location != "station"):  # that explains them already
        for name, loss in weak.items():
            if fault := first_fault(_pump_loss(condition, name, name in decaying), causes):
                # In a set, the other pumps make up for part of what one of them loses.
                yield loss / sqrt(condition.station.duty_pumps), fault


def _main_loss(condition: Condition) -> MainLoss | None:
    main, weighing, loss = condition.main, condition.weighing, condition.main_loss
    if not main or not main.change.exceeds(0 if main.measured else 2 * main.change.uncertainty):
        return None
    if not weighing:
        if condition.reference.baseline.limits:  # the loss is too small to have opened an episode
            return None
        measured = Message("The main needs {share:.0%} more head for friction than by design.", share=main.share)
        return MainLoss(condition, [measured], likeliest=None, rival=None)
    if main.measured:
        evidence = [
            Message(
                "At {flow:.0f} m3/h the main needs {head:.2f} m more head than the reference's {friction:.2f} m of "
                "friction, which costs {loss:.0%} of capacity.",
                flow=main.mean_flow * HOUR,
                head=main.change.value,
                friction=main.mean_friction,
                loss=loss,
            )
        ]
    else:
        evidence = [
            Message("The pumps deliver as if the main had lost {loss:.0%} of its capacity.", loss=loss),
            Message("It shows in every pump alike, or in one whose power still fits its flow.")
            if main.located
            else Message("With one pump running and no pressure or power signal, the pump itself cannot be ruled out."),
        ]
    first, second, *_ = weighing.ranked
    close = weighing.odds[first] - weighing.odds[second] < p.CLOSE_CALL
    return MainLoss(condition, evidence + weighing.signs, likeliest=first, rival=second if close else None)


def _pump_loss(condition: Condition, name: str, decays: bool) -> PumpLoss:
    pump, loss = condition.pumps[name], condition.pump_losses[name]
    evidence = [
        Message("Pump {pump} delivers {loss:.0%} less than its reference against the same main.", pump=name, loss=loss)
    ]
    if condition.trusted.has_head and pump.head_change:
        flow, head = average(pump.flow, pump.points.seconds) * HOUR, -pump.head_change.value
        evidence.append(
            Message("At {flow:.0f} m3/h it gives {head:.2f} m less head than its curve.", flow=flow, head=head)
        )
    if not condition.trusted.has_head and not condition.main:
        evidence.append(Message("Without a pressure signal, a loss in the main on top of this would not show apart."))
    return PumpLoss(condition, name, evidence + power_evidence(pump), decays)
