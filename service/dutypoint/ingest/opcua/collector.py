"""Keeps one endpoint's subscription alive, and hands on all that it reports."""

import asyncio
import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

from asyncua import ua

from dutypoint.domain.errors import DutypointError
from dutypoint.domain.messages import Message
from dutypoint.domain.samples import MICROSECONDS, Quality
from dutypoint.ingest.opcua.bindings import Binding, Sample
from dutypoint.ingest.opcua.clock import ServerClock, our_time
from dutypoint.ingest.opcua.endpoints import Endpoint
from dutypoint.ingest.opcua.gaps import Gaps
from dutypoint.ingest.opcua.live import LiveValues
from dutypoint.ingest.opcua.polling import Poller
from dutypoint.ingest.opcua.session import CACHED, LinkError, Session, connect
from dutypoint.ingest.opcua.subscriptions import Subscriptions
from dutypoint.ingest.opcua.values import status_of

log = logging.getLogger(__name__)

BUFFER = 200_000  # samples between two flushes
_FLUSH = 0.5  # s
_CHECK = 5.0  # s between two looks at the link
_RETRY = (1.0, 60.0)  # s, the first and the longest wait
_OVERFLOW = 0x480  # status bits: the server's queue has dropped a value
_GONE = (ua.StatusCodes.BadNodeIdUnknown, ua.StatusCodes.BadNodeIdInvalid)
_NAMESPACES = ua.NodeId(ua.ObjectIds.Server_NamespaceArray)

Sink = Callable[[Mapping[Binding, list[Sample]]], bool]
"""Takes samples for safe keeping. False if it has no room."""


