"""Which pockets would ring as the test trace does.

Places, storages and waves are without dimension, as in `resonance`. A cost is a sum of squared errors, each over
the error that is to be expected, so that a difference of 9 is three standard deviations.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dutypoint.engineering.gas.transient.spectrum import Ringing
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.gas_tests import resonance

Sections = Sequence[tuple[float, float]]

EVIDENCE = 12.0  # by which a pocket must cost less than none
SPEED_DOUBT = 0.015  # by which the wave speed may differ between the two days
_SPEEDS = 1 + 0.004 * np.arange(-12, 13)
_PLACES = np.concatenate([np.geomspace(0.004, 0.4, 700, endpoint=False), np.arange(0.4, 0.999, 0.002)])
_FREQUENCY_DOUBT = 0.003  # gas is no linear spring
_ZERO = np.zeros(1)


@dataclass(frozen=True)
class Answers:
    """The cheapest comes first."""

    place: Floats
    storage: Floats
    speed: Floats  # over that of the reference
    cost: Floats


def clean_waves(sections: Sections, count: int) -> Floats:
    """The lowest resonances without gas: odd multiples of π/2 in one bore."""
    wave = np.linspace(0, (count + len(sections)) * np.pi, 4000)
    flow = resonance(wave, 0.0, 0.0, sections)[1]
    at = np.flatnonzero(np.diff(flow > 0))[:count]
    return np.asarray(wave[at] + wave[1] * flow[at] / (flow[at] - flow[at + 1]))


def disharmony(trace: Ringing, sections: Sections) -> float:
    """The share by which the three lowest strong peaks miss those of a main without gas that starts at the first."""
    peaks = trace.peaks[(trace.strengths > 0.1) | (trace.peaks == trace.peaks[0])][:3]
    clean = clean_waves(sections, 40)
    return float(np.abs(peaks[:, None] / peaks[0] / (clean / clean[0]) - 1).min(axis=1).max())


class Fit:
    def __init__(self, reference: Ringing, test: Ringing, sections: Sections) -> None:
        self.test, self.sections = test, sections
        clean = clean_waves(sections, 12)
        self.per_hz = float(clean[0] / reference.peaks[0])
        self.waves = test.peaks * self.per_hz
        # What the model misses in the reference it will miss in the test too.
        self.doubt = max(_FREQUENCY_DOUBT, disharmony(reference, sections))
        self.errors = np.hypot(self.doubt * self.waves, 0.05 / test.duration * self.per_hz)
        # A weak peak may be an overtone of the gas, so leaving it unexplained costs less.
        self.caps = 60 * np.sqrt(test.strengths)
        # The reference shows how much of each frequency the closure excites.
        excited = reference.near(clean / self.per_hz, 0.02) / self._step(clean, _ZERO, _ZERO)[1]
        self.excited = clean, np.minimum.accumulate(excited / excited[0])

    def without_gas(self) -> Answers:
        speed = np.arange(0.9, 1.1, 0.0005)
        none = np.zeros_like(speed)
        cost = self._cost(none, none, speed)
        order = np.argsort(cost)
        return Answers(none, none, speed[order], cost[order])

    def with_pocket(self) -> Answers:
        """At each place and speed, one peak gives the storage and the others judge it."""
        anchors = self.waves[sorted({0, *np.argsort(-self.test.heights)[:2]})]
        wave, speed, place = anchors[:, None, None], _SPEEDS[:, None], _PLACES
        none, one = (resonance(wave / speed, place, storage, self.sections)[1] for storage in (0.0, 1.0))
        with np.errstate(divide="ignore", invalid="ignore"):
            storage, speed, place = np.broadcast_arrays(none / (none - one), speed, place)
        possible = (storage > 0) & (storage < 2000)
        cost = np.full(storage.shape, np.inf)
        cost[possible] = self._cost(place[possible], storage[possible], speed[possible])
        # Only the cheapest, overall and at each place, are worth the search for resonances that should have shown.
        chosen = cost == cost.min(axis=(0, 1))
        chosen.flat[np.argsort(cost, axis=None)[:500]] = True
        chosen &= possible
        place, storage, speed = place[chosen], storage[chosen], speed[chosen]
        cost = cost[chosen] + self._absences(place, storage, speed)
        order = np.argsort(cost)
        return Answers(place[order], storage[order], speed[order], cost[order])

    def explained(self, answers: Answers) -> list[bool]:
        misses = self._misses(answers.place[:1], answers.storage[:1], answers.speed[:1])[0]
        return [bool(miss < 25) for miss in misses]

    def lowest_hz(self, answers: Answers) -> float:
        wave = np.geomspace(0.005, np.pi, 3000)
        flow = resonance(wave, answers.place[0], answers.storage[0], self.sections)[1]
        return float(wave[np.argmax(flow < 0)] * answers.speed[0] / self.per_hz)

    def hidden(self, places: Floats, clean_cost: float) -> Floats:
        """The most storage at each place that the test could have passed over; infinite if there is no most."""
        storages = np.geomspace(1e-3, 100, 50)
        place, storage, speed = np.meshgrid(places, storages, _SPEEDS, indexing="ij")
        cost = self._cost(place.ravel(), storage.ravel(), speed.ravel()).reshape(place.shape).min(axis=2)
        next_up = np.append(storages[1:], np.inf)
        return np.asarray(np.where(cost < clean_cost + EVIDENCE, next_up, storages[0]).max(axis=1))

    def _step(self, wave: Floats, place: Floats, storage: Floats) -> tuple[Floats, Floats]:
        """How far off the nearest resonance is, by Newton's rule, and its amplitude after a sudden closure."""
        head, flow = resonance(wave, place, storage, self.sections)
        slope = (resonance(wave + 1e-6, place, storage, self.sections)[1] - flow) / 1e-6 + 1e-12
        return flow / slope, np.abs(head / (wave * slope))

    def _misses(self, place: Floats, storage: Floats, speed: Floats) -> Floats:
        off, due = self._step(self.waves / speed[:, None], place[:, None], storage[:, None])
        # A resonance beyond a large pocket hardly reaches the station, so it cannot account for a strong peak.
        excess = self.test.heights / self.test.heights[0] * due[:, :1] / (due + 1e-12)
        return np.asarray((off / self.errors) ** 2 + (4 * np.log(np.maximum(excess / 5, 1))) ** 2)

    def _cost(self, place: Floats, storage: Floats, speed: Floats) -> Floats:
        misses = self._misses(place, storage, speed)
        return np.asarray((misses / (1 + misses / self.caps)).sum(axis=1) + ((speed - 1) / SPEED_DOUBT) ** 2)

    def _absences(self, place: Floats, storage: Floats, speed: Floats) -> Floats:
        """The cost of resonances that should be strong, and that the trace lacks."""
        grid = np.concatenate([np.geomspace(0.01, 1, 40, endpoint=False), np.linspace(1, self.excited[0][-1], 240)])
        flow = resonance(grid, place[:, None], storage[:, None], self.sections)[1]
        row, at = np.nonzero(np.diff(flow > 0))
        wave = grid[at] + np.diff(grid)[at] * flow[row, at] / (flow[row, at] - flow[row, at + 1])
        # The closure may excite nothing between two peaks of the reference, so go by the next one up.
        due = self._step(wave, place[row], storage[row])[1] * np.interp(wave + np.pi, *self.excited, right=0)
        seen = self.test.near(wave * speed[row] / self.per_hz, 0.02 + self.doubt) / self.test.heights.max()
        strongest = np.full(len(place), 1e-12)
        np.maximum.at(strongest, row, due)
        lacking = np.clip(due / strongest[row] - 5 * seen - 0.1, 0, None)
        return np.asarray(np.bincount(row, 100 * lacking, len(place)), float)
