"""What `current` would have been at moments in the past, and so which alarms a log would have given."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.history import Analysis, analyze, observations_of, periods, says_enough
from dutypoint.analysis.indicators.rating import owners
from dutypoint.analysis.kinds import kind_named
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.stretch import Stretches
from dutypoint.analysis.signals.window import Extent, Window, first_day_touched, midnight
from dutypoint.domain.results import ReplayEntry, Verdict, key_of
from dutypoint.domain.samples import MICROSECONDS, Batch, from_micros
from dutypoint.domain.units import HOUR
from dutypoint.station import Period, Station


class Memories(dict[date, Memory]):
    """By day, the memory that it was begun with when the whole log was analysed."""

    def note(self, verdict: Verdict, condition: Condition) -> None:
        """Take in a day, as the `each_day` of `analyze`."""
        assert verdict.date  # every day has one
        self[verdict.date + timedelta(days=1)] = condition.memory


def moments(station: Station, batch: Batch, step: float) -> list[int]:
    """Return the multiples of `step` seconds on the UTC clock that are replayed, in microseconds.

    They start where the first named baseline ends, or else with the data.
    """
    if not (whole := Extent.of_batch(station, batch)):
        return []
    first = min(int(series.time[0]) for series in batch.values() if len(series)) / MICROSECONDS
    if station.baseline:
        first = max(first, midnight(station, station.baseline[0].end + timedelta(days=1)) - step)
    return [round(n * step * MICROSECONDS) for n in range(int(first // step) + 1, int(whole.end // step) + 1)]


def replay(station: Station, batch: Batch, step: float) -> Iterator[ReplayEntry]:
    """Yield the verdict at each of the `moments`, from the samples stamped before it."""
    analyze(station, batch, (memories := Memories()).note)
    return Replayer(station, batch).at(moments(station, batch, step), memories)


class _Cut(NamedTuple):
    """The log as it was at one moment."""

    stamp: int  # in microseconds
    analysis: Analysis
    open_day: date  # the first on which later samples may still bear


@dataclass
class _Step:
    """A cut that changes only its last day."""

    cut: _Cut
    reference: Reference
    memory: Memory  # that the day is begun with
    day: Window
    recent: Observation  # of the shortest time that `current` may be over


class Replayer:
    """Gives any part of the replay of one log by itself, and fits the baselines for all parts once."""

    def __init__(self, station: Station, batch: Batch) -> None:
        self.station, self.batch, self.kind = station, batch, kind_named(station.kind)
        self._stretches, extent = Stretches(lambda start, end: batch), Extent.of_batch(station, batch)
        whole = extent and Analysis(station, extent, self._stretches.fetch)
        self._settled = [whole.fit(period) for period in periods(station)] if whole else []
        self._found, self._carried = whole.found if whole else {}, list[Reference]()

    def at(self, stamps: Sequence[int], memories: Mapping[date, Memory]) -> Iterator[ReplayEntry]:
        """Yield what `analyze` gives as `current` for the log cut at each of some rising stamps, in microseconds.

        Only the days and baselines that a cut can change are worked out again. The others are as in `memories`. No cut
        bears on another, so those that change only their last day are judged many at once.
        """
        for first in range(0, len(stamps), p.REPLAY_STEPS_AT_ONCE):
            cuts = [cut for stamp in stamps[first : first + p.REPLAY_STEPS_AT_ONCE] if (cut := self._cut(stamp))]
            simple = [cut for cut in cuts if cut.open_day == cut.analysis.extent.last_day and not self._open(cut)]
            verdicts: dict[int, Verdict] = {}
            for _, steps in groupby(self._steps(simple, memories), lambda step: step.reference):
                verdicts |= self._together(list(steps))
            for cut in cuts:
                current = verdicts.get(cut.stamp) or self._by_itself(cut, memories)
                fault, time = current.diagnosis, from_micros(cut.stamp)
                cause, location = (fault.cause, fault.location) if fault else (None, None)
                yield ReplayEntry(time=time, state=current.state, cause=cause, location=location)

    def _cut(self, stamp: int) -> _Cut | None:
        """Return the log before a stamp; None if it has no samples."""
        counts = {tag: (series.time, int(series.time.searchsorted(stamp))) for tag, series in self.batch.items()}
        spans = {tag: (int(time[0]), int(time[count - 1])) for tag, (time, count) in counts.items() if count}
        if not (extent := Extent.of(self.station, spans)):
            return None

        def fetch(start: int, end: int) -> Batch:
            return self._stretches.fetch(start, end).before(stamp)

        open_day = min(extent.last_day, first_day_touched(self.station, stamp))
        return _Cut(stamp, Analysis(self.station, extent, fetch), open_day)

    @contextmanager
    def _sharing_fits(self, cut: _Cut) -> Iterator[Analysis]:
        """Give a cut's analysis with the references that other cuts have fitted, and keep its own for them in turn.

        Only those are passed on whose days are all before its open day. Any other would be fitted to more or to fewer
        samples than a cut has, so that its verdict would depend on the order in which the cuts are judged.
        """
        opens = midnight(self.station, cut.open_day)

        def found(fits: Mapping[tuple[date, ...], Reference]) -> dict[tuple[date, ...], Reference]:
            return {days: fit for days, fit in fits.items() if not days or days[-1] < cut.open_day}

        def carried(fits: Sequence[Reference]) -> list[Reference]:
            return [fit for fit in fits if (how := fit.baseline.carried) and how.is_final_at(opens)]

        analysis = replace(cut.analysis, _observed={}, found=found(self._found), carried=carried(self._carried))
        yield analysis
        self._found |= found(analysis.found)
        self._carried = carried(analysis.carried) or self._carried

    def _open(self, cut: _Cut) -> dict[int, Period]:
        """Return by their place the periods that have begun at a cut, and whose fit may still change."""
        begun = periods(self.station)[: self.station.baseline_on(cut.analysis.extent.last_day) + 1]
        return {place: own for place, own in enumerate(begun) if own and not own.test and own.end >= cut.open_day}

    def _by_itself(self, cut: _Cut, memories: Mapping[date, Memory]) -> Verdict:
        """Return `current` at any cut, by judging all days again that it changes."""
        references, first = list(self._settled), cut.open_day
        with self._sharing_fits(cut) as analysis:
            for place, period in self._open(cut).items():
                references[place], first = analysis.fit(period), min(first, period.start if place else date.min)
            memory = memories.get(first, Memory())
            for _, condition in analysis.days(references, first, memory):
                memory = condition.memory
            return analysis.current(references, memory)

    def _steps(self, cuts: Sequence[_Cut], memories: Mapping[date, Memory]) -> list[_Step]:
        seconds, steps = self.kind.current_hours[0] * HOUR, []
        recent = [(own.fetch, Window(own.extent.end - seconds, own.extent.end)) for _, own, _ in cuts]
        for cut, observation in zip(cuts, list(observations_of(self.station, recent)), strict=True):
            day, window = next(cut.analysis.extent.days(self.station, cut.open_day, cut.open_day))
            with self._sharing_fits(cut) as analysis:
                reference, memory = analysis.begin_day(list(self._settled), day, window, memories.get(day) or Memory())
            steps.append(_Step(cut, reference, memory, window, observation))
        return steps

    def _together(self, steps: Sequence[_Step]) -> dict[int, Verdict]:
        """Return by stamp `current` at some steps that have one reference."""
        kind, reference, verdicts = self.kind, steps[0].reference, self._plainly_healthy(steps)
        steps = [step for step in steps if step.cut.stamp not in verdicts]
        days = list(observations_of(self.station, [(step.cut.analysis.fetch, step.day) for step in steps]))
        judged = kind.judge_each(reference, days, [step.memory for step in steps], is_current=False)
        enough: list[tuple[_Step, Memory]] = []
        for step, (_, condition) in zip(steps, judged, strict=True):
            if not reference.baseline.uses_means and says_enough(reference, step.recent, condition.memory):
                enough.append((step, condition.memory))
            else:
                verdicts[step.cut.stamp] = step.cut.analysis.current_against(reference, condition.memory)
        recent, memories = [step.recent for step, _ in enough], [memory for _, memory in enough]
        currents = kind.judge_each(reference, recent, memories, is_current=True)
        return verdicts | {step.cut.stamp: verdict for (step, _), (verdict, _) in zip(enough, currents, strict=True)}

    def _plainly_healthy(self, steps: Sequence[_Step]) -> dict[int, Verdict]:
        """Return by stamp the last hours that are green whatever their day showed, which then need not be judged.

        That takes a look at the main and at every pump, all as in the reference, and green even if all had been red.
        """
        station, reference, baseline = self.station, steps[0].reference, steps[0].reference.baseline
        if not station.traits.has_main or station.anonymous_pumps or not baseline.limits or baseline.empty:
            return {}
        if baseline.is_coarse or baseline.neighbour:
            return {}
        steps = [step for step in steps if _may_be_healthy(step)]
        keys = [key_of(name, pump) for name in self.kind.indicators(station) for pump in owners(name, station)]
        worst = [step.memory.model_copy(update={"states": dict.fromkeys(keys, "red")}) for step in steps]
        judged = self.kind.judge_each(reference, [step.recent for step in steps], worst, is_current=True)
        return {step.cut.stamp: own[0] for step, own in zip(steps, judged, strict=True) if _is_healthy(*own)}


def _may_be_healthy(step: _Step) -> bool:
    memory = step.memory
    if memory.episode or memory.drifting or memory.fell_suddenly or memory.story:
        return False
    return not step.recent.instruments.ailments and says_enough(step.reference, step.recent, memory)


def _is_healthy(verdict: Verdict, condition: Condition) -> bool:
    losses = [condition.main_loss, *condition.pump_losses.values()]
    shows_all = condition.main is not None and len(condition.pump_losses) == len(condition.station.pumps)
    return verdict.state == "green" and not verdict.diagnosis and shows_all and max(map(abs, losses)) < p.EPISODE_CLOSES
