"""Runs the analysis over a station's days. Files and the database both come through here.

All that a day takes from earlier days is in its `Memory`. The result is therefore the same whether the analysis runs
through a whole file or picks up at one day.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby, islice

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.commissioning import commissioning_baseline
from dutypoint.analysis.baseline.flat_out import shows_capacity
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.baseline.report import NO_PUMPS, STILL_LEARNING, left_out
from dutypoint.analysis.changes import Carrier, assign, groups_between_changes, memory_after, still_holds
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.trusted import trusted_points
from dutypoint.analysis.kind import Kind
from dutypoint.analysis.kinds import kind_named
from dutypoint.analysis.memory import Memory, Search
from dutypoint.analysis.scatter import learn_scatter
from dutypoint.analysis.search import follow_search
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.restating import restated
from dutypoint.analysis.signals.stretch import Fetch, Stretches
from dutypoint.analysis.signals.window import Extent, Window, local, midnight, stamps_needed, windows_at_once
from dutypoint.domain.results import NO_DATA, History, Verdict
from dutypoint.domain.samples import Batch
from dutypoint.domain.units import HOUR
from dutypoint.station import Period, Station

VERSION = 5
"""Raise it when results, `Baseline` or `Memory` change: stored ones are then computed again from the samples."""


def analyze(station: Station, batch: Batch, each_day: Callable[[Verdict, Condition], None] | None = None) -> History:
    """Return the verdict on each local day of some samples, and on their last hours.

    `each_day` is called with each day's verdict and the condition behind it.
    """
    if not (extent := Extent.of_batch(station, batch)):
        return History(station=station.id, current=NO_DATA, days=[])
    analysis = Analysis(station, extent, Stretches(lambda start, end: batch).fetch)
    references = [analysis.fit(period) for period in periods(station)]
    days, memory = [], Memory()
    for verdict, condition in analysis.days(references, extent.first_day, memory):
        days.append(verdict)
        memory = condition.memory
        if each_day:
            each_day(verdict, condition)
    current = analysis.current(references, memory)
    reports = [reference.baseline.report for reference in (*references, *analysis.carried)]
    return History(station=station.id, current=current, days=days, baselines=reports)


def periods(station: Station) -> Sequence[Period | None]:
    """Return the period of each of a station's baselines. None stands for the design, or for `baseline: auto`."""
    return station.baseline or [None]


