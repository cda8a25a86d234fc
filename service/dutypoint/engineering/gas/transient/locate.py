"""From two traces to a pocket, or to none."""

from dataclasses import dataclass

import numpy as np

from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase
from dutypoint.engineering.gas.pipe import Pipe, check, pipe_of
from dutypoint.engineering.gas.transient import limits
from dutypoint.engineering.gas.transient.fit import EVIDENCE, Answers, Fit, disharmony
from dutypoint.engineering.gas.transient.result import HandbookEstimate, Peak, Pocket, RuledOut, TransientTest
from dutypoint.engineering.gas.transient.site import Site, site_of
from dutypoint.engineering.gas.transient.spectrum import Ringing, Trace, ringing
from dutypoint.engineering.gas.transient.speeds import fitted_to
from dutypoint.engineering.rounding import three_digits
from dutypoint.hydraulics import SPECIFIC_WEIGHT
from dutypoint.hydraulics.gas_tests import elastic_storage, gas_by_frequency, gas_by_storage
from dutypoint.station import Station

_ALIKE = 4.0  # answers that cost less than this more than the best cannot be told from it
_PLACE_TOLERANCE, _VOLUME_TOLERANCE = 0.03, 0.15
_TELLING = 0.05  # of the strongest peak; a weaker one may match by chance
_FEWEST_PERIODS = 2.3  # of the pocket's own swing; with fewer, its peak merges with the trend


def transient_test(
    reference: Trace,
    test: Trace,
    *,
    station: Station | None = None,
    length_m: float | None = None,
    inner_diameter_mm: float | None = None,
    outlet_head_m: float | None = None,
    polytropic_index: float = 1.2,
) -> TransientTest:
    """A trace is a pair of sequences: times in s and gauge pressures in kPa. The reference is the one without gas.

    The main is a station's, or a length and a bore. `outlet_head_m` is the outlet's level above the sensor.
    """
    pipe = pipe_of(station, length_m, inner_diameter_mm)
    site = site_of(pipe, station, outlet_head_m)
    check("--polytropic-index", polytropic_index, 1, 1.4)
    clean, suspect = ringing(reference, "reference"), ringing(test, "test")
    pipe = fitted_to(pipe, clean)
    speed = limits.wave_speed(clean, suspect, pipe)
    case = _Case(pipe, site, Fit(clean, suspect, pipe.shares), speed, polytropic_index)
    none, some = case.fit.without_gas(), case.fit.with_pocket()
    found = bool(len(some.cost)) and some.cost[0] < none.cost[0] - EVIDENCE
    explained = case.fit.explained(some if found else none)
    if found:
        limits.check_duration(suspect, case.fit.lowest_hz(some), _FEWEST_PERIODS)
    strays = suspect.strays(explained)
    if (len(strays) and not found) or suspect.peaks[0] > 1.05 * clean.peaks[0]:
        limits.check_speeds(pipe)
        raise InputError(
            "the test trace rings neither like the reference nor like this main with one pocket; check the order of "
            "the files and that both are of this main, and log for longer, as a large pocket swings slowly"
        )
    pocket, notes = case.pocket(some, strays.tolist()) if found else (None, _speed_notes(none))
    return TransientTest(
        pocket=pocket,
        handbook=case.handbook(clean, suspect.peaks[explained].tolist(), pocket) if pocket else None,
        ruled_out=[] if pocket else case.ruled_out(none),
        length_m=pipe.length,
        wave_speed_ms=round(speed, 1),
        base_frequency_hz=round(clean.peaks[0], 5),
        peaks=[
            Peak(frequency_hz=round(frequency, 5), amplitude_kpa=three_digits(height), explained=fits)
            for frequency, height, fits in zip(suspect.peaks, suspect.heights, explained, strict=True)
        ],
        notes=pipe.notes + notes + site.notes(pocket, clean, suspect),
    )


