"""A simulated drinking-water booster for fifty homes, and its log. It shares no formula with the analysis.

Its design is the worked example of WB 4.3 B: three pumps of 0.9 l/s that take turns. Units are kPa, l and s.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import numpy as np

from dutypoint.demo.scada import Tamper, changes
from dutypoint.domain.samples import MICROSECONDS, Batch, Series, to_micros
from dutypoint.hydraulics import Floats

_BLOCK = 20  # s between changes of demand
_PUMPS = 3
_SHUT_OFF, _STEEPNESS = 420.0, 170 / 0.9**2  # of a pump: kPa at no flow, and kPa lost per (l/s)²
_SUPPLY_LOSS = 80 / 1.8**2
_TAP = 0.09  # l/s


@dataclass(frozen=True)
class Circumstances:
    precharge: float = 300.0
    supply: float = 0.0  # on top of the usual pressure in the street
    demand: float = 1.0
    band: float | None = None  # in place of the designed one
    run_on: float = 180.0
    temperature: float = 14.0
    wear: dict[int, float] = field(default_factory=dict)  # by pump, the share of its head that is lost
    tripped: frozenset[int] = frozenset()


@dataclass
class BoosterSet:
    """`condition` is a function of the days since the start, which is at midnight."""

    start: datetime
    condition: Callable[[float], Circumstances]
    control: Literal["vessel", "variable_speed"] = "vessel"
    vessel: float = 216.0
    polytropic: float = 1.1
    interval: int | None = None  # else it logs on change
    meter_after_vessel: bool = False
    tampered: dict[str, Tamper] = field(default_factory=dict)
    seed: int = 0

    def __post_init__(self) -> None:
        self.starts: list[list[float]] = [[] for _ in range(_PUMPS)]  # in s since the start
        self._random = np.random.default_rng(self.seed)
        self._seconds, self._pressure, self._taps, self._turn, self._idle = 0, 430.0, 0, 0, 0.0
        self._running: list[int] = []
        self._on, self._band = (420.0, 130.0) if self.control == "vessel" else (410.0, 15.0)

    def station_file(self, **keys: Any) -> dict[str, Any]:
        flows = [0, 0.3, 0.6, 0.9, 1.2]
        curve = {
            "flow_m3h": [round(3.6 * flow, 2) for flow in flows],
            "head_m": [round((_SHUT_OFF - _STEEPNESS * flow**2) / 9.81, 2) for flow in flows],
            "power_kw": [round(_power(flow, 1), 3) for flow in flows],
        }
        booster = {
            "control": self.control,
            **{"min_pressure_kpa": 400, "max_pressure_kpa": 700, "min_suction_kpa": 150},
            **{"switch_on_kpa": self._on, "switch_off_kpa": self._on + self._band},
            "flow_meter": "after_vessel" if self.meter_after_vessel else "before_vessel",
            "vessel": {"volume_l": self.vessel, "precharge_kpa": 300},
        }
        return {
            "kind": "booster",
            "duty_pumps": _PUMPS - 1,
            "booster": booster,
            "pumps": [{"id": f"p{i + 1}", "curve": curve} for i in range(_PUMPS)],
            "logging": {"mode": "instant", "interval": f"{self.interval}s"} if self.interval else {"mode": "on_change"},
            "signals": [signal for signal, _, _ in self._readings(np.zeros((0, 4 + 2 * _PUMPS)))],
            **keys,
        }

    def log_until(self, moment: datetime) -> Batch:
        """Run on to `moment`, and give the samples since the last call."""
        began, rows = self._seconds, []
        while self._seconds + _BLOCK <= (moment - self.start).total_seconds():
            rows += self._block()
        if not rows:
            return {}
        time, truth = np.array(rows)[:, 0], np.array(rows)[:, 1:]
        if self.interval:
            stamps = np.arange(-(-began // self.interval) * self.interval, self._seconds, self.interval, dtype=float)
            time, truth = stamps, truth[np.searchsorted(time, stamps, "right") - 1]
        batch = {}
        for signal, values, noise in self._readings(truth):
            values = values + noise * self._random.normal(size=len(time)) * (values != 0)
            values = self.tampered.get(signal["tag"], lambda _, true: true)(time / 86400, values)
            kept = slice(None) if self.interval else changes(time, values, 8 * noise)
            stamps = to_micros(self.start) + (time[kept] * MICROSECONDS).astype(np.int64)
            batch[signal["tag"]] = Series.of(stamps, values[kept].round(3))
        return batch

    def _readings(self, truth: Floats) -> list[tuple[dict[str, Any], Floats, float]]:
        discharge, suction, flow, temperature = truth.T[:4]
        found: list[tuple[dict[str, Any], Floats, float]] = [
            (
                {"tag": "PT", "quantity": "discharge_pressure", "unit": "kPa"},
                discharge,
                1.0 if self.control == "vessel" else 0.4,
            ),
            ({"tag": "PS", "quantity": "suction_pressure", "unit": "kPa"}, suction, 1.0),
            ({"tag": "FT", "quantity": "flow", "unit": "l/s"}, flow, 0.005),
            ({"tag": "TT", "quantity": "temperature", "unit": "°C"}, temperature, 0.05),
        ]
        for i in range(_PUMPS):
            speed, power, pump = truth.T[4 + i], truth.T[4 + _PUMPS + i], {"pump": f"p{i + 1}"}
            if self.control == "vessel":
                found.append(({"tag": f"P{i + 1}.RUN", "quantity": "running", **pump}, speed, 0.0))
            else:
                found.append(({"tag": f"P{i + 1}.SPEED", "quantity": "speed", "unit": "%", **pump}, 100 * speed, 0.1))
            found.append(({"tag": f"P{i + 1}.POWER", "quantity": "power", "unit": "kW", **pump}, power, 0.003))
        return found

    def _block(self) -> list[list[float]]:
        days = self._seconds / 86400
        now, hour = self.condition(days), 24 * (days % 1)
        peaks = 0.75 * math.exp(-(((hour - 7.5) / 1.1) ** 2)) + 0.35 * math.exp(-(((hour - 19) / 2) ** 2))
        mean = now.demand * (0.006 + 0.12 * (6 < hour < 23) + peaks * (0.7 if int(days) % 7 > 4 else 1))
        self._taps = int(self._random.binomial(self._taps, 0.7) + self._random.poisson(0.3 * mean / _TAP))
        street = 280 + now.supply - 25 * peaks + 15 * math.sin(days * 2.1) + 6 * math.sin(days * 40)
        rows, end = [], self._seconds + _BLOCK
        while self._seconds < end:
            rows.append(self._step(now, street, _TAP * self._taps, end - self._seconds))
        return rows

    def _step(self, now: Circumstances, street: float, demand: float, most: int) -> list[float]:
        self._switch(now, demand)
        pressure, count, speed = self._pressure, len(self._running), 1.0
        held = self.control == "variable_speed" and count and self._idle < now.run_on
        heads = [_SHUT_OFF * (1 - now.wear.get(i, 0)) for i in self._running]
        steepness = _STEEPNESS + _SUPPLY_LOSS * count**2
        if held:
            pressure = self._on
            speed = min(math.sqrt(max(pressure - street + steepness * (demand / count) ** 2, 1) / min(heads)), 1)
            pressure = max(
                min(pressure, street + min(heads) - steepness * (demand / count) ** 2),
                street - _SUPPLY_LOSS * min(demand, 1.8) ** 2,
            )
        flows = [math.sqrt(max(street + head * speed**2 - pressure, 0) / steepness) for head in heads]
        pumped, speeds, powers = sum(flows), [0.0] * _PUMPS, [0.0] * _PUMPS
        for i, flow in zip(self._running, flows, strict=True):
            speeds[i], powers[i] = speed, _power(flow, speed)
        metered = demand if self.meter_after_vessel else pumped
        row = [self._seconds, pressure, street - _SUPPLY_LOSS * pumped**2, metered, now.temperature, *speeds, *powers]
        if self.control == "variable_speed":
            seconds = min(most, 5)
            self._idle = self._idle + seconds if count and not demand else 0.0
            self._pressure = max(pressure if held or not demand else self._on, row[2])
        else:
            # The air is at the room's temperature halfway up the band, and is heated and cooled from there.
            middle, charge = self._on + self._band / 2 + 100, (now.precharge + 100) * self.vessel
            air = charge / middle * (middle / (pressure + 100)) ** (1 / self.polytropic)
            per_second = self.polytropic * (pressure + 100) / air * (pumped - demand)
            edge = self._on + (now.band or self._band) if per_second > 0 else self._on - 20 * count
            seconds = max(1, min(most, int(min(abs(edge - pressure), 8) / max(abs(per_second), 1e-9))))
            air = max(air - (pumped - demand) * seconds, 0.5 * air)
            self._pressure = max(middle * (charge / middle / min(air, self.vessel)) ** self.polytropic - 100, 0)
        self._seconds += seconds
        return row

    def _switch(self, now: Circumstances, demand: float) -> None:
        self._running = running = [i for i in self._running if i not in now.tripped]
        count, pressure = len(running), self._pressure
        if self.control == "vessel":
            more = pressure <= self._on - 20 * count
            fewer = pressure >= self._on + (now.band or self._band) - 20 * (count - 1)
        else:
            more = demand > 0.85 * count
            fewer = demand < 0.4 * (count - 1) or (self._idle >= now.run_on and not demand)
            self._pressure = self._on + (now.band or self._band) if count == 1 and fewer else pressure
        if count and fewer:
            running.pop(0)
        elif more and count < _PUMPS - 1:
            turns = [i % _PUMPS for i in range(self._turn, self._turn + _PUMPS)]
            for i in [i for i in turns if i not in running and i not in now.tripped][:1]:
                running.append(i)
                self.starts[i].append(self._seconds)
                self._turn = i + 1


def _power(flow: float, speed: float) -> float:
    return speed**3 * 0.28 + speed**2 * 0.25 * flow
