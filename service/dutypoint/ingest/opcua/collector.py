"""Keeps one endpoint's subscription alive, and hands on all that it reports."""

import asyncio
import logging
import math
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from asyncua import ua

from dutypoint.domain.errors import DutypointError
from dutypoint.domain.samples import MICROSECONDS, Quality, to_micros
from dutypoint.ingest.opcua.bindings import Binding, Sample
from dutypoint.ingest.opcua.endpoints import Endpoint
from dutypoint.ingest.opcua.gaps import Gaps
from dutypoint.ingest.opcua.heartbeat import Held
from dutypoint.ingest.opcua.session import LinkError, Session, batches, connect
from dutypoint.ingest.opcua.values import status_of, to_sample

log = logging.getLogger(__name__)

BUFFER = 200_000  # samples between two flushes
SERVER_QUEUE = 1000  # per node; with 1, a pump run between two publications would be lost
_FLUSH = 0.5  # s
_CHECK = 5.0  # s between two looks at the link
_RETRY = (1.0, 60.0)  # s, the first and the longest wait
_OVERFLOW = 0x480  # status bits: the server's queue has dropped a value
_GONE = (ua.StatusCodes.BadNodeIdUnknown, ua.StatusCodes.BadNodeIdInvalid)
_SERVER_NODES = [
    ua.NodeId(i) for i in (ua.ObjectIds.Server_NamespaceArray, ua.ObjectIds.Server_ServerStatus_CurrentTime)
]

Sink = Callable[[Mapping[Binding, list[Sample]]], bool]
"""Takes samples for safe keeping. False if it has no room."""


