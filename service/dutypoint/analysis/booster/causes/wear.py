"""Worn impellers, seals or bearings."""

from dutypoint.analysis.booster.symptoms import HungryPump, LowPressure, WeakPump
from dutypoint.analysis.diagnosis.symptoms import Symptom, power_evidence
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return wear for any pump that gives less or draws more, where no earlier cause explains that."""
    match symptom:
        case LowPressure(weak_pump=str(name)):
            return symptom.fault("wear", name, [symptom.evidence])
        case WeakPump(name=name):
            return symptom.fault("wear", name, symptom.evidence, symptom.runner_up)
        case HungryPump(name=name):
            gives = Message("Pump {pump} still gives its head.", pump=name)
            return symptom.fault("wear", name, [gives, *power_evidence(symptom.condition.pumps[name])], "sensor")
    return None
