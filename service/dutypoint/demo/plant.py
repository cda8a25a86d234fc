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


class _Pump:
    """A pump with its faults. What follows from those alone is worked out once, not in each of a day's many steps."""

    def __init__(self, design: PumpDesign, index: int, faults: Faults) -> None:
        clog = faults.clog.get(index, 0.0)
        scale = design.head * design.as_built * (1 - clog)
        fall = scale * (design.shut_off - 1)
        self.design, self.drag = design, 1 + clog / 3
        self.shut_off, self.linear = scale * design.shut_off, 0.3 * fall
        self.square = 0.7 * fall / design.flow**2 + design.pipework
        self.wear, self.valve = (share.get(index, 0.0) * design.flow for share in (faults.wear, faults.valve))

    def through(self, lift: float, speed: float) -> float:
        """What passes the impeller."""
        linear, spare = self.linear * speed / self.design.flow, self.shut_off * speed**2 - lift
        return (math.sqrt(linear**2 + 4 * self.square * spare) - linear) / (2 * self.square) if spare > 0 else 0.0

    def flow(self, lift: float, speed: float) -> float:
        """Into the main. Wear lets some of it back while the pump runs, and a leaking valve while it stands."""
        if not speed:
            return -self.valve * self._leaking(lift)
        through = self.through(lift, speed)
        return max(through - self.wear * self._leaking(lift), 0.0) if self.wear else through

    def _leaking(self, lift: float) -> float:
        return math.sqrt(max(lift, 0) / self.design.head)


def _pumps(design: "Design", faults: Faults) -> list[_Pump]:
    return [_Pump(pump, index, faults) for index, pump in enumerate(design.pumps)]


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

    def main_head(self, flow: float, faults: Faults) -> float:
        downstream = self.friction(flow * (1 - faults.leak), faults.roughness) if faults.leak else None
        friction = self.friction(flow, faults.roughness)
        friction = (friction if downstream is None else (friction + downstream) / 2) * (1 + faults.obstruction)
        return self.static + faults.outlet + faults.gas + math.copysign(friction, flow)

    def steady_flow(self, speeds: list[float], faults: Faults) -> float:
        """With the well at start level."""
        low, high = 0.0, 2.0 * sum(pump.flow for pump in self.pumps)
        pumps = list(zip(_pumps(self, faults), speeds, strict=True))
        for _ in range(50):
            flow = (low + high) / 2
            lift = self.main_head(flow, faults)
            low, high = (flow, high) if sum(pump.flow(lift, speed) for pump, speed in pumps) > flow else (low, flow)
        return flow


