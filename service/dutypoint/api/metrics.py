"""Prometheus metrics, built from the database at each scrape. What is not known is left out, never zero."""

from collections.abc import Iterator
from datetime import UTC, datetime

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from dutypoint import __version__
from dutypoint.api.context import Service
from dutypoint.errors import UnavailableError
from dutypoint.jobs.status import statuses
from dutypoint.results import STATES, Status

_STATION = ("station", "region")
_FAMILIES = {
    "build_info": ("Always 1; the label has the version.", ("version",)),
    "database_up": ("Whether this scrape could read the database.", ()),
    "station_state": ("1 for the station's state and 0 for the others.", (*_STATION, "state")),
    "performance_ratio": ("The performance indicator; under 1 is worse.", (*_STATION, "pump", "indicator")),
    "data_age_seconds": ("Age of the last sample behind the state.", _STATION),
    "station_link_up": ("Whether the station's OPC UA link is up.", (*_STATION, "endpoint")),
    "station_bad_nodes": ("The station's OPC UA nodes that the server refuses.", _STATION),
    "opcua_link_up": ("Whether the link to the endpoint is up.", ("endpoint",)),
    "opcua_last_sample_timestamp_seconds": ("When a sample last arrived from the endpoint.", ("endpoint",)),
    "opcua_dropped_samples_total": ("Samples that were lost or rejected on arrival.", ("endpoint",)),
    "spool_bytes": ("Samples on this instance's disk that await the database.", ()),
    "spool_limit_bytes": ("The most that the spool may hold.", ()),
    "watch_failed_files_total": ("Files that this instance has set aside as failed.", ()),
    "job_success": ("Whether the job's last run succeeded.", ("task",)),
    "job_duration_seconds": ("How long the job's last run took.", ("task",)),
    "job_last_success_timestamp_seconds": ("When the job last succeeded.", ("task",)),
}
Sample = tuple[str, tuple[str, ...], float | None]


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self.service = service

    def collect(self) -> Iterator[Metric]:
        families = {
            name: (CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily)(
                f"dutypoint_{name}", text, labels=labels
            )
            for name, (text, labels) in _FAMILIES.items()
        }
        for name, labels, value in self._samples():
            if value is not None:
                families[name].add_metric(labels, value)
        return (family for family in families.values() if family.samples)

    def _samples(self) -> Iterator[Sample]:
        yield "build_info", (__version__,), 1
        for task, health in self.service.scheduler.health.items():
            yield "job_success", (task,), health.succeeded
            yield "job_duration_seconds", (task,), health.duration
            yield "job_last_success_timestamp_seconds", (task,), health.last_success
        if spool := self.service.collection.spool:
            yield "spool_bytes", (), spool.size
            yield "spool_limit_bytes", (), spool.limit
        if self.service.watcher:
            yield "watch_failed_files_total", (), self.service.watcher.failures
        try:
            fleet = statuses(self.service.database, datetime.now(UTC))
        except UnavailableError:
            yield "database_up", (), 0
            return
        yield "database_up", (), 1
        for status in fleet:
            yield from _of_station(status)
        for endpoint, link in {status.link.endpoint: status.link for status in fleet if status.link}.items():
            yield "opcua_link_up", (endpoint,), link.up
            yield (
                "opcua_last_sample_timestamp_seconds",
                (endpoint,),
                link.last_sample.timestamp() if link.last_sample else None,
            )
            yield "opcua_dropped_samples_total", (endpoint,), link.dropped_samples


def _of_station(status: Status) -> Iterator[Sample]:
    station = status.station, status.region or ""
    for state in STATES:
        yield "station_state", (*station, state), state == status.state
    yield "data_age_seconds", station, status.age_seconds
    if link := status.link:
        yield "station_link_up", (*station, link.endpoint), link.up
        yield "station_bad_nodes", station, len(link.bad_nodes)
    for indicator in () if status.stale else status.current.indicators:
        if indicator.pi is not None:
            yield "performance_ratio", (*station, indicator.pump or "", indicator.name), round(indicator.pi / 100, 3)
