"""Runs the analysis over a station's days. Files and the database both come through here."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from dutypoint.analysis.examination import Examination
from dutypoint.analysis.kinds import KINDS, Kind
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.reference import Reference
from dutypoint.analysis.statistics import median, spread, trend
from dutypoint.analysis.tested import tested_baseline
from dutypoint.analysis.window import Extent, Window, stamps_needed
from dutypoint.domain.results import NO_DATA, History, Verdict, key_of
from dutypoint.domain.samples import Batch
from dutypoint.domain.units import DAY, HOUR
from dutypoint.station import Period, Station

VERSION = 2
"""Raise it when results, `Baseline` or `Memory` change: stored ones are then computed again from the samples."""

_ENOUGH_POINTS = 5
_DRIFT = 0.02  # of capacity, over a baseline period

Fetch = Callable[[int, int], Batch]
"""Gives at least the samples stamped between two times, in microseconds."""


def analyze(station: Station, batch: Batch, each_day: Callable[[Verdict, Examination], None] | None = None) -> History:
    if not (extent := Extent.of_batch(station, batch)):
        return History(station=station.id, current=NO_DATA, days=[])
    analysis = Analysis(station, extent, lambda start, end: batch)
    references = [analysis.fit(period) for period in periods(station)]
    days, memory = [], Memory()
    for verdict, examination in analysis.days(references, extent.first_day, memory):
        days.append(verdict)
        memory = examination.memory
        if each_day:
            each_day(verdict, examination)
    reports = [reference.baseline.report for reference in references]
    return History(station=station.id, current=analysis.current(references, memory), days=days, baselines=reports)


def periods(station: Station) -> Sequence[Period | None]:
    """One for each baseline; None stands for the design."""
    return station.baseline or [None]


@dataclass(frozen=True)
class Analysis:
    station: Station
    extent: Extent
    fetch: Fetch
    _fitted: dict[Window, Observation] = field(default_factory=dict)  # a baseline's days, until they are judged

    @property
    def kind(self) -> Kind:
        return KINDS[self.station.kind]

    def fit(self, period: Period | None) -> Reference:
        if period is None:
            return Reference(self.station, self.kind.design(self.station))
        if period.test:
            return Reference(self.station, tested_baseline(self.station, period, period.test))
        days = [self._observe(window) for _, window in self.extent.days(self.station, period.start, period.end)]
        self._fitted.update((seen.window, seen) for seen in days)
        reference = Reference(self.station, self.kind.fit(self.station, period, days))
        if not reference.baseline.empty:
            _learn_scatter(reference, days)
        return reference

    def days(
        self, references: Sequence[Reference], first: date, memory: Memory
    ) -> Iterator[tuple[Verdict, Examination]]:
        """From `first` to the last day. `memory` is that of the day before it; each examination has its day's."""
        for day, window in self.extent.days(self.station, first, self.extent.last_day):
            in_force = self.station.baseline_on(day)
            if in_force != memory.baseline:
                memory = Memory(baseline=in_force, seen=memory.seen)
            verdict, examination = self.kind.judge(references[in_force], self._observe(window), memory, False)
            verdict.date, memory = day, examination.memory
            yield verdict, examination

    def current(self, references: Sequence[Reference], memory: Memory) -> Verdict:
        """Over the last hours of data. `memory` is that of the last day."""
        reference, end = references[min(memory.baseline, len(references) - 1)], self.extent.end
        for hours in self.kind.current_hours:
            seen = self._observe(Window(end - hours * HOUR, end))
            # Looking further back is for pumps that seldom run. Past a broken signal it would give old news as new.
            broken = set(seen.unusable) & set(memory.seen) or seen.coverage < 0.5
            points = len(seen.metered) + (reference.baseline.uses_rough_points and len(seen.rough)) or len(
                seen.draw_downs
            )
            if points >= _ENOUGH_POINTS or (
                broken and (points >= 2 or not seen.frame.standing[seen.seconds > 0].all())
            ):
                break
        verdict = self.kind.judge(reference, seen, memory, True)[0]
        verdict.date = self.extent.last_day
        return verdict

    def _observe(self, window: Window) -> Observation:
        if seen := self._fitted.pop(window, None):
            return seen
        return self.kind.observe(self.station, self.fetch(*stamps_needed(self.station, window)), window)


def _learn_scatter(reference: Reference, days: Sequence[Observation]) -> None:
    """Judge the baseline's own days: how much healthy days differ is the floor under every uncertainty."""
    figures: dict[str, list[float]] = defaultdict(list)
    capacity = []
    for seen in days:
        if seen.coverage * seen.window.length < DAY / 4:
            continue
        verdict, examination = KINDS[reference.station.kind].judge(reference, seen, Memory(), False)
        for key, value in _figures(verdict, examination):
            figures[key].append(value)
        if examination.capacity:
            capacity.append((seen.window.start / DAY, examination.capacity.value))
    baseline = reference.baseline
    baseline.shape = median(np.array(shapes)) if len(shapes := figures.pop("shape", [])) >= 3 else 0.0
    baseline.scatter = {key: spread(np.array(values)) for key, values in figures.items() if len(values) >= 3}
    if len(capacity) >= 5:
        day, share = np.array(capacity).T
        change = trend(day, share)[0].scaled(day[-1] - day[0])
        if abs(change.value) > max(_DRIFT, change.margin):
            baseline.report.warnings.append(
                f"Capacity {'rose' if change.value > 0 else 'fell'} by {abs(change.value):.0%} within the period, so "
                "the station was not in one state. Choose a period in which it is steady."
            )


def _figures(verdict: Verdict, examination: Examination) -> Iterator[tuple[str, float]]:
    for indicator in verdict.indicators:
        if indicator.pi is not None:
            yield key_of(indicator.name, indicator.pump), indicator.pi / 100
    main, seen = examination.main, examination.seen
    estimates = {"standstill": seen.standstill, "balance": seen.balance}
    estimates |= {"main": main.change, "shape": main.shape()} if main else {}
    for name, pump in examination.pumps.items():
        estimates |= {f"strength {name}": pump.strength, f"power {name}": pump.power}
    yield from ((key, estimate.value) for key, estimate in estimates.items() if estimate)
