"""A worn impeller or wear ring, by which a pump loses head over weeks or months (§9.3.2)."""

from dutypoint.analysis.diagnosis.symptoms import PumpLoss, SharedLoss, Symptom
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return wear for any loss of a pump that no earlier cause explains. It is sure only if it was seen to grow."""
    match symptom:
        case PumpLoss(name=name, evidence=evidence, was_better=True):
            return symptom.fault("wear", name, [*evidence, Message("The loss has grown gradually.")])
        case PumpLoss(name=name, evidence=evidence):
            return symptom.fault("wear", name, [*evidence, Message("How fast the loss came is not on record.")], "clog")
        case SharedLoss(ran_only_together=True):
            return symptom.fault_of_the_set("wear", runner_up="clog")
    return None
