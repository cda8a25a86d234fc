"""Past values from a server's history."""

from bisect import bisect_left, bisect_right
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from asyncua import ua

from dutypoint.domain.samples import Quality, from_micros
from dutypoint.ingest.opcua.bindings import Binding, Sample
from dutypoint.ingest.opcua.session import Session
from dutypoint.ingest.opcua.values import stamp_of, status_of, to_sample

PAGE = 1000  # values asked for at a time
_SLICE = 86_400_000_000  # µs
_NO_BOUND = (ua.StatusCodes.BadBoundNotFound, ua.StatusCodes.BadBoundNotSupported, ua.StatusCodes.BadNoData)
_FOR_GOOD = (
    "BadHistoryOperationUnsupported",
    "BadHistoryOperationInvalid",
    "BadServiceUnsupported",
    "BadNotImplemented",
    "BadNotSupported",
    "BadNotReadable",
    "BadUserAccessDenied",
)
_LINK_TROUBLE = ("BadSession", "BadSecureChannel", "BadConnection", "BadServerHalted", "BadShutdown")


@dataclass
class HistoryReader:
    """Reads the signals of one station. `last` has the latest sample that the history gave of each.

    Only such a sample is ever held: a node without a history must not get its last live value through an outage.
    """

    session: Session
    bindings: Sequence[Binding]
    last: dict[Binding, Sample] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)  # by tag, why the server gave no history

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
            if (name := ua.StatusCode(error.code).name).startswith(_LINK_TROUBLE):
                raise
            if name == "BadTimeout":
                raise TimeoutError from None
            self.refused[binding.tag] = name
            return []
        # Bounds lie outside the window. The one before it says what held when it opened.
        earlier = [sample for sample in found if sample.time < start]
        if not earlier and binding not in self.last:
            with suppress(ua.UaStatusCodeError):  # a server that gives no bounds may still read backwards
                earlier = [s for s in (await self._page(node, start, start - 7 * _SLICE, 1))[0] if s.time < start]
        if earlier:
            self.last[binding] = max(earlier)
        return [sample for sample in found if start <= sample.time < end]

    async def _pages(self, node: ua.NodeId, start: int, end: int) -> list[Sample]:
        found: dict[int, Sample] = {}
        since, point = start, None
        while True:
            samples, point = await self._page(node, since, end, PAGE, point, bounds=since == start)
            found |= {sample.time: sample for sample in samples if sample.time < end}
            # Some servers stop at a page, or at a limit of their own, without saying that there is more.
            if not point:
                if not since <= (newest := max(found, default=-1)) < end - 1:
                    return sorted(found.values())
                since = newest + 1

    async def _page(
        self, node: ua.NodeId, start: int, end: int, count: int, point: bytes | None = None, bounds: bool = False
    ) -> tuple[list[Sample], bytes | None]:
        details = ua.ReadRawModifiedDetails(False, from_micros(start), from_micros(end), count, bounds)
        page = await self.session.client.get_node(node).history_read(details, point)
        if page.StatusCode.value not in _NO_BOUND and page.StatusCode.is_bad():
            raise ua.UaStatusCodeError(page.StatusCode.value)
        values = getattr(page.HistoryData, "DataValues", None) or []
        return [
            to_sample(v, 0) for v in values if stamp_of(v) and status_of(v) not in _NO_BOUND
        ], page.ContinuationPoint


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
