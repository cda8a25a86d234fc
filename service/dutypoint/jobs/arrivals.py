"""What data arrives from each station, and what is still lacking for a verdict."""

from dataclasses import dataclass
from datetime import datetime

from dutypoint.analysis.kinds import kind_named
from dutypoint.domain.formatting import spoken
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.results import Status
from dutypoint.jobs.status import statuses_in
from dutypoint.station import Station
from dutypoint.store import Connection, samples, stations


@dataclass(frozen=True)
class Arrivals:
    status: Status
    last: datetime | None  # on the station's clock
    stale_after: Message
    arriving: list[str]  # tags
    stopped: list[tuple[str, datetime]]  # tags that the others have left behind, each with its last time
    absent: list[str]  # tags without any sample
    lacking: Words | None  # for a verdict


def arrivals(connection: Connection, now: datetime) -> list[Arrivals]:
    """First the stations that have no verdict, and then those of which a signal is missing."""
    stamps, described = samples.last_stamps(connection), {one.id: one for one in stations.in_use(connection)}
    found = [_of(described[status.station], status, stamps) for status in statuses_in(connection, now)]
    return sorted(found, key=lambda own: (not own.lacking, not (own.stopped or own.absent), own.status.station))


def _of(station: Station, status: Status, stamps: dict[tuple[str, str], datetime]) -> Arrivals:
    signals = [signal for signal in station.signals if not signal.station]
    times = {s.tag: at.astimezone(station.zone) for s in signals if (at := stamps.get((station.id, s.tag)))}
    last, wait = max(times.values(), default=None), status.stale_after_seconds or 0
    # A signal that is logged on change may rest for as long as its value holds.
    stopped = {
        s.tag: times[s.tag]
        for s in signals
        if last and s.tag in times and (last - times[s.tag]).total_seconds() > max(wait, station.logging_of(s).hold)
    }
    return Arrivals(
        status,
        last,
        spoken(wait),
        [tag for tag in times if tag not in stopped],
        list(stopped.items()),
        [signal.tag for signal in signals if signal.tag not in times],
        _lacking(station, status, bool(times)),
    )


def _lacking(station: Station, status: Status, has_samples: bool) -> Words | None:
    if status.state != "unknown":
        return None
    kind = kind_named(station.kind)
    rule = kind.indicators(station).get("capacity")
    if station.traits.has_main and rule and (by_its_file := kind.instruments(station).why_not(*rule.needs)):
        return by_its_file
    if not has_samples:
        return Message("There are no samples yet.")
    return status.current.reason if status.outdated and status.current.state == "unknown" else status.reason