@dataclass(frozen=True)
class _Case:
    pipe: Pipe
    site: Site
    fit: Fit
    speed: float
    index: float

    def volume(self, place: float, storage: float, speed: float = 1.0) -> float:
        pressure = self.site.absolute_head(self.pipe.chainage(place)) * SPECIFIC_WEIGHT
        return gas_by_storage(
            storage * elastic_storage(self.pipe.elastic_volume, self.speed * speed), pressure, self.index
        )

    def pocket(self, answers: Answers, strays: list[float]) -> tuple[Pocket, list[str]]:
        # Without a telling peak above the lowest, the cheapest answer may be so by chance.
        telling = self.fit.test.strengths[self.fit.explained(answers)][1:].max(initial=0) >= _TELLING
        alike, length = answers.cost < answers.cost[0] + (_ALIKE if telling else EVIDENCE), self.pipe.length
        places = answers.place[alike]
        volumes = np.array(list(map(self.volume, places, answers.storage[alike], answers.speed[alike])))
        places = np.array(list(map(self.pipe.chainage, places))) / length
        chainage = places[0] * length
        notes: list[str] = []
        if np.abs(places - places[0]).max() > _PLACE_TOLERANCE or not telling:
            notes.append(
                Phrase(
                    "The trace does not settle the place: pockets from {least:.0f} to {most:.0f} m fit it. A faster "
                    "closure excites the higher peaks that would.",
                    least=places.min() * length,
                    most=places.max() * length,
                )
            )
        else:
            limits.check_rate(self.fit.test, self.speed, answers.place[0] * length)
        if np.abs(volumes / volumes[0] - 1).max() > _VOLUME_TOLERANCE:
            notes.append(
                Phrase(
                    "The trace does not settle the volume: {least:.2g} to {most:.2g} m³ fit it.",
                    least=volumes.min(),
                    most=volumes.max(),
                )
            )
        if peaks := [Phrase("{hz:.3g}", hz=hz) for hz in strays]:
            notes.append(
                Phrase(
                    "One pocket does not explain the peaks at {peaks} Hz. There may be more pockets, or the wave was "
                    "too large for this one. Place and volume may lie outside their ranges.",
                    peaks=peaks,
                )
            )
        if len(self.fit.waves) > 1 and disharmony(self.fit.test, self.pipe.shares) < self.fit.doubt:
            notes.append(
                Phrase("All peaks fell by one share, as they also do with fine bubbles throughout or a softer wall.")
            )
        elevation = self.pipe.elevation(chainage)
        pocket = Pocket(
            chainage_m=round(chainage),
            volume_m3=three_digits(volumes[0]),
            settled=not notes and not (self.pipe.lacks_a_speed and self.pipe.is_mixed),
            chainage_range_m=(round(places.min() * length), round(places.max() * length)),
            volume_range_m3=(three_digits(volumes.min()), three_digits(volumes.max())),
            absolute_head_m=round(self.site.absolute_head(chainage), 2),
            elevation_m=None if elevation is None else round(elevation, 2),
            nearest_falling_leg=min(self.pipe.legs, key=lambda leg: leg.distance(chainage), default=None),
        )
        return pocket, notes

    def handbook(self, reference: Ringing, peaks: list[float], pocket: Pocket) -> HandbookEstimate:
        """B.4 with the second peak, and B.6."""
        pressure = self.site.absolute_head(pocket.chainage_m) * SPECIFIC_WEIGHT
        clean, gassy = reference.peaks[0], self.fit.test.peaks[0]
        volume = gas_by_frequency(clean, gassy, self.pipe.elastic_volume, self.pipe.length, pressure, self.index)
        return HandbookEstimate(
            chainage_m=round(self.pipe.chainage(self.speed / (4 * peaks[1]) / self.pipe.length))
            if len(peaks) > 1
            else None,
            volume_m3=three_digits(max(volume, 0)),
        )

    def ruled_out(self, none: Answers) -> list[RuledOut]:
        places = np.arange(1, 46) / 50
        volumes = np.array(list(map(self.volume, places, self.fit.hidden(places, none.cost[0]))))
        return [
            RuledOut(volume_m3=three_digits(volumes[places <= end].max()), to_chainage_m=round(self.pipe.chainage(end)))
            for end in (0.5, 0.9)
            if np.isfinite(volumes[places <= end]).all()
        ]


def _speed_notes(none: Answers) -> list[str]:
    change = none.speed[0] - 1
    if abs(change) < 0.005:
        return []
    if change > 0:
        return [
            Phrase(
                "Waves ran {change:.1%} faster than in the reference: a colder wall, or gas just before the outlet.",
                change=change,
            )
        ]
    return [
        Phrase(
            "Waves ran {change:.1%} slower than in the reference: a warmer wall, or a little gas not in one pocket.",
            change=-change,
        )
    ]
