"""The few figures of a day that pages over many days or stations need. They are stored beside its full result."""

import datetime as dt
from typing import NamedTuple

from pydantic import BaseModel

from dutypoint.domain.results import State, Verdict, key_of
from dutypoint.domain.units import DAY

_KEPT = ("capacity", "specific_energy", "system_curve", "pump_curve", "efficiency", "useful_volume")


class Pi(NamedTuple):
    value: float  # per cent
    uncertainty: float


class DaySummary(BaseModel):
    date: dt.date
    state: State
    location: str | None  # of the fault
    cause: str | None
    covered: float  # days of data
    volume_m3: float | None
    energy_kwh: float | None
    extra_energy_kwh: float | None
    price: float | None = None  # per kWh
    currency: str | None = None
    capacity_m3h: float | None
    red_below: float | None  # of capacity
    pis: dict[str, Pi]  # by `key_of`; only those that were sure enough to judge by

    @classmethod
    def of(cls, day: Verdict, price: float | None = None, currency: str | None = None) -> "DaySummary":
        judged = [i for i in day.indicators if i.name in _KEPT and i.state != "unknown"]
        capacity = next((i for i in judged if i.name == "capacity"), None)
        length = day.end.timestamp() - day.start.timestamp() if day.start and day.end else 0
        return cls(
            date=day.date or dt.date.min,
            state=day.state,
            location=day.diagnosis and day.diagnosis.location,
            cause=day.diagnosis and day.diagnosis.cause,
            covered=round(day.coverage * length / DAY, 4),
            volume_m3=day.volume_m3,
            energy_kwh=day.energy_kwh,
            extra_energy_kwh=day.extra_energy_kwh,
            price=price,
            currency=currency,
            capacity_m3h=capacity and capacity.value,
            red_below=capacity and capacity.red_below,
            pis={key_of(i.name, i.pump): Pi(i.pi, i.uncertainty or 0) for i in judged if i.pi and i.pi > 0},
        )

    @property
    def needed_kwh(self) -> float | None:
        """What the baseline would have used for the day's water."""
        pi = self.pis.get("specific_energy")
        return None if pi is None or self.energy_kwh is None else self.energy_kwh * pi.value / 100
