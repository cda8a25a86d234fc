"""Runs the analysis over a station's days. Files and the database both come through here.

All that a day takes from earlier days is in its `Memory`. The result is therefore the same whether the analysis runs
through a whole file or picks up at one day.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.commissioning import commissioning_baseline
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.kind import Kind
from dutypoint.analysis.kinds import kind_named
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.scatter import learn_scatter
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.window import Extent, Window, stamps_needed
from dutypoint.domain.results import NO_DATA, History, Verdict
from dutypoint.domain.samples import Batch
from dutypoint.domain.units import HOUR
from dutypoint.station import Period, Station

VERSION = 3
"""Raise it when results, `Baseline` or `Memory` change: stored ones are then computed again from the samples."""

Fetch = Callable[[int, int], Batch]
"""Gives at least the samples that are stamped between two times, in microseconds."""


def analyze(station: Station, batch: Batch, each_day: Callable[[Verdict, Condition], None] | None = None) -> History:
    """Return the verdict on each local day of some samples, and on their last hours.

    `each_day` is called with each day's verdict and the condition behind it.
    """
    if not (extent := Extent.of_batch(station, batch)):
        return History(station=station.id, current=NO_DATA, days=[])
    analysis = Analysis(station, extent, lambda start, end: batch)
    references = [analysis.fit(period) for period in periods(station)]
    days, memory = [], Memory()
    for verdict, condition in analysis.days(references, extent.first_day, memory):
        days.append(verdict)
        memory = condition.memory
        if each_day:
            each_day(verdict, condition)
    reports = [reference.baseline.report for reference in references]
    return History(station=station.id, current=analysis.current(references, memory), days=days, baselines=reports)


def periods(station: Station) -> Sequence[Period | None]:
    """Return the period of each of a station's baselines. None stands for the design."""
    return station.baseline or [None]


@dataclass(frozen=True)
class Analysis:
    """The steps of `analyze`, for a caller that keeps references and memories between runs."""

    station: Station
    extent: Extent
    fetch: Fetch
    _observed: dict[Window, Observation] = field(default_factory=dict)  # a baseline's days, until they are judged

    @property
    def kind(self) -> Kind:
        """How this station is analysed."""
        return kind_named(self.station.kind)

    def fit(self, period: Period | None) -> Reference:
        """Return the reference that one of `periods` gives."""
        station = self.station
        if period is None:
            return Reference(station, self.kind.design_baseline(station))
        if period.test:
            return Reference(station, commissioning_baseline(station, period, period.test))
        days = [self._observe(window) for _, window in self.extent.days(station, period.start, period.end)]
        self._observed.update((day.window, day) for day in days)
        reference = Reference(station, self.kind.period_baseline(station, period, days))
        if not reference.baseline.empty:
            learn_scatter(self.kind, reference, days)
        return reference

    def days(self, references: Sequence[Reference], first: date, memory: Memory) -> Iterator[tuple[Verdict, Condition]]:
        """Yield the verdict and condition of each day from `first` on. `memory` is that of the day before it."""
        for day, window in self.extent.days(self.station, first, self.extent.last_day):
            in_force = self.station.baseline_on(day)
            if in_force != memory.baseline:  # losses against one baseline say nothing against the next
                memory = Memory(baseline=in_force, worked=memory.worked)
            verdict, condition = self.kind.judge(references[in_force], self._observe(window), memory)
            verdict.date, memory = day, condition.memory
            yield verdict, condition

    def current(self, references: Sequence[Reference], memory: Memory) -> Verdict:
        """Return the verdict on the last hours of data. `memory` is that of the last day."""
        reference, end = references[min(memory.baseline, len(references) - 1)], self.extent.end
        for hours in self.kind.current_hours:
            observation = self._observe(Window(end - hours * HOUR, end))
            if _says_enough(reference, observation, memory):
                break
        verdict = self.kind.judge(reference, observation, memory, is_current=True)[0]
        verdict.date = self.extent.last_day
        return verdict

    def _observe(self, window: Window) -> Observation:
        if observation := self._observed.pop(window, None):
            return observation
        return self.kind.observe(self.station, self.fetch(*stamps_needed(self.station, window)), window)


def _says_enough(reference: Reference, observation: Observation, memory: Memory) -> bool:
    """Return whether a window will do for `current`.

    Looking further back is for pumps that seldom run. Past a broken signal it would give old news as new.
    """
    rough = len(observation.rough) if reference.baseline.uses_rough_points else 0
    points = len(observation.metered) + rough or len(observation.draw_downs)
    if points >= p.POINTS_FOR_CURRENT:
        return True
    broken = set(observation.instruments.ailments) & set(memory.worked) or observation.coverage < p.UNUSABLE_SHARE
    stood_still = observation.quantities.standing[observation.seconds > 0].all()
    return bool(broken) and (points >= p.LEAST_POINTS or not stood_still)
