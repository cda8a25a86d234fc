"""From what a server says of a node now to the samples that are stored."""

import math
from collections.abc import Mapping, Sequence

from asyncua import ua

from dutypoint.domain.samples import Quality
from dutypoint.ingest.opcua.bindings import Binding, Sample
from dutypoint.ingest.opcua.clock import ServerClock
from dutypoint.ingest.opcua.heartbeat import Held
from dutypoint.ingest.opcua.values import stamp_of, status_of, to_sample


class LiveValues:
    """Of all nodes of an endpoint. It outlasts a connection."""

    def __init__(self, bindings: Sequence[Binding], clock: ServerClock) -> None:
        self._clock = clock
        self._held = {binding: Held(binding.heartbeat) for binding in bindings}
        self._known_until: Mapping[str, int] = {}
        self.notified: dict[Binding, ua.DataValue] = {}  # the last of each node in this connection
        self.resumed_at: dict[Binding, int] = {}  # the time that was given to a node's value from before

    def reconnected(self, known_until: Mapping[str, int]) -> None:
        """`known_until` has, by station, the time from which this connection takes over."""
        self._known_until, self.notified = known_until, {}

    def report(self, binding: Binding, value: ua.DataValue) -> list[Sample]:
        """For a notification."""
        clock, held, before = self._clock, self._held[binding], self.notified.get(binding)
        self.notified[binding] = value
        sample, last = self._sample(binding, value), to_sample(before, 0) if before else None
        # A node's first value, or its first after a failure, has the stamp of its last change, which may be years ago.
        if (last is None or last.quality != Quality.GOOD) and self._is_from_before(binding, sample):
            if resumed := held.resume(sample, clock.now()):
                self.resumed_at[binding] = resumed[0].time
            return resumed
        if (ahead := clock.is_future(binding, sample.time)) or clock.is_long_ago(sample.time):
            # If only the status has changed, the stamp may be that of a constant, and the clock may be right.
            if ahead or (last and last.quality == sample.quality == Quality.GOOD and last.value != sample.value):
                clock.blame(binding, sample.time)
            sample = sample._replace(time=clock.arrival(value))
        return held.report(sample, clock.now())

    def confirm(self, binding: Binding, value: ua.DataValue, now: int) -> list[Sample]:
        """For what the heartbeat has read."""
        notified = self.notified.get(binding)
        if notified and not status_of(value) and (stamp_of(value) or math.inf) < (stamp_of(notified) or 0):
            value = notified  # the server's cache lags behind its subscription
        sample = self._sample(binding, value)
        wrong = self._clock.is_future(binding, sample.time) or self._clock.is_long_ago(sample.time)
        if wrong or self._is_from_before(binding, sample):
            sample = sample._replace(time=now)
        return self._held[binding].confirm(sample, now)

    def _sample(self, binding: Binding, value: ua.DataValue) -> Sample:
        return to_sample(value, 0)._replace(time=self._clock.stamp(binding, value))

    def _is_from_before(self, binding: Binding, sample: Sample) -> bool:
        return sample.time < self._known_until[binding.station] - binding.heartbeat
