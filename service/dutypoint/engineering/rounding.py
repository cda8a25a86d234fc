"""Figures to three significant digits, which is more than any of these tools can tell."""

import math
from collections.abc import Callable


def three_digits(value: float, towards: Callable[[float], int] = round) -> float:
    """Return the nearest such figure, or that on the safe side if `towards` is `math.floor` or `math.ceil`.

    >>> three_digits(1234.5), three_digits(0.12301, math.ceil), three_digits(99.99, math.floor)
    (1230.0, 0.124, 99.9)
    """
    if not value or not math.isfinite(value):
        return float(value)
    digits = 2 - math.floor(math.log10(abs(value)))
    return round(towards(value * math.pow(10, digits)) / math.pow(10, digits), digits)
