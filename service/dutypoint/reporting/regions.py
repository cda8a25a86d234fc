"""PIs of regions and of the fleet, weighted by pumped volume (§6.1)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from dutypoint.domain.results import Regions, RegionSummary, Verdict


@dataclass
class _Tally:
    stations: set[str] = field(default_factory=set)
    volume: float = 0.0
    extra_energy: float | None = None
    weighted: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    weights: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def add(self, station: str, day: Verdict) -> None:
        self.stations.add(station)
        self.volume += (volume := max(day.volume_m3 or 0.0, 0.0))
        if day.extra_energy_kwh is not None:
            self.extra_energy = (self.extra_energy or 0.0) + day.extra_energy_kwh
        by_name = defaultdict(list)
        for indicator in day.indicators:
            # A PI that was too uncertain to judge its own station by should not move a region's.
            if (
                indicator.pi is not None
                and indicator.state != "unknown"
                and (not indicator.pump or not day.indicator(indicator.name))
            ):
                by_name[indicator.name].append((indicator.pi, indicator.hours or 1e-6))
        for name, pis in by_name.items():
            self.weighted[name] += volume * sum(pi * hours for pi, hours in pis) / sum(hours for _, hours in pis)
            self.weights[name] += volume

    def summary(self, region: str | None) -> RegionSummary:
        return RegionSummary(
            region=region,
            stations=len(self.stations),
            volume_m3=round(self.volume, 1),
            extra_energy_kwh=self.extra_energy and round(self.extra_energy, 1),
            pi={name: round(self.weighted[name] / weight, 1) for name, weight in self.weights.items() if weight},
        )


def summarise(days: Iterable[tuple[str, str | None, Verdict]], first: date, last: date) -> Regions:
    """From (station, region, day). Where only pumps have an indicator, they count by their hours of running."""
    fleet, regions = _Tally(), defaultdict[str | None, _Tally](_Tally)
    for station, region, day in days:
        fleet.add(station, day)
        regions[region].add(station, day)
    ordered = sorted(regions, key=lambda region: (region is None, region))
    return Regions(start=first, end=last, regions=[regions[r].summary(r) for r in ordered], fleet=fleet.summary(None))
