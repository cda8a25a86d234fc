"""The main as the drain test and the valve-closure test need it."""

from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

import numpy as np
from pydantic import BaseModel

from dutypoint.analysis.condition.legs import falling_legs
from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase, Prose
from dutypoint.engineering.surge.results import SurgeOptions
from dutypoint.engineering.surge.walls import lacking_for_speed, sections_of
from dutypoint.hydraulics.friction import area
from dutypoint.station import Station
from dutypoint.station.models import Section

_VESSEL = Phrase(
    "The station has an air vessel. It must be shut off from the main during the test, or its air counts as gas and "
    "this result does not hold."
)


class Leg(BaseModel):
    """Where a falling leg lies."""

    from_chainage_m: float
    to_chainage_m: float
    top_elevation_m: float
    bottom_elevation_m: float

    def distance(self, chainage: float) -> float:
        return max(self.from_chainage_m - chainage, chainage - self.to_chainage_m, 0.0)


@dataclass(frozen=True)
class Pipe:
    sections: list[tuple[float, float]]  # length in m and area in m2
    profile: list[tuple[float, float]]
    sensor_elevation: float | None
    legs: list[Leg]
    notes: list[Prose]
    speeds: list[float] | None = None  # m/s by section, if the file gives any; the others have their mean
    lacking: str | None = None  # the keys that sections without a wave speed need, and their numbers
    is_mixed: bool = False  # its sections are not all of one material, as far as the file shows

    @property
    def lacks_a_speed(self) -> bool:
        """Whether some section has none, among several that differ."""
        return bool(self.lacking) and len(self.sections) > 1

    @property
    def length(self) -> float:
        return sum(length for length, _ in self.sections)

    @property
    def volume(self) -> float:
        return sum(length * size for length, size in self.sections)

    @property
    def paces(self) -> list[float]:
        """Each section's wave speed over the main's mean, which is its length over the time that a wave takes."""
        speeds = self.speeds or [1.0] * len(self.sections)
        mean = self.length / sum(length / speed for (length, _), speed in zip(self.sections, speeds, strict=True))
        return [speed / mean for speed in speeds]

    @property
    def elastic_volume(self) -> float:
        """The m3 that would store as much at the mean wave speed as the main does (B.1)."""
        return sum(length * size / pace**2 for (length, size), pace in zip(self.sections, self.paces, strict=True))

    @property
    def shares(self) -> list[tuple[float, float]]:
        """Each section's share of a wave's travel time, and its area over wave speed against the mean of that."""
        return [
            (length / pace / self.length, size / pace * self.length / self.elastic_volume)
            for (length, size), pace in zip(self.sections, self.paces, strict=True)
        ]

    def chainage(self, place: float) -> float:
        """In m, where a wave is after this share of its travel time."""
        times, lengths = ([0.0, *(first for first, _ in parts)] for parts in (self.shares, self.sections))
        return float(np.interp(place, np.cumsum(times), np.cumsum(lengths)))

    def elevation(self, chainage: float) -> float | None:
        if not self.profile or not self.profile[0][0] <= chainage <= self.profile[-1][0]:
            return None
        chainages, elevations = zip(*self.profile, strict=True)
        return float(np.interp(chainage, chainages, elevations))


def pipe_of(station: Station | None, length_m: float | None, inner_diameter_mm: float | None) -> Pipe:
    if station is None:
        if length_m is None or inner_diameter_mm is None:
            raise InputError("the main is not known; give --length-m and --inner-diameter-mm, or --station")
        check("--length-m", length_m, 10, 200_000)
        check("--inner-diameter-mm", inner_diameter_mm, 10, 10_000)
        return Pipe([(length_m, area(inner_diameter_mm / 1000))], [], None, [], [])
    if length_m is not None or inner_diameter_mm is not None:
        raise InputError("the main is given twice; give either --station, or --length-m and --inner-diameter-mm")
    if not station.main.sections:
        raise InputError("the station file lacks `main.sections`; add them, or give --length-m and --inner-diameter-mm")
    speeds = [section.wave_speed_m_s for section in sections_of(station.main, SurgeOptions())]
    known = [speed for speed in speeds if speed]
    pairs = zip(station.main.sections, speeds, strict=True)
    runs = [
        (key[:2], sum(own.length_m for own, _ in run))
        for key, run in groupby(pairs, lambda pair: (pair[0].inner_diameter_mm, pair[1], pair[1] or _made_of(pair[0])))
    ]
    sensor = station.signal("discharge_pressure")
    return Pipe(
        [(length, area(bore / 1000)) for (bore, _), length in runs],
        [(point.chainage_m, point.elevation_m) for point in station.main.profile],
        sensor.elevation_m if sensor else None,
        [
            Leg(
                from_chainage_m=leg.top[0],
                to_chainage_m=leg.bottom[0],
                top_elevation_m=leg.top[1],
                bottom_elevation_m=leg.bottom[1],
            )
            for leg in falling_legs(station, friction=0) or []
        ],
        [_VESSEL] if station.main.air_vessel else [],
        [speed or fmean(known) for (_, speed), _ in runs] if known else None,
        lacking_for_speed(station.main),
        len({_made_of(section) for section in station.main.sections}) > 1,
    )


def _made_of(section: Section) -> str | float | None:
    """Return the best that the file has to tell the materials of sections apart by."""
    return section.material or section.elastic_modulus_gpa or section.wave_speed_m_s


def check(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} is {value:g}, but must be from {low:g} to {high:g}; check its unit")
