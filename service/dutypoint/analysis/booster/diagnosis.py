"""Works out the symptoms of a booster, and puts them to its causes."""

from collections.abc import Iterator, Sequence

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.symptoms import Alarm, HungryPump, LowPressure, SoundPumps, WeakPump
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.diagnosis.symptoms import Explain, Symptom, diagnosis_of, first_fault, power_evidence
from dutypoint.analysis.verdict import alarms_of
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Diagnosis, Fault, Indicator, Verdict

_OF_THE_PUMPS = ("capacity", "specific_energy", "pump_curve", "efficiency")
_OF_SWITCHING = ("useful_volume", "switching_band", "run_on_time", "starts_per_hour")  # each may be behind the next


def diagnose_booster(condition: Condition, causes: Sequence[Explain], verdict: Verdict) -> Diagnosis | None:
    """Return the faults behind a verdict's alarms; None if there are none.

    Too little pressure goes first, then the pumps, their switching, and the other limits. Symptoms that have the same
    cause in the same place become one fault, which is in doubt only if each of them is.
    """
    faults: dict[tuple[str, str | None], Fault] = {}
    for fault in filter(None, (first_fault(symptom, causes) for symptom in _symptoms(condition, verdict))):
        if (first := faults.setdefault((fault.cause, fault.location), fault)) is not fault:
            first.evidence, first.runner_up = [*first.evidence, *fault.evidence], first.runner_up and fault.runner_up
    return diagnosis_of(condition, list(faults.values()), causes)


def _symptoms(condition: Condition, verdict: Verdict) -> Iterator[Symptom]:
    alarms = alarms_of(verdict)
    worst = {alarm.name: alarm for alarm in sorted(alarms, key=lambda alarm: -(alarm.pi or 0))}
    if "time_under_pressure" in worst:
        yield LowPressure(condition, "time_under_pressure", worst, verdict)
    if of_pumps := [alarm for alarm in alarms if alarm.name in _OF_THE_PUMPS]:
        yield from _of_pumps(condition, of_pumps)
    done = {"time_under_pressure", *_OF_THE_PUMPS}
    if "useful_volume" in worst:  # its fault takes in the frequent starts that follow from it
        done.add("starts_per_hour")
    for name in dict.fromkeys([*_OF_SWITCHING, *(alarm.name for alarm in alarms)]):
        if name in worst and name not in done:
            yield Alarm(condition, name, worst, verdict)


def _of_pumps(condition: Condition, alarms: Sequence[Indicator]) -> list[Symptom]:
    losses = condition.pump_losses
    weak = {name: loss for name, loss in losses.items() if loss >= max(p.WEAK_BOOSTER_PUMP, max(losses.values()) / 2)}
    # Pumps seldom fail alike, and one wrong gauge or meter makes them all seem to.
    runner_up = "sensor" if len(weak) == len(losses) else None
    found: list[Symptom] = []
    for name, loss in weak.items():
        measured = Message(
            "Pump {pump} delivers {loss:.0%} less than its reference against the same pressure.", pump=name, loss=loss
        )
        found.append(WeakPump(condition, name, [measured, *power_evidence(condition.pumps[name])], runner_up))
    found = found or [HungryPump(condition, name) for name in condition.pumps if any(a.pump == name for a in alarms)]
    return found or [SoundPumps(condition, alarms)]
