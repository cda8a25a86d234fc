"""Locates the loss of a sewage station in the main or in its pumps (§9.3.1), and ranks the faults."""

from collections.abc import Collection, Iterator, Sequence
from math import sqrt

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.diagnosis.escapes import unexplained_gain
from dutypoint.analysis.diagnosis.symptoms import (
    AnyWindow,
    Escape,
    Explain,
    MainLoss,
    OtherAlarm,
    PumpLoss,
    SharedLoss,
    TooFewPumps,
    diagnosis_of,
    first_fault,
    lost_suddenly,
    power_evidence,
)
from dutypoint.analysis.memory import Story
from dutypoint.analysis.statistics import average
from dutypoint.domain.catalogue import CAUSES
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Diagnosis, Fault, Indicator
from dutypoint.domain.units import HOUR

_SHOW_EVERY_DAY = ("leak", "no_flow", "out_of_service")  # for as long as they last
_BY_CYCLES = Message(
    "This rests on the times of starts and stops alone, so switch levels that were moved apart would look the same."
)
_BY_DRAWINGS = Message(
    "This is against the design, so the station may also differ from its drawings. A baseline would tell."
)


def escaping_water(condition: Condition, causes: Sequence[Explain]) -> Fault | None:
    """Return the fault by which water leaves the main, returns to the well or is not lifted; None if there is none."""
    fault = first_fault(Escape(condition, unexplained_gain(condition)), causes)
    if condition.main:
        condition.memory.leaking = fault is not None and fault.cause in ("leak", "check_valve")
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
        losses = sorted(_losses(condition, causes, escape, decaying), key=lambda pair: -_weight(condition, *pair))
        faults += [fault for i, (loss, fault) in enumerate(losses) if loss >= p.LOSS_WORTH_NAMING or not (i or escape)]
        if escape and escape.cause == "check_valve" and losses and losses[0][0] >= p.GRAVER_THAN_BACKFLOW:
            faults.insert(0, faults.pop(1))
        # A loss that is too small to be worth naming does not explain an alarm that something else does.
        if not escape and not (losses and losses[0][0] >= p.LOSS_WORTH_NAMING):
            other = first_fault(OtherAlarm(condition, alarms, decaying), causes)
            faults = [other] if other and (not faults or other.cause != "unknown") else faults
            faults = [_as_told_before(condition, fault) for fault in faults]
        if faults:
            _keep_to_the_story(condition, faults[0])
            if condition.reference.baseline.by_cycles and not condition.station.signal("level") and not escape:
                faults[0].evidence.append(_BY_CYCLES)
            if condition.reference.baseline.report.basis == "design":
                faults[0].evidence.append(_BY_DRAWINGS)
                faults[0].runner_up = faults[0].runner_up or "unknown"
    elif condition.capacity:
        condition.memory.story = None
    return diagnosis_of(condition, faults, causes)


def _weight(condition: Condition, loss: float, fault: Fault) -> float:
    """Return what a fault is ranked by. Of two losses that are much alike, the one that was named before goes first."""
    story = condition.memory.story
    return loss * (p.NAMED_BEFORE if story and story.location == fault.location else 1)


def _as_told_before(condition: Condition, fault: Fault) -> Fault:
    """Return a fault that rests on no clear loss under the cause and location that its alarm has had so far."""
    story = condition.memory.story
    if not story or story.cause in ("unknown", *_SHOW_EVERY_DAY) or story == (fault.cause, fault.location):
        return fault
    evidence = [Message("This cause was found earlier in this alarm, and nothing since speaks clearly for another.")]
    rival = None if fault.cause == story.cause else fault.cause
    return AnyWindow(condition).fault(*story, [*evidence, *fault.evidence], rival)


def _keep_to_the_story(condition: Condition, fault: Fault) -> None:
    """Note the fault that is named. While an alarm lasts, a pump turns from clogged to worn only on new evidence.

    The signs of a clog are a sudden start and decay within runs. Neither shows every day, and wear is only what is left
    without them, so their absence is no new evidence. A loss that goes on growing is. The other way round it takes a
    sudden loss, since a worn pump may gather rags too.
    """
    memory, pump = condition.memory, fault.location or ""
    loss = condition.pump_losses.get(pump, 0.0)
    if memory.story == ("clog", fault.location) and fault.cause == "wear" and loss < p.NAMED_BEFORE * memory.story_loss:
        fault.cause, fault.runner_up, fault.action = "clog", "wear", CAUSES["clog"].advice[condition.station.kind]
        fault.evidence[-1] = Message("The loss began as a clog, and has not gone since.")
    elif memory.story == ("wear", pump) and fault.cause == "clog" and loss and not lost_suddenly(condition, pump):
        fault.cause, fault.runner_up, fault.action = "wear", "clog", CAUSES["wear"].advice[condition.station.kind]
        fault.evidence.append(Message("But the loss was there before that, and came gradually."))
    if memory.story != (fault.cause, fault.location):
        memory.story, memory.story_loss = Story(fault.cause, fault.location), loss


