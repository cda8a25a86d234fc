"""What is said of an alarm that no other cause explains."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.diagnosis.symptoms import MainLoss, OtherAlarm, Symptom
from dutypoint.domain.messages import Message, sentences
from dutypoint.domain.results import Fault, Indicator


def explain(symptom: Symptom) -> Fault | None:
    """Return an unknown cause, with the figures that raised the alarm."""
    match symptom:
        case MainLoss():
            return symptom.fault("unknown", "main", symptom.evidence)
        case OtherAlarm():
            alarms = symptom.alarms[: p.MOST_NAMED]
            evidence = [alarm_evidence(alarm) for alarm in alarms if alarm.value is not None and alarm.pi is not None]
            if symptom.condition.reference.baseline.flat_out:
                blind = Message(
                    "Without signals of the pumps, a pump that is out looks the same as a loss in the main."
                )
                return symptom.fault("unknown", None, [*evidence, blind])
            condition = symptom.condition
            for name, pump in condition.memory.pumps.items():
                if name not in (*condition.pumps, *condition.unavailable) and pump.strength < p.SOUND_STRENGTH:
                    resting = Message("Pump {pump} was weak when it last ran, and is taken to be so still.", pump=name)
                    return symptom.fault("unknown", name, [*evidence, resting])
            unmoved = Message("Neither the main nor a pump has clearly moved from the reference.")
            return symptom.fault("unknown", None, [*evidence, unmoved])
    return None


def alarm_evidence(alarm: Indicator) -> Message:
    """Return the sentence that gives an indicator's value and PI, followed by its note."""
    figures = {"name": alarm.name, "value": alarm.value, "unit": alarm.unit, "pi": alarm.pi}
    if alarm.pump:
        said = Message(
            "{name:indicator} of pump {pump} is {value:g} {unit:unit}, a PI of {pi:g} %.",
            pump=alarm.pump,
            **figures,
        )
    else:
        said = Message("{name:indicator} is {value:g} {unit:unit}, a PI of {pi:g} %.", **figures)
    return sentences([said, alarm.note])
