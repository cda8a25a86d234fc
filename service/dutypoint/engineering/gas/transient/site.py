"""The pressure at rest along the main, and what a reader must know about it."""

from dataclasses import dataclass

from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase
from dutypoint.engineering.gas.pipe import Pipe, check
from dutypoint.engineering.gas.transient.result import Pocket
from dutypoint.engineering.gas.transient.spectrum import Ringing
from dutypoint.hydraulics import ATMOSPHERE, SPECIFIC_WEIGHT
from dutypoint.hydraulics.gas_tests import DEGASSING_HEAD
from dutypoint.station import Station


@dataclass(frozen=True)
class Site:
    pipe: Pipe
    outlet_head: float | None  # above the sensor
    outlet_level: float | None  # above the profile's datum

    def head(self, chainage: float) -> float:
        elevation = self.pipe.elevation(chainage)
        if elevation is not None and self.outlet_level is not None:
            return self.outlet_level - elevation
        if self.outlet_head is None:
            raise InputError(
                f"the pressure at {chainage:.0f} m is not known; let `main.profile` cover the whole main, or give "
                "--outlet-head-m"
            )
        return self.outlet_head

    def absolute_head(self, chainage: float) -> float:
        head = self.head(chainage) + ATMOSPHERE / SPECIFIC_WEIGHT
        if head < 0.5:
            raise InputError(f"at {chainage:.0f} m the main is too far above its outlet to stay full; check the levels")
        return head

    def notes(self, pocket: Pocket | None, *traces: Ringing) -> list[str]:
        notes = self._pocket_notes(pocket) if pocket else []
        if self.pipe.lacks_a_speed:
            notes.append(
                Phrase(
                    "Sections without a wave speed are given that of the rest. If they differ, the place is a share "
                    "of the wave's travel time rather than of the length. To settle it, give {keys}.",
                    keys=self.pipe.lacking,
                )
            )
        for trace in traces:
            name = Phrase("The reference trace") if trace.name == "reference" else Phrase("The test trace")
            resting = trace.resting * 1000 / SPECIFIC_WEIGHT
            if self.outlet_head is not None and abs(resting - self.outlet_head) > 1 + 0.05 * abs(self.outlet_head):
                notes.append(
                    Phrase(
                        "{name} swings about {resting:.1f} m, but the outlet is {outlet_head:.1f} m above the sensor. "
                        "The volume rests on the latter: check it, and the unit and zero of the trace.",
                        name=name,
                        resting=resting,
                        outlet_head=self.outlet_head,
                    )
                )
            if trace.lowest * 1000 / SPECIFIC_WEIGHT < DEGASSING_HEAD:
                notes.append(
                    Phrase(
                        "{name} falls below −5 m, where water gives off gas that looks like a pocket. Repeat the test "
                        "at a lower flow.",
                        name=name,
                    )
                )
        return notes

    def _pocket_notes(self, pocket: Pocket) -> list[str]:
        notes: list[str] = []
        leg = pocket.nearest_falling_leg
        if pocket.elevation_m is None or self.outlet_level is None:
            notes.append(
                Phrase(
                    "The pocket is taken to be level with the sensor. Each metre that it lies higher makes it "
                    "{share:.0%} smaller; a station file with the profile and both levels settles it.",
                    share=1 / pocket.absolute_head_m,
                )
            )
        if self.head(pocket.chainage_m) < 0:
            notes.append(
                Phrase("The pocket lies above the outlet. The result holds only if no air can enter the main there.")
            )
        if leg and (away := leg.distance(pocket.chainage_m)) > 0.02 * self.pipe.length:
            notes.append(
                Phrase("The nearest falling leg is {away:.0f} m away; the profile may lack a high point.", away=away)
            )
        return notes


def site_of(pipe: Pipe, station: Station | None, outlet_head_m: float | None) -> Site:
    level, sensor = station.main.outlet_level_m if station else None, pipe.sensor_elevation
    if outlet_head_m is not None:
        check("--outlet-head-m", outlet_head_m, -9, 500)
        return Site(pipe, outlet_head_m, level if sensor is None else sensor + outlet_head_m)
    if level is None or (sensor is None and not pipe.profile):
        raise InputError(
            "the pressure at rest is not known; give --outlet-head-m, or a station file with `main.outlet_level_m` "
            "and either `main.profile` or the `elevation_m` of its discharge pressure"
        )
    return Site(pipe, None if sensor is None else level - sensor, level)
