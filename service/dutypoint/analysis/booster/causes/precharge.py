"""A vessel that has lost air, so that it gives less in each cycle and the pumps start more often."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.symptoms import Alarm
from dutypoint.analysis.booster.vessel import design_charge
from dutypoint.analysis.diagnosis.symptoms import Symptom
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault
from dutypoint.domain.units import MILLI

_WITHOUT_MEMBRANE = Message("Restore the air cushion, and check the compressor and the vessel for leaks of air.")


def explain(symptom: Symptom) -> Fault | None:
    """Return lost pre-charge for too small a useful volume, and for frequent starts that nothing else explains."""
    match symptom:
        case Alarm(name="useful_volume"):
            return _too_little_volume(symptom)
        case Alarm(name="starts_per_hour"):
            return symptom.fault("precharge", "station", symptom.frequent_starts, "small_vessel")
    return None


def _too_little_volume(symptom: Alarm) -> Fault:
    station, volume = symptom.condition.station, symptom.indicator
    vessel = station.as_booster.vessel
    evidence = [
        Message(
            "The vessel gives {now:.1f} l a cycle, against {usual:.1f} l between the same pressures.",
            now=volume.value,
            usual=volume.reference,
        )
    ]
    if vessel.membrane and vessel.volume_l and (charge := design_charge(station)):
        absolute = charge / (vessel.volume_l * MILLI)  # the pre-charge, which the useful volume is in proportion to
        usual, left = absolute - p.ATMOSPHERE_KPA, max(absolute * (volume.pi or 0) / 100 - p.ATMOSPHERE_KPA, 0)
        evidence.append(
            Message("If its pre-charge was {usual:.0f} kPa, about {left:.0f} kPa is left.", usual=usual, left=left)
        )
    action = None if vessel.membrane else _WITHOUT_MEMBRANE
    return symptom.fault("precharge", "station", [*evidence, *symptom.frequent_starts], action=action)
