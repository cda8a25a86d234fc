"""A simulated pumping station: a rigid water column, a wet well and a controller.

It shares no formula with the analysis, so that one can test the other.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from dutypoint.hydraulics import Floats

STEP = 5.0  # s
_SLOW = 300.0  # s between changes of inflow and faults
_G = 9.81
_RAMP = 15.0  # s from standing to full speed


@dataclass(frozen=True)
class PumpDesign:
    flow: float  # m3/s and m at its best efficiency
    head: float
    shut_off: float = 1.45  # times that head
    efficiency: float = 0.68
    as_built: float = 0.98  # of the factory head

    @property
    def pipework(self) -> float:
        return 0.04 * self.head / self.flow**2

    def factory_head(self, flow: float) -> float:
        share = flow / self.flow
        return self.head * (self.shut_off - (self.shut_off - 1) * (0.3 * share + 0.7 * share**2))

    def power(self, flow: float, speed: float) -> float:
        share = flow / self.flow / speed
        return 1000 * _G * self.flow * self.head / self.efficiency * speed**3 * (0.55 + 0.55 * share - 0.1 * share**2)


@dataclass(frozen=True)
class Faults:
    gas: float = 0.0  # m of head while water flows
    gas_at_rest: float = 0.0  # the share of it that stays at standstill
    roughness: float = 0.0  # m, on top of the clean pipe's
    obstruction: float = 0.0  # as a share of the friction
    leak: float = 0.0  # share of the flow that leaves halfway
    outlet: float = 0.0  # m higher
    clog: dict[int, float] = field(default_factory=dict)  # by pump, the share of its head that is lost
    wear: dict[int, float] = field(default_factory=dict)  # by pump, internal leakage as a share of its flow
    valve: dict[int, float] = field(default_factory=dict)  # by pump, backflow as a share of its flow
    tripped: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Design:
    pumps: tuple[PumpDesign, ...]
    length: float
    diameter: float
    static: float  # from start level, which is the datum, to the outlet
    area: float
    drop: float = 0.9  # from start to stop level
    duty: int = 1
    control: Literal["fixed", "level", "flow"] = "fixed"
    roughness: float = 0.4e-3
    inflow: float = 0.3  # dry-weather mean, as a share of the smallest pump's flow
    overflow: float = 1.8

    def friction(self, flow: float, extra_roughness: float = 0.0) -> float:
        """Swamee and Jain's explicit formula, for water of 12 °C."""
        velocity = abs(flow) / (math.pi * self.diameter**2 / 4)
        reynolds = max(velocity * self.diameter / 1.236e-6, 2000)
        factor = 0.25 / math.log10((self.roughness + extra_roughness) / self.diameter / 3.7 + 5.74 / reynolds**0.9) ** 2
        return factor * self.length / self.diameter * velocity**2 / (2 * _G)

    def pump_flow(self, index: int, lift: float, speed: float, faults: Faults) -> tuple[float, float]:
        """What the pump delivers and what passes its impeller."""
        pump = self.pumps[index]
        scale = pump.head * pump.as_built * (1 - faults.clog.get(index, 0.0))
        fall = scale * (pump.shut_off - 1)
        square, linear = 0.7 * fall / pump.flow**2 + pump.pipework, 0.3 * fall * speed / pump.flow
        spare = scale * pump.shut_off * speed**2 - lift
        through = (math.sqrt(linear**2 + 4 * square * spare) - linear) / (2 * square) if spare > 0 and speed else 0.0
        leakage = faults.wear.get(index, 0.0) * pump.flow * math.sqrt(max(lift, 0) / pump.head)
        return max(through - leakage, 0.0), through

    def station_flow(self, lift: float, speeds: list[float], faults: Faults) -> float:
        total = 0.0
        for index, speed in enumerate(speeds):
            if speed:
                total += self.pump_flow(index, lift, speed, faults)[0]
            elif share := faults.valve.get(index):
                total -= share * self.pumps[index].flow * math.sqrt(max(lift, 0) / self.pumps[index].head)
        return total

    def main_head(self, flow: float, faults: Faults) -> float:
        downstream = self.friction(flow * (1 - faults.leak), faults.roughness) if faults.leak else None
        friction = self.friction(flow, faults.roughness)
        friction = (friction if downstream is None else (friction + downstream) / 2) * (1 + faults.obstruction)
        return self.static + faults.outlet + faults.gas + math.copysign(friction, flow)

    def steady_flow(self, speeds: list[float], faults: Faults) -> float:
        """With the well at start level."""
        low, high = 0.0, 2.0 * sum(pump.flow for pump in self.pumps)
        for _ in range(50):
            flow = (low + high) / 2
            low, high = (
                (flow, high) if self.station_flow(self.main_head(flow, faults), speeds, faults) > flow else (low, flow)
            )
        return flow


