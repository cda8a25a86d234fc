"""The places along the main where pressures are judged."""

from dataclasses import dataclass

import numpy as np

from dutypoint.engineering.surge.results import SectionSurge
from dutypoint.hydraulics import Floats


@dataclass(frozen=True)
class Route:
    """A joint is there twice, once for each of its sections, and so is a vertical leg."""

    chainage: Floats
    axis: Floats
    top: Floats  # where vapour forms first (§5.1.2)
    sections: list[SectionSurge]

    @classmethod
    def of(cls, sections: list[SectionSurge], profile: list[tuple[float, float]], nodes: Floats) -> "Route":
        along, height = np.array(profile).T
        known = [(min(x, sections[-1].end_m), z) for x, z in profile]
        places, owners = [], []
        for section in sections:
            own = [(x, z) for x, z in known if section.start_m <= x <= section.end_m]
            inside = nodes[(nodes > section.start_m + 1e-6) & (nodes < section.end_m - 1e-6)]
            others = {section.start_m, section.end_m, *inside} - {x for x, _ in own}
            own += [(x, float(np.interp(x, along, height))) for x in others]
            places += sorted(own, key=lambda place: place[0])
            owners += [section] * len(own)
        chainage, axis = np.array(places).T
        return cls(chainage, axis, axis + np.array([s.inner_diameter_mm / 2e3 for s in owners]), owners)

    def start(self) -> "Route":
        """Return its first place alone, which is at the station."""
        return Route(self.chainage[:1], self.axis[:1], self.top[:1], self.sections[:1])

    def limit(self, field: str) -> Floats:
        """At each place; NaN where it is not known."""
        return np.array([getattr(section, field) for section in self.sections], dtype=float)

    def stretches(self, where: list[bool]) -> list[tuple[float, float]]:
        edges = np.flatnonzero(np.diff([0, *where, 0])).reshape(-1, 2)
        return [(float(self.chainage[first]), float(self.chainage[past - 1])) for first, past in edges]
