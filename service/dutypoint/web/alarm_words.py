"""An alarm in words, for pages and messages alike."""

from collections.abc import Mapping
from datetime import UTC, datetime

from dutypoint.domain.alarms import Alarm
from dutypoint.domain.results import Fault
from dutypoint.station import Station
from dutypoint.web.language import Language
from dutypoint.web.summary import cause
from dutypoint.web.terms import ALARM_KINDS

_MOST_NAMED = 10  # stations

Fleet = Mapping[str, Station]


def what(alarm: Alarm, lang: Language) -> str:
    if alarm.kind != "condition" or alarm.cause in (None, "unknown"):
        return lang.gettext(ALARM_KINDS[alarm.kind])
    named = cause(Fault(cause=alarm.cause, location=alarm.location, evidence=[], action=""), lang)
    return named[:1].upper() + named[1:]


def where(alarm: Alarm, fleet: Fleet, lang: Language) -> str:
    if alarm.station or len(alarm.stations) == 1:
        return _name(alarm.station or alarm.stations[0], fleet)
    return lang._("%(count)s stations", count=len(alarm.stations))


def moment(time: datetime, alarm: Alarm, fleet: Fleet, lang: Language) -> str:
    """On the clock of the alarm's first station."""
    local = time.astimezone(next((fleet[name].zone for name in alarm.stations if name in fleet), UTC))
    return f"{lang.time(local)} {local:%Z}"


def span(alarm: Alarm, fleet: Fleet, lang: Language) -> str:
    opened = moment(alarm.opened, alarm, fleet, lang)
    if alarm.closed:
        return lang._("From %(start)s to %(end)s.", start=opened, end=moment(alarm.closed, alarm, fleet, lang))
    return lang._("Since %(time)s.", time=opened)


def figures(alarm: Alarm, fleet: Fleet, lang: Language) -> list[str]:
    """What it has cost, and which stations it is about if those are several."""
    _, said = lang._, []
    if (alarm.capacity_lost_pct or 0) >= 1:
        said.append(_("Up to %(share)s of the capacity was lost.", share=lang.number(alarm.capacity_lost_pct, 0, "%")))
    if (alarm.extra_energy_kwh or 0) >= 1:
        station = fleet.get(alarm.station or "")
        money = (
            f" ({lang.money(alarm.extra_cost, station.currency)})" if station and (alarm.extra_cost or 0) >= 1 else ""
        )
        said.append(_("It has cost %(energy)s so far.", energy=lang.figure(alarm.extra_energy_kwh, "kWh") + money))
    if alarm.hours and len(alarm.parts) > 1:
        said.append(_("It lasted %(hours)s in all.", hours=lang.number(alarm.hours, 1, "h")))
    if len(alarm.stations) > 1:
        said.append(_("It concerns %(stations)s.", stations=_names(alarm.stations, fleet)))
    if 0 < len(alarm.silent) < len(alarm.stations):
        said.append(_("Still silent: %(stations)s.", stations=_names(alarm.silent, fleet)))
    return said


def _name(station_id: str, fleet: Fleet) -> str:
    return (fleet[station_id].name if station_id in fleet else None) or station_id


def _names(station_ids: list[str], fleet: Fleet) -> str:
    return ", ".join(
        [_name(name, fleet) for name in station_ids[:_MOST_NAMED]] + ["…"] * (len(station_ids) > _MOST_NAMED)
    )
