"""From verdicts to alarms: the signs of one problem join one alarm, in whatever batches they come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from dutypoint.analysis.parameters import HIGH_WATER_APART
from dutypoint.domain.alarms import Alarm, AlarmPart, Kind, Known
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.results import Fault, Finding, Verdict

NEWS = timedelta(hours=48)  # a daily call can bring a sign that is a day and a half old; anything older is history
# By series: how long it must be well before an alarm closes.
_RECOVERY = {
    "condition": timedelta(hours=12),
    "sensor": timedelta(hours=12),
    "high_level": timedelta(seconds=HIGH_WATER_APART),
}
# And within how long of that it opens again. Rain carries gas off for days, a PI near its threshold crosses it back
# and forth for as long, and the showers of one afternoon are one storm.
REACH = {"condition": timedelta(days=5), "sensor": timedelta(days=5), "high_level": timedelta(hours=6)}
_FLICKER = timedelta(days=1)  # within this, even a sign at another place is of the same problem
_TO_TAKE_EFFECT = timedelta(hours=6)  # a verdict looks back on the hours before the work
_URGENT = ("leak", "no_flow")  # causes that cannot wait for the visit that was planned for another
_MUCH_WORSE = 20  # points of capacity; more than a loss scatters from one day to the next
_MORE_SPILL = 0.5  # h beyond what was known at the closing; a well takes a while to fall once its pumps run
_ADVICE = {
    "overflow": Message("Check that all pumps run, look at the overflow, and report the spill as your permit asks."),
    "high_level": Message("Check that all pumps run."),
}


@dataclass(frozen=True)
class Sign:
    """What one verdict says of one series of alarms. Without a `part`, all is well."""

    series: str  # an overflow is a high level that has grown worse, so those two are one series
    date: date
    start: datetime
    end: datetime
    part: AlarmPart | None = None
    fault: Fault | None = None
    evidence: Words = ""

    def turns_red(self, alarm: Alarm) -> bool:
        return self.part is not None and (alarm.state, self.part.state) == ("orange", "red")


def series_of(alarm: Alarm) -> str:
    return "high_level" if alarm.kind == "overflow" else alarm.kind


def signs_in(verdict: Verdict, is_current: bool = False, is_over: bool = False) -> Iterator[Sign]:
    """Yield the signs of the station's condition and its sensors. `is_over` is for a day that has ended.

    An unknown state is no sign either way, so an alarm outlasts a gap.
    """
    if not (verdict.date and verdict.start and verdict.end and verdict.coverage):
        return
    span, faults = (verdict.date, verdict.start, verdict.end), verdict.diagnosis.faults if verdict.diagnosis else []
    blank = AlarmPart(date=verdict.date, state="orange", start=verdict.start, end=verdict.end, whole=is_over)
    if verdict.state in ("orange", "red"):
        capacity, part = verdict.indicator("capacity"), blank.model_copy(update={"state": verdict.state})
        if not is_current:
            part.extra_energy_kwh, part.extra_cost = verdict.extra_energy_kwh, verdict.extra_cost
        if capacity and capacity.pi is not None and capacity.state != "unknown":
            part.capacity_lost_pct = round(max(100 - capacity.pi, 0), 1)
        fault = next((fault for fault in faults if fault.cause != "sensor"), None)
        part.cause = fault.cause if fault else None
        yield Sign("condition", *span, part, fault)
    elif verdict.state == "green":
        yield Sign("condition", *span)
    if sensor := next((fault for fault in faults if fault.cause == "sensor"), None):
        yield Sign("sensor", *span, blank, sensor)
    elif verdict.state != "unknown":
        yield Sign("sensor", *span)


def signs_of_high_water(day: Verdict, events: Sequence[Finding]) -> Iterator[Sign]:
    """Yield a sign for each event of a day, and one that all is well for the hours before, between and after them."""
    if not (day.date and day.start and day.end) or (day.high_level_hours is None and day.overflow_hours is None):
        return
    since = day.start
    for event in events:
        start, end = event.start or day.start, event.end or day.end
        part = AlarmPart(date=day.date, state="orange", start=start, end=end, whole=True, hours=event.hours)
        part.state = "red" if event.kind == "overflow" else "orange"
        yield Sign("high_level", day.date, since, start)
        yield Sign("high_level", day.date, start, end, part, evidence=event.message)
        since = end
    yield Sign("high_level", day.date, since, day.end)


def while_learning(signs: Sequence[Sign]) -> list[Sign]:
    """A baseline that is still being gathered may not have seen rain yet, so a few orange hours are no sign."""
    return [s for s in signs if not s.part or s.series != "condition" or s.part.whole or s.part.state == "red"]


def follow(
    station: str,
    alarms: Sequence[Alarm],
    signs: Sequence[Sign],
    first: date,
    anew: bool,
    now: datetime,
    news: timedelta = NEWS,
    work: Sequence[datetime] = (),
) -> list[Alarm]:
    """Return a station's alarms with the signs of the days from `first` on added, oldest first.

    The same signs again change nothing. If days that were over are judged `anew`, what was said of them before no
    longer counts, and an alarm that is left without any sign is withdrawn. Signs younger than `news` make an alarm
    live. `work` has the times of the work in the logbook: a loss that returns after that is a new one.
    """
    followed = [alarm.model_copy(deep=True) for alarm in alarms]
    for alarm in followed:
        if anew or series_of(alarm) == "high_level":  # a day's events come whole each time
            _forget(alarm, signs, first)
    for sign in signs:
        own = [alarm for alarm in followed if series_of(alarm) == sign.series]
        if sign.part is None:
            for alarm in (one for one in own if not one.closed and sign.end >= one.last_sign):
                alarm.easing = sign.series != "high_level"
                if sign.end - alarm.last_sign >= _RECOVERY[sign.series]:
                    alarm.closed = max(alarm.last_sign, sign.start)
            continue
        if not (found := _alarm_of(sign, own, work)):
            kind: Kind = sign.series  # type: ignore[assignment]
            found = Alarm(station=station, kind=kind, state="orange", opened=sign.start, last_sign=sign.end, raised=now)
            found.stations = [station]
            followed.append(found)
        _add(found, sign, sign.part)
        found.live = found.live or now - sign.end <= news
    before = {alarm.number: alarm for alarm in alarms}
    for alarm in followed:
        _sum_up(alarm, before.get(alarm.number))
        if alarm.parts and not alarm.answered:
            _note_what_is_worse(alarm, before.get(alarm.number), now - news)
    return sorted(followed, key=lambda alarm: alarm.opened)


def _forget(alarm: Alarm, signs: Sequence[Sign], first: date) -> None:
    """Take out what an alarm has from the days that are judged anew.

    Verdicts on a few hours are not given again, so their signs stay. They go only with the data that they rest on,
    or if all the whole days beside them turn out to be well.
    """
    ailing = {sign.date for sign in signs if sign.part and sign.series == series_of(alarm)}
    whole = {part.date for part in alarm.parts.values() if part.whole}
    refuted = bool(whole) and min(whole) >= first and not whole & ailing
    judged = {sign.date for sign in signs}
    alarm.parts = {
        key: part
        for key, part in alarm.parts.items()
        if part.date < first or not (part.whole or refuted or part.date not in judged)
    }
    if not alarm.answered:
        alarm.last_sign = max((part.end for part in alarm.parts.values()), default=alarm.opened)


def _alarm_of(sign: Sign, alarms: Sequence[Alarm], work: Sequence[datetime]) -> Alarm | None:
    """Return the alarm that a sign belongs to: the last that began before it, or else one that begins just after."""
    reach = REACH[sign.series]
    begun = [one for one in alarms if one.opened < sign.end]
    earlier = max(begun, key=lambda one: (one.opened, one.raised), default=None)
    mended = earlier and earlier.closed and any(earlier.opened < time <= earlier.closed + _FLICKER for time in work)
    if earlier and _takes(earlier, sign, min(reach, _FLICKER) if mended else reach):
        return earlier
    later = [one for one in alarms if sign.end <= one.opened <= sign.end + min(reach, _FLICKER)]
    unseen = [one for one in later if not (one.answered and sign.series == "high_level")]
    return min(unseen, key=lambda one: one.opened, default=None)


def _takes(alarm: Alarm, sign: Sign, reach: timedelta) -> bool:
    if alarm.answered:
        return _was_answered_for(alarm, sign, alarm.answered, reach)
    if not alarm.closed or sign.start < alarm.closed:
        return True
    same_place = not sign.fault or not alarm.location or sign.fault.location in (alarm.location, None)
    return sign.start - alarm.closed <= (reach if same_place else min(reach, _FLICKER))


def _was_answered_for(alarm: Alarm, sign: Sign, answered: datetime, reach: timedelta) -> bool:
    """Return whether the one who closed an alarm has also dealt with this sign. Else it needs a new alarm."""
    is_worse = sign.turns_red(alarm)
    since_last = sign.start - alarm.last_sign
    if sign.series == "high_level":
        spilt = sum(one.hours or 0 for one in (*alarm.parts.values(), sign.part) if one and one.state == "red")
        spills_on = sign.end - answered > _RECOVERY["high_level"] and spilt > (alarm.known.hours or 0) + _MORE_SPILL
        return not (is_worse or spills_on) and since_last <= _RECOVERY["high_level"]
    if alarm.outcome == "nothing_found":  # it stays quiet until it grows worse, or has been away for a while
        return not is_worse and since_last <= reach
    return sign.start < answered + (timedelta() if is_worse else _TO_TAKE_EFFECT) and since_last <= reach


def _add(alarm: Alarm, sign: Sign, part: AlarmPart) -> None:
    key = (sign.start if sign.series == "high_level" else sign.date).isoformat()
    alarm.parts[key] = part = _merged(alarm.parts[key], part) if key in alarm.parts else part
    is_last = sign.end >= alarm.last_sign or len(alarm.parts) == 1
    alarm.last_sign, alarm.easing = max(alarm.last_sign, sign.end), alarm.easing and not is_last
    if sign.series == "high_level" or sign.end <= alarm.opened:  # a day does not say at what hour a loss began
        alarm.opened = min(alarm.opened, sign.start)
    if alarm.answered:
        return  # what it said then is what is held against the outcome
    if alarm.closed and (sign.end > alarm.closed or alarm.outcome):
        alarm.closed = alarm.outcome = None
    if sign.fault and is_last and (not alarm.cause or _knows_better(sign.fault, part, alarm)):
        alarm.cause, alarm.location = sign.fault.cause, sign.fault.location
        alarm.evidence, alarm.action = sign.fault.evidence, sign.fault.action
    elif sign.evidence and (part.state == "red" or all(own.state != "red" for own in alarm.parts.values())):
        alarm.evidence = [sign.evidence]


def _merged(earlier: AlarmPart, later: AlarmPart) -> AlarmPart:
    """Return what two verdicts on the same day say together. The day's own state counts once the day is over."""
    merged = AlarmPart(**earlier.model_dump() | later.model_dump(exclude_none=True))
    merged.start, merged.end = min(earlier.start, later.start), max(earlier.end, later.end)
    merged.whole = earlier.whole or later.whole
    if earlier.state == "red" and not later.whole:
        merged.state = "red"
    if earlier.capacity_lost_pct is not None and later.capacity_lost_pct is not None:
        merged.capacity_lost_pct = max(earlier.capacity_lost_pct, later.capacity_lost_pct)
    return merged


