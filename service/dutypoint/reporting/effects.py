"""What each action in the logbook did, and when to look again (§9.3.4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from math import hypot

import numpy as np

from dutypoint.analysis.statistics import trend
from dutypoint.domain.day_summary import DaySummary
from dutypoint.domain.logbook import CLEANINGS, Change, Effect, Entry, Outcome
from dutypoint.domain.messages import Message
from dutypoint.domain.results import key_of
from dutypoint.reporting.levels import daily_need, differ, level
from dutypoint.station import Station

NEAR = timedelta(days=7)  # further off, a day no longer shows how the station was at the action
_DAY, _USUAL = timedelta(days=1), timedelta(days=30)
_LEAST_CHANGE = 1.0  # points; the seasons do as much
_LEAST_CHANGE_OF_THE_MAIN = 3.0  # points; a metre of loss is many points of this PI, so it needs more to count
_CHECK_AFTER = {"venting": 21, "flushing": 21, "pigging": 42, "pump_work": 14, "vessel_work": 21}  # days


@dataclass(frozen=True)
class Action:
    """An entry, with the days on each side that no other job touched. Work on days in a row is one job."""

    entry: Entry
    day: date
    before: list[DaySummary]
    after: list[DaySummary]
    span: tuple[date, date]  # of the job; its days are a mix, and on neither side
    alone: bool
    superseded: bool
    rebased: bool  # the days after it are held against another baseline than those before


def actions(station: Station, entries: Sequence[Entry], days: Sequence[DaySummary]) -> Iterator[Action]:
    work = [(entry, entry.time.astimezone(station.zone).date()) for entry in entries if entry.kind != "note"]
    worked = {day for _, day in work}
    for entry, day in work:
        first = last = day
        while first - _DAY in worked:
            first -= _DAY
        while last + _DAY in worked:
            last += _DAY
        previous = max((other for other in worked if other < first), default=date.min)
        following = min((other for other in worked if other > last), default=date.max)
        before = [summary for summary in days if previous < summary.date < first]
        after = [summary for summary in days if last < summary.date < following]
        baseline = _reference_on(station, after[0].date if after else last)
        yield Action(
            entry,
            day,
            before,
            [summary for summary in after if _reference_on(station, summary.date) == baseline],
            (first, last),
            alone=sum(first <= other <= last for _, other in work) == 1,
            superseded=any(other > day and _same_part(entry, later) for later, other in work),
            rebased=bool(before) and _reference_on(station, before[-1].date) != baseline,
        )


def _reference_on(station: Station, day: date) -> tuple[int, int]:
    """Days for which this differs have PIs against other references."""
    return station.baseline_on(day), sum(change.renews and change.start.date() <= day for change in station.changes)


def effect_of(station: Station, action: Action, days: Sequence[DaySummary]) -> Effect:
    before = [day for day in reversed(action.before) if action.span[0] - day.date <= NEAR]
    after = [day for day in action.after if day.date - action.span[1] <= NEAR]
    effect = Effect(check_again=_check_again(action, before))
    whole = _changes([("capacity", None), ("specific_energy", None)], before, after)
    own = _changes(_treated(station, action.entry), before, after)
    if not whole and not own:
        too_early = any(day.pis for day in before) and days[-1].date - action.span[1] <= _DAY
        effect.reason = (
            Message("The effect shows once the day after it has been judged.")
            if too_early
            else Message(
                "It needs a judged day in the week before it and in the week after, with no other work between."
            )
        )
    elif action.rebased:
        effect.reason = Message("A new baseline took effect with it, so the PIs cannot be compared.")
    else:
        effect.changes = whole + [c for c in own if c.pump == action.entry.pump or c.outcome != "same"]
        effect.outcome, effect.reason = _outcome(whole, own, action.alone)
    if effect.outcome == "better":
        effect.returned_on = _returned(action.after)
        if effect.check_again and effect.returned_on:
            effect.check_again = min(effect.check_again, effect.returned_on)
        need = daily_need([day for day in days if abs(day.date - action.day) <= _USUAL])
        _add_savings(effect, action, need, station.energy_price_per_kwh)
    return effect


def _treated(station: Station, entry: Entry) -> list[tuple[str, str | None]]:
    """The PIs of the part that was worked on. One pump's leaking valve shows in the others, so all pumps count."""
    if entry.kind in CLEANINGS:
        return [("system_curve", None)]
    if entry.kind == "vessel_work":
        return [("useful_volume", None)]
    return [(name, pump.id) for pump in station.pumps for name in ("pump_curve", "efficiency")]


