"""Past values from a server's history."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from asyncua import ua

from dutypoint.domain.samples import Quality, from_micros
from dutypoint.ingest.opcua.bindings import Binding, Sample
from dutypoint.ingest.opcua.session import Session, is_link_trouble
from dutypoint.ingest.opcua.values import number_of, stamp_of, status_of, to_sample

PAGE = 1000  # values asked for at a time
_SLICE = 86_400_000_000  # µs
_LOOK_BACK = 7 * _SLICE  # the longest that a station file lets a value hold
_NO_BOUNDS = (ua.StatusCodes.BadBoundNotFound, ua.StatusCodes.BadBoundNotSupported)
_PLACEHOLDERS = (*_NO_BOUNDS, ua.StatusCodes.BadNoData)  # as the status of a value
_OTHER_STAMPS = (
    ua.StatusCodes.BadTimestampNotSupported,
    ua.StatusCodes.BadTimestampsToReturnInvalid,
    ua.StatusCodes.BadInvalidTimestampArgument,
)
# The source's stamp first: a historian need not keep the server's, and may then refuse a request for both.
_STAMPS = (ua.TimestampsToReturn.Source, ua.TimestampsToReturn.Both, ua.TimestampsToReturn.Server)
_FOR_GOOD = (
    "BadHistoryOperationUnsupported",
    "BadHistoryOperationInvalid",
    "BadServiceUnsupported",
    "BadNotImplemented",
    "BadNotSupported",
    "BadNotReadable",
    "BadUserAccessDenied",
    *(ua.StatusCode(code).name for code in (*_NO_BOUNDS, *_OTHER_STAMPS)),
)


@dataclass
class _Way:
    """How a node's history is asked for."""

    stamps: list[ua.TimestampsToReturn] = field(default_factory=lambda: list(_STAMPS))  # those left to try
    bounds: bool = True