def _now() -> int:
    return to_micros(datetime.now(UTC))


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
        self._sampling = 0.0 if endpoint.sampling_interval == "fastest" else endpoint.sampling_interval
        self._since = dict(since)
        self._held = {binding: Held(binding.heartbeat) for binding in bindings}
        self._buffer: dict[Binding, list[Sample]] = defaultdict(list)
        self._buffered = self._sequence = self._heard = 0
        self._ahead = 0  # the server's clock, of ours
        self._items: dict[Binding, int] = {}  # the server's id of each monitored item
        self._stop = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), name=f"opcua {name}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._thread.join()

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
        began = await self._server_time(session)
        for station, known in self._since.items():
            self.gaps.add(station, known, began)
        await self.gaps.fill(session, self._hand_on)
        self._items, self._sequence, self._heard = {}, 0, _now()
        period = min(max(self._sampling, 0.1), 1.0)
        keep_alive = math.ceil(_CHECK / period)
        wanted = ua.CreateSubscriptionParameters(1000 * period, 30 * keep_alive, keep_alive, 10_000, True, 0)
        subscription = await session.client.uaclient.create_subscription(wanted, self._published)
        await self._subscribe(session, subscription.SubscriptionId)
        last_beat = await self._server_time(session)
        for station in self._since:  # what changed while the history was being read
            self.gaps.add(station, began, last_beat)
        log.info("OPC UA link %s is up", self.name)
        self.error = None

        silence = subscription.RevisedPublishingInterval / 1000 * subscription.RevisedMaxKeepAliveCount
        beat = min(binding.heartbeat for binding in self.bindings)
        while True:
            await self.gaps.fill(session, self._hand_on)
            await asyncio.sleep(min(_CHECK, beat / MICROSECONDS / 2))
            now = await self._server_time(session)
            if _now() - self._heard > (2 * silence + self.endpoint.timeout) * MICROSECONDS:
                raise LinkError(f"{self.endpoint.url}: the subscription has fallen silent")
            if abs(now - last_beat) >= beat:
                await self._heartbeat(session, subscription.SubscriptionId, now)
                last_beat = now
            await self._subscribe(session, subscription.SubscriptionId)

    async def _server_time(self, session: Session) -> int:
        namespaces, clock = (value.Value.Value if value.Value else None for value in await session.read(_SERVER_NODES))
        if not namespaces or list(namespaces[: len(session.namespaces)]) != session.namespaces:
            raise LinkError(f"{self.endpoint.url}: its namespaces have changed")
        session.namespaces[:] = namespaces
        self._ahead = to_micros(clock) - _now() if isinstance(clock, datetime) and clock.year > 1601 else 0
        return _now() + self._ahead

    async def _subscribe(self, session: Session, subscription: int) -> None:
        """To the nodes that are not subscribed yet. One that fails does not stop the others, and is tried again."""
        trigger = ua.DataChangeTrigger.StatusValueTimestamp
        rule = ua.DataChangeFilter(trigger) if self.endpoint.notify_on == "timestamp" else None
        requests = []
        for handle, binding in enumerate(self.bindings, 1):
            if binding in self._items:
                continue
            if not (node := session.resolve(binding.node)):
                self.bad_nodes[binding] = "the server does not have its namespace"
                continue
            how = ua.MonitoringParameters(handle, 1000 * self._sampling, rule, SERVER_QUEUE, True)
            what = ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value)
            requests.append((binding, ua.MonitoredItemCreateRequest(what, ua.MonitoringMode.Reporting, how)))
        for part in batches(requests):
            request = ua.CreateMonitoredItemsParameters(
                subscription, ua.TimestampsToReturn.Both, [item for _, item in part]
            )
            for (binding, _), result in zip(
                part, await session.client.uaclient.create_monitored_items(request), strict=True
            ):
                if result.StatusCode.is_good():
                    self._items[binding] = result.MonitoredItemId
                    self.bad_nodes.pop(binding, None)
                else:
                    self.bad_nodes[binding] = result.StatusCode.name

    async def _published(self, result: ua.PublishResult) -> None:
        message, now = result.NotificationMessage, _now()
        self._heard = now
        if not message.NotificationData:
            return
        if self._sequence and message.SequenceNumber > self._sequence + 1:
            self._lose(self.bindings, 1)  # a whole message; how many samples it had is not known
        self._sequence = message.SequenceNumber
        for notification in message.NotificationData:
            if isinstance(notification, ua.StatusChangeNotification):
                self._heard = 0  # the subscription has ended
            for item in getattr(notification, "MonitoredItems", None) or []:
                binding = self.bindings[item.ClientHandle - 1]
                if status_of(item.Value) & _OVERFLOW == _OVERFLOW:
                    self._lose([binding], 1)
                self._take(binding, self._held[binding].report(to_sample(item.Value, now), now + self._ahead))

    async def _heartbeat(self, session: Session, subscription: int, now: int) -> None:
        """Silence means unchanged, so values are read and stored again."""
        nodes = {binding: node for binding in self._items if (node := session.resolve(binding.node))}
        before = {binding: self._held[binding].last for binding in nodes}
        values = dict(zip(nodes, await session.read(list(nodes.values())), strict=True))
        for binding, value in values.items():
            if (held := self._held[binding]).last is before[binding]:  # else a notification has overtaken the read
                self._take(binding, held.confirm(to_sample(value, now), now))
        for binding, value in values.items():
            if status_of(value) in _GONE:
                self.bad_nodes[binding] = ua.StatusCode(status_of(value)).name
                gone = ua.DeleteMonitoredItemsParameters(subscription, [self._items.pop(binding)])
                await session.client.uaclient.delete_monitored_items(gone)

    def _take(self, binding: Binding, samples: list[Sample]) -> None:
        if self._buffered + len(samples) > BUFFER:
            self._lose([binding], len(samples))
        elif samples:
            self._buffer[binding] += samples
            self._buffered += len(samples)
            self.last_sample = datetime.now(UTC)

    def _lose(self, bindings: Sequence[Binding], count: int) -> None:
        self.dropped += count
        now = _now() + self._ahead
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
            if good := [sample.time for sample in own if sample.quality == Quality.GOOD]:
                self._since[binding.station] = max(self._since.get(binding.station, 0), min(max(good), _now()))
        return True
