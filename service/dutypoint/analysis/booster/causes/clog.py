"""Air in a pump, a dirty strainer or a valve that is partly shut. Unlike wear, these come within days."""

from dutypoint.analysis.booster.symptoms import LowPressure, WeakPump
from dutypoint.analysis.diagnosis.symptoms import Symptom, lost_suddenly
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return a clog for a pump that has lost flow suddenly."""
    match symptom:
        case LowPressure(weak_pump=str(name)) if lost_suddenly(symptom.condition, name):
            return symptom.fault("clog", name, [symptom.evidence])
        case WeakPump(name=name) if lost_suddenly(symptom.condition, name):
            return symptom.fault("clog", name, symptom.evidence, symptom.runner_up)
    return None
