"""Cold water that warms up, as in a hot room or in a pump that runs without flow."""

from dutypoint.analysis.booster.symptoms import Alarm
from dutypoint.analysis.diagnosis.symptoms import Symptom
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault
from dutypoint.domain.units import HOUR


def explain(symptom: Symptom) -> Fault | None:
    """Return warm water for the alarm of `time_too_warm`."""
    if not isinstance(symptom, Alarm) or symptom.name != "time_too_warm":
        return None
    warm = symptom.excursion
    evidence = Message(
        "The water was over {limit:g} °C for {time:.1f} h, and up to {worst:.1f} °C.",
        limit=warm.limit,
        time=warm.seconds / HOUR,
        worst=warm.worst,
    )
    return symptom.fault("warm_water", "station", [evidence])
