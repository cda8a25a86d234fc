"""The flow of another station as a side inflow (§3.5)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.signals.restating import restated
from dutypoint.analysis.signals.step_signal import step_signal
from dutypoint.analysis.signals.window import Window, stamps_needed
from dutypoint.domain.samples import MICROSECONDS, NO_SAMPLES, Batch, Series
from dutypoint.station import Signal, Station


def side_inflow(station: Station, signal: Signal, neighbour: Station, batch: Batch, window: Window) -> Series:
    """Return a neighbour's metered flow in a window, as if it had been logged as one of a station's own signals.

    `batch` has the neighbour's samples. Moments for which its flow is not known get no sample.
    """
    batch = restated(neighbour, len(neighbour.changes), batch, stamps_needed(neighbour, window))
    meters = [
        step_signal(neighbour, meter, batch.get(meter.tag, NO_SAMPLES), window)[0] for meter in neighbour.flow_meters
    ]
    log = station.logging_of(signal)
    step = log.interval if log.interval and log.mode != "on_change" else p.NEIGHBOUR_STEP
    times = step * np.arange(window.start // step, window.end // step + 1)
    if log.mode == "average":
        flow, times = np.sum([meter.means(times) for meter in meters], axis=0), times[:-1] + log.lag
    else:
        flow = np.sum([meter.at(times) for meter in meters], axis=0)
    known = np.isfinite(flow)
    if log.mode == "on_change":  # a sample without a value ends the one before it
        known |= np.append(False, known[:-1])
    return Series.of((times[known] * MICROSECONDS).round(), flow[known] / signal.si.factor)
