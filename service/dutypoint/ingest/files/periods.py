"""Times that are written as a period, such as 06:00-06:15, whose end looks like an offset from UTC."""

import re

import pyarrow.compute as pc

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.samples import MICROSECONDS
from dutypoint.ingest.files.distinct import leading
from dutypoint.ingest.files.grid import Cells
from dutypoint.ingest.files.times import DAY, PERIOD
from dutypoint.ingest.parts import Parts, mapped

_CLOCK = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))? ?([ap]m)?")
_LOOKED_AT = 200  # distinct cells
_MOST = 0.9  # of them; a change of summer time gives a few periods another length


def without_ends(column: Parts[Cells], stamped_at_end: bool) -> tuple[Parts[Cells], int]:
    """The starts of a column of periods, and the microseconds to add to them. Any other column is left as it is."""
    if not any(PERIOD.fullmatch(cell.lower()) for cell in leading(column, 3).to_pylist()):
        return column, 0
    cells = [" ".join(cell.lower().split()) for cell in leading(column, _LOOKED_AT, distinct=True).to_pylist()]
    periods = [period for cell in cells if (period := PERIOD.fullmatch(cell))]
    ends = [period["end"] for period in periods]
    if not periods or (_could_be_offsets(periods) and len(set(ends)) <= min(2, len(ends) - 1)):
        return column, 0
    lengths = [(_time_of_day(period["end"]) - _time_of_day(period["start"])) % DAY or DAY for period in periods]
    usual = max(lengths, key=lengths.count)
    if _could_be_offsets(periods) and len(periods) <= 2 and (len(periods) == 1 or len(set(lengths)) > 1):
        return column, 0  # one or two times with their offsets, as at a change of summer time
    if stamped_at_end and lengths.count(usual) < _MOST * len(lengths):
        raise InputError(Message("has periods of several lengths, so they are no means over one `logging.interval`"))
    starts = mapped(lambda part: pc.replace_substring_regex(part, f"(?i)^{PERIOD.pattern}$", r"\1"), column)
    return starts, usual * stamped_at_end


def _could_be_offsets(periods: list[re.Match[str]]) -> bool:
    return all(p["dash"] in ("-", " -") and re.fullmatch(r"(0?[0-9]|1[0-2]):[03]0", p["end"]) for p in periods)


def _time_of_day(text: str) -> int:
    hour, minute, second, half = _CLOCK.findall(text)[-1]
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    return (3600 * hours + 60 * int(minute) + int(second or 0)) * MICROSECONDS
