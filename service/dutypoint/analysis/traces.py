"""A signal as a step function of time in SI units, however it was logged."""

from dataclasses import dataclass, replace

import numpy as np

from dutypoint.analysis.statistics import Mask, median, steps
from dutypoint.analysis.window import LOOKBACK, Window
from dutypoint.domain.samples import MICROSECONDS, Quality, Series
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats
from dutypoint.station import Signal, Station

_LATE = 1.5  # a sample this many intervals after the last is still on time


@dataclass(frozen=True)
class Trace:
    """Pressures are heads, speeds are shares of rated speed, and an energy counter is a power."""

    signal: Signal
    mode: str
    interval: float  # 0 for a log on change
    start: Floats
    end: Floats
    value: Floats  # NaN where the sample cannot be used

    def without(self, samples: Mask) -> "Trace":
        return replace(self, value=np.where(samples, np.nan, self.value))

    def integrals(self, times: Floats) -> tuple[Floats, Floats]:
        """Up to each time, the integral of the value and the seconds that have one."""
        if not len(self.start):
            return np.zeros(len(times)), np.zeros(len(times))
        good = np.isfinite(self.value)
        span, value = np.where(good, self.end - self.start, 0), np.where(good, self.value, 0)
        last = np.maximum(self.start.searchsorted(times, side="right") - 1, 0)
        held = span[last]
        unspent = held - np.minimum(np.maximum(times - self.start[last], 0), held)
        return (value * span).cumsum()[last] - value[last] * unspent, span.cumsum()[last] - unspent

    def means(self, edges: Floats) -> Floats:
        """The time-weighted mean between each two edges; NaN where under half of that time has a value."""
        total, seconds = map(steps, self.integrals(edges))
        covered = seconds >= 0.5 * steps(edges)
        return np.asarray(np.divide(total, seconds, out=np.full(len(total), np.nan), where=covered))


def make_trace(station: Station, signal: Signal, series: Series, window: Window) -> tuple[Trace, Mask]:
    """The trace from the lookback to the window's end, and which of its samples were out of range."""
    log = station.logging_of(signal)
    first, last = window.start - LOOKBACK - log.hold + log.lag, window.end + log.lag
    part = series.between(round(first * MICROSECONDS), round(last * MICROSECONDS))
    start = part.time / MICROSECONDS - log.lag
    gaps = steps(np.concatenate((start, (np.inf,))))
    if log.mode == "on_change":
        interval, span = 0.0, np.minimum(gaps, log.hold)
    else:
        interval = log.interval or 0.0
        if log.mode == "instant" and len(gaps) > 2:
            interval = max(interval, median(gaps[:-1]))
        span = np.where(gaps <= _LATE * interval, gaps, interval)

    raw = np.where(part.quality == Quality.GOOD.value, part.value, np.nan)
    value = _in_si(station, signal, raw.clip(-1e30, 1e30))
    if signal.quantity == "energy":
        value = np.diff(value, append=np.nan) / gaps
    low, high = signal.valid_range or _plausible(station, signal)
    tested = raw if signal.valid_range else value
    outside = (tested < low) | (tested > high)
    if signal.quantity == "energy":  # a reset is within any range of the counter's own
        outside |= value < 0
    return Trace(signal, log.mode, interval, start, start + span, np.where(outside, np.nan, value)), outside


def _in_si(station: Station, signal: Signal, raw: Floats) -> Floats:
    unit = signal.si
    value = raw * unit.factor + unit.offset
    if unit.kind == "pressure":
        value = value / SPECIFIC_WEIGHT
    elif unit.kind in ("rotation", "frequency"):
        pump = next(pump for pump in station.pumps if pump.id == signal.pump)
        value = value / ((pump.rated_speed_rpm or 0) / 60 if unit.kind == "rotation" else pump.rated_frequency_hz or 0)
    return value + (signal.elevation_m or 0.0)


def _plausible(station: Station, signal: Signal) -> tuple[float, float]:
    """Wide bounds, for catching error codes and failed loops. What is merely unusual passes."""
    curves = [pump.factory_curve for pump in station.pumps if signal.pump in (None, pump.id)]
    known = [curve for curve in curves if curve] if all(curves) else []
    zero, well = signal.elevation_m or 0.0, station.wet_well
    match signal.quantity:
        case "flow" if known:
            most = 1.5 * sum(float(curve.flows[-1]) for curve in known)
            return -most / 3, most
        case "flow" | "side_inflow":
            return -0.25, 200.0
        case "discharge_pressure" | "suction_pressure":
            return zero - 10.5, zero + (50 + 4 * max(float(curve.heads.max()) for curve in known) if known else 1000)
        case "level" if well.stop_level_m is not None:
            return well.stop_level_m - 10, (
                well.stop_level_m + 20 if well.overflow_level_m is None else well.overflow_level_m
            ) + 10
        case "level" | "outlet_level":
            return -500.0, 5000.0
        case "speed":
            return -0.05, 1.5
        case "running":
            return 0.0, 1.001
        case "power" | "energy":
            powers = [float(curve.powers.max()) for curve in known if curve.powers is not None]
            most = 3 * sum(powers) if known and len(powers) == len(known) else 5e7
            return (0.0 if signal.quantity == "energy" else -2e3), most
        case "current":
            return -1.0, 1e4
    return -np.inf, np.inf
