"""Where a station stands at one moment, from the days next to it."""

from collections.abc import Iterable, Sequence
from math import hypot
from statistics import fmean

from dutypoint.domain.day_summary import DaySummary, Pi

_MOST_DAYS = 3


def level(nearest_first: Iterable[DaySummary], key: str) -> Pi | None:
    """The PI of the nearest day, averaged with those behind it for as long as they agree with it."""
    taken: list[Pi] = []
    for pi in (pi for day in nearest_first if (pi := day.pis.get(key))):
        if len(taken) == _MOST_DAYS or (taken and differ(taken[0], pi)):
            break
        taken.append(pi)
    # Days share their baseline, so more of them do not narrow the uncertainty.
    return Pi(fmean(pi.value for pi in taken), fmean(pi.uncertainty for pi in taken)) if taken else None


def differ(one: Pi, other: Pi) -> bool:
    return abs(one.value - other.value) > hypot(one.uncertainty, other.uncertainty)


def daily_need(days: Sequence[DaySummary]) -> float | None:
    """The kWh that the baseline would use on an average one of these days. None from under a day of data."""
    known = [(kwh, day.covered) for day in days if (kwh := day.needed_kwh) is not None]
    covered = sum(covered for _, covered in known)
    return sum(kwh for kwh, _ in known) / covered if covered >= 0.9 else None
