"""How our alarms ended, by what the people who closed them found."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from statistics import mean, median

from dutypoint.domain.alarms import Alarm, Tally, TrackRecord
from dutypoint.domain.logbook import Entry

_WORK_AFTER = timedelta(days=2)  # an alarm's end; work is often written down a little late


@dataclass(frozen=True)
class Case:
    alarm: Alarm
    region: str
    work: Sequence[Entry]  # that followed it

    @property
    def cause(self) -> str:
        return self.alarm.cause or self.alarm.kind

    @property
    def year(self) -> int:
        return self.alarm.opened.year


def with_their_work(alarms: Sequence[Alarm], region: str, entries: Sequence[Entry]) -> list[Case]:
    """For the alarms of one station. Each piece of work counts for the last alarm on its condition before it."""
    work = defaultdict[int, list[Entry]](list)
    for entry in entries:
        open_then = [
            alarm.number
            for alarm in sorted(alarms, key=lambda alarm: alarm.opened)
            if alarm.kind == "condition" and alarm.opened <= entry.time <= (alarm.closed or entry.time) + _WORK_AFTER
        ]
        if open_then and entry.effect:
            work[open_then[-1]].append(entry)
    return [Case(alarm, region, work[alarm.number]) for alarm in alarms]


def track_record(cases: Sequence[Case], anonymous: bool = False) -> TrackRecord:
    """With `anonymous`, regions get numbers, by how many alarms they have. No station or person is ever named."""
    if anonymous:
        regions = sorted({case.region for case in cases}, key=lambda name: -sum(case.region == name for case in cases))
        cases = [replace(case, region=str(regions.index(case.region) + 1)) for case in cases]

    def by(*keys: str) -> list[Tally]:
        groups = defaultdict[tuple[str | int, ...], list[Case]](list)
        for case in cases:
            groups[tuple(getattr(case, key) for key in keys)].append(case)
        return [_tally(groups[own]).model_copy(update=dict(zip(keys, own, strict=True))) for own in sorted(groups)]

    return TrackRecord(
        total=_tally(cases),
        by_cause=by("cause"),
        by_region=by("region"),
        by_year=by("year"),
        by_all=by("year", "region", "cause"),
    )


def _tally(cases: Sequence[Case]) -> Tally:
    alarms = [case.alarm for case in cases]
    checked = [alarm for alarm in alarms if not {alarm.cause, alarm.found} & {None, "unknown"}]
    effects = [entry.effect for case in cases for entry in case.work if entry.effect]
    saved = [effect.saved_kwh for effect in effects if effect.saved_kwh is not None]
    won = [
        change.after - change.before
        for effect in effects
        for change in effect.changes
        if change.indicator == "capacity"
    ]

    def hours(moments: Iterable[tuple[Alarm, datetime | None]]) -> float | None:
        waits = [(moment - alarm.raised) / timedelta(hours=1) for alarm, moment in moments if moment and alarm.live]
        return round(median(waits), 1) if waits else None

    return Tally(
        alarms=len(alarms),
        answered=sum(bool(alarm.answered) for alarm in alarms),
        confirmed=sum(alarm.outcome == "confirmed" for alarm in alarms),
        cause_checked=len(checked),
        cause_right=sum(alarm.cause == alarm.found for alarm in checked),
        hours_to_acknowledge=hours((alarm, alarm.steps[0].at if alarm.steps else None) for alarm in alarms),
        hours_to_close=hours((alarm, alarm.answered) for alarm in alarms),
        saved_kwh=round(sum(saved), 1) if saved else None,
        capacity_won_pct=round(mean(won), 1) if won else None,
    )
