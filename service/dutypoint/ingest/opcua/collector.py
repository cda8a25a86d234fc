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

from dutypoint.errors import DutypointError
from dutypoint.ingest.opcua.endpoints import Endpoint
from dutypoint.ingest.opcua.history import History
from dutypoint.ingest.opcua.session import LinkError, Session, batches, connect
from dutypoint.ingest.opcua.values import Binding, Sample, status_of, to_sample
from dutypoint.samples import MICROSECONDS, Quality, to_micros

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
    """Runs in a thread of its own. `since` has, by station, the time up to which its samples are known."""

    def __init__(
        self, name: str, endpoint: Endpoint, bindings: Sequence[Binding], since: dict[str, int], sink: Sink
    ) -> None:
        self.name, self.endpoint, self.bindings, self._sink = name, endpoint, list(bindings), sink
        self.error: str | None = "connecting"
        self.last_sample: datetime | None = None
        self.dropped = 0
        self.bad_nodes: dict[Binding, str] = {}
        self._sampling = 0.0 if endpoint.sampling_interval == "fastest" else endpoint.sampling_interval
        self._since = dict(since)
        self._gaps: dict[str, int] = {}  # by station, from when samples went missing
        self._last: dict[Binding, Sample] = {}
        self._buffer: dict[Binding, list[Sample]] = defaultdict(list)
        self._buffered = self._sequence = self._heard = 0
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
        now = await self._server_time(session)
        await self._fill(session, self._since | self._gaps, now)
        filled = dict.fromkeys((binding.station for binding in self.bindings), now) | self._since
        self._items, self._sequence, self._heard = {}, 0, _now()
        period = min(max(self._sampling, 0.1), 1.0)
        keep_alive = math.ceil(_CHECK / period)
        wanted = ua.CreateSubscriptionParameters(1000 * period, 30 * keep_alive, keep_alive, 10_000, True, 0)
        subscription = await session.client.uaclient.create_subscription(wanted, self._published)
        await self._subscribe(session, subscription.SubscriptionId)
        await self._fill(session, filled | self._gaps, await self._server_time(session))
        log.info("OPC UA link %s is up", self.name)
        self.error = None

        silence = subscription.RevisedPublishingInterval / 1000 * subscription.RevisedMaxKeepAliveCount
        beat, last_beat = min(binding.heartbeat for binding in self.bindings), now
        while True:
            await asyncio.sleep(min(_CHECK, beat / MICROSECONDS / 2))
            now = await self._server_time(session)
            if _now() - self._heard > (2 * silence + self.endpoint.timeout) * MICROSECONDS:
                raise LinkError(f"{self.endpoint.url}: the subscription has fallen silent")
            if abs(now - last_beat) >= beat:
                await self._heartbeat(session, subscription.SubscriptionId, min(last_beat, now))
                last_beat = now
            await self._subscribe(session, subscription.SubscriptionId)
            await self._fill(session, dict(self._gaps), now)

    async def _server_time(self, session: Session) -> int:
        namespaces, clock = (value.Value.Value if value.Value else None for value in await session.read(_SERVER_NODES))
        if not namespaces or list(namespaces[: len(session.namespaces)]) != session.namespaces:
            raise LinkError(f"{self.endpoint.url}: its namespaces have changed")
        session.namespaces[:] = namespaces
        return to_micros(clock) if isinstance(clock, datetime) and clock.year > 1601 else _now()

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
                self._take(binding, to_sample(item.Value, now))

    async def _heartbeat(self, session: Session, subscription: int, previous: int) -> None:
        """Silence means unchanged, so values are read and stored again.

        They are stamped one beat back: a change that was still on its way from the field must not be overwritten.
        """
        nodes = {binding: node for binding in self._items if (node := session.resolve(binding.node))}
        for binding, value in zip(nodes, await session.read(list(nodes.values())), strict=True):
            sample, last = to_sample(value, _now()), self._last.get(binding)
            if status_of(value) in _GONE:
                self.bad_nodes[binding] = ua.StatusCode(status_of(value)).name
                gone = ua.DeleteMonitoredItemsParameters(subscription, [self._items.pop(binding)])
                await session.client.uaclient.delete_monitored_items(gone)
            if last is None or not _same(sample, last):
                self._take(binding, sample if last is None or sample.time > last.time else sample._replace(time=_now()))
            elif previous - last.time >= binding.heartbeat // 2:
                self._take(binding, sample._replace(time=previous), repeat=True)

    def _take(self, binding: Binding, sample: Sample, repeat: bool = False) -> None:
        last = self._last.get(binding)
        # The first notification after a reconnect repeats the last one, and some servers stamp every scan anew.
        if last and _same(sample, last) and not repeat and 0 <= sample.time - last.time < binding.heartbeat:
            return
        if self._buffered >= BUFFER:
            self._lose([binding], 1)
            return
        if last is None or sample.time >= last.time:
            self._last[binding] = sample
        self._buffer[binding].append(sample)
        self._buffered += 1
        self.last_sample = datetime.now(UTC)

    def _lose(self, bindings: Sequence[Binding], count: int) -> None:
        self.dropped += count
        for binding in bindings:
            known = self._since.get(binding.station, _now())
            self._gaps.setdefault(
                binding.station, min(known, last.time if (last := self._last.get(binding)) else known)
            )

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

    async def _fill(self, session: Session, since: Mapping[str, int], end: int) -> None:
        """From the server's history, where it has one."""
        for station, start in since.items():
            own = [binding for binding in self.bindings if binding.station == station]
            # Some way back, as a station's signals do not all arrive in step.
            start = max(
                start - min((b.heartbeat for b in own), default=0),
                end - round(self.endpoint.max_backfill * MICROSECONDS),
            )
            history = History(session, own, {b: last for b in own if (last := self._last.get(b)) and last.time < start})
            self._gaps.setdefault(station, start)
            async for found in history.between(start, end):
                if any(found.values()) and not self._hand_on(found):
                    break
            else:
                del self._gaps[station]


def _same(one: Sample, other: Sample) -> bool:
    return one.quality == other.quality and (one.value == other.value or math.isnan(one.value + other.value))
