"""More is drawn than the set can give: a burst, a new large user, or a set that is too small."""

from dutypoint.analysis.booster.symptoms import LowPressure
from dutypoint.analysis.diagnosis.symptoms import Symptom
from dutypoint.analysis.statistics import median
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault
from dutypoint.domain.units import HOUR


def explain(symptom: Symptom) -> Fault | None:
    """Return the demand for low pressure at a flow over the set's capacity, or while nothing else held the set back.

    Such a demand pulls the suction down too, which is why this cause is asked before `supply`.
    """
    if not isinstance(symptom, LowPressure):
        return None
    condition, limits = symptom.condition, symptom.condition.reference.baseline.limits
    flow = median(condition.observation.quantities.flow[symptom.excursion.cells])
    if limits and flow > limits.capacity:
        drawn = Message("{flow:.1f} m3/h was drawn then, more than the set's capacity.", flow=flow * HOUR)
        return symptom.fault("demand", "station", [symptom.evidence, drawn])
    if symptom.suction_was_low or not symptom.ran_flat_out or symptom.weak_pump:
        return None
    unseen = "supply" if symptom.suction_was_low is None else None if condition.pump_losses else "wear"
    flat_out = Message("All duty pumps ran at full speed then.")
    return symptom.fault("demand", "station", [symptom.evidence, flat_out], unseen)