@dataclass(frozen=True)
class Analysis:
    """The steps of `analyze`, for a caller that keeps references and memories between runs."""

    station: Station
    extent: Extent
    fetch: Fetch
    cleanings: Sequence[float] = ()  # the times at which the logbook has work on the main, in seconds since 1970
    _observed: dict[Window, Observation] = field(default_factory=dict)  # a baseline's days, until they are judged
    found: dict[tuple[date, ...], Reference] = field(default_factory=dict)  # for `baseline: auto`, by their days
    carried: list[Reference] = field(default_factory=list)  # the last one that was carried over a change, if any

    @property
    def kind(self) -> Kind:
        """How this station is analysed."""
        return kind_named(self.station.kind)

    def fit(self, period: Period | None) -> Reference:
        """Return the reference that one of `periods` gives."""
        station, first = self.station, self.station.version(0)
        if period is None:
            return self._found(()) if station.auto_baseline else Reference(first, self.kind.design_baseline(first))
        if period.test:
            number = station.version_before(midnight(station, period.start + timedelta(days=1)))
            baseline = commissioning_baseline(station.version(number), period, period.test)
            assign(baseline, station, number)
            return Reference(station.version(number), baseline)
        days = self.observe_all([window for _, window in self.extent.days(station, period.start, period.end)])
        self._observed.update((day.window, day) for day in days)
        return self._of_the_first_version(period, days)

    def days(self, references: list[Reference], first: date, memory: Memory) -> Iterator[tuple[Verdict, Condition]]:
        """Yield the verdict and condition of each day from `first` on. `memory` is that of the day before it.

        With `baseline: auto`, the one reference in `references` is replaced whenever the search has found other days.
        If the reference in force had to be carried over a change, that one is left in `carried`.
        """
        waiting, at_once = deque(self.extent.days(self.station, first, self.extent.last_day)), p.FEWEST_DAYS_AT_ONCE
        while waiting:
            reference, memory = self.begin_day(references, *waiting[0], memory)
            observations = self.observe_all(self._alike(list(islice(waiting, at_once)), references[memory.baseline]))
            at_once = min(2 * at_once, windows_at_once(len(observations[0].seconds)))
            for place, (verdict, condition) in enumerate(self.kind.judge_days(reference, observations, memory)):
                day, window = waiting.popleft()
                verdict.date, memory = day, condition.memory
                if self.station.auto_baseline and window.end == midnight(self.station, day + timedelta(days=1)):
                    memory.search = follow_search(memory.search, day, verdict, condition)
                yield verdict, condition
                if self.station.auto_baseline and memory.search.days != memory.searched:
                    # The days after it need the new reference, and one find is often followed by another.
                    self._observed.update((later.window, later) for later in observations[place + 1 :])
                    at_once = p.FEWEST_DAYS_AT_ONCE
                    break

    def _alike(self, days: Sequence[tuple[date, Window]], base: Reference) -> list[Window]:
        """Return the windows of the first day, and of those after it on which `begin_day` would change nothing."""
        station, (first_day, first) = self.station, days[0]
        number, windows = station.version_before(first.end), [first]
        for day, window in days[1:]:
            if (
                station.baseline_on(day) != station.baseline_on(first_day)
                or station.version_before(window.end) != number
                or self._is_near_a_cleaning(window) != self._is_near_a_cleaning(first)
                or (self.carried and not still_holds(self.carried[0], base, number, window))
            ):
                break
            windows.append(window)
        return windows

    def _is_near_a_cleaning(self, window: Window) -> bool:
        return any(window.start - p.LOGBOOK_SLACK <= time <= window.end + p.LOGBOOK_SLACK for time in self.cleanings)

    def begin_day(
        self, references: list[Reference], day: date, window: Window, memory: Memory
    ) -> tuple[Reference, Memory]:
        """Return the reference and the memory that a day is judged with, from the memory of the day before it."""
        in_force = self.station.baseline_on(day)
        if in_force != memory.baseline:  # losses against one baseline say nothing against the next
            memory = Memory(baseline=in_force, version=memory.version, worked=memory.worked)
        if (number := self.station.version_before(window.end)) != memory.version:
            memory = memory_after(self.station, memory, number)
        if self.station.auto_baseline:
            memory = self._follow_search(references, memory)
        cleaned = self._is_near_a_cleaning(window)
        memory = memory if cleaned == memory.cleaned else memory.model_copy(update={"cleaned": cleaned})
        return self._in_force(references[in_force], window), memory

    def current(self, references: Sequence[Reference], memory: Memory) -> Verdict:
        """Return the verdict on the last hours of data. `memory` is that of the last day."""
        reference = references[min(memory.baseline, len(references) - 1)]
        return self.current_against(self.carried[0] if self.carried else reference, memory)

    def current_against(self, reference: Reference, memory: Memory) -> Verdict:
        """Return what `current` does, given the reference that the last day was judged against."""
        end = self.extent.end
        windows = [Window(end - hours * HOUR, end) for hours in self.kind.current_hours]
        longest = self.observe(windows[-1]) if reference.baseline.uses_means else None
        for window in windows:
            observation = longest if longest and window is windows[-1] else self.observe(window)
            if longest:  # a few means cannot be shared out among the pumps by themselves
                observation = observation.with_means_of(longest)
            if window is windows[-1] or says_enough(reference, observation, memory):
                verdict, condition = self.kind.judge(reference, observation, memory, is_current=True)
                if condition.capacity or not longest:  # means may be many, and still too vague to judge any pump
                    break
        verdict.date = self.extent.last_day
        return verdict

    def search_among(self, before: date) -> Search:
        """Return the search that starts from the first days which have samples, of those before a date.

        It is for a station that turns to `baseline: auto` when all that is left of its past is its old baseline.
        """
        days = self.extent.days(self.station, date.min, before - timedelta(days=1))
        whole = (day for day, window in days if self.observe(window).coverage >= p.LEAST_COVERAGE_TO_LEARN)
        return Search(days=tuple(islice(whole, p.USUAL_DAYS_TAKEN)))

    def _in_force(self, base: Reference, window: Window) -> Reference:
        """Return a reference for the station as it was at the end of a day's window."""
        if (number := self.station.version_before(window.end)) == base.baseline.version:
            self.carried.clear()
            return base
        if not self.carried or not still_holds(self.carried[0], base, number, window):
            self.carried[:] = [Carrier(self.station, window, self.observe, self._learnt).carried(base, number)]
        return self.carried[0]

    def _follow_search(self, references: list[Reference], memory: Memory) -> Memory:
        """Put the reference in force that the search in a memory asks for, and return the memory to go on with."""
        days = memory.search.days
        if references[0].baseline.searched != days:
            references[0] = self._found(days)
        if memory.searched == days:
            return memory
        if memory.search.widened:
            return memory.model_copy(update={"searched": days})  # it has only widened, so all that is known still holds
        # A step in the main shows against the hours before it, so the new reference first looks at its own last day.
        fresh = Memory(version=memory.version, worked=memory.worked, search=memory.search, searched=days)
        if references[0].baseline.empty:
            return fresh.model_copy(update={"pumps": memory.pumps})
        for _, window in self.extent.days(self.station, days[-1], days[-1]):
            fresh = self.kind.judge(self._in_force(references[0], window), self.observe(window), fresh)[1].memory
        return fresh

    def _found(self, dates: tuple[date, ...]) -> Reference:
        """Return the reference that some days of the search give. Until they give one, the design stands in."""
        station, first = self.station, self.station.version(0)
        if dates not in self.found:
            days = self.observe_all([window for day in dates for _, window in self.extent.days(station, day, day)])
            reference = self._of_the_first_version(Period(start=dates[0], end=dates[-1]), days) if dates else None
            if not reference or reference.baseline.empty:
                reference = Reference(first, self.kind.design_baseline(first))
                reference.baseline.empty, reference.baseline.report.warnings = (
                    True,
                    [STILL_LEARNING if station.pumps else NO_PUMPS],
                )
            else:
                report = reference.baseline.report
                report.taken = [day for day in dates if day not in (report.left_out or ())]
            reference.baseline.searched = dates
            self.found[dates] = reference
        return self.found[dates]

    def _of_the_first_version(self, period: Period, days: Sequence[Observation]) -> Reference:
        """Return the reference from the days before a pump or the main was renewed, or else from those after it."""
        for group in list(groups_between_changes(self.station, days)) or [days]:
            if not (reference := self._learnt(period, group)).baseline.empty:
                break
        return reference

    def _learnt(self, period: Period, days: Sequence[Observation]) -> Reference:
        """Return the reference that some days give, without those that were clearly worse than the rest."""
        number = self.station.version_before(days[0].window.end) if days else 0
        station = self.station.version(number)

        def fitted(to: Sequence[Observation]) -> tuple[Reference, list[Observation]]:
            reference = Reference(station, self.kind.period_baseline(station, period, to))
            assign(reference.baseline, self.station, number)
            return reference, [] if reference.baseline.empty else learn_scatter(self.kind, reference, to)

        reference, sick = fitted(days)
        windows = [day.window for day in sick]
        if 0 < len(sick) <= p.MOST_SICK_DAYS * len(days):
            better, _ = fitted([day for day in days if day.window not in windows])
            if not better.baseline.empty:
                reference, report = better, better.baseline.report
                report.left_out = [local(self.station, window.start).date() for window in windows]
                report.warnings.append(left_out(report.left_out))
        return reference

    def observe(self, window: Window) -> Observation:
        """Return what the samples show in a window."""
        return self.observe_all([window])[0]

    def observe_all(self, windows: Sequence[Window]) -> list[Observation]:
        """Return what the samples show in each of some windows, in time order."""
        new = observations_of(self.station, [(self.fetch, own) for own in windows if own not in self._observed])
        return [self._observed.pop(window) if window in self._observed else next(new) for window in windows]


