"""Rags in the impeller or the suction mouth. They come within days, build up within runs, or drag (§9.3.2)."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.diagnosis.symptoms import Escape, OtherAlarm, PumpLoss, SharedLoss, Symptom, power_evidence
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return a clog for a loss that came suddenly or comes within runs, or for a pump that draws too much power."""
    match symptom:
        case PumpLoss():
            return _weak_pump(symptom)
        case SharedLoss(ran_only_together=True):
            sudden = any(symptom.condition.memory.pump(name).sudden_loss for name in symptom.losses)
            return symptom.fault_of_the_set("clog", runner_up="wear") if sudden else None
        case Escape():
            return _collapsed(symptom)
        case OtherAlarm():
            return _dragging(symptom) or _decaying(symptom)
    return None


def _weak_pump(symptom: PumpLoss) -> Fault | None:
    name, evidence, pump = symptom.name, symptom.evidence, symptom.pump
    if symptom.decays:
        decays = Message("Its efficiency decays within runs, as when rags build up.")
        return symptom.fault("clog", name, [*evidence, decays])
    if sudden := symptom.suddenness:  # only its power tells this from a valve that does not open
        return symptom.fault("clog", name, [*evidence, sudden], None if pump.power else "check_valve")
    if not symptom.was_better and pump.draws_more_than(p.DRAGGING_POWER):
        return symptom.fault("clog", name, [*evidence, Message("How fast the loss came is not on record.")], "wear")
    return None


def _collapsed(symptom: Escape) -> Fault | None:
    """A pump without a reference shows only a gross loss, against its own earlier runs or its sisters."""
    left = {name: pump.left for name, pump in symptom.condition.memory.pumps.items() if pump.left < p.GROSS_LOSS_LEFT}
    if not left:
        return None
    name = min(left, key=lambda name: left[name])
    evidence = Message(
        "Pump {pump} has no reference, but last gave only {share:.0%} of what it gave in earlier runs.",
        pump=name,
        share=left[name],
    )
    if not symptom.condition.memory.pumps[name].yields:
        evidence = Message(
            "Pump {pump} has no reference, but gives only {share:.0%} of the flow that another gives for that power.",
            pump=name,
            share=left[name],
        )
    return symptom.fault("clog", name, [evidence], "check_valve")


def _dragging(symptom: OtherAlarm) -> Fault | None:
    """Of the pumps that draw too much, one that decays is named first, and else the one that draws most."""
    pumps = symptom.condition.pumps
    powers = {
        name: pump.power.value for name, pump in pumps.items() if pump.power and pump.draws_more_than(p.POWER_TOLERANCE)
    }
    if not powers or not symptom.on("specific_energy", "efficiency"):
        return None
    name = max(powers, key=lambda name: (name in symptom.decaying, powers[name]))
    evidence = [
        Message("Pump {pump} still gives its head.", pump=name),
        *power_evidence(pumps[name]),
        Message("Rags or a bearing may drag on the shaft."),
    ]
    return symptom.fault("clog", name, evidence, "sensor")


def _decaying(symptom: OtherAlarm) -> Fault | None:
    if not symptom.decaying or not symptom.on("specific_energy", "efficiency", "run_hours_per_volume"):
        return None
    first, *rest = sorted(symptom.decaying)
    if rest:
        all_of_them = Message(
            "Pump {first}, {rest} lost efficiency within a run, as when rags build up.", first=first, rest=rest
        )
        return symptom.fault("clog", "station", [all_of_them], "unknown")
    evidence = Message("Pump {pump} lost efficiency within a run, as when rags build up.", pump=first)
    return symptom.fault("clog", first, [evidence], "unknown")
