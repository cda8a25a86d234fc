"""From verdicts to alarms: the signs of one problem join one alarm, in whatever batches they come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from dutypoint.domain.alarms import Alarm, AlarmDay, Kind
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault, Verdict

NEWS = timedelta(hours=48)  # a daily call can bring a sign that is a day and a half old; anything older is history
_SHORTEST_SPILL = 2 / 60  # h; waves reach the weir for less
# By series: how long it must be well before an alarm closes, and within how long of that it opens again.
# Rain carries gas off for days, and a PI near its threshold crosses it back and forth for as long.
_WAITS = {
    "condition": (timedelta(hours=12), timedelta(days=5)),
    "sensor": (timedelta(hours=12), timedelta(days=5)),
    "high_level": (timedelta(hours=1), timedelta(hours=6)),
}
_FLICKER = timedelta(days=1)  # within this, even a sign at another place is of the same problem
_TO_TAKE_EFFECT = timedelta(hours=6)  # a verdict looks back on the hours before the work
_ADVICE = {
    "overflow": Message("Check that all pumps run, look at the overflow, and report the spill as your permit asks."),
    "high_level": Message("Check that all pumps run."),
}


@dataclass(frozen=True)
class Sign:
    """What one verdict says of one series of alarms. Without a `day`, all is well."""

    series: str  # an overflow is a high level that has grown worse, so those two are one series
    date: date
    start: datetime
    end: datetime
    day: AlarmDay | None = None
    fault: Fault | None = None
    evidence: Message | str = ""


def series_of(alarm: Alarm) -> str:
    return "high_level" if alarm.kind == "overflow" else alarm.kind


def signs_in(verdict: Verdict, is_current: bool = False, is_over: bool = False) -> Iterator[Sign]:
    """An unknown state is no sign either way, so an alarm outlasts a gap. `is_over` is for a day that has ended."""
    if not (verdict.date and verdict.start and verdict.end and verdict.coverage):
        return
    span, faults = (verdict.date, verdict.start, verdict.end), verdict.diagnosis.faults if verdict.diagnosis else []
    if verdict.state == "orange" or verdict.state == "red":
        capacity, day = verdict.indicator("capacity"), AlarmDay(state=verdict.state, end=verdict.end, whole=is_over)
        if not is_current:
            day.extra_energy_kwh, day.extra_cost = verdict.extra_energy_kwh, verdict.extra_cost
        if capacity and capacity.pi is not None and capacity.state != "unknown":
            day.capacity_lost_pct = round(max(100 - capacity.pi, 0), 1)
        fault = next((fault for fault in faults if fault.cause != "sensor"), None)
        day.cause = fault.cause if fault else None
        yield Sign("condition", *span, day, fault)
    elif verdict.state == "green":
        yield Sign("condition", *span)
    if sensor := next((fault for fault in faults if fault.cause == "sensor"), None):
        yield Sign("sensor", *span, AlarmDay(state="orange", end=verdict.end, whole=is_over), sensor)
    elif verdict.state != "unknown":
        yield Sign("sensor", *span)
    if is_current:
        return  # the days have every high level, and count its hours only once
    high = [f for f in verdict.findings if f.kind in _ADVICE and f.start and f.end and (f.hours or 0) > _SHORTEST_SPILL]
    if high:
        worst = max(high, key=lambda finding: finding.kind == "overflow")
        start, end = min(f.start or verdict.end for f in high), max(f.end or verdict.start for f in high)
        day = AlarmDay(state="red" if worst.kind == "overflow" else "orange", end=end, whole=True, hours=worst.hours)
        yield Sign("high_level", verdict.date, start, end, day, evidence=worst.message)
    if verdict.high_level_hours is not None or verdict.overflow_hours is not None:
        yield Sign("high_level", verdict.date, end if high else verdict.start, verdict.end)


def while_learning(signs: Sequence[Sign]) -> list[Sign]:
    """A baseline that is still being gathered may not have seen rain yet, so a few orange hours are no sign."""
    return [s for s in signs if not s.day or s.series != "condition" or s.day.whole or s.day.state == "red"]


def follow(
    station: str,
    alarms: Sequence[Alarm],
    signs: Sequence[Sign],
    judged_anew: date | None,
    now: datetime,
    news: timedelta,
    work: Sequence[datetime] = (),
) -> list[Alarm]:
    """Return a station's alarms with some signs added, oldest first. The same signs again change nothing.

    From the day `judged_anew` on, what earlier verdicts said no longer counts. An alarm that is left without any
    sign is withdrawn. `work` has the times of the work in the logbook: a loss that returns after that is a new one.
    """
    followed = [alarm.model_copy(deep=True) for alarm in alarms]
    for alarm in followed if judged_anew else ():
        _forget(alarm, signs, judged_anew or date.max)
    for sign in signs:
        own = [alarm for alarm in followed if series_of(alarm) == sign.series]
        if sign.day is None:
            for alarm in own:
                if not alarm.closed and sign.end - alarm.last_sign >= _WAITS[sign.series][0]:
                    alarm.closed = max(alarm.last_sign, sign.start)
            continue
        if not (found := _alarm_of(sign, own, work)):
            kind: Kind = sign.series  # type: ignore[assignment]
            found = Alarm(station=station, kind=kind, state="orange", opened=sign.start, last_sign=sign.end, raised=now)
            found.stations = [station]
            followed.append(found)
        _add(found, sign, sign.day)
        found.live = found.live or now - sign.end <= news
    before = {alarm.number: alarm for alarm in alarms}
    for alarm in followed:
        _sum_up(alarm, before.get(alarm.number))
    return sorted(followed, key=lambda alarm: alarm.opened)


def _forget(alarm: Alarm, signs: Sequence[Sign], first: date) -> None:
    """Take out what an alarm has from the days that are judged anew.

    Verdicts on a few hours are not given again, so their signs stay. They go only with the data that they rest on,
    or if all the whole days beside them turn out to be well.
    """
    ailing = {sign.date for sign in signs if sign.day and sign.series == series_of(alarm)}
    whole = {day for day, own in alarm.days.items() if own.whole}
    refuted = bool(whole) and min(whole) >= first and not whole & ailing
    judged = {sign.date for sign in signs}
    alarm.days = {
        day: own for day, own in alarm.days.items() if day < first or not (own.whole or refuted or day not in judged)
    }
    alarm.last_sign = max((own.end for own in alarm.days.values()), default=alarm.opened)


def _alarm_of(sign: Sign, alarms: Sequence[Alarm], work: Sequence[datetime]) -> Alarm | None:
    """Return the alarm that a sign belongs to: the last that began before it, or else one that begins just after."""
    reach = _WAITS[sign.series][1]
    earlier = max((one for one in alarms if one.opened <= sign.end), key=lambda one: one.opened, default=None)
    mended = earlier and earlier.closed and any(earlier.opened < time <= earlier.closed + _FLICKER for time in work)
    if earlier and _takes(earlier, sign, min(reach, _FLICKER) if mended else reach):
        return earlier
    later = [one for one in alarms if sign.end < one.opened <= sign.end + min(reach, _FLICKER)]
    return min(later, key=lambda one: one.opened, default=None)


def _takes(alarm: Alarm, sign: Sign, reach: timedelta) -> bool:
    if not alarm.closed or sign.start < alarm.closed:
        return True
    if alarm.answered:
        if sign.start < alarm.answered + _TO_TAKE_EFFECT and sign.start - alarm.last_sign <= reach:
            return True
        # What was looked at and found to be nothing stays quiet, until it grows worse or has gone for a while.
        worse = sign.day is not None and (sign.day.state, alarm.state) == ("red", "orange")
        return alarm.outcome == "nothing_found" and not worse and sign.start - alarm.last_sign <= reach
    same_place = not sign.fault or not alarm.location or sign.fault.location in (alarm.location, None)
    return sign.start - alarm.closed <= (reach if same_place else min(reach, _FLICKER))


def _add(alarm: Alarm, sign: Sign, day: AlarmDay) -> None:
    if known := alarm.days.get(sign.date):
        keys = known.model_dump() | day.model_dump(exclude_none=True)
        red = "red" in (known.state, day.state) and not day.whole  # once a day is over, its own verdict counts
        day = AlarmDay(**keys | {"end": max(known.end, day.end), "whole": known.whole or day.whole})
        day.state = "red" if red else day.state
    alarm.days[sign.date] = day
    is_last = sign.end >= alarm.last_sign or len(alarm.days) == 1
    alarm.last_sign = max(alarm.last_sign, sign.end)
    if sign.series == "high_level" or sign.end < alarm.opened:  # a day does not say at what hour a loss began
        alarm.opened = min(alarm.opened, sign.start)
    if alarm.answered:
        return  # what it said then is what is held against the outcome
    if alarm.closed and (sign.end > alarm.closed or alarm.outcome):
        alarm.closed = alarm.outcome = None
    if sign.fault and is_last and (not alarm.cause or _knows_better(sign.fault, day, alarm, sign.date)):
        alarm.cause, alarm.location = sign.fault.cause, sign.fault.location
        alarm.evidence, alarm.action = sign.fault.evidence, sign.fault.action
    elif sign.evidence and (day.state == "red" or all(own.state != "red" for own in alarm.days.values())):
        alarm.evidence = [sign.evidence]


def _knows_better(fault: Fault, day: AlarmDay, alarm: Alarm, on: date) -> bool:
    """The end of a loss says little of its cause, so another cause on a milder day must hold for two days."""
    before = alarm.days.get(max((known for known in alarm.days if known < on), default=on), day)
    is_milder = (day.capacity_lost_pct or 0) < (before.capacity_lost_pct or 0)
    return fault.cause != "unknown" and (not is_milder or fault.cause in (alarm.cause, before.cause))


def _sum_up(alarm: Alarm, before: Alarm | None) -> None:
    if not (days := list(alarm.days.values())):
        if not alarm.answered:
            alarm.outcome, alarm.closed = "withdrawn", alarm.closed or alarm.last_sign
        return

    def total(figures: list[float | None]) -> float | None:
        return round(sum(known), 2) if (known := [one for one in figures if one is not None]) else None

    if not alarm.answered:
        # While a day goes on, its hours may be red and the whole of it orange. People have been told of the red.
        was_red = before is not None and before.state == "red" and before.told is not None
        alarm.state = "red" if was_red or any(day.state == "red" for day in days) else "orange"
    if before and not alarm.closed and ((before.state, alarm.state) == ("orange", "red")):
        alarm.acknowledged = alarm.snoozed_until = None  # whoever is on it has not seen this
    if series_of(alarm) == "high_level":
        alarm.kind = "overflow" if alarm.state == "red" else "high_level"
        alarm.action, alarm.hours = _ADVICE[alarm.kind], total([day.hours for day in days if day.state == alarm.state])
    alarm.capacity_lost_pct = max(
        (day.capacity_lost_pct for day in days if day.capacity_lost_pct is not None), default=None
    )
    alarm.extra_energy_kwh = total([day.extra_energy_kwh for day in days])
    alarm.extra_cost = total([day.extra_cost for day in days])
