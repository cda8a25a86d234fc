"""A server's clock against ours, and the time at which each live value is stored."""

import logging
from datetime import UTC, datetime

from asyncua import ua

from dutypoint.domain.clock import TOLERANCE, ClockFault, latest_stamp
from dutypoint.domain.samples import MICROSECONDS, to_micros
from dutypoint.domain.units import DAY
from dutypoint.ingest.opcua.bindings import Binding
from dutypoint.ingest.opcua.endpoints import Endpoint
from dutypoint.ingest.opcua.session import Session
from dutypoint.ingest.opcua.values import micros_of, stamp_of

log = logging.getLogger(__name__)

_TOLERANCE = round(TOLERANCE * MICROSECONDS)
_JITTER = 5 * MICROSECONDS  # servers show their time to the second; following that would put samples out of order
_LONGEST_DELAY = 31 * DAY  # s. A logger may send weeks of backlog, but an older change is from a clock that was reset
_CURRENT_TIME = ua.NodeId(ua.ObjectIds.Server_ServerStatus_CurrentTime)


def our_time() -> int:
    return to_micros(datetime.now(UTC))


class ServerClock:
    """Times are in µs. A clock within the tolerance is taken as it is, so that live values agree with its history."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.offset_seconds: float | None = None  # how far the server is ahead
        self.faults: dict[str, ClockFault] = {}  # by station, the last wrong stamp of a node
        self._url = endpoint.url
        self._longest_delay = round(max(_LONGEST_DELAY, endpoint.max_backfill) * MICROSECONDS)
        self._ahead = self._correction = self._last_arrival = 0
        self._on_later_clock: set[Binding] = set()

    @property
    def is_wrong(self) -> bool:
        return self._correction != 0

    def now(self) -> int:
        """On the clock by which samples are stored."""
        return our_time() + self._ahead - self._correction

    async def measure(self, session: Session) -> None:
        asked = our_time()
        (value,) = await session.read([_CURRENT_TIME])
        if theirs := micros_of(value.Value.Value if value.Value else None):
            self._set(theirs - our_time(), doubt=_JITTER + our_time() - asked)

    def notice_step(self, published: datetime | None) -> None:
        """A clock that is set between two measurements shows in the time of the next publication."""
        if (theirs := micros_of(published)) and abs(theirs - our_time() - self._ahead) > _TOLERANCE:
            self._set(theirs - our_time(), doubt=_JITTER)

    def _set(self, ahead: int, doubt: int) -> None:
        self._ahead, self.offset_seconds, before = ahead, round(ahead / MICROSECONDS), self._correction
        if abs(ahead) <= _TOLERANCE:
            self._correction = 0
        elif abs(ahead - before) > doubt:
            self._correction = ahead
        if abs(self._correction - before) > _TOLERANCE:
            self._on_later_clock.clear()
            if self.is_wrong:
                fault = ClockFault(
                    source="opcua_server", tag=None, offset_seconds=self.offset_seconds, seen=datetime.now(UTC)
                )
                log.warning("Wrong clock at %s: %s", self._url, fault.message)
            else:
                log.info("The clock of %s agrees with ours again", self._url)

    def stamp(self, binding: Binding, value: ua.DataValue) -> int:
        """The value's own time, corrected if the server's wrong clock gave it.

        A device may stamp its values by a clock of its own, which can be right while the server's is not. An old stamp
        fits either clock. So a node counts as on the earlier of the two until it gives a stamp too late for that.
        """
        if not (stamp := stamp_of(value)):
            return self.now()
        if not self.is_wrong or not micros_of(value.SourceTimestamp):
            return stamp - self._correction
        earlier, later = sorted((0, self._correction))
        lead = stamp - round(binding.lag * MICROSECONDS) - our_time()
        if earlier + _TOLERANCE // 2 < lead <= later + _TOLERANCE:
            self._on_later_clock.add(binding)
        return stamp - (later if binding in self._on_later_clock else earlier)

    def is_future(self, binding: Binding, time: int) -> bool:
        return time > latest_stamp(our_time(), binding.lag)

    def is_long_ago(self, time: int) -> bool:
        return time < our_time() - self._longest_delay

    def arrival(self, value: ua.DataValue) -> int:
        """For a value whose own time is wrong. The server's stamp keeps the changes in one publication apart."""
        seen = (micros_of(value.ServerTimestamp) or 0) - self._correction
        if abs(seen - self.now()) <= _JITTER:
            return seen
        self._last_arrival = self.now() + (self.now() == self._last_arrival)
        return self._last_arrival

    def blame(self, binding: Binding, time: int) -> None:
        offset = round((time - our_time()) / MICROSECONDS)
        self.faults[binding.station] = ClockFault(
            source="opcua", tag=binding.tag, offset_seconds=offset, seen=datetime.now(UTC)
        )
