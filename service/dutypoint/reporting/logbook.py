"""A station's logbook with all that follows from it."""

from collections.abc import Sequence

from dutypoint.domain.day_summary import DaySummary
from dutypoint.domain.logbook import CLEANINGS, DatedChange, Entry, Logbook
from dutypoint.reporting.effects import actions, effect_of
from dutypoint.reporting.intervals import cheapest_interval
from dutypoint.station import Station
from dutypoint.station.dated import described


def assess(station: Station, entries: Sequence[Entry], days: Sequence[DaySummary]) -> Logbook:
    """`days` are all of the station's, oldest first."""
    done, price = list(actions(station, entries, days)), station.energy_price_per_kwh
    effects = {action.entry.id: effect_of(station, action, days) for action in done}
    by_kind = {
        kind: [(action, effects[action.entry.id]) for action in done if action.entry.kind == kind] for kind in CLEANINGS
    }
    return Logbook(
        station=station.id,
        currency=station.currency,
        entries=[
            entry.model_copy(update={"time": entry.time.astimezone(station.zone), "effect": effects.get(entry.id)})
            for entry in entries
        ],
        intervals=[cheapest_interval(kind, own, price) for kind, own in by_kind.items() if own],
        changes=dated_changes(station),
    )


def dated_changes(station: Station) -> list[DatedChange]:
    return [DatedChange(time=change.start, keys=list(described(change.keys))) for change in station.changes]