def _outcome(whole: list[Change], own: list[Change], alone: bool) -> tuple[Outcome | None, Message | None]:
    outcomes = {change.outcome for change in whole + own}
    if {"better", "worse"} <= outcomes:
        return None, Message("Some PIs rose and others fell.")
    if own and outcomes != {"same"} and {change.outcome for change in own} == {"same"}:
        return "same", Message("The station changed, but not in the part that was worked on.")
    outcome: Outcome = "better" if "better" in outcomes else "worse" if "worse" in outcomes else "same"
    return outcome, None if alone else Message("This is the effect of all the work of those days together.")


def _changes(
    watched: list[tuple[str, str | None]], before: Sequence[DaySummary], after: Sequence[DaySummary]
) -> list[Change]:
    found = []
    for name, pump in watched:
        key = key_of(name, pump)
        old, new = level(before, key), level(after, key)
        if not old or not new:
            continue
        least, step = _LEAST_CHANGE_OF_THE_MAIN if name == "system_curve" else _LEAST_CHANGE, new.value - old.value
        outcome: Outcome = "same"
        if differ(old, new) and step >= least:
            outcome = "better"
        elif differ(old, new) and step <= _fall_anyway(before, after, key) - least:
            outcome = "worse"
        figures = {"before": old.value, "after": new.value, "uncertainty": hypot(old.uncertainty, new.uncertainty)}
        found.append(Change(indicator=name, pump=pump, outcome=outcome, **{k: round(v, 1) for k, v in figures.items()}))
    return found


def _fall_anyway(before: Sequence[DaySummary], after: Sequence[DaySummary], key: str) -> float:
    """The most that the PI would have fallen between the two levels, at the pace that it has on either side."""
    sides = [[(day.date.toordinal(), day.pis[key].value) for day in side if key in day.pis] for side in (before, after)]
    paces = [trend(*np.array(side, float).T)[0] for side in sides if len(side) >= 3]
    apart = sides[1][:3][-1][0] - sides[0][:3][-1][0]
    return apart * min([0.0, *(pace.value for pace in paces)])


def _add_savings(effect: Effect, action: Action, need: float | None, price: float | None) -> None:
    energy = next((change for change in effect.changes if change.indicator == "specific_energy"), None)
    if not energy or energy.outcome != "better" or need is None:
        return
    total = 0.0
    for day in action.after:
        if (needed := day.needed_kwh) is not None:
            if (saved := needed * (100 / energy.before - 100 / day.pis["specific_energy"].value)) < 0:
                break  # it is back where it was; without the action it would have moved on too
            total, effect.saved_until = total + saved, day.date
    effect.saved_kwh_per_day, effect.saved_kwh = (
        round(need * (100 / energy.before - 100 / energy.after), 1),
        round(total, 1),
    )
    effect.saved_cost = None if price is None else round(total * price, 2)


def _returned(after: Sequence[DaySummary]) -> date | None:
    recovered = next((day.date for day in after if day.state == "green"), date.max)
    return next((day.date for day in after if day.date > recovered and day.state in ("orange", "red")), None)


def _check_again(action: Action, before: Sequence[DaySummary]) -> date | None:
    kind = "venting" if action.entry.kind == "pigging" and before and before[0].cause == "gas" else action.entry.kind
    return None if action.superseded else action.day + timedelta(days=_CHECK_AFTER[kind])


def _same_part(one: Entry, other: Entry) -> bool:
    return (one.kind == other.kind or {one.kind, other.kind} <= {*CLEANINGS}) and one.pump == other.pump
