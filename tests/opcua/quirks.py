"""Ways in which the asyncua server can behave as other servers do. All of it shows to a client on the wire only."""

import asyncio
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import ServiceError
from asyncua.server.internal_session import InternalSession
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.monitored_item_service import MonitoredItemService
from asyncua.server.subscription_service import SubscriptionService
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import uatcp_to_binary

CODES = ua.StatusCodes


def around(owner, name):
    """The decorated function replaces a method, and is given the original first."""

    def install(wrapper):
        original = getattr(owner, name)
        setattr(owner, name, lambda *arguments, **keys: wrapper(original, *arguments, **keys))

    return install


@dataclass
class Quirks:
    open_path: str | None = None  # the only path that takes a channel without security, as in Milo 0.6
    slow: tuple = ()  # nodes whose device takes `delay` to answer, during which the connection gets no other answer
    delay: float = 0
    has_cache: bool = True  # else MaxAge is ignored
    clock: float = 0  # s ahead
    history_stamps: str | None = None  # "Source" or "Server", the only one that the history keeps
    history_refusal: str | None = None  # the status for a request for another; without one, that stamp is left out
    no_bounds: bool = False
    history_page: int | None = None  # it has one continuation point, which a client must use or release
    queue: int | None = None
    sampling: float | None = None  # s, the least that is granted
    fixed_publishing: bool = False
    most_nodes: int | None = None  # per read, and per call that makes monitored items
    states_limits: bool = True  # if so it hangs up on a client that ignores them
    per_subscription: int | None = None

    async def change(self, keys):
        vars(self).update(keys)

    async def install(self, server):
        self._channels()
        self._reads()
        self._subscriptions()
        self._history(server.iserver.history_manager)
        if self.queue:
            server.iserver.max_monitored_item_queue_size = self.queue
        if self.most_nodes and self.states_limits:
            for name in ("MaxNodesPerRead", "MaxMonitoredItemsPerCall"):
                node = ua.NodeId(getattr(ua.ObjectIds, f"Server_ServerCapabilities_OperationLimits_{name}"))
                limit = ua.DataValue(ua.Variant(self.most_nodes, ua.VariantType.UInt32))
                await server.write_attribute_value(node, limit)

    def _now(self):
        return datetime.now(UTC) + timedelta(seconds=self.clock)

    def _within_limit(self, nodes):
        if self.most_nodes and len(nodes) > self.most_nodes:
            raise ServiceError(CODES.BadSessionClosed if self.states_limits else CODES.BadTooManyOperations)

    def _channels(self):
        @around(TransportLimits, "create_acknowledge_and_set_limits")
        def hello(original, limits, message):
            limits.path = urlsplit(message.EndpointUrl).path
            return original(limits, message)

        @around(UaProcessor, "open_secure_channel")
        def open_channel(original, processor, header, *rest):
            if (
                self.open_path
                and header.SecurityPolicyURI.endswith("#None")
                and processor._limits.path != self.open_path
            ):
                error = ua.ErrorMessage(ua.StatusCode(CODES.BadSecurityChecksFailed), "no matching endpoint found")
                processor._transport.write(uatcp_to_binary(ua.MessageType.Error, error))
                return processor._transport.close()
            return original(processor, header, *rest)

    def _reads(self):
        @around(InternalSession, "read")
        async def read(original, session, request):
            if not session.external:
                return await original(session, request)
            nodes = [wanted.NodeId for wanted in request.NodesToRead]
            self._within_limit(nodes)
            if any(node.Identifier in self.slow for node in nodes) and not (self.has_cache and request.MaxAge):
                await asyncio.sleep(self.delay)
            clock = ua.NodeId(ua.ObjectIds.Server_ServerStatus_CurrentTime)
            return [
                ua.DataValue(ua.Variant(self._now())) if node == clock else value
                for node, value in zip(nodes, await original(session, request), strict=True)
            ]

    def _subscriptions(self):
        @around(InternalSubscription, "_pop_publish_result")
        def publish(original, subscription):
            result = original(subscription)
            result.NotificationMessage.PublishTime = self._now()
            return result

        @around(InternalSession, "create_monitored_items")
        async def monitor(original, session, request):
            self._within_limit(request.ItemsToCreate)
            room, wanted = len(request.ItemsToCreate), request.ItemsToCreate
            if self.per_subscription:
                subscription = session.subscription_service.subscriptions[request.SubscriptionId]
                room = self.per_subscription - len(subscription.monitored_item_srv._monitored_items)
            made = await original(session, replace(request, ItemsToCreate=wanted[:room]))
            refused = ua.MonitoredItemCreateResult(ua.StatusCode(CODES.BadTooManyMonitoredItems))
            return made + [refused] * len(wanted[room:])

        @around(MonitoredItemService, "_make_monitored_item_common")
        def revise(original, service, request):
            result, item = original(service, request)
            if self.sampling is not None:
                result.RevisedSamplingInterval = max(request.RequestedParameters.SamplingInterval, 1000 * self.sampling)
            return result, item

        @around(SubscriptionService, "modify_subscription")
        def modify(original, service, request):
            """The library takes no notice of the request."""
            if not self.fixed_publishing:
                subscription = service.subscriptions[request.SubscriptionId]
                subscription.data.RevisedPublishingInterval = request.RequestedPublishingInterval
                subscription.data.RevisedLifetimeCount = request.RequestedLifetimeCount
                subscription.data.RevisedMaxKeepAliveCount = request.RequestedMaxKeepAliveCount
                subscription._task.cancel()
                subscription._task = asyncio.create_task(subscription._subscription_loop())
            return original(service, request)

    def _history(self, manager):
        taken = set()

        @around(manager, "read_history")
        async def read(original, request):
            details, (wanted,) = request.HistoryReadDetails, request.NodesToRead
            asked, kept = request.TimestampsToReturn.name, self.history_stamps
            taken.discard(wanted.ContinuationPoint)
            if request.ReleaseContinuationPoints:
                return [ua.HistoryReadResult()]
            if kept and asked != kept and self.history_refusal:
                return [ua.HistoryReadResult(ua.StatusCode(getattr(CODES, self.history_refusal)))]
            if self.no_bounds and details.ReturnBounds:
                return [ua.HistoryReadResult(ua.StatusCode(CODES.BadBoundNotSupported))]
            if self.history_page:
                if taken:
                    return [ua.HistoryReadResult(ua.StatusCode(CODES.BadNoContinuationPoints))]
                manager.storage.max_history_data_response_size = min(details.NumValuesPerNode, self.history_page)
                details.NumValuesPerNode = 0
            (result,) = await original(request)
            if self.history_page and result.ContinuationPoint:
                taken.add(result.ContinuationPoint)
            if kept:
                stamps = {"SourceTimestamp": None, "ServerTimestamp": None}
                result.HistoryData.DataValues = [
                    replace(
                        value,
                        **stamps | {f"{kept}Timestamp": value.SourceTimestamp if asked in (kept, "Both") else None},
                    )
                    for value in result.HistoryData.DataValues
                ]
            return [result]