class Collector:
    """Runs in a thread of its own.

    By station, `since` has the time up to which its samples are known, and `gaps` what an earlier collector left open.
    """

    def __init__(
        self,
        name: str,
        endpoint: Endpoint,
        bindings: Sequence[Binding],
        since: Mapping[str, int],
        gaps: Mapping[str, Sequence[int]],
        sink: Sink,
    ) -> None:
        self.name, self.endpoint, self.bindings, self._sink = name, endpoint, list(bindings), sink
        self.error: str | None = "connecting"
        self.last_sample: datetime | None = None
        self.dropped = 0
        self.bad_nodes: dict[Binding, str] = {}
        self.gaps = Gaps(bindings, round(endpoint.max_backfill * MICROSECONDS), gaps)
        self.clock = ServerClock(endpoint)
        self._since = dict(since)
        self._beat = min(binding.heartbeat for binding in bindings)
        self._live, self._poller = LiveValues(bindings, self.clock), Poller(self._beat)
        self._subscriptions: Subscriptions | None = None
        self._buffer: dict[Binding, list[Sample]] = defaultdict(list)
        self._buffered = 0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), name=f"opcua {name}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._thread.join()

    def limited_nodes(self) -> dict[Binding, Message]:
        """The nodes that work, but not as they were asked to."""
        slow = Message(
            "The server does not answer a read of this node, so its changes are stored, but an unchanged value "
            "lapses. Check the server's connection to the device."
        )
        granted = self._subscriptions.limited_nodes() if self._subscriptions else {}
        return granted | dict.fromkeys(self._poller.slow(), slow)

    async def _run(self) -> None:
        work = asyncio.create_task(self._keep_connected())
        while not self._stop.is_set():
            await asyncio.sleep(_FLUSH)
            self._flush()
        work.cancel()
        with suppress(asyncio.CancelledError):
            await work
        self._flush()

    async def _keep_connected(self) -> None:
        wait = _RETRY[0]
        while not self._stop.is_set():
            try:
                async with connect(self.endpoint) as session:
                    await self._collect(session)
            except Exception as error:  # whatever a server does, collection goes on
                ours = isinstance(error, DutypointError)
                message = str(error) if ours else f"{self.endpoint.url}: {error!r}"
                if message != self.error:
                    log.warning("OPC UA link %s is down: %s", self.name, message, exc_info=not ours)
                wait, self.error = _RETRY[0] if self.error is None else min(2 * wait, _RETRY[1]), message
            await asyncio.sleep(wait)

    async def _collect(self, session: Session) -> None:
        # History before live values: if those came first, a crash in between would hide the gap for good.
        self._flush()
        await self._look_at(session)
        began = self.clock.now()
        for station, known in self._since.items():
            self.gaps.add(station, known, began)
        earliest = began - round(self.endpoint.max_backfill * MICROSECONDS)
        self._live.reconnected({b.station: max(self._since.get(b.station, began), earliest) for b in self.bindings})
        await self._fill_gaps(session)
        subscriptions = Subscriptions(session, self.endpoint, self.bindings, self.bad_nodes, self._published)
        self._subscriptions = subscriptions
        await subscriptions.subscribe()
        for station in self._since:  # what changed while the history was being read
            self.gaps.add(station, began, self.clock.now())
        log.info("OPC UA link %s is up", self.name)
        self.error = None

        read = partial(self._heartbeat, session, subscriptions)
        tasks = [
            asyncio.create_task(work)
            for work in (
                self._watch(session, subscriptions),
                self._poller.read_together(session, subscriptions.items, read),
                self._poller.read_apart(session, subscriptions.items, read),
            )
        ]
        try:
            await asyncio.gather(*tasks)  # until one of them fails
        finally:
            for task in tasks:
                task.cancel()

    async def _watch(self, session: Session, subscriptions: Subscriptions) -> None:
        """Only the subscription's silence ends the link. A read may be late just because it waits behind a slow one."""
        while True:
            await self._fill_gaps(session)
            await asyncio.sleep(min(_CHECK, self._beat / MICROSECONDS / 2))
            answers = False
            with suppress(TimeoutError):
                await self._look_at(session)
                answers = True
            if subscriptions.is_silent():
                raise LinkError(f"{self.endpoint.url}: the subscription has fallen silent")
            if answers:
                await subscriptions.subscribe()

    async def _look_at(self, session: Session) -> None:
        (value,) = await session.read([_NAMESPACES])
        namespaces = value.Value.Value if value.Value else None
        if not namespaces or list(namespaces[: len(session.namespaces)]) != session.namespaces:
            raise LinkError(f"{self.endpoint.url}: its namespaces have changed")
        session.namespaces[:] = namespaces
        await self.clock.measure(session)

    async def _fill_gaps(self, session: Session) -> None:
        if self.clock.is_wrong:  # nothing says since when, so no stamp in its history can be placed
            self.gaps.abandon("the server's clock is wrong")
        await self.gaps.fill(session, self._hand_on)

    def _published(
        self, values: list[tuple[Binding, ua.DataValue]], message: ua.NotificationMessage, missed: bool
    ) -> None:
        self.clock.notice_step(message.PublishTime)
        if missed:
            self._lose(self.bindings, 1)  # a whole message; how many samples it had is not known
        for binding, value in values:
            if status_of(value) & _OVERFLOW == _OVERFLOW:
                self._lose([binding], 1)
            self._take(binding, self._live.report(binding, value))

    async def _heartbeat(self, session: Session, subscriptions: Subscriptions, bindings: Sequence[Binding]) -> None:
        """Silence means unchanged, so values are read and stored again. The subscription keeps the cache fresh."""
        nodes = {binding: node for binding in bindings if (node := session.resolve(binding.node))}
        before, now = {binding: self._live.notified.get(binding) for binding in nodes}, self.clock.now()
        values = dict(zip(nodes, await session.read(list(nodes.values()), CACHED), strict=True))
        for binding, value in values.items():
            if self._live.notified.get(binding) is before[binding]:  # else a notification has overtaken the read
                self._take(binding, self._live.confirm(binding, value, now))
        for binding, value in values.items():
            if status_of(value) in _GONE:
                await subscriptions.drop(binding, ua.StatusCode(status_of(value)).name)

    def _take(self, binding: Binding, samples: list[Sample]) -> None:
        if self._buffered + len(samples) > BUFFER:
            self._lose([binding], len(samples))
        elif samples:
            self._buffer[binding] += samples
            self._buffered += len(samples)
            self.last_sample = datetime.now(UTC)

    def _lose(self, bindings: Sequence[Binding], count: int) -> None:
        self.dropped += count
        now = self.clock.now()
        for station in {binding.station for binding in bindings}:
            self.gaps.add(station, self._since.get(station, now), now)

    def _flush(self) -> None:
        buffer, count = self._buffer, self._buffered
        self._buffer, self._buffered = defaultdict(list), 0
        if buffer and not self._hand_on(buffer):
            self._lose(list(buffer), count)

    def _hand_on(self, samples: Mapping[Binding, list[Sample]]) -> bool:
        if not self._sink(samples):
            return False
        for binding, own in samples.items():
            # A time that we gave to an old value does not show how far a station's delayed changes have come in.
            given = self._live.resumed_at.get(binding)
            if good := [sample.time for sample in own if sample.quality == Quality.GOOD and sample.time != given]:
                self._since[binding.station] = max(self._since.get(binding.station, 0), min(max(good), our_time()))
        return True