@dataclass
class HistoryReader:
    """Reads the signals of one station. `last` has the latest sample that the history gave of each.

    Only such a sample is ever held: a node without a history must not get its last live value through an outage.
    """

    session: Session
    bindings: Sequence[Binding]
    last: dict[Binding, Sample] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)  # by tag, why the server gave no history
    _ways: dict[ua.NodeId, _Way] = field(default_factory=lambda: defaultdict(_Way))

    async def between(self, start: int, end: int) -> AsyncIterator[dict[Binding, list[Sample]]]:
        """A day at a time, oldest first."""
        for first in range(start, end, _SLICE):
            stop = min(first + _SLICE, end)
            found = {b: await self._read(b, first, stop) for b in self.bindings if b.tag not in self.refused}
            found = {binding: samples for binding, samples in found.items() if binding.tag not in self.refused}
            yield with_holds(found, self.last)
            self.last |= {binding: samples[-1] for binding, samples in found.items() if samples}

    def passing_trouble(self) -> str | None:
        """A refusal that may be over on a later try."""
        return next((f"{tag}: {why}" for tag, why in self.refused.items() if why not in _FOR_GOOD), None)

    async def _read(self, binding: Binding, start: int, end: int) -> list[Sample]:
        if not (node := self.session.resolve(binding.node)):
            self.refused[binding.tag] = "the server does not have its namespace"
            return []
        try:
            found = await self._pages(node, start, end)
        except ua.UaStatusCodeError as error:
            if is_link_trouble(error):
                raise
            if (name := ua.StatusCode(error.code).name) == "BadTimeout":
                raise TimeoutError from None
            self.refused[binding.tag] = name
            return []
        # Bounds lie outside the window. The one before it says what held when it opened.
        earlier = [sample for sample in found if sample.time < start]
        if not earlier and binding not in self.last:
            with suppress(ua.UaStatusCodeError):
                earlier = await self._before(node, start)
        if earlier:
            self.last[binding] = max(earlier)
        return [sample for sample in found if start <= sample.time < end]

    async def _pages(self, node: ua.NodeId, start: int, end: int) -> list[Sample]:
        found: dict[int, Sample] = {}
        since, point = start, None
        while True:
            samples, point = await self._page(node, _raw(since, end, PAGE, bounds=since == start), point)
            found |= {sample.time: sample for sample in samples if sample.time < end}
            # Some servers stop at a page, or at a limit of their own, without saying that there is more.
            if not point:
                if not since <= (newest := max(found, default=-1)) < end - 1:
                    return sorted(found.values())
                since = newest + 1

    async def _before(self, node: ua.NodeId, start: int) -> list[Sample]:
        """The last value before `start`, for a server that gives no bounds but can read backwards."""
        details = _raw(start - 1, start - _LOOK_BACK, 1, bounds=False)
        samples, point = await self._page(node, details, None)
        await self._release(node, details, point)
        return [sample for sample in samples if sample.time < start]

    async def _page(
        self, node: ua.NodeId, details: ua.ReadRawModifiedDetails, point: bytes | None
    ) -> tuple[list[Sample], bytes | None]:
        """What a server refuses is asked again in another way. The way that works is kept for the node."""
        way = self._ways[node]
        while True:
            details.ReturnBounds = details.ReturnBounds and way.bounds
            try:
                values, following = await self._ask(node, details, point)
            except ua.UaStatusCodeError as error:
                if error.code in _NO_BOUNDS and details.ReturnBounds:
                    way.bounds = False
                elif error.code in _OTHER_STAMPS and len(way.stamps) > 1:
                    del way.stamps[0]
                else:
                    raise
            else:
                if all(stamp_of(value) or math.isnan(number_of(value)) for value in values):
                    return [to_sample(value, 0) for value in values if stamp_of(value)], following
                await self._release(node, details, following)
                if len(way.stamps) == 1:  # values without a time must not pass for an empty history
                    raise ua.UaStatusCodeError(ua.StatusCodes.BadTimestampNotSupported)
                del way.stamps[0]
            point = None  # it belongs to the old way, so the pages so far are read again

    async def _release(self, node: ua.NodeId, details: ua.ReadRawModifiedDetails, point: bytes | None) -> None:
        """A server has few continuation points, and refuses every further read once they are used up."""
        if point:
            with suppress(ua.UaStatusCodeError):
                await self._ask(node, details, point, release=True)

    async def _ask(
        self, node: ua.NodeId, details: ua.ReadRawModifiedDetails, point: bytes | None = None, release: bool = False
    ) -> tuple[list[ua.DataValue], bytes | None]:
        request = ua.HistoryReadParameters(
            HistoryReadDetails=details,
            TimestampsToReturn=self._ways[node].stamps[0],
            ReleaseContinuationPoints=release,
            NodesToRead=[ua.HistoryReadValueId(NodeId=node, ContinuationPoint=point)],
        )
        (page,) = await self.session.client.uaclient.history_read(request)
        values = getattr(page.HistoryData, "DataValues", None) or []
        values = [value for value in values if status_of(value) not in _PLACEHOLDERS]
        # A complaint about bounds does no harm if the values have come with it.
        harmless = page.StatusCode.value == ua.StatusCodes.BadNoData or (page.StatusCode.value in _NO_BOUNDS and values)
        if page.StatusCode.is_bad() and not harmless:
            raise ua.UaStatusCodeError(page.StatusCode.value)
        return values, page.ContinuationPoint


def _raw(start: int, end: int, count: int, bounds: bool) -> ua.ReadRawModifiedDetails:
    return ua.ReadRawModifiedDetails(False, from_micros(start), from_micros(end), count, bounds)


def with_holds(found: Mapping[Binding, list[Sample]], before: Mapping[Binding, Sample]) -> dict[Binding, list[Sample]]:
    """Repeat unchanged values at their heartbeat, as live collection does.

    Silence in a history may also mean that the server was down, so only at moments when it recorded another signal.
    """
    alive = sorted({sample.time for samples in found.values() for sample in samples if sample.quality == Quality.GOOD})
    result = {}
    for binding, samples in found.items():
        held = []
        earlier = (
            [before[binding]] if binding in before and (not samples or before[binding].time < samples[0].time) else []
        )
        for sample, until in zip([*earlier, *samples], [*(s.time for s in samples[not earlier :]), None], strict=False):
            stop = len(alive) if until is None else bisect_left(alive, until)
            index = bisect_right(alive, sample.time + binding.heartbeat)
            while sample.quality == Quality.GOOD and index < stop:
                held.append(sample._replace(time=alive[index]))
                index = bisect_right(alive, alive[index] + binding.heartbeat)
        result[binding] = sorted(samples + held)
    return result
