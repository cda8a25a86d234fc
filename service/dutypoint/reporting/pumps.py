"""The pumps of a station side by side, over a period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from dutypoint.domain.results import Finding, Indicator, Verdict


@dataclass(frozen=True)
class PumpSummary:
    pump: str
    run_hours: float | None
    specific_energy: float | None  # kWh/m3
    efficiency: float | None  # %, weighted by steady running
    latest: dict[str, Indicator]  # by name, from the last day on which each was judged
    judged_on: dict[str, date | None]
    decayed: list[Finding]

    @property
    def worst_decay_pct(self) -> float | None:
        return max((run.loss_pct or 0 for run in self.decayed), default=None)

    @property
    def decay_kwh(self) -> float | None:
        return sum(run.energy_lost_kwh or 0 for run in self.decayed) if self.decayed else None


def summarise_pump(pump: str, days: Sequence[Verdict]) -> PumpSummary:
    own = [{i.name: i for i in day.indicators if i.pump == pump and i.value is not None} for day in days]
    hours = [day["run_hours"].value or 0 for day in own if "run_hours" in day]
    volumes = [
        (day["specific_energy"].value or 0, (day["run_hours"].value or 0) / per_volume)
        for day in own
        if {"specific_energy", "run_hours"} <= day.keys()
        # A booster has no hours per volume, so its days weigh by their hours.
        and (per_volume := day["run_hours_per_volume"].value if "run_hours_per_volume" in day else 1)
    ]
    judged = [(day, i) for day in days for i in day.indicators if i.pump == pump and i.pi and i.state != "unknown"]
    return PumpSummary(
        pump,
        sum(hours) if hours else None,
        _weighted(volumes),
        _weighted(
            [(day["efficiency"].value or 0, day["efficiency"].hours or 1e-6) for day in own if "efficiency" in day]
        ),
        {i.name: i for _, i in judged},
        {i.name: day.date for day, i in judged},
        [f for day in days for f in day.findings if f.kind == "in_run_decay" and f.pump == pump],
    )


def _weighted(pairs: list[tuple[float, float]]) -> float | None:
    total = sum(weight for _, weight in pairs)
    return sum(value * weight for value, weight in pairs) / total if total > 0 else None
