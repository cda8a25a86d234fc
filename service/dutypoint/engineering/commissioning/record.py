"""The loggers' signals on one fine grid, and whether their clocks agree."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.step_signal import StepSignal, step_signal
from dutypoint.analysis.signals.window import Window, local
from dutypoint.domain.errors import InputError
from dutypoint.domain.samples import MICROSECONDS, NO_SAMPLES, Batch, Series, merge
from dutypoint.domain.units import DAY, HOUR
from dutypoint.engineering.commissioning.result import Clock
from dutypoint.hydraulics import Floats
from dutypoint.station import Logging, Signal, Station

CLOCK_SLACK = 30.0  # s; meters' damping alone gives half of this
_FINEST_STEP = 5.0
_COARSEST_STEP = 120.0
_LONGEST = 14 * DAY
_CLOCK_STEP = 2.0
_STEP_SECONDS = 16.0  # a step is the change between two means this long
_CLOCK_REACH = 3 * HOUR  # takes in a logger on UTC
_STEPPING = ("discharge_pressure", "pump_pressure", "speed", "power", "current", "running")


@dataclass(frozen=True)
class Record:
    grid: SignalGrid  # its station has only the signals that were logged
    quantities: Quantities
    clocks: list[Clock]


def record(station: Station, logs: Mapping[str, Batch]) -> Record:
    batch = merge(logs.values())
    by_tag = {}
    for signal in station.signals:
        if len(series := batch.get(signal.tag, NO_SAMPLES)):
            whole = Window(series.time[0] / MICROSECONDS, series.time[-1] / MICROSECONDS + 1)
            steps, _ = step_signal(station, _as_logged(station, signal, series), series, whole)
            if np.isfinite(steps.value).any():
                by_tag[signal.tag] = steps
    meters = [steps for steps in by_tag.values() if steps.signal.quantity == "flow"]
    if not meters:
        raise InputError("a test needs flow, and the files have no usable values of a signal with `quantity: flow`")
    start, end = min(t.start[0] for t in meters), max(t.end[-1] for t in meters)
    if end - start > _LONGEST:
        raise InputError(f"the flow log spans {(end - start) / DAY:.0f} days; give the test alone, 14 days at most")
    gauges = [steps for steps in by_tag.values() if steps.signal.quantity == "discharge_pressure"]
    if apart := next((t for t in gauges if t.start[0] >= end or t.end[-1] <= start), None):
        spans = [
            f"{t.signal.tag} from {local(station, t.start[0]):%F %R} to {local(station, t.end[-1]):%F %R}"
            for t in (meters[0], apart)
        ]
        raise InputError(
            f"the logs have no time in common: {' and '.join(spans)}. "
            "Check `date` and `timezone` under `sources`, or correct a clock with --shift"
        )
    slowest = max(meters + gauges, key=lambda steps: steps.interval)
    if slowest.interval > _COARSEST_STEP:
        raise InputError(
            f"{slowest.signal.tag} is logged every {slowest.interval:.0f} s, too seldom to show that it is steady; "
            f"log every {_COARSEST_STEP:.0f} s at least, and better every 10 s"
        )
    step = max(_FINEST_STEP, slowest.interval)
    keys = {key: getattr(station, key) for key in Station.model_fields}
    keys["signals"] = [steps.signal for steps in by_tag.values()]
    logged = Station.model_construct(**keys)
    grid = SignalGrid(logged, np.arange(start, end + 2 * step, step), snapshot=True)
    for steps in by_tag.values():
        grid.put(steps)
    clocks = [
        _clock(name, meters, own, start, end)
        for name, log in logs.items()
        if not any(meter.signal.tag in log for meter in meters)
        and (own := [t for tag, t in by_tag.items() if tag in log and t.signal.quantity in _STEPPING])
    ]
    return Record(grid, Quantities.of(grid, grid.run_shares()), clocks)


def _as_logged(station: Station, signal: Signal, series: Series) -> Signal:
    """The station file describes the everyday log. A test's logger may run faster, and then takes readings."""
    log, gaps = station.logging_of(signal), np.diff(series.time) / MICROSECONDS
    if len(gaps) < 10:
        return signal
    usual = float(np.median(gaps))
    faster = usual < log.hold / 2 and (log.mode != "on_change" or np.mean(np.abs(gaps / usual - 1) < 0.1) > 0.98)
    return signal.model_copy(update={"logging": Logging()}) if faster else signal


def _clock(name: str, meters: list[StepSignal], own: list[StepSignal], start: float, end: float) -> Clock:
    """The shift at which the steps in a log best coincide with those of the flow."""
    step = max(_CLOCK_STEP, *(steps.interval / 2 for steps in meters + own))
    edges = np.arange(start - _CLOCK_REACH, end + _CLOCK_REACH, step)
    flow, other = (np.max([_stepping(steps, edges) for steps in group], axis=0) for group in (meters, own))
    reach, size = round(_CLOCK_REACH / step), 1 << (2 * len(flow)).bit_length()
    lags = np.arange(-reach, reach + 1)
    shared = np.fft.irfft(np.fft.rfft(other, size) * np.fft.rfft(flow, size).conj(), size)[lags]
    match = shared / max(float(np.linalg.norm(flow) * np.linalg.norm(other)), 1e-9)
    if match.max() < 0.25:
        return Clock(log=name, ahead_s=None, agrees=None)
    near = np.where(np.abs(lags * step) <= max(CLOCK_SLACK, 2 * step), match, 0)
    agrees = bool(near.max() >= 0.95 * match.max())
    return Clock(log=name, ahead_s=float(lags[(near if agrees else match).argmax()] * step), agrees=agrees)


def _stepping(steps: StepSignal, edges: Floats) -> Floats:
    """From 0 to 1, how large a step the signal takes. It is capped, or one start would outweigh all small steps."""
    values, half = steps.means(edges), max(2, round(_STEP_SECONDS / (edges[1] - edges[0])))
    change = np.abs(np.convolve(values, np.repeat([1.0, -1.0], half) / half, "same"))
    if not np.isfinite(change).any():
        return np.zeros(len(values))
    noise = 3 * np.nanmedian(change) + 0.002 * np.nanmax(np.abs(values))
    size = np.sqrt(np.nan_to_num(np.maximum(change - noise, 0)))
    return np.asarray(np.minimum(size / np.quantile(size[size > 0], 0.6), 1)) if size.any() else size
