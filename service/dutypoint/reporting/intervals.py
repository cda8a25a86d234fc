"""The cleaning interval at which cleaning and extra energy together cost least.

If the extra energy costs b more each day after a cleaning of cost C, an interval of T days costs C/T + bT/2 a day on
top of what no cleaning removes. That is least at T = √(2C/b).
"""

from collections.abc import Sequence
from math import sqrt
from statistics import fmean

import numpy as np

from dutypoint.analysis.statistics import Estimate, student
from dutypoint.domain.day_summary import DaySummary
from dutypoint.domain.logbook import Effect, Interval, Kind
from dutypoint.domain.messages import Message
from dutypoint.hydraulics import Floats
from dutypoint.reporting.effects import NEAR, Action
from dutypoint.reporting.levels import daily_need

YEAR = 365.25
_LEAST_DAYS = 5  # of one cycle
_LEAST_GROWTH = 0.01  # of the energy, over the longest cycle

Cycle = tuple[Floats, Floats]  # days since the cleaning, and a figure on each


def cheapest_interval(kind: Kind, tried: Sequence[tuple[Action, Effect]], price: float | None) -> Interval:
    if not any(effect.outcome == "better" for _, effect in tried):
        return Interval(kind=kind, cleanings=0, reason=Message("No cleaning of this kind has been seen to help."))
    # One that left the loss where it was starts no cycle.
    cleanings = [a for a, effect in tried if effect.outcome == "better" or (a.after and a.after[0].state == "green")]
    followed = {action.day: days for action in cleanings if (days := _main_only(action))}
    energy = [cycle for day, days in followed.items() if (cycle := _cycle(day.toordinal(), days, "specific_energy"))]
    costs = [action.entry.cost for action in cleanings if action.entry.cost]
    interval = Interval(kind=kind, cleanings=len(energy), cost=round(fmean(costs), 2) if costs else None)
    capacity = [cycle for day, days in followed.items() if (cycle := _cycle(day.toordinal(), days, "capacity"))]
    every_day = [day for days in followed.values() for day in days]
    if len(capacity) >= 2:
        interval.red_after_days = _red_after(capacity, every_day)
    need = daily_need(every_day)
    if len(energy) < 2 or need is None:
        interval.reason = Message("It needs two cleanings, each followed by five days on which energy was judged.")
    elif interval.cost is None:
        interval.reason = Message("It needs the cost of a cleaning, in its logbook entry.")
    elif not price:
        interval.reason = Message("It needs energy_price_per_kwh in the station file.")
    else:
        _optimise(interval, interval.cost, [(age, 100 / pi - 1) for age, pi in energy], need * price)
    return interval


def _optimise(interval: Interval, cost: float, extra: list[Cycle], daily_bill: float) -> None:
    """`extra` is the energy over the reference, as a share of it."""
    growth, start = _line(extra)
    interval.longest_seen_days = longest = int(max(age[-1] for age, _ in extra))
    if not growth.exceeds(_LEAST_GROWTH / longest):
        interval.reason = Message(
            "Energy use does not clearly grow after these cleanings, so it gives no reason to repeat them."
        )
        return

    def days_at(pace: float) -> int:
        return max(1, round(sqrt(2 * cost / (pace * daily_bill))))

    # Cycles differ by more than the days within one suggest.
    paces = [
        growth.value - growth.uncertainty,
        growth.value + growth.uncertainty,
        *(_line([cycle])[0].value for cycle in extra),
    ]
    interval.days = days = days_at(growth.value)
    interval.range_days = days_at(max(paces)), days_at(max(min(paces), growth.value / 25))
    interval.cost_per_year = round(YEAR * (cost / days + daily_bill * (max(start, 0) + growth.value * days / 2)))


def _red_after(capacity: list[Cycle], days: Sequence[DaySummary]) -> int | None:
    pace, start = _line(capacity)
    red = next((day.red_below for day in reversed(days) if day.red_below), None)
    longest = max(age[-1] for age, _ in capacity)
    if red is None or not pace.falls_under(-100 * _LEAST_GROWTH / longest):
        return None
    return max(0, int((red - start) / pace.value))


def _main_only(action: Action) -> list[DaySummary]:
    """Days on which a pump or a sensor was at fault say nothing of how fast the main's loss returns."""
    days = [
        day for day in action.after if day.location in (None, "main") and day.cause != "leak" and day.covered >= 0.5
    ]
    return days if days and days[0].date - action.span[1] <= NEAR else []


def _cycle(start: int, days: Sequence[DaySummary], key: str) -> Cycle | None:
    rows = np.array([(day.date.toordinal() - start, day.pis[key].value) for day in days if key in day.pis])
    return (rows[:, 0], rows[:, 1]) if len(rows) >= _LEAST_DAYS else None


def _line(cycles: Sequence[Cycle]) -> tuple[Estimate, float]:
    """One slope for all cycles, each from a start of its own; and the mean of those starts."""
    x, y = (np.concatenate([cycle[side] - cycle[side].mean() for cycle in cycles]) for side in (0, 1))
    slope, freedom = float(x @ y / (x @ x)), len(x) - len(cycles) - 1
    error = sqrt(float(np.sum((y - slope * x) ** 2)) / freedom / float(x @ x))
    return Estimate(slope, student(freedom) * error), fmean(v.mean() - slope * age.mean() for age, v in cycles)
