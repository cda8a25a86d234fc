"""What an edit of a station's file leaves of its stored baselines and memory, which cycles can then go on from."""

from datetime import datetime
from typing import Any

from dutypoint.station import Station, name_key
from dutypoint.station.models import Change
from dutypoint.store.progress import CYCLE_REACH

NOT_ANALYSED = ("name", "region", "latitude", "longitude", "sources", "stale_after")
# A key that is missing here only makes alarms wait for the backlog. One too many can raise false ones.
_NOT_IN_A_FIT: dict[str, Any] = {
    **dict.fromkeys((*NOT_ANALYSED, "opcua_endpoint", "energy_price_per_kwh", "currency", "design"), True),
    **dict.fromkeys(("thresholds", "required_capacity_m3h"), True),
    "wet_well": {"high_level_m"},
    "signals": {"__all__": {"tag", "aliases", "node"}},
}


def keeps_the_fits(old: Station, new: Station) -> bool:
    """Return whether the files agree in all that a fit rests on, but for changes added after the last of the old."""
    count = len(old.changes)
    return (
        old.auto_baseline == new.auto_baseline
        and list(map(_effect, old.changes)) == list(map(_effect, new.changes[:count]))
        and all(_are_alike(old.version(number), new.version(number)) for number in range(count + 1))
    )


def can_go_on_over(change: Change, station: Station, judged_until: datetime | None) -> bool:
    """Return whether a cycle can mend all that a station made of its samples without knowing of a change.

    It judges the last days again, but fits no baseline again that has learnt from them.
    """
    if judged_until is None or change.start > judged_until:
        return True
    first, last = (moment.astimezone(station.zone).date() for moment in (change.start, judged_until))
    was_learnt = any(period.start <= last and first <= period.end for period in station.baseline)
    return not was_learnt and change.start >= judged_until - CYCLE_REACH


def _effect(change: Change) -> object:
    return change.start, set(change.keys), change.new_pumps, change.new_main, change.new_instruments


def _are_alike(old: Station, new: Station) -> bool:
    """A signal may have another tag, so long as it keeps the samples of all its names."""
    left_out = _NOT_IN_A_FIT | {"changes": True}
    return old.model_dump(exclude=left_out) == new.model_dump(exclude=left_out) and all(
        new.by_name.get(name_key(name)) is after
        for before, after in zip(old.signals, new.signals, strict=True)
        for name in (before.tag, *before.aliases)
    )
