"""What a cause can be asked to explain."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.pumps import PumpCondition
from dutypoint.analysis.diagnosis.gas_advice import advice_for_the_main
from dutypoint.domain.catalogue import CAUSES, Cause
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Diagnosis, Fault, Indicator


@dataclass(frozen=True)
class Symptom:
    """Something in a window that asks for a cause."""

    condition: Condition

    def fault(
        self,
        cause: Cause,
        location: str | None,
        evidence: Iterable[Message | str],
        runner_up: Cause | None = None,
        action: Message | None = None,
    ) -> Fault:
        """Return a fault with the catalogue's advice for its cause, unless another `action` is given.

        The location is `main`, a pump's id, `station`, `instruments` or None. The `runner_up` is a cause that the data
        cannot rule out. An action must have no figure of the day in it, as it is a label of a metric.
        """
        advice = action or CAUSES[cause].advice[self.condition.station.kind]
        return Fault(cause=cause, location=location, evidence=list(evidence), action=advice, runner_up=runner_up)


Explain = Callable[[Symptom], Fault | None]
"""The `explain` function of a cause."""


@dataclass(frozen=True)
class AnyWindow(Symptom):
    """Asked of every cause in every window, with or without an alarm. All faults that are returned are listed, last.

    They set no state. A cause that should raise an alarm needs an indicator beside it.
    """


@dataclass(frozen=True)
class MainLoss(Symptom):
    """There is an alarm, and the main needs clearly more head than the reference."""

    evidence: list[Message]  # what was measured, and the signs that were weighed
    likeliest: Cause | None  # by `condition.signs`; None if the station has no capacity to weigh the loss by
    rival: Cause | None  # the next likeliest, if the signs do not settle it

    def fault_if_likeliest(self, cause: Cause) -> Fault | None:
        """Return the fault of a cause that the signs make the likeliest, and else None."""
        if cause != self.likeliest:
            return None
        located = self.condition.main is not None and self.condition.main.located
        action = self.condition.reference.once(advice_for_the_main).get(cause)
        return self.fault(cause, "main", self.evidence, self.rival if located else "clog", action)


@dataclass(frozen=True)
class PumpLoss(Symptom):
    """There is an alarm, and one pump delivers clearly less than its reference."""

    name: str  # the pump's id
    evidence: list[Message]  # what was measured of it
    decays: bool  # its efficiency falls within runs

    @property
    def pump(self) -> PumpCondition:
        """Its flows, lifts, strength and power in this window."""
        return self.condition.pumps[self.name]

    @property
    def loss(self) -> float:
        """The share of its flow that it has lost."""
        return self.condition.pump_losses[self.name]

    @property
    def suddenness(self) -> Message | None:
        """The sentence that much of the loss came within days; None if it did not."""
        if not lost_suddenly(self.condition, self.name):
            return None
        sudden = self.condition.memory.pump(self.name).sudden_loss
        return Message("It lost {loss:.0%} within two days; wear takes weeks.", loss=sudden)

    @property
    def was_better(self) -> bool:
        """Whether the station is remembered with under half of this loss, so that it was seen to come."""
        halfway = 1 - self.loss / 2 / self.condition.station.duty_pumps
        return any(day.capacity and day.capacity > halfway for day in self.condition.memory.trend)


@dataclass(frozen=True)
class TooFewPumps(Symptom):
    """There is an alarm, and the pumps that are available could not give the capacity even if they were healthy."""


@dataclass(frozen=True)
class SharedLoss(Symptom):
    """There is an alarm, and several pumps deliver less. If no cause explains them together, each is a `PumpLoss`."""

    losses: dict[str, float]  # by id, the share of its flow that each has lost

    @property
    def mean_loss(self) -> float:
        """The mean of those shares."""
        return sum(self.losses.values()) / len(self.losses)

    @property
    def powers(self) -> dict[str, float]:
        """By id, the power as a share of the reference, for those that have one."""
        return {name: power.value for name in self.losses if (power := self.condition.pumps[name].power)}

    @property
    def ran_only_together(self) -> bool:
        """Whether one meter served them all the time, so that the flow cannot say which of them is weak."""
        return all(self.condition.pumps[name].shared for name in self.losses)

    def fault_of_the_set(self, cause: Cause, runner_up: Cause) -> Fault:
        """Return the fault of pumps that ran only together. It lies with the one whose power stands out, if any."""
        powers, location = self.powers, "station"
        evidence = [
            Message(
                "Pumps {pumps} ran only together, and deliver {loss:.0%} less than the reference.",
                pumps=list(self.losses),
                loss=self.mean_loss,
            )
        ]
        if len(powers) > 1 and max(powers.values()) - min(powers.values()) > p.POWER_TOLERANCE:
            location = max(powers, key=lambda name: abs(powers[name] - 1))
            change = powers[location] - 1
            evidence.append(
                Message("Pump {pump} draws {change:+.0%} power, the most out of line.", pump=location, change=change)
            )
        return self.fault(cause, location, evidence, runner_up)


@dataclass(frozen=True)
class OtherAlarm(Symptom):
    """There is an alarm, but neither the main nor a pump has clearly moved from its curve."""

    alarms: Sequence[Indicator]  # those that are orange or red
    decaying: Collection[str]  # the ids of the pumps whose efficiency falls within runs

    def on(self, *names: str) -> bool:
        """Return whether any indicator with one of these names has an alarm."""
        return any(alarm.name in names for alarm in self.alarms)


@dataclass(frozen=True)
class Gain:
    """Less resistance in the main than the reference has, with no harmless explanation."""

    evidence: list[Message]
    drains: bool  # the head falls at standstill too, which proves that water gets out
    overrated_pump: str | None  # one that, by the well, seems to give more than the others


@dataclass(frozen=True)
class Escape(Symptom):
    """Asked in every window: does water go the wrong way, or not at all? A fault that is returned sets a state."""

    gain: Gain | None


def first_fault(symptom: Symptom, causes: Sequence[Explain]) -> Fault | None:
    """Return the fault of the first cause that explains a symptom; None if none does."""
    return next((fault for explain in causes if (fault := explain(symptom))), None)


def diagnosis_of(condition: Condition, faults: Sequence[Fault], causes: Sequence[Explain]) -> Diagnosis | None:
    """Return the diagnosis that names these faults, and after them those of `AnyWindow`; None if there are none."""
    window = AnyWindow(condition)
    faults = [*faults, *(fault for explain in causes if (fault := explain(window)))]
    return Diagnosis(**dict(faults[0]), also=faults[1:]) if faults else None


def lost_suddenly(condition: Condition, pump: str) -> bool:
    """Return whether much of a pump's loss came within days."""
    return condition.memory.pump(pump).sudden_loss > p.SUDDEN_PART * condition.pump_losses[pump]


def power_evidence(pump: PumpCondition) -> list[Message]:
    """Return the sentence on a pump's power against the reference; none if that is not known."""
    if not pump.power:
        return []
    change = pump.power.value - 1
    if abs(change) < max(pump.power.uncertainty, p.POWER_AS_USUAL):
        return [Message("Its power is as usual for that flow.")]
    if change > 0:
        return [Message("It draws {change:.0%} more power than usual for that flow.", change=change)]
    return [Message("It draws {change:.0%} less power than usual for that flow.", change=-change)]
