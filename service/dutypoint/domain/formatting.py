"""Numbers for the terminal, and durations in words."""

from dutypoint.domain.messages import Message
from dutypoint.domain.units import DAY, HOUR


def significant(value: float | None, digits: int = 4) -> float | None:
    """Return a value with so many significant digits, or None for None."""
    return None if value is None else float(f"{value:.{digits}g}")


def number(value: float | None, digits: int = 0) -> str:
    return "-" if value is None else f"{round(value, digits) + 0:,.{digits}f}"


def spoken(seconds: float) -> Message:
    """Return a duration in the largest unit of which it has at least two."""
    if seconds >= 2 * DAY:
        return Message("{count:.0f} days", count=seconds / DAY)
    if seconds >= 2 * HOUR:
        return Message("{count:.0f} h", count=seconds / HOUR)
    if seconds >= 2 * 60:
        return Message("{count:.0f} min", count=seconds / 60)
    return Message("{count:.0f} s", count=seconds)