def observations_of(station: Station, windows: Iterable[tuple[Fetch, Window]]) -> Iterator[Observation]:
    """Yield what the samples show in each window, of the station as it was at the end of that."""
    for number, own in groupby(windows, lambda pair: station.version_before(pair[1].end)):
        version = station.version(number)
        spans = ((fetch, stamps_needed(version, window), window) for fetch, window in own)
        batches = ((restated(station, number, fetch(*span), span), window) for fetch, span, window in spans)
        yield from kind_named(station.kind).observe(version, batches)


def says_enough(reference: Reference, observation: Observation, memory: Memory) -> bool:
    """Return whether a window will do for `current`.

    Looking further back is for pumps that seldom run. Past a broken signal it would give old news as new.
    """
    baseline = reference.baseline
    if baseline.flat_out:
        return shows_capacity(observation, baseline.flat_out)
    trusted = trusted_points(reference, observation, (), (), memory)
    points = 0 if _too_short(reference, observation) else len(trusted.points)
    if reference.station.anonymous_pumps and memory.trend and len(memory.trend[-1].pump_losses) > 1:
        points *= bool(trusted.points.on[-1].any())  # it takes several turns to tell the weak pump's from the others
    scatters = baseline.by_cycles and baseline.dips.get("capacity", 0) > 1 - p.CAPACITY_LEFT[0]
    noisy = baseline.uses_means or baseline.well.pulsed or scatters
    if points >= (p.NOISY_POINTS_FOR_CURRENT if noisy else p.POINTS_FOR_CURRENT):
        return True
    if trusted.hidden and observation.window.length >= p.NEIGHBOUR_HIDES:
        return True
    broken = set(observation.instruments.ailments) & set(memory.worked) or observation.coverage < p.UNUSABLE_SHARE
    stood_still = observation.quantities.standing[observation.seconds > 0].all()
    return bool(broken) and (points >= p.LEAST_POINTS or not stood_still)


def _too_short(reference: Reference, observation: Observation) -> bool:
    """Return whether a neighbour that cannot be left out may have run in step with the pumps throughout a window."""
    return reference.baseline.averages_a_neighbour and observation.window.length < p.CURRENT_HOURS[-1] * HOUR
