"""A check valve that does not open fully, or that lets water back into the well (§9.3.2)."""

from collections.abc import Iterator

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.drift import meter_error
from dutypoint.analysis.diagnosis.escapes import drop_at_standstill
from dutypoint.analysis.diagnosis.symptoms import Escape, Gain, PumpLoss, SharedLoss, Symptom
from dutypoint.domain.catalogue import Cause
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault
from dutypoint.domain.units import HOUR

_RESEAT = Message("Listen at the check valves with the pumps stopped, then open, clean and reseat the one that leaks.")


def explain(symptom: Symptom) -> Fault | None:
    """Return a check valve where head is lost while the impeller is sound, or where water flows back."""
    match symptom:
        case PumpLoss():
            return _not_opening(symptom)
        case SharedLoss():
            return _in_shared_pipework(symptom)
        case Escape(gain=Gain(overrated_pump=str(pump))):
            evidence = Message(
                "By the well all pumps seem to give more, and pump {pump} {gain:.0%} more than the others.",
                pump=pump,
                gain=-symptom.condition.pump_losses[pump],
            )
            return symptom.fault("check_valve", pump, [evidence], "leak", _RESEAT)
        case Escape():
            return _leaking_back(symptom)
    return None


def _not_opening(symptom: PumpLoss) -> Fault | None:
    """A sudden loss in a pump whose power still fits its flow lies between the impeller and the pressure tap."""
    power, sudden = symptom.pump.power, symptom.suddenness
    if symptom.decays or not sudden or not power or not symptom.condition.trusted.has_head:
        return None
    if abs(power.value - 1) + power.uncertainty >= p.POWER_FITS:
        return None
    return symptom.fault("check_valve", symptom.name, [*symptom.evidence, sudden], "clog")


def _in_shared_pipework(symptom: SharedLoss) -> Fault | None:
    """An equal loss in all pumps, each of whose power still fits its flow, is in none of the impellers."""
    losses, powers = symptom.losses.values(), symptom.powers.values()
    if symptom.ran_only_together or not len(symptom.condition.pumps) == len(losses) == len(powers):
        return None
    if max(losses) >= p.ALIKE_LOSSES * min(losses) or any(abs(power - 1) >= p.ALL_POWERS_FIT for power in powers):
        return None
    evidence = Message(
        "Pumps {pumps} all deliver {loss:.0%} less, yet their power fits their flow: the impellers are sound, "
        "and the head is lost in the shared pipework or misread by the level sensor.",
        pumps=list(symptom.losses),
        loss=symptom.mean_loss,
    )
    return symptom.fault("check_valve", "station", [evidence], "sensor")


def _leaking_back(symptom: Escape) -> Fault | None:
    """Part of a running pump's flow returns through the leaking valve of an idle one, so the others seem weak."""
    condition, losses = symptom.condition, symptom.condition.pump_losses
    weak = [name for name, loss in losses.items() if loss > p.WEAK_BY_BACKFLOW]
    evidence = list(_backflow(condition, len(weak)))
    measured = bool(evidence)
    if drop := drop_at_standstill(condition):
        evidence.append(
            Message(
                "At standstill the head is down by {head:.2f} m, while the main's resistance has not fallen.", head=drop
            )
        )
    if not evidence:
        return None
    sound = [name for name in losses if name not in weak]
    if not weak or len(sound) != 1:
        runner_up: Cause | None = "leak" if not measured else None if drop else "sensor"  # the meter's zero may be off
        return symptom.fault("check_valve", "station", evidence, runner_up, _RESEAT)
    which = Message(
        "Pump {weak} delivers {loss:.0%} less and pump {sound} does not, "
        "as when water returns through the valve of the idle pump {idle}.",
        weak=weak,
        loss=max(losses.values()),
        sound=sound[0],
        idle=sound[0],
    )
    return symptom.fault("check_valve", sound[0], [*evidence, which], None, _RESEAT)


def _backflow(condition: Condition, weak_pumps: int) -> Iterator[Message]:
    """Yield what the flow meter shows of water that returns: by itself, and against the well."""
    reference, observation, limits = condition.reference, condition.observation, condition.reference.baseline.limits
    if not limits or not condition.instruments.works(condition.station.signal("flow")):
        return
    back = observation.backflow and observation.backflow.scaled(1, -reference.baseline.backflow)
    if reference.baseline.uses_means and not reference.baseline.zero_shift(observation):
        back = None
    if back and back.exceeds(p.LEAST_BACKFLOW * limits.capacity):
        yield Message("With the pumps stopped the meter shows {flow:.0f} m3/h flowing back.", flow=back.value * HOUR)
    if 0 < weak_pumps < len(condition.station.pumps) and (error := meter_error(reference, observation)):
        least = max(p.METER_TOLERANCE, max(condition.pump_losses.values()) / 2, 2 * error.uncertainty)
        if error.falls_under(-least):
            yield Message(
                "Between runs the well fills {share:.0%} of a pump's flow faster than it does during them.",
                share=-error.value,
            )
