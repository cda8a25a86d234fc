"""Numbers and durations in English text."""


def number(value: float | None, digits: int = 0) -> str:
    return "-" if value is None else f"{round(value, digits) + 0:,.{digits}f}"


def spoken(seconds: float) -> str:
    for size, unit in ((86400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"
