"""Which node gives which signal. Apart from `values`, as the OPC UA library is slow to load."""

from dataclasses import dataclass
from typing import NamedTuple

from dutypoint.domain.samples import MICROSECONDS
from dutypoint.station import Station

_LONGEST_HEARTBEAT = 300.0  # s


class Sample(NamedTuple):
    time: int
    value: float
    quality: int


@dataclass(frozen=True)
class Binding:
    station: str
    tag: str
    node: str
    heartbeat: int  # µs after which an unchanged value is stored again, so that it stays in force
    lag: float = 0.0  # s, the length of a mean that is stamped at its end


def bindings_of(station: Station) -> list[Binding]:
    return [
        Binding(station.id, s.tag, s.node, round(min(log.hold / 4, _LONGEST_HEARTBEAT) * MICROSECONDS), log.lag)
        for s, log in ((signal, station.logging_of(signal)) for signal in station.signals)
        if s.node
    ]
