"""The stretches of time that a collector has missed, and filling them from the server's history."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from dutypoint.ingest.opcua.bindings import Binding, Sample
from dutypoint.ingest.opcua.history import HistoryReader
from dutypoint.ingest.opcua.session import Session

log = logging.getLogger(__name__)

_FIRST_WAIT = 5.0  # s; it doubles, so the tries span about three hours
_TRIES = 12


@dataclass
class Gap:
    start: int
    end: int
    tries: int = 0
    not_before: float = 0.0


class Gaps:
    """By station. A gap stays until it is filled: a historian often comes up later than its server."""

    def __init__(self, bindings: Sequence[Binding], longest: int, saved: Mapping[str, Sequence[int]]) -> None:
        self._longest = longest
        self._bindings: dict[str, list[Binding]] = {}
        for binding in bindings:
            self._bindings.setdefault(binding.station, []).append(binding)
        self._open = {station: Gap(*span) for station, span in saved.items() if station in self._bindings}

    def spans(self) -> dict[str, list[int]]:
        return {station: [gap.start, gap.end] for station, gap in dict(self._open).items()}

    def add(self, station: str, start: int, end: int) -> None:
        # From some way back, as a station's signals do not all arrive in step.
        start -= min(binding.heartbeat for binding in self._bindings[station])
        known = self._open.get(station, Gap(start, end))
        self._open[station] = Gap(max(min(start, known.start), end - self._longest), max(end, known.end))

    def abandon(self, reason: str) -> None:
        for station in list(self._open):
            self._give_up(station, reason)

    async def fill(self, session: Session, keep: Callable[[Mapping[Binding, list[Sample]]], bool]) -> None:
        """`keep` says whether it had room."""
        for station, gap in list(self._open.items()):
            if time.monotonic() < gap.not_before:
                continue
            history = HistoryReader(session, self._bindings[station])
            try:
                async for found in history.between(gap.start, gap.end):
                    if any(found.values()) and not keep(found):
                        gap.not_before = time.monotonic() + 6 * _FIRST_WAIT
                        return
            except TimeoutError:  # a slow historian must not hold up the live values
                self._retry(station, gap, "no answer in time")
                return
            if trouble := history.passing_trouble():
                self._retry(station, gap, trouble)
            elif self._open[station] is gap:  # else it has grown meanwhile
                del self._open[station]

    def _retry(self, station: str, gap: Gap, reason: str) -> None:
        gap.not_before, gap.tries = time.monotonic() + _FIRST_WAIT * 2**gap.tries, gap.tries + 1
        if gap.tries >= _TRIES and self._open[station] is gap:
            self._give_up(station, reason)

    def _give_up(self, station: str, reason: str) -> None:
        log.warning(
            "Gave up filling a gap of station %s from the history: %s", station, reason, extra={"station": station}
        )
        del self._open[station]
