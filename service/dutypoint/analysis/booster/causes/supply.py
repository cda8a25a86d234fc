"""The pressure in the street is too low or too high, or is lost on its way to the pumps."""

from dutypoint.analysis.booster.symptoms import Alarm, LowPressure, high_pressure_evidence
from dutypoint.analysis.diagnosis.symptoms import Symptom
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault
from dutypoint.domain.units import MINUTE


def explain(symptom: Symptom) -> Fault | None:
    """Return the supply for a suction pressure that is too low, or that is over the maximum by itself."""
    match symptom:
        case LowPressure(suction_was_low=True):
            suction = Message("The suction pressure was {pressure:.0f} kPa then.", pressure=symptom.suction)
            return symptom.fault("supply", "station", [symptom.evidence, suction])
        case Alarm(name="time_over_pressure") if (symptom.suction or 0) > symptom.excursion.limit:
            return symptom.fault("supply", "station", [high_pressure_evidence(symptom.excursion)])
        case Alarm(name="time_low_suction"):
            low = symptom.excursion
            evidence = Message(
                "The suction pressure was under {limit:g} kPa for {time:.0f} min, and down to {worst:.0f} kPa.",
                limit=low.limit,
                time=low.seconds / MINUTE,
                worst=low.worst,
            )
            return symptom.fault("supply", "station", [evidence])
    return None
