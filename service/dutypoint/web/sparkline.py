"""The small trend line of a fleet's table. Plain SVG, as a page may hold a thousand."""

from collections.abc import Sequence
from dataclasses import dataclass

from dutypoint.domain.day_summary import DaySummary

WIDTH, HEIGHT = 110, 30
_MARGIN = 3
_LEAST_RANGE = (85.0, 103.0)  # so that noise looks flat, and lines compare


@dataclass(frozen=True)
class Sparkline:
    path: str
    reference: float  # the height of 100 %
    end: tuple[float, float]
    first: float
    last: float


def sparkline(days: Sequence[DaySummary]) -> Sparkline | None:
    """Of the capacity PI. Days that were not judged leave a gap."""
    known = [(day.date.toordinal(), pi.value) for day in days if (pi := day.pis.get("capacity"))]
    if len(known) < 2:
        return None
    values = [*_LEAST_RANGE, *(value for _, value in known)]
    low, high, start, span = min(values), max(values), days[0].date.toordinal(), (days[-1].date - days[0].date).days

    def place(day: int, value: float) -> tuple[float, float]:
        x, y = (day - start) / span, (high - value) / (high - low)
        return round(_MARGIN + x * (WIDTH - 2 * _MARGIN), 1), round(_MARGIN + y * (HEIGHT - 2 * _MARGIN), 1)

    steps = []
    for i, (day, value) in enumerate(known):
        x, y = place(day, value)
        steps.append(f"L{x} {y}" if i and day == known[i - 1][0] + 1 else f"M{x} {y}h0")
    return Sparkline("".join(steps), place(start, 100)[1], place(*known[-1]), known[0][1], known[-1][1])
