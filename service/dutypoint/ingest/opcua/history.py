"""Past values from a server's history."""

from bisect import bisect_left, bisect_right
from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import dataclass, field

from asyncua import ua

from dutypoint.ingest.opcua.session import Session
from dutypoint.ingest.opcua.values import Binding, Sample, stamp_of, status_of, to_sample
from dutypoint.samples import Quality, from_micros

PAGE = 1000  # values asked for at a time
_SLICE = 86_400_000_000  # µs
_NO_BOUND = (ua.StatusCodes.BadBoundNotFound, ua.StatusCodes.BadBoundNotSupported, ua.StatusCodes.BadNoData)
_LINK_TROUBLE = ("BadSession", "BadSecureChannel", "BadConnection", "BadTimeout", "BadServerHalted", "BadShutdown")


@dataclass
class History:
    """Reads the signals of one station. `last` holds the latest sample known of each, and is kept up."""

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

    async def _read(self, binding: Binding, start: int, end: int) -> list[Sample]:
        node, found = self.session.resolve(binding.node), dict[int, Sample]()
        since, point = start, None
        while node:
            details = ua.ReadRawModifiedDetails(False, from_micros(since), from_micros(end), PAGE, since == start)
            try:
                page = await self.session.client.get_node(node).history_read(details, point)
                if page.StatusCode.value not in _NO_BOUND and page.StatusCode.is_bad():
                    raise ua.UaStatusCodeError(page.StatusCode.value)
            except ua.UaStatusCodeError as error:
                if (name := ua.StatusCode(error.code).name).startswith(_LINK_TROUBLE):
                    raise
                self.refused[binding.tag] = name
                return []
            values = getattr(page.HistoryData, "DataValues", None) or []
            samples = [to_sample(v, 0) for v in values if stamp_of(v) and status_of(v) not in _NO_BOUND]
            for sample in samples:
                # Bounds lie outside the window. The one before it says what held when it opened.
                if start <= sample.time < end:
                    found[sample.time] = sample
                elif sample.time < start and (binding not in self.last or self.last[binding].time < sample.time):
                    self.last[binding] = sample
            # Some servers stop at a page, or at a limit of their own, without saying that there is more.
            point, newest = page.ContinuationPoint, max(found, default=-1)
            if not point:
                if newest < since or newest + 1 >= end:
                    return sorted(found.values())
                since = newest + 1
        self.refused[binding.tag] = "the server does not have its namespace"
        return []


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
