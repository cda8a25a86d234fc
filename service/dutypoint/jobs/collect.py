"""Runs a collector for each OPC UA endpoint that this process has claimed, and stores what they spool."""

import logging
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dutypoint.domain.clock import ClockFault
from dutypoint.domain.errors import DutypointError, InputError, UnavailableError, UnknownStationError
from dutypoint.domain.messages import to_stored
from dutypoint.domain.samples import from_micros, to_micros
from dutypoint.domain.settings import Settings
from dutypoint.ingest.intake import Intake
from dutypoint.ingest.opcua.bindings import Binding, Sample, bindings_of
from dutypoint.ingest.opcua.endpoints import Endpoint, config_path, load_endpoints, named
from dutypoint.ingest.spool import Record, Spool
from dutypoint.jobs import collect_plan
from dutypoint.jobs.collect_plan import Plan
from dutypoint.station import Station, name_key
from dutypoint.store import Database, clocks, links, samples, stations

if TYPE_CHECKING:
    from dutypoint.ingest.opcua.collector import Collector

log = logging.getLogger(__name__)

INTERVAL = 3.0  # s between two rounds
_PLANNED_EVERY = 3600.0  # s; a start without the database asks the server for up to this much history that it has


class Collection:
    def __init__(self, settings: Settings, database: Database, stopping: threading.Event) -> None:
        self.settings, self.database, self.stopping = settings, database, stopping
        self.spool: Spool | None = None
        self._leases = links.Leases(database)
        self._collectors: dict[str, Collector] = {}
        self._stations: dict[str, list[Station]] = {}  # by endpoint
        self._fingerprint: str | None = None
        self._unreported: Counter[str] = Counter()  # dropped samples, by endpoint
        self._counted: dict[Collector, int] = {}
        self._recorded: dict[str, ClockFault] = {}  # by station
        self._planned: tuple[str | None, list[str]] | None = None
        self._planned_at: float | None = None

    def round(self) -> None:
        """While the database is down this fails at once, and the collectors carry on into the spool."""
        try:
            self._round()
        except UnavailableError:
            if not self._collectors and self._planned_at is None:
                self._start_as_last_time()
            raise

    def _round(self) -> None:
        with self.database.transaction() as connection:
            self._fingerprint, changed = stations.collected(connection, self._fingerprint)
        if changed is not None:
            self._stations = defaultdict(list)
            for station in filter(bindings_of, changed):
                self._stations[station.opcua_endpoint or ""].append(station)
        if self._stations or (self.settings.data_dir / "spool").is_dir():
            self._open_spool()
        if not self.spool:
            return
        self.spool.drain(self._store, self.stopping.is_set)
        claimed = self._leases.renew(set(self._stations))
        for name in set(self._collectors) - claimed:
            self._retire(name)
        for name in sorted(claimed):
            try:
                self._keep_running(name)
            except InputError as error:
                self._report(name, str(error))
            else:
                self._report(name, self._collectors[name].error)
        planned = self._fingerprint, sorted(self._collectors)
        if planned != self._planned or time.monotonic() - (self._planned_at or 0) > _PLANNED_EVERY:
            collect_plan.save(self.settings.data_dir, {name: self._plan(name) for name in self._collectors})
            self._planned, self._planned_at = planned, time.monotonic()

    def _open_spool(self) -> None:
        self.spool = self.spool or Spool(self.settings.data_dir / "spool", self.settings.spool_limit_mb * 1e6)

    def _start_as_last_time(self) -> None:
        """Another instance may do the same. That is no harm, as a sample is stored only once."""
        for name, plan in collect_plan.load(self.settings.data_dir).items():
            self._open_spool()
            with suppress(InputError):  # it is reported once there is a database to report it in
                endpoint = named(load_endpoints(config_path(self.settings)), name)
                own = [stations.parsed(text, key) for key, text in plan.files.items()]
                self._start(name, endpoint, [binding for one in own for binding in bindings_of(one)], plan)
                log.warning("Collecting from %s into the spool until the database can be used", name)

    def _plan(self, name: str) -> Plan:
        since = {}
        with self.database.transaction() as connection:
            for station in self._stations[name]:
                bound = {binding.tag for binding in bindings_of(station)}
                spans = samples.spans_until(connection, station, to_micros(datetime.now(UTC)))
                if lasts := [last for tag, (_, last) in spans.items() if tag in bound]:
                    since[station.id] = max(lasts)
            saved = links.read(connection).get(name)
            files = stations.sources(connection, [station.id for station in self._stations[name]])
        return Plan(files=files, since=since, gaps=(saved and saved.gaps) or {})

    def _start(self, name: str, endpoint: Endpoint, bindings: list[Binding], plan: Plan) -> None:
        from dutypoint.ingest.opcua.collector import Collector  # slow to load, and many services collect nothing

        self._collectors[name] = Collector(name, endpoint, bindings, plan.since, plan.gaps, partial(self._spool, name))
        self._collectors[name].start()

    def close(self) -> None:
        names = list(self._collectors)
        for name in names:
            self._retire(name)
        with suppress(DutypointError):  # what cannot be stored now waits in the spool
            if self.spool and self.spool.size < 1e6:
                self.spool.drain(self._store)
            for name in names:
                self._report(name, links.NO_COLLECTOR)
        self._leases.close()
        if self.spool:
            self.spool.close()

    def _keep_running(self, name: str) -> None:
        running = self._collectors.get(name)
        try:
            endpoint: Endpoint = named(load_endpoints(config_path(self.settings)), name)
        except InputError as error:
            if not running:
                raise
            # A slip while editing the file must not cut a link that works.
            log.warning("Keeping the last settings of OPC UA link %s: %s", name, error)
            endpoint = running.endpoint
        bindings = [binding for station in self._stations[name] for binding in bindings_of(station)]
        if running and (running.endpoint, running.bindings) == (endpoint, bindings):
            return
        if running:
            self._retire(name)
        plan = self._plan(name)
        plan.gaps = running.gaps.spans() if running else plan.gaps
        self._start(name, endpoint, bindings, plan)

    def _retire(self, name: str) -> None:
        if collector := self._collectors.pop(name, None):
            collector.stop()
            self._unreported[name] += collector.dropped - self._counted.pop(collector, 0)

    def _report(self, name: str, error: str | None) -> None:
        bad: dict[str, dict[str, str]] = defaultdict(dict)
        limited: dict[str, dict[str, Any]] = defaultdict(dict)
        if collector := self._collectors.get(name):
            dropped = collector.dropped
            self._unreported[name] += dropped - self._counted.get(collector, 0)
            self._counted[collector] = dropped
            for binding, reason in dict(collector.bad_nodes).items():
                bad[binding.station][binding.tag] = reason
            for binding, limit in collector.limited_nodes().items():
                limited[binding.station][binding.tag] = to_stored(limit)
        last, gaps = (collector.last_sample, collector.gaps.spans()) if collector else (None, None)
        offset, faults = (collector.clock.offset_seconds, dict(collector.clock.faults)) if collector else (None, {})
        error = error and error.replace("\0", "")
        with self.database.transaction() as connection:
            links.save(connection, links.Report(name, error, last, self._unreported[name], bad, gaps, offset, limited))
            for station_id, fault in faults.items():
                if self._recorded.get(station_id) is not fault:
                    clocks.record(connection, station_id, fault)
        self._recorded |= faults
        del self._unreported[name]

    def _spool(self, name: str, found: Mapping[Binding, list[Sample]]) -> bool:
        records = [(name, binding.station, binding.tag, rows) for binding, rows in found.items() if rows]
        return self.spool is not None and self.spool.append(records)

    def _store(self, records: Iterator[Record]) -> None:
        by_station: dict[tuple[str, str], dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for endpoint, station_id, tag, rows in records:
            by_station[endpoint, station_id][tag] += rows
        for (endpoint, station_id), by_tag in by_station.items():
            with suppress(UnknownStationError), self.database.transaction() as connection:
                intake = to_intake(stations.load(connection, station_id, lock=True), by_tag)
                samples.write(connection, station_id, intake.batch)
                if intake.clock_fault:
                    clocks.record(connection, station_id, intake.clock_fault)
                if intake.rejected:
                    log.warning(
                        "Dropped %d sample(s) of station %s: %s", intake.rejected, station_id, intake.why_rejected()
                    )
                    self._unreported[endpoint] += intake.rejected


def _place(tag: str, times: Any, index: int) -> str:
    return f"{tag} at {from_micros(times[index]):%Y-%m-%d %H:%M}"


def to_intake(station: Station, by_tag: Mapping[str, Sequence[Sequence[Any]]]) -> Intake:
    """From (time, value, quality) rows in order of arrival."""
    intake = Intake(datetime.now(UTC), source="opcua")
    for tag, rows in by_tag.items():
        if not (signal := station.by_name.get(name_key(tag))):
            intake.reject("a tag that has left the station file", len(rows), tag)
        elif latest := {row[0]: row for row in rows}:  # history and subscription overlap, which is no error
            time, value, quality = (np.array(column) for column in zip(*latest.values(), strict=True))
            intake.add(signal.tag, time, value.astype(np.float64), quality, partial(_place, tag, time))
    intake.hold_against_clock(station)
    return intake
