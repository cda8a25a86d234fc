"""When capacity turns red, if it is falling steadily."""

import numpy as np

from dutypoint.analysis.memory import TrendDay
from dutypoint.analysis.statistics import trend
from dutypoint.analysis.window import local
from dutypoint.domain.results import Forecast
from dutypoint.domain.units import DAY
from dutypoint.hydraulics import Floats
from dutypoint.station import Station

SPANS = (10, 20, 40, 90)  # days; the shortest that shows a steady trend is used
HORIZON = 730  # days
_LEAST_DAYS = 7
_LEAST_FALL = 0.02
_RECOVERY = 0.04  # of capacity from one day to the next: the trend before a cleaning is not the one after it


def forecast(station: Station, marks: list[TrendDay], red: float) -> Forecast | None:
    """`red` is the share of capacity at which the station turns red."""
    known = np.array([(mark.time / DAY, mark.capacity) for mark in marks if mark.capacity is not None]).reshape(-1, 2)
    if len(recoveries := np.flatnonzero(np.diff(known[:, 1]) > _RECOVERY)):
        known = known[recoveries[-1] + 2 :]  # the day of the work is a mix of before and after
    for span in SPANS if len(known) >= _LEAST_DAYS else ():
        day, capacity = known[known[:, 0] > known[-1, 0] - span].T
        if len(day) >= _LEAST_DAYS and (found := _extrapolate(station, day - day[-1], capacity, known[-1, 0], red)):
            return found
    return None


def _extrapolate(station: Station, day: Floats, capacity: Floats, today: float, red: float) -> Forecast | None:
    if capacity.max() - capacity.min() < _LEAST_FALL / 2:  # no line through these falls that far
        return None
    whole, scatter = trend(day, capacity)
    fall = whole.value * day[0]
    if fall < _LEAST_FALL or scatter > fall / 8 or np.abs(np.diff(capacity)).max() > fall / 2:
        return None
    half = len(day) // 2
    earlier, recent = trend(day[: half + 1], capacity[: half + 1])[0], trend(day[half:], capacity[half:])[0]
    left = float(capacity[half:].mean() - recent.value * day[half:].mean()) - red
    if not recent.falls_under(whole.value / 3) or not earlier.falls_under(whole.value / 4) or left <= 0:
        return None
    # A pace that has been changing may go on doing so, by as much again in each such span.
    bend = recent.value / earlier.value
    fastest = (recent.margin - recent.value) * max(bend, 1)
    slowest = -(recent.margin + recent.value)
    soonest, latest = max(left - scatter, 0) / fastest, (left + scatter) / slowest
    latest /= min(bend, 1) ** min(1 + latest / -day[0], 4)
    if soonest > HORIZON:
        return None
    return Forecast(
        earliest=local(station, (today + soonest) * DAY - 1).date(),
        latest=local(station, (today + latest + 1) * DAY - 1).date() if latest <= HORIZON else None,
        points_per_day=round(100 * recent.value, 3),
        days=len(day),
    )