class Plant:
    """`faults` and `rain` are functions of the days since the start; rain multiplies the inflow."""

    def __init__(
        self,
        design: Design,
        faults: Callable[[float], Faults],
        rain: Callable[[float], float],
        seed: int,
    ) -> None:
        self.design, self.faults_at, self.rain = design, faults, rain
        self.random = random.Random(seed)
        self.seconds, self.level, self.flow, self.head = 0.0, -design.drop / 2, 0.0, design.static
        self.speeds = [0.0] * len(design.pumps)
        self.running: list[int] = []
        self.faults, self.inflow, self._turn, self._setting, self._gust = Faults(), 0.0, 0, 0.9, 0.0
        self._row = (self.level, self.flow, self.head, *self.speeds, *self.speeds)
        self._settled, self._pumps = False, _pumps(design, self.faults)
        self._smallest, self._highest = min(p.flow for p in design.pumps), 3 * max(p.head for p in design.pumps)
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
        every, known = np.arange(1.0, steps + 1), np.array(times, float)
        return np.array([np.interp(every, known, column) for column in np.array(rows).T]).T

    def _stride(self) -> int:
        """Several steps at once while the flow has settled and no switch is near."""
        rate = (self.inflow - self.flow) / self.design.area * STEP
        mark = 0.3 * len(self.running) if rate > 0 else -self.design.drop
        ahead = (mark - self.level) / rate if rate and (rate < 0 or len(self.running) < self.design.duty) else 60
        return max(1, min(int(ahead), 12 if self.running else 60)) if self._settled else 1

    def _advance(self, seconds: float) -> None:
        design, before = self.design, self._row
        self.seconds += seconds
        self._control(seconds)
        self.level = min(self.level + (self.inflow - self.flow) * seconds / design.area, design.overflow)
        powers = [0.0] * len(self.speeds)
        if any(self.speeds) or self.flow or self.faults.valve:
            self._column(seconds)
            for index, speed in enumerate(self.speeds):
                if speed:
                    pump = self._pumps[index]
                    powers[index] = pump.design.power(pump.through(self.head - self.level, speed), speed) * pump.drag
        else:
            rest = design.static + self.faults.outlet + self.faults.gas * self.faults.gas_at_rest
            self.head = rest * 0.3 if self.faults.leak else rest
        self._row = (self.level, self.flow, self.head, *self.speeds, *powers)
        self._settled = self._near(before, min(0.001 * seconds, 0.03))

    def _near(self, before: tuple[float, ...], share: float) -> bool:
        """Whether flow, head and speeds are within this share of an earlier row."""
        for column in range(1, 3 + len(self.speeds)):
            now = self._row[column]
            if abs(now - before[column]) > share * abs(now):
                return False
        return True

    def _slow_changes(self) -> None:
        days = self.seconds / 86400
        before, self.faults, self._settled = self.faults, self.faults_at(days), False
        if self.faults != before:
            self._pumps = _pumps(self.design, self.faults)
        self._gust += -0.05 * self._gust + self.random.gauss(0, 0.015)
        daily = 1 - 0.5 * math.cos(2 * math.pi * (days - 4 / 24))
        self.inflow = self._smallest * self.design.inflow * (daily * (1 + self._gust) + self.rain(days))

    def _control(self, seconds: float) -> None:
        design, count = self.design, len(self.speeds)
        if self.level < -design.drop:
            self.running = []
        elif self.faults.tripped:
            self.running = [i for i in self.running if i not in self.faults.tripped]
        if len(self.running) < design.duty and self.level > 0.3 * len(self.running):
            free = [i % count for i in range(self._turn, self._turn + count)]
            self.running += [i for i in free if i not in self.running and i not in self.faults.tripped][:1]
            self._turn += 1
        if design.control == "level":
            self._setting = min(1.0, 1 + (1 - self._least_speed) * (self.level - 0.2) / (design.drop + 0.2))
        elif design.control == "flow" and self.running and max(self.speeds) >= self._setting - 0.01:
            wanted = (0.8 if self.level < 0.2 else 3) * self._smallest
            self._setting = min(1.0, max(0.5, self._setting + 0.002 * seconds * (1 - self.flow / wanted)))
        for index, speed in enumerate(self.speeds):
            target = (1.0 if design.control == "fixed" else self._setting) if index in self.running else 0.0
            if speed != target:
                speed += max(-STEP / _RAMP, min(STEP / _RAMP, target - speed))
                self.speeds[index] = speed if speed > 1e-6 else 0.0

    def _column(self, seconds: float) -> None:
        """One implicit step: find the head at which the pumps give the flow that the column then has."""
        design, faults = self.design, self.faults
        needed = design.main_head(self.flow, faults)
        stiffness = self._inertance / seconds + 2 * (design.friction(self.flow) / abs(self.flow) if self.flow else 0)
        active = [(pump, speed) for pump, speed in zip(self._pumps, self.speeds, strict=True) if speed or pump.valve]
        low, high, head, last = -7.0, self._highest, self.head, None
        for _ in range(30):  # secant steps, kept within a shrinking bracket
            flow, pumped = self.flow + (head - needed) / stiffness, 0.0
            for pump, speed in active:
                pumped += pump.flow(head - self.level, speed)
            excess = pumped - flow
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