def _losses(
    condition: Condition, causes: Sequence[Explain], escape: Fault | None, decaying: Collection[str]
) -> Iterator[tuple[float, Fault]]:
    """Yield each fault of the main and the pumps, with roughly the share of capacity that it costs."""
    if (lost := 1 - condition.available_capacity) > p.NOTICEABLE_LOSS and (
        fault := first_fault(TooFewPumps(condition), causes)
    ):
        yield lost, fault
    if _in_some_runs_only(condition):
        yield condition.main_loss, _of_anonymous_pumps(condition, {condition.station.pumps[0].id: condition.main_loss})
    elif (in_main := _main_loss(condition)) and (fault := first_fault(in_main, causes)):
        yield condition.main_loss, fault
    weak = {
        name: loss
        for name, loss in condition.pump_losses.items()
        if loss >= p.NOTICEABLE_LOSS
        and (strength := condition.pumps[name].strength)
        and strength.scaled(1, -1).falls_under(0)
    }
    if weak and condition.station.anonymous_pumps:
        yield max(weak.values()), _of_anonymous_pumps(condition, weak)
    elif len(weak) > 1 and (fault := first_fault(SharedLoss(condition, weak), causes)):
        yield max(weak.values()), fault
    elif not (escape and escape.cause == "check_valve" and escape.location != "station"):  # that explains them already
        for name, loss in weak.items():
            if fault := first_fault(_pump_loss(condition, name, name in decaying), causes):
                # In a set, the other pumps make up for part of what one of them loses.
                yield loss / sqrt(condition.station.duty_pumps), fault


def _in_some_runs_only(condition: Condition) -> bool:
    """Return whether pumps without signals still give their full flow in part of their last runs. A main would not."""
    main = condition.main
    if len(condition.pumps) > 1:  # their turns were told apart
        return False
    if not condition.station.anonymous_pumps or not main or main.measured or condition.main_loss < p.LOSS_WORTH_NAMING:
        return False
    assert condition.reference.curves  # the main was held against them
    late = condition.points[len(condition.points) // 2 :]  # those of `main` lack the fewer runs, as outliers
    lost = 1 - late.flow / condition.reference.curves.flows(late.speed, late.level, late.side, late.outlet).sum(axis=0)
    return bool(np.quantile(lost, p.QUIET_QUANTILE) < p.NEARLY_GONE * lost.mean())


def _of_anonymous_pumps(condition: Condition, weak: dict[str, float]) -> Fault:
    symptom = SharedLoss(condition, weak)
    evidence = Message(
        "The pumps deliver {loss:.0%} less on average. Which of them does cannot be told without their run signals.",
        loss=symptom.mean_loss,
    )
    if len(weak) < len(condition.pumps):
        evidence = Message(
            "One pump delivers {loss:.0%} less at each of its turns. Which one cannot be told without run signals.",
            loss=symptom.mean_loss,
        )
    cause, other = ("clog", "wear") if _came_fast(condition, next(iter(weak))) else ("wear", "clog")
    return symptom.fault(cause, "station", [evidence], other)


def _came_fast(condition: Condition, pump: str) -> bool:
    earlier = [day.main_loss or 0 for day in condition.memory.trend[-p.LEAST_FOR_A_MEDIAN :]]
    by_main = condition.main_loss - min(earlier, default=0) > p.LOSS_WORTH_NAMING
    told = condition.memory.story == ("clog", "station")
    return told or by_main or (pump in condition.pump_losses and lost_suddenly(condition, pump))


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
            else Message("With one pump running and nothing else to tell by, the pump itself cannot be ruled out."),
        ]
    first, second, *_ = weighing.ranked
    told = condition.memory.episode and condition.memory.episode.cause == first  # that lead is no evidence
    lead = weighing.odds[first] - weighing.odds[second] + p.ROUNDING_ERROR  # round weights often meet the limit exactly
    close = lead < p.CLOSE_CALL + p.ODDS_IF_TOLD_BEFORE * bool(told)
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
