"""A vessel that is sound, but too small for its pumps (WB 4.3 B)."""

from dutypoint.analysis.booster.symptoms import Alarm
from dutypoint.analysis.diagnosis.symptoms import Symptom
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return a small vessel for pumps that start too often while the vessel gives what it did in the baseline."""
    if not isinstance(symptom, Alarm) or symptom.name != "starts_per_hour":
        return None
    volume = symptom.verdict.indicator("useful_volume")
    if not volume or volume.state != "green" or volume.basis != "baseline":
        return None
    return symptom.fault("small_vessel", "station", symptom.frequent_starts)
