"""The reference and the memory of a station after a dated change.

Another level or sensor leaves the curves as they are. A new pump or main is learnt from its own first days, up to and
including the day that is judged, while the rest keeps its reference.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.carrying import adjusted, can_be_renewed_in_part, learn_anew, with_new_pumps
from dutypoint.analysis.baseline.reference import Baseline, Carried, Reference
from dutypoint.analysis.condition.trusted import trusted_points
from dutypoint.analysis.kinds import kind_named
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.window import Window, local, midnight
from dutypoint.domain.messages import Message
from dutypoint.domain.units import DAY
from dutypoint.station import Period, Station
from dutypoint.station.models import Change

Parts = tuple[set[str], bool] | None  # the ids of the new pumps, and whether the main is new; None if all is
_OF_THE_MAIN = ("hours", "episode", "fell_suddenly", "leaking", "extra_head", "extra_friction")
_OF_THE_LEVELS = ("cycle_days", "volume_factor", "doubted_move")


def assign(baseline: Baseline, station: Station, number: int) -> None:
    """Note in a baseline that it is of the version with this number."""
    moved = (change.since for change in station.changes[:number] if change.renews or "wet_well" in change.keys)
    baseline.version, baseline.since = number, max(moved, default=0.0)


def source_of(base: Reference) -> str:
    """Return what tells a reference apart from the others of its station, and from itself with more days."""
    report = base.baseline.report
    return f"{report.start} {report.end} {report.points} {len(base.baseline.searched)}"


def still_holds(carried: Reference, base: Reference, number: int, window: Window) -> bool:
    """Return whether a reference that was carried over earlier is the one for a version and a window."""
    how = carried.baseline.carried
    if not how or (how.source, carried.baseline.version) != (source_of(base), number):
        return False
    return how.is_final_at(window.start)


def groups_between_changes(station: Station, days: Sequence[Observation]) -> Iterator[Sequence[Observation]]:
    """Yield the runs of days between which no change makes working points unlike."""
    by_well = not station.version(0).signal("flow")
    cuts = [c.since for c in station.changes if c.renews or (by_well and "wet_well" in c.keys)]
    numbers = [sum(cut < day.window.end for cut in cuts) for day in days]
    for number in sorted(set(numbers)):
        yield [day for day, own in zip(days, numbers, strict=True) if own == number]


def memory_after(station: Station, memory: Memory, number: int) -> Memory:
    """Return a memory without what the changes up to a version have made untrue."""
    changes, blank = station.changes[memory.version : number], Memory()
    kept = {"baseline", "worked", "search", "searched"}
    memory = memory.carried_on()
    memory.version = number
    if any(change.new_instruments for change in changes):
        return Memory(version=number, **{name: getattr(memory, name) for name in kept})
    pumps, main = {pump for change in changes for pump in change.new_pumps}, any(c.new_main for c in changes)
    forgotten = [*_OF_THE_MAIN * main, *_OF_THE_LEVELS * any("wet_well" in change.keys for change in changes)]
    for name in (*forgotten, *(("story", "flat_out") if pumps or main else ())):
        setattr(memory, name, getattr(blank, name))
    memory.pumps = {name: known for name, known in memory.pumps.items() if name not in pumps}
    memory.runs = {name: run for name, run in memory.runs.items() if name not in pumps}
    for before, after in zip(station.version(number - len(changes)).pumps, station.version(number).pumps, strict=False):
        if before.in_service != after.in_service:
            memory.pump(after.id).idle_days, memory.pump(after.id).runs_anyway = 0, False
    if pumps or main:
        memory.states = {key: state for key, state in memory.states.items() if key.partition(" ")[2] not in pumps}
        memory.trend = [
            day.model_copy(
                update={
                    "capacity": None,
                    "main_loss": None if main else day.main_loss,
                    "pump_losses": {name: loss for name, loss in day.pump_losses.items() if name not in pumps},
                }
            )
            for day in memory.trend
        ]
    if any("signals" in change.keys for change in changes):
        memory.drifting = {}
    return memory


@dataclass(frozen=True)
class Carrier:
    """Carries a reference to another version of its station, as that is known at the end of one window."""

    station: Station  # with all its changes
    window: Window
    observe: Callable[[Window], Observation]
    learn: Callable[[Period, Sequence[Observation]], Reference]  # all that there is to learn, from some days

    def carried(self, base: Reference, number: int) -> Reference:
        """Return the reference for the version with this number."""
        station, version, own = self.station, self.station.version(number), base.baseline.version
        changes, how = station.changes[min(own, number) : max(own, number)], Carried(source=source_of(base))
        if base.baseline.report.basis == "design":
            baseline = kind_named(station.kind).design_baseline(version)
            baseline.empty, baseline.report.warnings = base.baseline.empty, base.baseline.report.warnings
        elif not any(change.renews for change in changes):
            baseline = adjusted(base.baseline, base.station, version)
        elif number < own:
            when = next(change.start for change in changes if change.renews)
            baseline = _unknown(
                version, Message("The baseline is of the station after its change of {when:time}.", when=when)
            )
        else:
            baseline = self._renewed(base, number, how)
        if number > own:
            baseline.report.changed = changes[-1].start
        assign(baseline, station, number)
        baseline.carried = how
        baseline.searched, baseline.report.taken = base.baseline.searched, base.baseline.report.taken
        return Reference(version, baseline)

    def _renewed(self, base: Reference, number: int, how: Carried) -> Baseline:
        """Go through the changes. What one left too little time to learn is learnt after the next."""
        baseline, pumps, main, whole = base.baseline, set[str](), False, False
        for i, change in enumerate(self.station.changes[:number]):
            if i < base.baseline.version:
                continue
            version = self.station.version(i + 1)
            baseline = adjusted(baseline, change.before, version)
            if not change.renews:
                continue
            pumps, main = pumps.union(change.new_pumps), main or change.new_main
            whole = whole or change.new_instruments or baseline.empty or not can_be_renewed_in_part(version, baseline)
            whole = whole or (main and not version.head_signal and len(pumps) == len(version.pumps))
            later = [c for c in self.station.changes[i + 1 : number] if c.renews or "wet_well" in c.keys]
            if later and later[0].renews and later[0].since - change.since < (p.DAYS_TO_LEARN_A_CHANGE + 1) * DAY:
                continue
            until = next((c.since for c in later if c.renews or not version.signal("flow")), np.inf)
            wanted: list[int | None] = [n for n, pump in enumerate(version.pumps) if pump.id in pumps]
            wanted += [None] * (main or whole)
            days = self._first_days(change, wanted, until, base.baseline.searched, how)
            renewed = sorted({*(baseline.report.renewed or ()), *pumps, *["main"] * main})
            baseline = self._from_like_days(version, baseline, change, days, None if whole else (pumps, main))
            baseline.report.renewed = [*(pump.id for pump in version.pumps), "main"] if whole else renewed
            pumps, main, whole = set(), False, False
        return baseline

    def _from_like_days(
        self, version: Station, baseline: Baseline, change: Change, days: Sequence[Observation], parts: Parts
    ) -> Baseline:
        """Return what `_learnt` does, without the days on which what is new clearly differs from the days before."""
        kept = list(days[:1])
        learnt = self._learnt(version, baseline, change, kept, parts)
        for day in days[1:]:
            if learnt.empty or not _differs(Reference(version, learnt), day, parts):
                kept.append(day)
                learnt = self._learnt(version, baseline, change, kept, parts)
        return learnt

    def _learnt(
        self,
        version: Station,
        baseline: Baseline,
        change: Change,
        days: Sequence[Observation],
        parts: Parts,
    ) -> Baseline:
        """Return the baseline with some pumps, and perhaps the main, learnt anew. Without `parts`, all is."""
        learning = Message("The reference is being learnt again after the change of {when:time}.", when=change.start)
        if parts is None:
            if not (days := [day for day in days if day.window.start >= change.since]):
                return _unknown(version, learning)
            first, last = (local(version, day.window.start).date() for day in (days[0], days[-1]))
            learnt = self.learn(Period(start=first, end=last), days).baseline
            return _unknown(version, learning) if learnt.empty else learnt
        baseline = with_new_pumps(version, baseline, parts[0])
        baseline.since = change.since
        baseline.neighbour = None if parts[1] else baseline.neighbour
        trusted = [trusted_points(Reference(version, baseline), day, day.instruments.ailments, ()) for day in days]
        if not trusted:
            return _unknown(version, learning) if parts[1] else adjusted(baseline, version, version)
        has_head = any(own.has_head and len(own.points) for own in trusted)
        points = Points.joined([own.points for own in trusted if own.has_head or not has_head])
        points = points[(points.flow > 0) & np.isfinite(points.side).all(axis=0) & np.isfinite(points.level)]
        return baseline if learn_anew(version, baseline, *parts, points, days) else _unknown(version, learning)

    def _first_days(
        self, change: Change, pumps: list[int | None], until: float, searched: Sequence[date], how: Carried
    ) -> list[Observation]:
        """Return the days to learn from after a change, and note in `how` which were looked at.

        `pumps` are the places of those that must have run, with None for any pump. The work may have been done at any
        hour of the change's own day, so that counts only until there is another.
        """
        first, days = change.start.date(), list[Observation]()
        wanted = dict.fromkeys(pumps, p.DAYS_TO_LEARN_A_CHANGE)
        day = first + timedelta(days=self.window.start > change.since)
        while (window := self._window(day)).length > 0 and window.end <= until and any(wanted.values()):
            observation = self.observe(window)
            seconds = observation.running_seconds
            shown = [i for i in wanted if wanted[i] and (observation.coverage if i is None else seconds[i]) > 0]
            days += [observation] * bool(shown)
            for i in shown:
                wanted[i] -= day > first
            if (day := day + timedelta(days=1)) > first + timedelta(days=p.LONGEST_WAIT_FOR_A_PUMP):
                wanted = {}
        found = (self._window(other) for other in searched if other >= day)
        days += [self.observe(window) for window in found if window.length > 0 and window.end <= until]
        how.learning = until == np.inf and any(wanted.values())
        how.learnt_until = max([midnight(self.station, day), *(own.window.end for own in days)])
        return days

    def _window(self, day: date) -> Window:
        following = midnight(self.station, day + timedelta(days=1))
        return Window(midnight(self.station, day), min(following, self.window.end))


def _differs(reference: Reference, day: Observation, parts: Parts) -> bool:
    """Return whether a day shows a loss or a gain in a new part that has been learnt already."""
    condition = kind_named(reference.station.kind).judge(reference, day, Memory())[1]
    learnt = {fit.pump for fit in reference.baseline.report.pumps if fit.basis == "baseline"}
    losses = [
        loss for name, loss in condition.pump_losses.items() if name in learnt and (not parts or name in parts[0])
    ]
    losses += [condition.main_loss] * (not parts or parts[1] or not condition.trusted.has_head)
    most = max(
        p.SICK_LOSS,
        reference.baseline.dips.get("capacity", 0),
        condition.capacity.uncertainty / 2 if condition.capacity else 0,
    )
    return any(abs(loss) > most for loss in losses)


def _unknown(version: Station, why: Message) -> Baseline:
    """Return the design, marked so that it gives figures but no states."""
    baseline = kind_named(version.kind).design_baseline(version)
    baseline.empty, baseline.report.warnings = True, [why]
    return baseline
