"""The subscriptions of one session: what is asked of the server, and what follows from what it grants."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from asyncua import ua

from dutypoint.domain.messages import Message
from dutypoint.ingest.opcua.bindings import Binding
from dutypoint.ingest.opcua.endpoints import Endpoint
from dutypoint.ingest.opcua.session import Session, is_link_trouble

SERVER_QUEUE = 1000  # per node; with 1, a pump run between two publications would be lost
_KEEP_ALIVE = 5.0  # s after which a server with no news says so
_LIFETIME = 30  # keep-alives that a subscription lasts without us
_PER_PUBLICATION = 10_000  # values at most, which keeps a message under a megabyte
_PERIOD = (0.1, 1.0)  # s between publications, the least and the most that is asked for at first
_SHORTEST_PERIOD = 0.05  # s; asking for less loads a server more than it helps
_QUICKEST_CHANGE = 0.01  # s, a PLC's scan; assumed of a node that the server reports at every change
_SLOW_SAMPLING = 1.5  # times the interval that was asked for, or a second. Servers round to rates of their own


@dataclass
class _Subscription:
    id: int
    period: float  # s
    keep_alive: int  # periods
    heard: float  # by the monotonic clock
    asked: float  # s, the shortest period that has been asked for
    sequence: int = 0


@dataclass(frozen=True)
class _Item:
    subscription: _Subscription
    id: int
    sampling: float  # s, as granted
    queue: int

    @property
    def lasts(self) -> float:
        """The time in s in which its queue can fill up."""
        return self.queue * max(self.sampling, _QUICKEST_CHANGE)


class Subscriptions:
    """There is one, unless the server limits the nodes of each. `on_values` also hears whether a message was missed."""

    def __init__(
        self,
        session: Session,
        endpoint: Endpoint,
        bindings: Sequence[Binding],
        bad_nodes: dict[Binding, str],
        on_values: Callable[[list[tuple[Binding, ua.DataValue]], ua.NotificationMessage, bool], None],
    ) -> None:
        self._session, self._endpoint, self._bindings = session, endpoint, bindings
        self._bad_nodes, self._on_values = bad_nodes, on_values
        self._sampling = 0.0 if endpoint.sampling_interval == "fastest" else endpoint.sampling_interval
        self._open: dict[int, _Subscription] = {}
        self._may_open = True
        self.items: dict[Binding, _Item] = {}

    def is_silent(self) -> bool:
        return any(
            time.monotonic() - own.heard > 2 * own.period * own.keep_alive + self._endpoint.timeout
            for own in self._open.values()
        )

    def limited_nodes(self) -> dict[Binding, Message]:
        """Those of which changes can be missed, because the server grants less than was asked."""
        found = {}
        for binding, item in dict(self.items).items():
            if item.sampling > _SLOW_SAMPLING * max(self._sampling, 1.0):
                found[binding] = Message(
                    "The server looks at this node only every {seconds:g} s, so shorter events can be missed. "
                    "Have its administrator allow a shorter sampling interval.",
                    seconds=item.sampling,
                )
            elif item.lasts < item.subscription.period:
                found[binding] = Message(
                    "The server keeps only {count} of this node's changes in {seconds:g} s, so quick ones can be "
                    "missed. Have its administrator allow a longer queue.",
                    count=item.queue,
                    seconds=item.subscription.period,
                )
        return found

    async def subscribe(self) -> None:
        """To the nodes that are not subscribed yet. One that fails does not stop the others, and is tried again."""
        subscription = next(reversed(self._open.values()), None) or await self._create()
        while await self._monitor(subscription) and self._may_open:
            if not any(item.subscription is subscription for item in self.items.values()):
                break  # the limit is on the whole session
            try:
                subscription = await self._create()
            except ua.UaStatusCodeError as error:
                if is_link_trouble(error):
                    raise
                self._may_open = False
        for own in self._open.values():
            await self._keep_up(own)

    async def drop(self, binding: Binding, reason: str) -> None:
        self._bad_nodes[binding] = reason
        if item := self.items.pop(binding, None):
            request = ua.DeleteMonitoredItemsParameters(item.subscription.id, [item.id])
            await self._session.client.uaclient.delete_monitored_items(request)

    async def _create(self) -> _Subscription:
        period = min(max(self._sampling, _PERIOD[0]), _PERIOD[1])
        wanted = ua.CreateSubscriptionParameters(*_timing(period), _PER_PUBLICATION, True, 0)
        made = await self._session.client.uaclient.create_subscription(wanted, self._published)
        granted = made.RevisedPublishingInterval / 1000, made.RevisedMaxKeepAliveCount
        self._open[made.SubscriptionId] = _Subscription(made.SubscriptionId, *granted, time.monotonic(), period)
        return self._open[made.SubscriptionId]

    async def _monitor(self, subscription: _Subscription) -> bool:
        """Returns whether nodes were refused for want of room."""
        trigger = ua.DataChangeTrigger.StatusValueTimestamp
        rule = ua.DataChangeFilter(trigger) if self._endpoint.notify_on == "timestamp" else None
        requests = {}
        for handle, binding in enumerate(self._bindings, 1):
            if binding in self.items:
                continue
            if not (node := self._session.resolve(binding.node)):
                self._bad_nodes[binding] = "the server does not have its namespace"
                continue
            how = ua.MonitoringParameters(handle, 1000 * self._sampling, rule, SERVER_QUEUE, True)
            what = ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value)
            requests[binding] = ua.MonitoredItemCreateRequest(what, ua.MonitoringMode.Reporting, how)

        async def ask(part: Sequence[ua.MonitoredItemCreateRequest]) -> list[ua.MonitoredItemCreateResult]:
            request = ua.CreateMonitoredItemsParameters(subscription.id, ua.TimestampsToReturn.Both, list(part))
            return list(await self._session.client.uaclient.create_monitored_items(request))

        results = await self._session.monitors.in_parts(list(requests.values()), ask)
        for binding, result in zip(requests, results, strict=True):
            if result.StatusCode.is_good():
                granted = result.RevisedSamplingInterval / 1000, max(result.RevisedQueueSize, 1)
                self.items[binding] = _Item(subscription, result.MonitoredItemId, *granted)
                self._bad_nodes.pop(binding, None)
            else:
                self._bad_nodes[binding] = result.StatusCode.name
        return any(result.StatusCode.value == ua.StatusCodes.BadTooManyMonitoredItems for result in results)

    async def _keep_up(self, subscription: _Subscription) -> None:
        """Have the server publish twice in the time that its shortest queue lasts. A queue of one overflows unseen."""
        own = (item.lasts for item in self.items.values() if item.subscription is subscription)
        period = max(min(own, default=math.inf) / 2, _SHORTEST_PERIOD)
        if period >= min(subscription.period, subscription.asked):
            return
        subscription.asked = period
        wanted = ua.ModifySubscriptionParameters(subscription.id, *_timing(period), _PER_PUBLICATION, 0)
        try:
            granted = await self._session.client.uaclient.update_subscription(wanted)
        except ua.UaStatusCodeError as error:
            if is_link_trouble(error):
                raise
        else:
            subscription.period = granted.RevisedPublishingInterval / 1000
            subscription.keep_alive = granted.RevisedMaxKeepAliveCount

    async def _published(self, result: ua.PublishResult) -> None:
        if not (subscription := self._open.get(result.SubscriptionId)):
            return  # a keep-alive that has overtaken the answer to `_create`
        message, subscription.heard = result.NotificationMessage, time.monotonic()
        if not message.NotificationData:
            return
        missed = 0 < subscription.sequence < message.SequenceNumber - 1
        subscription.sequence, values = message.SequenceNumber, []
        for notification in message.NotificationData:
            if isinstance(notification, ua.StatusChangeNotification):
                subscription.heard = -math.inf  # it has ended
            for item in getattr(notification, "MonitoredItems", None) or []:
                values.append((self._bindings[item.ClientHandle - 1], item.Value))
        self._on_values(values, message, missed)


def _timing(period: float) -> tuple[float, int, int]:
    """The publishing interval in ms, and the lifetime and the keep-alive in intervals."""
    keep_alive = math.ceil(_KEEP_ALIVE / period)
    return 1000 * period, _LIFETIME * keep_alive, keep_alive
