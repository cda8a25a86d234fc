"""A pump whose motor runs while nothing is lifted: air-locked, blocked, shut in or with a loose impeller (§9.3.2)."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.diagnosis.symptoms import Escape, Symptom
from dutypoint.analysis.signals.window import local
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return no flow for the pumps that have been found to lift nothing."""
    if not isinstance(symptom, Escape):
        return None
    condition, evidence, names = symptom.condition, [], []
    if condition.station.anonymous_pumps and condition.dry:
        return _of_anonymous_pumps(symptom)
    for name, pump in condition.memory.pumps.items():
        if name in condition.dry:
            when = local(condition.station, condition.dry[name])
            evidence.append(
                Message("Pump {pump} has lifted nothing in its runs since {when:time}.", pump=name, when=when)
            )
        elif pump.left < p.NO_FLOW_LEFT:
            evidence.append(
                Message("Pump {pump} gives next to nothing of what it gave in earlier runs.", pump=name)
                if pump.yields
                else Message("Pump {pump} gives next to nothing for its power, unlike the others.", pump=name)
            )
        else:
            continue
        names.append(name)
    if not names:
        return None
    if not condition.station.signal("level") and not condition.instruments.metered:
        evidence.append(Message("This is by the times of its runs alone: they do not empty the well."))
    # Only a well that does not fall tells this from a meter that has failed, or from a pump that gives a little.
    runner_up = None if condition.observation.level_log else "sensor" if condition.instruments.metered else "clog"
    return symptom.fault("no_flow", names[0] if len(names) == 1 else "station", evidence, runner_up)


def _of_anonymous_pumps(symptom: Escape) -> Fault:
    """Without signals of the pumps, one that lifts nothing looks the same as one that does not start."""
    condition = symptom.condition
    when = local(condition.station, min(condition.dry.values()))
    if not condition.station.signal("level"):
        seen = Message(
            "Since {when:time} neither the meter nor the pressure has shown any pumping. "
            "That is far longer than any stop in the baseline, so check the pumps unless the inflow has been shut off.",
            when=when,
        )
    elif len(condition.dry) == len(condition.station.pumps):
        seen = Message("Since {when:time} the well has been high, and the meter has shown no flow.", when=when)
    else:
        seen = Message("Since {when:time} the well rises past its start level at each turn of one pump.", when=when)
    doubt = Message("Without run signals, it cannot be told whether a pump runs and lifts nothing, or does not start.")
    return symptom.fault("no_flow", "station", [seen, doubt], "sensor")
