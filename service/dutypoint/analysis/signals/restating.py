"""Samples from either side of a change to a sensor, all in the terms of one version of the station."""

import numpy as np

from dutypoint.analysis.signals.step_signal import in_si
from dutypoint.domain.samples import MICROSECONDS, Batch, Series
from dutypoint.station import Signal, Station, name_key


def restated(station: Station, number: int, batch: Batch, span: tuple[int, int]) -> Batch:
    """Return the samples between two stamps, in microseconds, as the sensors of one version would have given them.

    A window may lie across a change of unit or height, and so may the hours that it looks back on.
    """
    first, last = (station.version_before((stamp + 1) / MICROSECONDS) for stamp in span)
    if first == last == number:
        return batch
    wanted, batch = station.version(number), dict(batch)
    edges = [span[0], *(round(change.since * MICROSECONDS) for change in station.changes[first:last]), span[1] + 1]
    for signal in wanted.signals:
        if signal.tag not in batch or signal.quantity == "running":
            continue
        series = batch[signal.tag].between(edges[0], edges[-1])
        value, (zero, scale) = series.value.copy(), _line(wanted, signal)
        for version, start, end in zip(map(station.version, range(first, last + 1)), edges, edges[1:], strict=False):
            if (then := version.by_name.get(name_key(signal.tag))) and (line := _line(version, then)) != (zero, scale):
                own = (series.time >= start) & (series.time < end)
                value[own] = (line[0] + line[1] * value[own] - zero) / scale
        batch[signal.tag] = Series(series.time, value, series.quality)
    return batch


def _line(station: Station, signal: Signal) -> tuple[float, float]:
    """Return the SI value of a reading of 0, and what each unit adds to that."""
    zero, one = in_si(station, signal, np.array([0.0, -1.0 if signal.reversed else 1.0])).tolist()
    return zero, one - zero
