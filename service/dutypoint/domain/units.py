"""Everyday units in SI. Multiply by one to get SI, and divide by it to leave SI."""

import re

MINUTE = 60.0  # s
HOUR = 3600.0  # s
DAY = 86400.0  # s
WEEK = 7 * DAY  # s
KWH = 3.6e6  # J
KILO = 1e3  # from kW to W, and from kPa to Pa
MILLI = 1e-3  # from mm to m, and from litres to m3


def parse_duration(text: object) -> float:
    """Seconds in a text such as `30s`, `5min`, `1h` or `2d`."""
    seconds = {"ms": 1e-3, "s": 1, "sec": 1, "m": 60, "min": 60, "h": HOUR, "d": DAY}
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-z]+)", str(text).strip().lower())
    if not match or match[2] not in seconds or float(match[1]) == 0:
        raise ValueError(f"'{text}' is not a duration; write it like 30s, 5min, 1h or 2d")
    return float(match[1]) * seconds[match[2]]