class Plant:
    """`faults` and `rain` are functions of the days since the start; rain multiplies the inflow."""

    def __init__(
        self,
        design: Design,
        faults: Callable[[float], Faults],
        rain: Callable[[float], float],
        seed: int,
        hour: float = 0,
    ) -> None:
        self.design, self.faults_at, self.rain, self.hour = design, faults, rain, hour
        self.random = random.Random(seed)
        self.seconds, self.level, self.flow, self.head = 0.0, -design.drop / 2, 0.0, design.static
        self.speeds = [0.0] * len(design.pumps)
        self.running: list[int] = []
        self.faults, self.inflow, self._turn, self._setting, self._gust = Faults(), 0.0, 0, 0.9, 0.0
        self._row = (self.level, self.flow, self.head, *self.speeds, *self.speeds)
        self._settled = False
        self._inertance = design.length / (_G * math.pi * design.diameter**2 / 4)
        self._least_speed = min(
            0.99, math.sqrt((design.static + design.drop) / min(p.head for p in design.pumps)) * 0.45 + 0.53
        )

    def run(self, steps: int) -> Floats:
        """One row per step: level, flow, head, then each pump's speed, then each pump's power."""
        times, rows, done = [0], [self._row], 0
        while done < steps:
            if self.seconds % _SLOW == 0:
                self._slow_changes()
            count = min(self._stride(), steps - done, round((_SLOW - self.seconds % _SLOW) / STEP))
            self._advance(count * STEP)
            done += count
            times.append(done)
            rows.append(self._row)
        return np.stack([np.interp(np.arange(1, steps + 1), times, column) for column in np.array(rows).T], axis=1)

    def _stride(self) -> int:
        """Several steps at once while the flow has settled and no switch is near."""
        rate = (self.inflow - self.flow) / self.design.area * STEP
        mark = 0.3 * len(self.running) if rate > 0 else -self.design.drop
        ahead = (mark - self.level) / rate if rate and (rate < 0 or len(self.running) < self.design.duty) else 60
        return max(1, min(int(ahead), 12 if self.running else 60)) if self._settled else 1

    def _advance(self, seconds: float) -> None:
        design, before = self.design, (self.flow, self.head, *self.speeds)
        self.seconds += seconds
        self._control(seconds)
        self.level = min(self.level + (self.inflow - self.flow) * seconds / design.area, design.overflow)
        powers = [0.0] * len(self.speeds)
        if any(self.speeds) or self.flow or self.faults.valve:
            self._column(seconds)
            for index, speed in enumerate(self.speeds):
                if speed:
                    through = design.pump_flow(index, self.head - self.level, speed, self.faults)[1]
                    powers[index] = design.pumps[index].power(through, speed) * (1 + self.faults.clog.get(index, 0) / 3)
        else:
            rest = design.static + self.faults.outlet + self.faults.gas * self.faults.gas_at_rest
            self.head = rest * 0.3 if self.faults.leak else rest
        self._row = (self.level, self.flow, self.head, *self.speeds, *powers)
        calm = min(0.001 * seconds, 0.03)
        self._settled = all(abs(new - old) <= calm * abs(new) for old, new in zip(before, self._row[1:], strict=False))

    def _slow_changes(self) -> None:
        days = self.seconds / 86400
        self.faults, self._settled = self.faults_at(days), False
        self._gust += -0.05 * self._gust + self.random.gauss(0, 0.015)
        daily = 1 - 0.5 * math.cos(2 * math.pi * (days + (self.hour - 4) / 24))
        smallest = min(pump.flow for pump in self.design.pumps)
        self.inflow = smallest * self.design.inflow * (daily * (1 + self._gust) + self.rain(days))

    def _control(self, seconds: float) -> None:
        design, count = self.design, len(self.speeds)
        self.running = [] if self.level < -design.drop else [i for i in self.running if i not in self.faults.tripped]
        if len(self.running) < design.duty and self.level > 0.3 * len(self.running):
            free = [i % count for i in range(self._turn, self._turn + count)]
            self.running += [i for i in free if i not in self.running and i not in self.faults.tripped][:1]
            self._turn += 1
        if design.control == "level":
            self._setting = min(1.0, 1 + (1 - self._least_speed) * (self.level - 0.2) / (design.drop + 0.2))
        elif design.control == "flow" and self.running and max(self.speeds) >= self._setting - 0.01:
            wanted = (0.8 if self.level < 0.2 else 3) * min(pump.flow for pump in design.pumps)
            self._setting = min(1.0, max(0.5, self._setting + 0.002 * seconds * (1 - self.flow / wanted)))
        for index, speed in enumerate(self.speeds):
            target = (1.0 if design.control == "fixed" else self._setting) if index in self.running else 0.0
            self.speeds[index] = speed + max(-STEP / _RAMP, min(STEP / _RAMP, target - speed))
            self.speeds[index] *= self.speeds[index] > 1e-6

    def _column(self, seconds: float) -> None:
        """One implicit step: find the head at which the pumps give the flow that the column then has."""
        design, faults = self.design, self.faults
        needed = design.main_head(self.flow, faults)
        stiffness = self._inertance / seconds + 2 * (design.friction(self.flow) / abs(self.flow) if self.flow else 0)
        low, high = -7.0, 3 * max(pump.head for pump in design.pumps)
        head, last = self.head, None
        for _ in range(30):  # secant steps, kept within a shrinking bracket
            flow = self.flow + (head - needed) / stiffness
            excess = design.station_flow(head - self.level, self.speeds, faults) - flow
            if abs(excess) < 1e-6:
                break
            low, high = (head, high) if excess > 0 else (low, head)
            guess = (
                head + math.copysign(0.01, excess)
                if last is None or last[1] == excess
                else head - excess * (head - last[0]) / (excess - last[1])
            )
            last, head = (head, excess), guess if low < guess < high else (low + high) / 2
        self.head, self.flow = head, flow if abs(flow) > 1e-5 else 0.0
