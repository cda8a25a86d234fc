"""The alarms in a replay."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from itertools import groupby

from dutypoint.domain.catalogue import Cause
from dutypoint.domain.results import ReplayEntry, State


@dataclass(frozen=True)
class ReplayedAlarm:
    """An unbroken series of entries that are orange or red."""

    start: datetime
    last: datetime
    state: State  # the worst that it had
    cause: Cause | None  # these two as they were named last
    location: str | None


def replayed_alarms(entries: Sequence[ReplayEntry], zone: tzinfo | None) -> list[ReplayedAlarm]:
    """Return the alarms in time order, with their times on the clock of a zone."""
    alarms = []
    for is_alarm, group in groupby(entries, lambda entry: entry.state in ("orange", "red")):
        if is_alarm and (own := list(group)):
            state: State = "red" if any(entry.state == "red" for entry in own) else "orange"
            start, last = (entry.time.astimezone(zone) for entry in (own[0], own[-1]))
            alarms.append(ReplayedAlarm(start, last, state, own[-1].cause, own[-1].location))
    return alarms
