"""A pump that the station needs, and that is out of service or no longer runs."""

from dutypoint.analysis.condition.remarks import unavailable_pumps
from dutypoint.analysis.diagnosis.symptoms import Symptom, TooFewPumps
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return the pumps that are not available, with the capacity that is left without them."""
    if not isinstance(symptom, TooFewPumps):
        return None
    condition = symptom.condition
    left = Message("The other pumps give {share:.0%} of the station's capacity.", share=condition.available_capacity)
    location = min(condition.unavailable) if len(condition.unavailable) == 1 else "station"
    return symptom.fault("out_of_service", location, [*(found.message for found in unavailable_pumps(condition)), left])
