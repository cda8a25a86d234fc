"""The heartbeat's reads, arranged so that a slow node holds up no other."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Collection, Sequence
from dataclasses import dataclass

from asyncua import ua

from dutypoint.domain.samples import MICROSECONDS
from dutypoint.domain.units import HOUR
from dutypoint.ingest.opcua.bindings import Binding
from dutypoint.ingest.opcua.session import Session, is_link_trouble

log = logging.getLogger(__name__)

_LONGEST_REST = HOUR  # s. Some servers answer nothing else while they wait for a device, so a slow node is tried seldom
_IDLE = 0.5  # s between two looks for a node to try
_STATE = ua.NodeId(ua.ObjectIds.Server_ServerStatus_State)

Read = Callable[[Sequence[Binding]], Awaitable[None]]


@dataclass
class _Apart:
    rest: float = 0.0  # s; zero until the node has failed on its own
    not_before: float = 0.0


class Poller:
    """The nodes of a request that fails are read singly, beside the others, until each has answered.

    It outlasts a connection, so that a node which has cost one does not cost the next.
    """

    def __init__(self, beat: int) -> None:
        self._beat = beat / MICROSECONDS
        self._apart: dict[Binding, _Apart] = {}

    def slow(self) -> list[Binding]:
        return [binding for binding, apart in dict(self._apart).items() if apart.rest]

    async def read_together(self, session: Session, subscribed: Collection[Binding], read: Read) -> None:
        """Runs until it is cancelled or the link fails. `subscribed` may change meanwhile."""
        due = time.monotonic()
        while True:
            due = max(due + self._beat, time.monotonic())
            await asyncio.sleep(due - time.monotonic())
            waiting = [binding for binding in subscribed if binding not in self._apart]
            while part := waiting[: session.reads.most]:
                del waiting[: len(part)]
                if not await _answered(read(part)):
                    self._apart |= {binding: _Apart() for binding in part}

    async def read_apart(self, session: Session, subscribed: Collection[Binding], read: Read) -> None:
        """Likewise."""
        while True:
            due = [b for b, apart in self._apart.items() if b in subscribed and apart.not_before <= time.monotonic()]
            # A server that is still busy with the last request would get the wrong node blamed.
            if not due or not await _answered(session.read([_STATE])):
                await asyncio.sleep(_IDLE)
                continue
            # A station's nodes usually share a device, so those of the other stations go first.
            troubled = {binding.station for binding in self.slow()}
            binding = min(due, key=lambda b: (self._apart[b].rest, b.station in troubled))
            if await _answered(read([binding])):
                del self._apart[binding]
                continue
            if not (rest := self._apart[binding].rest):
                log.warning("The OPC UA node of %s at station %s does not answer a read", binding.tag, binding.station)
            rest = min(2 * (rest or self._beat), _LONGEST_REST)
            self._apart[binding] = _Apart(rest, time.monotonic() + rest)


async def _answered(request: Awaitable[object]) -> bool:
    try:
        await request
    except TimeoutError:
        return False
    except ua.UaStatusCodeError as error:
        if is_link_trouble(error):
            raise
        return False
    return True
