"""What a booster's causes can be asked to explain, besides `AnyWindow`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isnan

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.excursions import Excursion
from dutypoint.analysis.booster.gauges import kilopascals
from dutypoint.analysis.booster.observation import of_booster
from dutypoint.analysis.condition.high_water import too_few_pumps
from dutypoint.analysis.diagnosis.symptoms import Symptom
from dutypoint.analysis.signals.needs import RUN_STATUS
from dutypoint.analysis.signals.window import local
from dutypoint.analysis.statistics import median
from dutypoint.domain.catalogue import Cause
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Indicator, Verdict
from dutypoint.domain.units import MINUTE


@dataclass(frozen=True)
class Alarm(Symptom):
    """One of the booster's own indicators is orange or red. If its pumps each have one, this is the worst."""

    name: str  # of the indicator
    alarms: Mapping[str, Indicator]  # all that have an alarm, by name
    verdict: Verdict

    @property
    def indicator(self) -> Indicator:
        """The indicator with its value, reference and PI."""
        return self.alarms[self.name]

    @property
    def excursion(self) -> Excursion:
        """For an indicator of time past a limit, that time."""
        return of_booster(self.condition.observation).excursions[self.name]

    @cached_property
    def suction(self) -> float | None:
        """The median suction pressure in kPa during the excursion; None if it is not known."""
        station, heads = self.condition.station, self.condition.observation.quantities.level[self.excursion.cells]
        pressure = median(kilopascals(station, "suction_pressure", heads))
        return None if isnan(pressure) else pressure

    @property
    def frequent_starts(self) -> list[Message]:
        """The sentence that a pump started too often; none if none did."""
        if not (starts := self.alarms.get("starts_per_hour")):
            return []
        busiest = of_booster(self.condition.observation).switching.most_starts[starts.pump or ""]
        sentence = Message(
            "Pump {pump} started {count:g} times in the hour up to {when:time}; {allowed:g} are allowed.",
            pump=starts.pump,
            count=starts.value,
            when=local(self.condition.station, busiest.until),
            allowed=starts.reference,
        )
        return [sentence]


@dataclass(frozen=True)
class LowPressure(Alarm):
    """The alarm of `time_under_pressure`, with what the set did at the time."""

    @property
    def evidence(self) -> Message:
        """The sentence on how long and how low."""
        low = self.excursion
        return Message(
            "The pressure was under {limit:g} kPa for {time:.0f} min, and down to {worst:.0f} kPa.",
            limit=low.limit,
            time=low.seconds / MINUTE,
            worst=low.worst,
        )

    @property
    def suction_was_low(self) -> bool | None:
        """Whether the suction was under the lowest that capacity is taken at; None if either is not known."""
        station, baseline = self.condition.station, self.condition.reference.baseline
        lowest = station.as_booster.min_suction_kpa
        if lowest is None and baseline.limits:
            lowest = float(kilopascals(station, "suction_pressure", baseline.start_level))
        return None if self.suction is None or lowest is None else self.suction < lowest

    @property
    def ran_flat_out(self) -> bool | None:
        """Whether all duty pumps ran at full speed; None if it is not known what they did."""
        condition, quantities, cells = self.condition, self.condition.observation.quantities, self.excursion.cells
        fastest = median(quantities.speed.max(axis=0, initial=0)[cells])
        if not condition.station.pumps or condition.instruments.lacks(RUN_STATUS) or isnan(fastest):
            return None
        return not too_few_pumps(condition, cells) and fastest >= p.BOOSTER_FULL_SPEED

    @property
    def weak_pump(self) -> str | None:
        """The id of the weakest pump, if the set ran flat out and that pump has lost enough to be behind it."""
        losses = self.condition.pump_losses
        weakest = max(losses, key=lambda name: losses[name], default=None)
        return weakest if weakest and self.ran_flat_out and losses[weakest] >= p.WEAK_BOOSTER_PUMP else None


@dataclass(frozen=True)
class WeakPump(Symptom):
    """Capacity, energy or a pump has an alarm, and this pump delivers clearly less than its reference."""

    name: str  # the pump's id
    evidence: list[Message]
    runner_up: Cause | None


@dataclass(frozen=True)
class HungryPump(Symptom):
    """This pump has an alarm of its own, though no pump delivers less."""

    name: str  # the pump's id


@dataclass(frozen=True)
class SoundPumps(Symptom):
    """Capacity or energy has an alarm, but no pump has moved from its reference."""

    alarms: Sequence[Indicator]


def high_pressure_evidence(high: Excursion) -> Message:
    """Return the sentence on how long the pressure was over its maximum, and how high."""
    return Message(
        "The pressure was over {limit:g} kPa for {time:.0f} min, and up to {worst:.0f} kPa.",
        limit=high.limit,
        time=high.seconds / MINUTE,
        worst=high.worst,
    )
