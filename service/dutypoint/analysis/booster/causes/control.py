"""Pumps that are blocked or do not take turns, or switches or a controller that are set wrongly."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.observation import of_booster
from dutypoint.analysis.booster.symptoms import Alarm, LowPressure, high_pressure_evidence
from dutypoint.analysis.condition.high_water import too_few_pumps_sentence
from dutypoint.analysis.diagnosis.symptoms import Symptom
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return the control for pumps that did not do what the pressure asked of them."""
    match symptom:
        case LowPressure(ran_flat_out=False):
            evidence = [symptom.evidence, too_few_pumps_sentence(symptom.condition)]
        case Alarm(name="time_over_pressure"):
            evidence = [high_pressure_evidence(symptom.excursion)]
        case Alarm(name="switching_band", indicator=band):
            figures = {"band": band.value, "usual": band.reference}
            evidence = [Message("The pumps start and stop {band:.0f} kPa apart, against {usual:.0f} kPa.", **figures)]
        case Alarm(name="run_on_time", indicator=run_on):
            time = run_on.value
            evidence = [
                Message("A pump runs on for {time:.1f} min after the last demand; 2 to 6 min is right.", time=time)
            ]
        case Alarm(name="starts_per_hour") if _vessel_is_not_to_blame(symptom):
            evidence = symptom.frequent_starts
        case _:
            return None
    return symptom.fault("control", "station", evidence)


def _vessel_is_not_to_blame(symptom: Alarm) -> bool:
    """It is not under speed control, with too narrow a band, or if one pump takes most of the starts."""
    counts = [most.starts for most in of_booster(symptom.condition.observation).switching.most_starts.values()]
    band = symptom.alarms.get("switching_band")
    narrowed = band is not None and (band.value or 0) < (band.reference or 0)
    uneven = min(counts) < p.UNEVEN_STARTS * max(counts)
    return symptom.condition.station.as_booster.control == "variable_speed" or narrowed or uneven
