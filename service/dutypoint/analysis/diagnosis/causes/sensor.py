"""An instrument that has drifted, or that has been of no use for most of a window."""

from dutypoint.analysis.diagnosis.symptoms import AnyWindow, Symptom
from dutypoint.analysis.signals.checks import NO_GOOD_VALUES
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return one fault for all such instruments, with or without an alarm."""
    if not isinstance(symptom, AnyWindow):
        return None
    memory, runner_up = symptom.condition.memory, None
    evidence: list[Words] = []
    for tag, drift in memory.drifting.items():
        evidence += [Message("{tag} has drifted.", tag=tag), *drift.evidence]
        runner_up = runner_up or drift.runner_up
    for tag, ailment in symptom.condition.observation.instruments.ailments.items():
        # A signal that never gave a value is a gap in the export, not an instrument that broke.
        if tag in memory.worked or ailment != NO_GOOD_VALUES:
            evidence.append(
                Message(
                    "{tag} {ailment} for most of this period, while the station's other signals carry on.",
                    tag=tag,
                    ailment=ailment,
                )
            )
    if not evidence:
        return None
    return symptom.fault("sensor", "instruments", [*evidence, Message("The verdict does not use it.")], runner_up)
