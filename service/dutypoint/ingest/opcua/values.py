"""OPC UA values as samples."""

import math
from datetime import datetime

from asyncua import ua

from dutypoint.domain.samples import Quality, to_micros
from dutypoint.ingest.opcua.bindings import Sample


def stamp_of(value: ua.DataValue) -> int | None:
    """The source's time, else the server's."""
    return micros_of(value.SourceTimestamp) or micros_of(value.ServerTimestamp)


def micros_of(stamp: object) -> int | None:
    """The year 1601 is how the protocol says "none"."""
    return to_micros(stamp) if isinstance(stamp, datetime) and 1601 < stamp.year < 9999 else None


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
