"""Prometheus metrics, built from the database at each scrape. What is not known is left out, never zero."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from fastapi import Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from dutypoint import __version__
from dutypoint.api.context import Service
from dutypoint.domain.alarms import Alarm
from dutypoint.domain.catalogue import INDICATORS
from dutypoint.domain.errors import DiskFullError, UnavailableError
from dutypoint.domain.results import STATES, Fault, Status, Verdict
from dutypoint.domain.units import HOUR, KWH
from dutypoint.jobs.disks import disks
from dutypoint.jobs.status import with_overviews
from dutypoint.reporting.spells import NEWS
from dutypoint.store import alarms, notifications
from dutypoint.store.results import Overview

_STATION = ("station", "region")
_PUMP = (*_STATION, "pump")
FAMILIES = {
    "station_state": ("1 for the station's state and 0 for the others.", (*_STATION, "state")),
    "station_last_known_state": ("Likewise for the last state that was not unknown.", (*_STATION, "state")),
    "station_info": ("Always 1; the label has the station's name.", (*_STATION, "name")),
    "station_booster": ("1 for a drinking-water booster; other stations have none.", _STATION),
    "station_maintenance": ("Whether planned maintenance is under way.", _STATION),
    "station_shared_fault": ("1 if a neighbour on its main reports the same fault.", (*_STATION, "reported_by")),
    "alarm_open": ("1 for each open alarm, at each station that it is about.", (*_STATION, "kind", "state")),
    "alarm_acknowledged": ("Whether someone is on that alarm.", (*_STATION, "kind")),
    "alarm_silenced": ("1 while an alarm is snoozed, or goes on after someone closed it.", (*_STATION, "kind")),
    "unseen_overflow_seconds": ("Time at the overflow level in spills that nobody has acknowledged.", _STATION),
    "notifications_waiting": ("Messages in the queue.", ()),
    "notifications_failing": ("Those of them whose receiver could not be reached.", ()),
    "diagnosis_info": (
        "Always 1, for each fault of the last known state; rank 1 is the main one.",
        (*_STATION, "rank", "cause", "location", "action"),
    ),
    "performance_ratio": ("The performance indicator; under 1 is worse.", (*_PUMP, "indicator")),
    "required_capacity_cubic_meters_per_second": ("What the station must give.", _PUMP),
    **{entry.metric.name: (entry.metric.meaning, _PUMP) for entry in INDICATORS.values()},
    "window_seconds": ("How long the last hours of data are.", _STATION),
    "extra_power_watts": ("Mean power over the reference's; negative is saved.", _STATION),
    "high_level_seconds": ("Time at or over the high level within the last hours of data.", _STATION),
    "overflow_seconds": ("Time at the overflow level within the last hours of data.", _STATION),
    "data_age_seconds": ("Age of the last sample behind the state.", _STATION),
    "data_stale": ("Whether that sample is too old to judge by, and no fresh one waits.", _STATION),
    "pending_seconds": ("How long the oldest change has awaited evaluation.", _STATION),
    "station_link_up": ("Whether the station's OPC UA link is up.", (*_STATION, "endpoint")),
    "station_bad_nodes": ("The station's OPC UA nodes that the server refuses.", _STATION),
    "station_limited_nodes": ("Its nodes that are slow to read, or that the server watches less closely.", _STATION),
    "station_clock_offset_seconds": (
        "How far a wrong clock that was seen in the last day is ahead; negative is behind.",
        (*_STATION, "source"),
    ),
    "opcua_clock_offset_seconds": ("How far the server's clock is ahead of ours.", ("endpoint",)),
    "opcua_link_up": ("Whether the link to the endpoint is up.", ("endpoint",)),
    "opcua_last_sample_timestamp_seconds": ("When a sample last arrived from the endpoint.", ("endpoint",)),
    "opcua_dropped_samples_total": ("Samples that were lost or rejected on arrival.", ("endpoint",)),
    "spool_bytes": ("Samples on this instance's disk that await the database.", ()),
    "spool_limit_bytes": ("The most that the spool may hold.", ()),
    "watch_failed_files_total": ("Files that this instance has set aside as failed.", ()),
    "job_success": ("Whether the job's last run succeeded.", ("task",)),
    "job_duration_seconds": ("How long the job's last run took.", ("task",)),
    "job_last_success_timestamp_seconds": ("When the job last succeeded.", ("task",)),
    "database_up": ("Whether the database can be used, both to read and to store.", ()),
    "database_disk_full": ("1 while it stores nothing for want of room.", ()),
    "disk_free_bytes": ("Room on the disk of the database, data directory or watched folder, if seen.", ("disk",)),
    "disk_size_bytes": ("The size of that disk.", ("disk",)),
    "build_info": ("Always 1; the label has the version.", ("version",)),
}
_STILL_ANSWERED = timedelta(hours=12)  # after its last sign; the last hours of data reach back no further
Labels = tuple[str, ...]
Sample = tuple[str, Labels, float | None]


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self.service = service

    def collect(self) -> Iterator[Metric]:
        return _families([*self._of_process(), *self._of_fleet()])

    def _of_process(self) -> Iterator[Sample]:
        service = self.service
        yield "build_info", (__version__,), 1
        for task, health in service.scheduler.health.items():
            yield "job_success", (task,), health.succeeded
            yield "job_duration_seconds", (task,), health.duration
            yield "job_last_success_timestamp_seconds", (task,), health.last_success
        if service.collection and (spool := service.collection.spool):
            yield "spool_bytes", (), spool.size
            yield "spool_limit_bytes", (), spool.limit
        for disk in disks(service.settings, service.database.disk):
            yield "disk_free_bytes", (disk.name,), disk.free
            yield "disk_size_bytes", (disk.name,), disk.size
        if service.watcher:
            yield "watch_failed_files_total", (), service.watcher.failures

    def _of_fleet(self) -> Iterator[Sample]:
        now = datetime.now(UTC)
        try:
            with self.service.database.transaction() as connection:
                fleet = with_overviews(connection, now)
                going_on = [*alarms.pressing(connection), *alarms.answered_but_going_on(connection, now - NEWS)]
                waiting, failing = notifications.counts(connection)
        except UnavailableError as error:
            yield from _of_database(error)
            return
        try:
            self.service.database.check()
            yield from _of_database(None)
        except UnavailableError as error:
            yield from _of_database(error)
        yield "notifications_waiting", (), waiting
        yield "notifications_failing", (), failing
        yield from _of_alarms(going_on, {status.station: status for status, _ in fleet}, now)
        for status, overview in fleet:
            yield from _of_station(status, overview, now)
        for name, link in {status.link.endpoint: status.link for status, _ in fleet if status.link}.items():
            yield "opcua_link_up", (name,), link.up
            yield "opcua_clock_offset_seconds", (name,), link.clock_offset_seconds
            yield (
                "opcua_last_sample_timestamp_seconds",
                (name,),
                link.last_sample.timestamp() if link.last_sample else None,
            )
            yield "opcua_dropped_samples_total", (name,), link.dropped_samples


def _families(samples: list[Sample]) -> Iterator[Metric]:
    families = {
        name: (CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily)(
            f"dutypoint_{name}", text, labels=labels
        )
        for name, (text, labels) in FAMILIES.items()
    }
    for name, labels, value in samples:
        if value is not None:
            families[name].add_metric(labels, value)
    return (family for family in families.values() if family.samples)


@dataclass
class _DatabaseAlone(Collector):
    trouble: UnavailableError

    def collect(self) -> Iterator[Metric]:
        return _families(list(_of_database(self.trouble)))


def without_a_database(trouble: UnavailableError) -> Response:
    """All that anyone is told, for as long as the database has never been reached."""
    return Response(generate_latest(_DatabaseAlone(trouble)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _of_database(trouble: UnavailableError | None) -> Iterator[Sample]:
    yield "database_up", (), trouble is None
    yield "database_disk_full", (), isinstance(trouble, DiskFullError)


def _of_alarms(going_on: list[Alarm], fleet: dict[str, Status], now: datetime) -> Iterator[Sample]:
    """Of a station's alarms of one kind, the last counts. Only its spills add up."""
    last, spilt = dict[tuple[str, str, str], Alarm](), defaultdict[Labels, float](float)
    for alarm in sorted(going_on, key=lambda alarm: (not alarm.closed, alarm.opened)):
        for name in fleet.keys() & alarm.concerns:
            is_behind = (fleet[name].last_sample or now) - alarm.last_sign > _STILL_ANSWERED
            if not (alarm.answered and alarm.kind != "no_data" and is_behind):
                last[name, fleet[name].region or "", alarm.kind] = alarm
            if alarm.is_unseen_spill:
                spilt[name, fleet[name].region or ""] += (alarm.hours or 0) * HOUR
    yield from (("unseen_overflow_seconds", station, seconds) for station, seconds in spilt.items())
    for labels, alarm in last.items():
        if not alarm.closed:
            yield "alarm_open", (*labels, alarm.state), 1
            yield "alarm_acknowledged", labels, bool(alarm.acknowledged)
        if alarm.is_snoozed(now) or alarm.answered:
            yield "alarm_silenced", labels, 1


