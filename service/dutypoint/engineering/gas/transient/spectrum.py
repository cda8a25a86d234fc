"""The ringing of a main after the closure, as a spectrum and its peaks (B.3, steps 6 to 9)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from dutypoint.domain.errors import InputError
from dutypoint.hydraulics import Floats

Trace = tuple[ArrayLike, ArrayLike]  # times in s, and gauge pressures in kPa

_FEWEST_SAMPLES = 20
_MOST_PEAKS = 8
_WEAKEST = 0.02  # of the strongest peak
_STRONG = 0.2  # the gas's own overtones seldom reach it
_LONGEST_GAP = 5  # samples


@dataclass(frozen=True)
class Ringing:
    name: str
    rate: float  # Hz
    duration: float  # s that it was seen for
    died: bool  # before the trace ended
    resting: float  # kPa
    lowest: float
    frequency: Floats
    amplitude: Floats
    peaks: Floats  # Hz, rising
    heights: Floats

    @property
    def strengths(self) -> Floats:
        return np.asarray(self.heights / self.heights.max())

    def near(self, frequency: Floats, share: float) -> Floats:
        """The highest amplitude within a share of each frequency."""
        nearby = frequency[..., None] * (1 + share * np.linspace(-1, 1, 9))
        return np.asarray(np.interp(nearby, self.frequency, self.amplitude, right=0).max(axis=-1))

    def strays(self, explained: list[bool]) -> Floats:
        """Unexplained peaks that matter: strong ones, and low ones that are no sum or difference of two others."""
        tones = self.peaks[explained][:3]
        mixed = np.abs([np.add.outer(tones, tones), np.subtract.outer(tones, tones)]).ravel()
        overtone = (np.abs(self.peaks[:, None] - mixed) < 0.5 / self.duration).any(axis=1)
        low = self.peaks < tones.max(initial=0)
        return np.asarray(self.peaks[~np.array(explained) & ((self.strengths > _STRONG) | (low & ~overtone))])


def ringing(trace: Trace, name: str) -> Ringing:
    time, pressure = _checked(trace, name)
    # A median keeps a stray reading from passing for the closure.
    calm = np.median(sliding_window_view(np.pad(pressure, 2, "reflect"), 5), axis=1)
    departure = np.abs(calm - calm[0])
    start = min(int(np.argmax(departure > 0.3 * departure.max())), len(time) - _FEWEST_SAMPLES)
    time, pressure, calm = time[start:], pressure[start:], calm[start:]
    pressure = np.where(np.abs(pressure - calm) > 2 * np.ptp(calm), calm, pressure)
    step = _step(time, name)
    even = np.interp(np.arange(time[0], time[-1] + step / 2, step), time, pressure)
    swing = _without_trend(even)
    # What follows the end of the ringing would add only noise.
    noise = np.median(np.abs(np.diff(even, 2))) ** 2 / 2.73  # the variance, if the noise is normal
    energy = np.cumsum(swing**2 - 1.5 * noise)
    count = max(int(np.argmax(energy >= 0.998 * energy.max())), _FEWEST_SAMPLES)
    swing = _without_trend(even[:count])
    window, size = np.hanning(len(swing)), 8 << len(swing).bit_length()
    frequency = np.fft.rfftfreq(size, step)
    amplitude = np.abs(np.fft.rfft(swing * window, size)) * 2 / window.sum()
    peaks, heights = _peaks(frequency, amplitude, len(swing) * step, float(np.abs(swing).max()))
    # An export may repeat each reading of a slower sensor.
    changes = np.diff(time[1:][np.diff(pressure) != 0])
    held = float(np.quantile(changes, 0.05)) if len(changes) else step
    return Ringing(
        name=name,
        rate=1 / max(step, held),
        duration=len(swing) * step,
        died=count < 0.8 * len(even),
        resting=float(np.average(even, weights=np.hanning(len(even)))),
        lowest=float(calm.min()),
        frequency=frequency,
        amplitude=amplitude,
        peaks=peaks,
        heights=heights,
    )


def _checked(trace: Trace, name: str) -> tuple[Floats, Floats]:
    time, pressure = (np.asarray(values, float) for values in trace)
    if time.ndim != 1 or time.shape != pressure.shape:
        raise InputError(f"the {name} trace needs one pressure for each time")
    known = np.isfinite(time) & np.isfinite(pressure)
    time, pressure = time[known], pressure[known]
    if len(time) < _FEWEST_SAMPLES:
        raise InputError(f"the {name} trace is too short, with {len(time)} samples; log 10 a second for ten minutes")
    if (np.diff(time) <= 0).any():
        raise InputError(f"the times of the {name} trace must rise")
    if np.ptp(pressure) == 0:
        raise InputError(f"the pressure in the {name} trace never changes; check the sensor and the column")
    return time, pressure


def _step(time: Floats, name: str) -> float:
    steps = np.diff(time)
    usual, worst = float(np.median(steps)), int(steps.argmax())
    if steps[worst] > (_LONGEST_GAP + 1.5) * usual:
        raise InputError(
            f"the {name} trace has a gap of {steps[worst]:.3g} s after {time[worst]:.1f} s, and at most "
            f"{_LONGEST_GAP} samples in a row may be missing; cut the trace off there, or log it again"
        )
    return usual


def _without_trend(values: Floats) -> Floats:
    along = np.linspace(-1, 1, len(values))
    trend = np.polyfit(along, values, 2, w=np.sqrt(np.hanning(len(values))))
    return np.asarray(values - np.polyval(trend, along))


def _peaks(frequency: Floats, amplitude: Floats, duration: float, swing: float) -> tuple[Floats, Floats]:
    inner = amplitude[1:-1]
    tops = 1 + np.flatnonzero((inner > amplitude[:-2]) & (inner >= amplitude[2:]) & (frequency[1:-1] > 2 / duration))
    least = max(_WEAKEST * amplitude[tops].max(initial=0), 1e-3 * swing, 6 * float(np.median(amplitude)))
    tops = tops[amplitude[tops] > least]
    kept: list[int] = []
    for top in tops[np.argsort(-amplitude[tops])]:
        # Neither the window's side lobes nor the skirt of a peak that wanders are resonances.
        bins = np.maximum(np.abs(frequency[kept] - frequency[top]) * duration, 1.01)
        skirt = np.maximum(2 / (bins * (bins**2 - 1)), 0.5 * (bins < 0.03 * frequency[top] * duration))
        if len(kept) < _MOST_PEAKS and (amplitude[top] > amplitude[kept] * skirt).all():
            kept.append(top)
    tops = np.sort(np.array(kept, int))
    left, middle, right = (amplitude[tops + side] for side in (-1, 0, 1))
    return frequency[tops] + frequency[1] * (left - right) / (2 * (left - 2 * middle + right)), middle
