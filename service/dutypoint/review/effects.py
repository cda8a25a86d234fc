"""What each action in the logbook did, and when to look again (§9.3.4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from math import hypot

from dutypoint.briefs import Brief, pi_key
from dutypoint.logbook import CLEANINGS, Change, Effect, Entry, Outcome
from dutypoint.review.levels import daily_need, differ, level
from dutypoint.station import Station

NEAR = timedelta(days=7)  # further off, a day no longer shows how the station was at the action
_USUAL = timedelta(days=30)
_LEAST_CHANGE = 1.0  # points; the seasons do as much
_CHECK_AFTER = {"venting": 21, "flushing": 21, "pigging": 42, "pump_work": 14}  # days; gas returns before fouling


@dataclass(frozen=True)
class Action:
    """An entry, with the days that no other action touched on each side. Its own day is a mix, and in neither."""

    entry: Entry
    day: date
    before: list[Brief]
    after: list[Brief]
    superseded: bool
    rebased: bool  # the days after it are held against another baseline than those before


def actions(station: Station, entries: Sequence[Entry], days: Sequence[Brief]) -> Iterator[Action]:
    work = [(entry, entry.time.astimezone(station.zone).date()) for entry in entries if entry.kind != "note"]
    for entry, day in work:
        previous = max((other for _, other in work if other < day), default=date.min)
        following = min((other for _, other in work if other > day), default=date.max)
        before = [brief for brief in days if previous < brief.date < day]
        after = [brief for brief in days if day < brief.date < following]
        baseline = _baseline_on(station, after[0].date if after else day)
        yield Action(
            entry,
            day,
            before,
            [brief for brief in after if _baseline_on(station, brief.date) == baseline],
            any(other > day and _same_part(entry, later) for later, other in work),
            bool(before) and _baseline_on(station, before[-1].date) != baseline,
        )


def effect_of(action: Action, days: Sequence[Brief], price: float | None, shares_its_day: bool) -> Effect:
    before = [day for day in reversed(action.before) if action.day - day.date <= NEAR]
    after = [day for day in action.after if day.date - action.day <= NEAR]
    effect = Effect(changes=list(_changes(action.entry, before, after)), check_again=_check_again(action, before))
    if not effect.changes:
        if any(day.pis for day in before) and days[-1].date - action.day <= timedelta(days=1):
            effect.reason = "The effect shows once the day after it has been judged."
        else:
            effect.reason = (
                "It needs a judged day in the week before it and in the week after, with no other work between."
            )
        return effect
    if action.rebased:
        effect.changes, effect.reason = [], "A new baseline took effect with it, so the PIs cannot be compared."
        return effect
    outcomes = {change.outcome for change in effect.changes}
    effect.outcome = "better" if "better" in outcomes else "worse" if "worse" in outcomes else "same"
    if {"better", "worse"} <= outcomes:
        effect.outcome, effect.reason = None, "Some PIs rose and others fell."
    elif shares_its_day:
        effect.reason = "This is the effect of all the work of that day together."
    if effect.outcome == "better":
        effect.returned_on = _returned(action.after)
        if effect.check_again and effect.returned_on:
            effect.check_again = min(effect.check_again, effect.returned_on)
    _add_savings(effect, action, daily_need([day for day in days if abs(day.date - action.day) <= _USUAL]), price)
    return effect


def _changes(entry: Entry, before: Sequence[Brief], after: Sequence[Brief]) -> Iterator[Change]:
    watched: list[tuple[str, str | None]] = [("capacity", None), ("specific_energy", None)]
    watched += [("system_curve", None)] if entry.kind in CLEANINGS else []
    watched += [("pump_curve", entry.pump), ("efficiency", entry.pump)] if entry.pump else []
    for name, pump in watched:
        old, new = (level(side, pi_key(name, pump)) for side in (before, after))
        if old and new:
            # A metre of loss is many points of its PI, so that one needs more to count.
            least = _LEAST_CHANGE * (3 if name == "system_curve" else 1)
            moved = differ(old, new) and abs(new.value - old.value) >= least
            outcome: Outcome = "same" if not moved else "better" if new.value > old.value else "worse"
            yield Change(
                indicator=name,
                pump=pump,
                before=round(old.value, 1),
                after=round(new.value, 1),
                uncertainty=round(hypot(old.uncertainty, new.uncertainty), 1),
                outcome=outcome,
            )


def _add_savings(effect: Effect, action: Action, need: float | None, price: float | None) -> None:
    energy = next((change for change in effect.changes if change.indicator == "specific_energy"), None)
    if not energy or need is None:
        return
    per_day = total = 0.0
    if energy.outcome != "same":
        per_day = need * (100 / energy.before - 100 / energy.after)
        for day in action.after:
            if (needed := day.needed_kwh) is not None:
                saved = needed * (100 / energy.before - 100 / day.pis["specific_energy"].value)
                if saved * per_day < 0:
                    break  # it is back where it was; without the action it would have moved on too
                total += saved
    effect.saved_kwh_per_day, effect.saved_kwh = round(per_day, 1), round(total, 1)
    effect.saved_cost = None if price is None else round(total * price, 2)


def _returned(after: Sequence[Brief]) -> date | None:
    recovered = next((day.date for day in after if day.state == "green"), date.max)
    return next((day.date for day in after if day.date > recovered and day.state in ("orange", "red")), None)


def _check_again(action: Action, before: Sequence[Brief]) -> date | None:
    kind = "venting" if action.entry.kind == "pigging" and before and before[0].cause == "gas" else action.entry.kind
    return None if action.superseded else action.day + timedelta(days=_CHECK_AFTER[kind])


def _same_part(one: Entry, other: Entry) -> bool:
    return (one.kind in CLEANINGS) == (other.kind in CLEANINGS) and one.pump == other.pump


def _baseline_on(station: Station, day: date) -> int:
    return max(sum(period.start <= day for period in station.baseline) - 1, 0)