def _knows_better(fault: Fault, part: AlarmPart, alarm: Alarm) -> bool:
    """The end of a loss says little of its cause, so another cause on a milder day must hold for two days."""
    before = max((own for own in alarm.parts.values() if own.date < part.date), key=lambda own: own.date, default=part)
    is_milder = (part.capacity_lost_pct or 0) < (before.capacity_lost_pct or 0)
    return fault.cause != "unknown" and (not is_milder or fault.cause in (alarm.cause, before.cause, *_URGENT))


def _sum_up(alarm: Alarm, before: Alarm | None) -> None:
    if not (parts := list(alarm.parts.values())):
        if not alarm.outcome:
            alarm.outcome, alarm.closed = "withdrawn", alarm.closed or alarm.last_sign
            alarm.told = "red" if alarm.told and alarm.kind == "overflow" else alarm.told  # it may have been reported
        return

    def total(figures: list[float | None]) -> float | None:
        return round(sum(known), 2) if (known := [one for one in figures if one is not None]) else None

    if not alarm.answered:
        # While a day goes on, its hours may be red and the whole of it orange. People have seen the red.
        was_red = before is not None and before.state == "red" and before.live and alarm.kind == "condition"
        alarm.state = "red" if was_red or any(part.state == "red" for part in parts) else "orange"
    if series_of(alarm) == "high_level":
        alarm.kind = "overflow" if alarm.state == "red" else "high_level"
        alarm.action = _ADVICE[alarm.kind]
        alarm.hours = total([part.hours for part in parts if part.state == alarm.state])
    losses = [part.capacity_lost_pct for part in parts if part.capacity_lost_pct is not None]
    alarm.capacity_lost_pct = max(losses, default=None)
    alarm.extra_energy_kwh = total([part.extra_energy_kwh for part in parts])
    alarm.extra_cost = total([part.extra_cost for part in parts])


