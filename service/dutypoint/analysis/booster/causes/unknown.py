"""What is said of a booster's alarm that no other cause explains."""

from dutypoint.analysis.booster.symptoms import Alarm, LowPressure, SoundPumps
from dutypoint.analysis.diagnosis.causes.unknown import alarm_evidence
from dutypoint.analysis.diagnosis.symptoms import Symptom
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return an unknown cause, with what raised the alarm."""
    match symptom:
        case LowPressure():
            return symptom.fault("unknown", "station", [symptom.evidence])
        case Alarm():
            return symptom.fault("unknown", "station", [alarm_evidence(symptom.indicator)])
        case SoundPumps():
            notes = [alarm.note for alarm in symptom.alarms if alarm.note]
            unmoved = Message("No pump has clearly moved from the reference.")
            return symptom.fault("unknown", "station", [*notes, unmoved])
    return None