def _of_station(status: Status, overview: Overview, now: datetime) -> Iterator[Sample]:
    station = status.station, status.region or ""
    for state in STATES:
        yield "station_state", (*station, state), state == status.state
        if status.last_known_state and state != "unknown":
            yield "station_last_known_state", (*station, state), state == status.last_known_state
    yield "station_info", (*station, status.name or status.station), 1
    yield "station_booster", station, 1 if status.kind == "booster" else None
    yield "station_maintenance", station, status.maintenance_until is not None
    yield "station_shared_fault", (*station, status.same_fault_as or ""), 1 if status.same_fault_as else None
    for rank, fault in enumerate(_faults(overview), 1):
        yield "diagnosis_info", (*station, str(rank), fault.cause, fault.location or "", str(fault.action)), 1
    yield "required_capacity_cubic_meters_per_second", (*station, ""), overview.required_capacity
    yield "data_age_seconds", station, status.age_seconds
    yield "data_stale", station, status.stale if status.last_sample else None
    yield "pending_seconds", station, max((now - (overview.pending_since or now)).total_seconds(), 0)
    if link := status.link:
        yield "station_link_up", (*station, link.endpoint), link.up
        yield "station_bad_nodes", station, len(link.bad_nodes)
        yield "station_limited_nodes", station, len(link.limited_nodes)
    for clock in status.clock_faults:
        yield "station_clock_offset_seconds", (*station, clock.source), clock.offset_seconds
    if not status.outdated:
        yield from _of_verdict(station, status.current)


def _faults(overview: Overview) -> list[Fault]:
    """A loss stays named while the station cannot be judged. A sensor fault is as the latest data shows it."""
    known, current = (d.faults if d else [] for d in (overview.known_diagnosis, overview.current.diagnosis))
    return [fault for fault in known if fault.cause != "sensor"] + [f for f in current if f.cause == "sensor"]


def _of_verdict(station: Labels, current: Verdict) -> Iterator[Sample]:
    def scaled(value: float | None, factor: float) -> float | None:
        return None if value is None else float(f"{value * factor:.6g}")

    for indicator in current.indicators:
        labels, metric = (*station, indicator.pump or ""), INDICATORS[indicator.name].metric
        yield "performance_ratio", (*labels, indicator.name), scaled(indicator.pi, 0.01)
        yield metric.name, labels, scaled(indicator.value, metric.factor)
    if current.start and current.end:
        seconds = current.end.timestamp() - current.start.timestamp()
        yield "window_seconds", station, round(seconds)
        yield "extra_power_watts", station, scaled(current.extra_energy_kwh, KWH / seconds)
        yield "high_level_seconds", station, scaled(current.high_level_hours, HOUR)
        yield "overflow_seconds", station, scaled(current.overflow_hours, HOUR)
