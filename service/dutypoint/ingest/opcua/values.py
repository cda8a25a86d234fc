"""OPC UA values as samples."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from asyncua import ua

from dutypoint.samples import MICROSECONDS, Quality, to_micros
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


def bindings_of(station: Station) -> list[Binding]:
    return [
        Binding(
            station.id, s.tag, s.node, round(min(station.logging_of(s).hold / 4, _LONGEST_HEARTBEAT) * MICROSECONDS)
        )
        for s in station.signals
        if s.node
    ]


def stamp_of(value: ua.DataValue) -> int | None:
    """The source's time, else the server's. The year 1601 is how the protocol says "none"."""
    stamps: tuple[datetime | None, ...] = value.SourceTimestamp, value.ServerTimestamp
    return next((to_micros(stamp) for stamp in stamps if stamp and 1601 < stamp.year < 9999), None)


def status_of(value: ua.DataValue) -> int:
    return int(value.StatusCode.value) if value.StatusCode else 0


def to_sample(value: ua.DataValue, received: int) -> Sample:
    number = number_of(value)
    quality = {0: Quality.GOOD, 1: Quality.UNCERTAIN}.get(status_of(value) >> 30, Quality.BAD)  # the severity bits
    return Sample(stamp_of(value) or received, number, int(Quality.BAD if math.isnan(number) else quality))


def number_of(value: ua.DataValue) -> float:
    """NaN for what is no finite number."""
    content = value.Value.Value if value.Value else None
    if not isinstance(content, bool | int | float) or not math.isfinite(content):
        return math.nan
    if value.Value and value.Value.VariantType == ua.VariantType.Float:
        return float(f"{content:.7g}")  # 281.4 in single precision would be stored as 281.399994
    return float(content)