def _note_what_is_worse(alarm: Alarm, before: Alarm | None, news_since: datetime) -> None:
    """Let it grow worse if it has turned red, spilt again, got an urgent cause or a new place, or lost much more."""
    known, lost = alarm.known, alarm.capacity_lost_pct
    is_worse = before is not None and (
        (before.state, alarm.state) == ("orange", "red")
        or _has_spilt_again(alarm, before)
        or (alarm.cause in _URGENT and alarm.cause not in known.causes)
        or bool(alarm.location and known.locations and alarm.location not in known.locations)
        or (known.capacity_lost_pct is not None and (lost or 0) >= known.capacity_lost_pct + _MUCH_WORSE)
    )
    if is_worse and alarm.last_sign >= news_since:
        alarm.grow_worse()
    alarm.known = Known(
        causes=sorted({*known.causes, *([alarm.cause] if alarm.cause else [])}),
        locations=sorted({*known.locations, *([alarm.location] if alarm.location else [])}),
        capacity_lost_pct=lost if is_worse or known.capacity_lost_pct is None else known.capacity_lost_pct,
        hours=alarm.hours,
    )


def _has_spilt_again(alarm: Alarm, before: Alarm) -> bool:
    if alarm.kind != "overflow":
        return False
    apart, earlier = _RECOVERY["high_level"], [part for part in before.parts.values() if part.state == "red"]
    return any(
        part.state == "red"
        and not any(part.start - apart <= old.end and old.start <= part.end + apart for old in earlier)
        for part in alarm.parts.values()
    )
