"""The stations of the demo."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import yaml

from dutypoint.demo.booster import BoosterSet, Circumstances
from dutypoint.demo.plant import Design, Faults, Plant, PumpDesign
from dutypoint.demo.scada import Scada
from dutypoint.domain.logbook import NewEntry

ZONE = "Europe/Amsterdam"
DAYS = 18
_BASELINE_DAYS = 7
_PIGGED = (7.0, 16.45, 25.45)  # days; the fouling begins at the first
_BOOSTER_DAYS = 10
_FOULING_DAYS = 35
_RAIN = 0.46  # of the showers; the healthy stations then keep up with them


@dataclass(frozen=True)
class DemoStation:
    id: str
    text: str  # of its station file
    scada: Scada | BoosterSet
    logbook: list[NewEntry] = field(default_factory=list)


def showers(days: float) -> float:
    """A few hours of rain every fifth day."""
    return 4.5 * math.exp(-(((days % 5 - 2.6) / 0.1) ** 2))


def fleet(now: datetime) -> list[DemoStation]:
    def station(
        kind: str, region: str, design: Design, faults: Callable[[float], Faults], *quantities: str, days: int = DAYS
    ) -> DemoStation:
        first, start = _days_back(now, days)
        scada = Scada(Plant(design, faults, lambda days: _RAIN * showers(days), seed=len(kind)), start, seed=len(kind))
        scada.quantities = quantities or scada.quantities
        name = f"demo-{kind.replace(' ', '-')}"
        keys = scada.station_file(
            id=name,
            name=f"Simulated: {kind}",
            region=region,
            timezone=ZONE,
            design_flow_m3h=round(0.85 * 3600 * design.pumps[0].flow),
            required_capacity_m3h=round(0.7 * 3600 * design.pumps[0].flow),
            energy_price_per_kwh=0.25,
            baseline={"start": first, "end": first + timedelta(days=_BASELINE_DAYS - 1)},
        )
        return DemoStation(name, yaml.safe_dump(keys), scada)

    healthy = Design((PumpDesign(0.08, 17),) * 2, 2400, 0.315, static=7.5, area=60, duty=2, control="level")
    gassy = Design((PumpDesign(0.05, 15),) * 2, 1900, 0.25, static=5.5, area=36, control="level")
    ragged = Design((PumpDesign(0.11, 14),) * 2, 1800, 0.35, static=6.5, area=70, control="flow")
    bare = Design((PumpDesign(0.03, 13),) * 2, 1300, 0.2, static=5.5, area=20)
    large = Design((PumpDesign(0.4, 24),) * 2, 5200, 0.6, static=8, area=420, control="level")
    stations = [
        station("fouling", "South", large, _fouling, days=_FOULING_DAYS),
        station("healthy", "North", healthy, lambda days: Faults()),
        station(
            "gas",
            "North",
            gassy,
            lambda days: Faults(gas=4.5 * (1 - math.exp(-max(days - 10, 0) / 3)), gas_at_rest=0.3),
        ),
        station("clogged pump", "South", ragged, lambda days: Faults(clog={1: 0.17} if days > DAYS - 2.5 else {})),
        station("dead sensor", "South", bare, lambda days: Faults(), "level", "running"),
    ]
    stations[-1].scada.tampered["LT"] = lambda days, level: np.where(days > DAYS - 1.5, -0.42, level)
    for day in _PIGGED[1:]:
        done = stations[0].scada.start + timedelta(days=day)
        stations[0].logbook.append(
            NewEntry(kind="pigging", time=done, cost=400, note="Simulated: two runs of a foam pig.")
        )
    return [*stations, _booster(now)]


def _days_back(now: datetime, days: int) -> tuple[date, datetime]:
    first = now.astimezone(ZoneInfo(ZONE)).date() - timedelta(days=days)
    return first, datetime.combine(first, time(), ZoneInfo(ZONE)).astimezone(now.tzinfo)


def _booster(now: datetime) -> DemoStation:
    first, start = _days_back(now, _BOOSTER_DAYS)
    booster = BoosterSet(start, lambda days: Circumstances(precharge=max(300 - 10 * max(days - 4, 0), 200)))
    baseline = {"start": first, "end": first + timedelta(days=3)}
    keys = booster.station_file(
        id="demo-booster",
        name="Simulated: booster",
        region="North",
        timezone=ZONE,
        energy_price_per_kwh=0.25,
        baseline=baseline,
    )
    return DemoStation("demo-booster", yaml.safe_dump(keys), booster)


def _fouling(days: float) -> Faults:
    """The wall grows rougher, each day by as much capacity, and pigging makes it clean again."""
    since = days - max((day for day in _PIGGED if day <= days), default=days)
    return Faults(roughness=0.4e-3 * (math.exp(since / 6.5) - 1))
