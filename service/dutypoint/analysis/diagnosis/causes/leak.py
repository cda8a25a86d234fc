"""A burst or an open valve in the main, through which water takes a shorter way."""

from dutypoint.analysis.diagnosis.symptoms import Escape, Symptom
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return a leak for less resistance that nothing harmless explains. It is sure only if the main drains too."""
    if not isinstance(symptom, Escape) or not (gain := symptom.gain) or gain.overrated_pump:
        return None
    if gain.drains:
        return symptom.fault("leak", "main", gain.evidence)
    runner_up = "check_valve" if symptom.condition.trusted.from_well else "static_head"
    return symptom.fault("leak", "main", gain.evidence, runner_up)
