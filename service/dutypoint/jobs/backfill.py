"""Fetches a past period from an OPC UA server's history."""

import asyncio
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta

from dutypoint.analysis.signals.window import midnight
from dutypoint.domain.errors import InputError
from dutypoint.domain.formatting import spoken
from dutypoint.domain.samples import MICROSECONDS, to_micros
from dutypoint.domain.settings import Settings
from dutypoint.ingest.opcua.bindings import Sample, bindings_of
from dutypoint.ingest.opcua.clock import ServerClock
from dutypoint.ingest.opcua.endpoints import config_path, load_endpoints, named
from dutypoint.ingest.opcua.history import HistoryReader
from dutypoint.ingest.opcua.session import connect
from dutypoint.jobs.collect import to_intake
from dutypoint.jobs.importing import ImportReport, store_intake
from dutypoint.store import Database, stations


def backfill(
    settings: Settings, database: Database, station_id: str, first: date, last: date, progress: Callable[[], None]
) -> ImportReport:
    """Each day commits on its own, so after a failure the same command carries on."""
    with database.transaction() as connection:
        station = stations.load(connection, station_id)
        total = store_intake(connection, station_id, to_intake(station, {}))
    if not (bindings := bindings_of(station)):
        raise InputError(f"no signal of station {station_id} has a `node`; add them to its file")
    endpoint = named(load_endpoints(config_path(settings)), station.opcua_endpoint or "")
    start, end = (round(midnight(station, day) * MICROSECONDS) for day in (first, last + timedelta(days=1)))

    given: set[str] = set()

    async def fetch() -> dict[str, str]:
        async with connect(endpoint) as session:
            clock, history = ServerClock(endpoint), HistoryReader(session, bindings)
            await clock.measure(session)
            if clock.is_wrong:
                total.warnings.append(
                    f"the server's clock is {spoken(abs(clock.offset_seconds or 0))} off; the history is stored with "
                    "the times that it has, which are wrong too if that clock gave them"
                )
            async for found in history.between(start, min(end, to_micros(datetime.now(UTC)))):
                await asyncio.to_thread(store, {binding.tag: rows for binding, rows in found.items()})
                given.update(binding.tag for binding, rows in found.items() if rows)
                progress()
            return history.refused

    def store(by_tag: dict[str, list[Sample]]) -> None:
        with database.transaction() as connection:
            total.add(store_intake(connection, station_id, to_intake(station, by_tag)))

    refused = asyncio.run(fetch())
    total.warnings += [f"the server gave no history of {tag}: {reason}" for tag, reason in refused.items()]
    if len(refused) == len(bindings):
        raise InputError(f"{total.warnings[-1]}, nor of any other node; export a file from the historian instead")
    if empty := [binding.tag for binding in bindings if binding.tag not in given | set(refused)]:
        total.warnings.append(f"the server's history has no values of {', '.join(empty)} in this period")
    return total
