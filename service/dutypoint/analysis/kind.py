"""What a kind of station has to supply to be analysed."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from dutypoint.analysis.baseline.reference import Baseline, Reference
from dutypoint.analysis.condition.assessment import Condition, assess
from dutypoint.analysis.condition.examination import Examination
from dutypoint.analysis.condition.pool import Pool
from dutypoint.analysis.condition.totals import totals_of
from dutypoint.analysis.diagnosis.symptoms import Explain
from dutypoint.analysis.indicators.rule import IndicatorRule, Inputs
from dutypoint.analysis.lookup import module_for
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.instruments import Instruments, Need
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.verdict import add_forecast, add_totals
from dutypoint.domain.capabilities import Capability, SmallestLoss
from dutypoint.domain.catalogue import CAUSES, INDICATORS
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Verdict
from dutypoint.domain.samples import Batch
from dutypoint.station import Period, Station


@dataclass(frozen=True)
class Sensor:
    """An instrument that `station check` may advise to add."""

    quantity: str
    unit: str | None
    title: Message
    per_pump: bool = False
    serves_itself: Message | None = None  # a capability that is no reason to buy it


RUN_SIGNALS = Sensor("running", None, Message("a run signal for each pump"), per_pump=True)
POWER_SIGNALS = Sensor("power", "kW", Message("a power signal for each pump"), per_pump=True)


class Kind(ABC):
    """The steps that differ between kinds of station. `kinds.kind_named` gives the one for a station."""

    name: ClassVar[str]  # as in the station file and the catalogue
    current_hours: ClassVar[tuple[int, ...]]  # `current` is over the shortest of these that has enough points
    sensors: ClassVar[tuple[Sensor, ...]]  # of two that add as much, the first is advised
    indicator_packages: ClassVar[tuple[str, ...]]  # where the module of each indicator is looked for, in this order
    cause_packages: ClassVar[tuple[str, ...]]  # and that of each cause
    own_needs: ClassVar[Mapping[str, tuple[Need, ...]]] = {}  # by name, for indicators that it shares with other kinds

    @abstractmethod
    def instruments(self, station: Station) -> Instruments:
        """Return a station's instruments, all of them working."""

    @abstractmethod
    def observe(self, station: Station, windows: Iterable[tuple[Batch, Window]]) -> Iterator[Observation]:
        """Yield what the samples show in each window. Its batch must hold those that `stamps_needed` names."""

    @abstractmethod
    def design_baseline(self, station: Station) -> Baseline:
        """Return the baseline of a station whose file names none."""

    @abstractmethod
    def period_baseline(self, station: Station, period: Period, days: Sequence[Observation]) -> Baseline:
        """Return the baseline that the days of a healthy period give."""

    @abstractmethod
    def verdict(self, inputs: Inputs, is_current: bool) -> Verdict:
        """Return the indicators, state, diagnosis and findings of a window. It may add to the condition's memory."""

    @abstractmethod
    def settling_time(self, station: Station) -> float:
        """Return the seconds from a switch until the flow is steady."""

    def diagnoses(self, instruments: Instruments) -> list[Capability]:
        """Return what these instruments can tell besides the indicators, for `station check`."""
        return []

    def smallest_loss(self, instruments: Instruments) -> SmallestLoss | None:
        """Return the least loss of capacity that these instruments can show, for `station check`."""
        return None

    def warnings(self, station: Station) -> Iterator[Message]:
        """Yield what `station check` warns of for this kind only."""
        yield from ()

    def judge(
        self, reference: Reference, observation: Observation, before: Memory, is_current: bool = False
    ) -> tuple[Verdict, Condition]:
        """Return the verdict on a window, and the condition behind it, which holds the memory for the next day.

        `before` is the memory of the day before. The window of `current` lies within days that are in it already.
        """
        return next(self.judge_each(reference, [observation], [before], is_current))

    def judge_each(
        self, reference: Reference, observations: Sequence[Observation], befores: Sequence[Memory], is_current: bool
    ) -> Iterator[tuple[Verdict, Condition]]:
        """Yield what `judge` gives for windows that have no bearing on each other. Each has its memory in `befores`."""
        examination = Examination(reference, observations, is_current)
        pool = Pool([assess(examination, place, before) for place, before in enumerate(befores)])
        for place, (before, condition) in enumerate(zip(befores, pool.conditions, strict=True)):
            yield self._verdict_on(pool, place, before if is_current else condition.memory, is_current), condition

    def judge_days(
        self, reference: Reference, days: Sequence[Observation], memory: Memory
    ) -> Iterator[tuple[Verdict, Condition]]:
        """Yield what `judge` gives for days in a row, each with the memory that the day before it left.

        A condition takes nothing from earlier verdicts. So all conditions are found first, which lets the indicators
        be worked out for all days at once.
        """
        examination, conditions = Examination(reference, days), list[Condition]()
        for place in range(len(days)):
            conditions.append(assess(examination, place, conditions[-1].memory if conditions else memory))
        pool = Pool(conditions)
        for place, condition in enumerate(conditions):
            condition.memory.take_over_verdicts(memory)
            memory = condition.memory
            yield self._verdict_on(pool, place, memory, is_current=False), condition

    def _verdict_on(self, pool: Pool, place: int, with_trend: Memory, is_current: bool) -> Verdict:
        condition = pool.conditions[place]
        inputs = Inputs(pool, place, totals_of(condition))
        verdict = self.verdict(inputs, is_current)
        add_totals(verdict, condition, inputs.totals)
        add_forecast(verdict, condition.station, with_trend)
        verdict.reasons = Verdict.in_field_order(verdict.reasons)
        return verdict

    def indicators(self, station: Station) -> dict[str, IndicatorRule]:
        """Return by name the rules of a station's indicators, in the order of the catalogue."""
        return {name: rule for name, rule in self._rules.items() if not rule.applies or rule.applies(station)}

    @cached_property
    def causes(self) -> list[Explain]:
        """The `explain` function of each of its causes, in the order of the catalogue."""
        names = [name for name, entry in CAUSES.items() if self.name in entry.advice]
        return [module_for(name, self.cause_packages).explain for name in names]

    @cached_property
    def _rules(self) -> dict[str, IndicatorRule]:
        names = [name for name, entry in INDICATORS.items() if self.name in entry.kinds]
        rules = {name: module_for(name, self.indicator_packages).RULE for name in names}
        return {name: replace(rule, needs=self.own_needs.get(name, rule.needs)) for name, rule in rules.items()}
