"""A simulated test of the station in examples/commissioning. It shares no formula with the product.

`python -m tests.engineering.test_commissioning_rig` writes the example's logs.
"""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from dutypoint.domain.samples import Series

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/commissioning"
START = datetime(2025, 5, 12, 8, tzinfo=UTC).timestamp()
SHUT = 1e3
VALVE_XI, VALVE_BORE = 1.5, 0.2


def head(flow):
    return 30 - 1.5e-4 * flow**2


def power(flow):
    return 12 + 0.04 * flow


def main_loss(flow, roughness=0.25e-3):
    """Darcy-Weisbach with Colebrook-White (A.15), at 12 °C."""
    speed, factor = np.maximum(flow, 1e-3) / 3600 / (np.pi * 0.25**2 / 4), 0.02
    for _ in range(6):
        factor = (
            -2 * np.log10(2.51 / (np.maximum(speed * 0.25 / 1.236e-6, 4e3) * factor**0.5) + roughness / 0.9275)
        ) ** -2
    return factor * 1400 / 0.25 * speed**2 / 19.62


@dataclass
class Step:
    speeds: tuple[float, float] = (1, 0)
    valve: float = 0  # m per (100 m3/h)²
    strength: float = 1  # of the pumps' head
    roughness: float = 0.25e-3


def throttled(speeds=(1, 0), valves=(0, 1.5, 5, 18, SHUT, 5, 0), **more):
    return [Step(speeds, valve, **more) for valve in valves]


def slowed(speeds=(1, 0.85, 0.7, 0.6, 0.85, 1), **more):
    return [Step((speed, 0), **more) for speed in speeds]


def simulate(steps, noise=0.01, every=5, hold=180, ramp=40, before_tap=False, fall=0.3, seed=0):
    """Two loggers' samples. The well falls by `fall` in the course of the test."""
    time = np.arange(0, len(steps) * (hold + ramp) - ramp, every)
    knots = np.ravel([(i * (hold + ramp), i * (hold + ramp) + hold) for i in range(len(steps))])
    settings = np.repeat(
        [(*s.speeds, 1 / (1 + s.valve) ** 0.5 * (s.valve < SHUT), s.strength, s.roughness) for s in steps], 2, 0
    )
    one, two, opening, strength, roughness = (np.interp(time, knots, column) for column in settings.T)
    speeds, level = np.array([one, two]), -2 - fall * time / time[-1]
    valve = (1 / np.maximum(opening, 1e-4) ** 2 - 1) / 1e4
    low, high = np.zeros(len(time)), np.full(len(time), 40.0)
    for _ in range(60):
        lift = (low + high) / 2
        flows = np.sqrt(np.maximum(strength * 30 * speeds**2 - lift, 0) / (strength * 1.5e-4 + 1.2 / 250**2))
        flow = flows.sum(axis=0)
        short = 4 + main_loss(flow, roughness) + valve * flow**2 - level > lift
        low, high = np.where(short, lift, low), np.where(short, high, lift)
    tap = 4 + main_loss(flow, roughness) if before_tap else level + lift
    check_valve = VALVE_XI * np.maximum(flows[0] / 3600 / (np.pi * VALVE_BORE**2 / 4), 1.2) ** 2 / 19.62
    random = np.random.default_rng(seed)

    def logged(values, share=noise):
        return Series.of((START + time) * 1e6, values * (1 + share * random.standard_normal(len(time))))

    drawn = (12 * speeds**3 + 0.04 * flows * speeds**2).sum(axis=0)
    return {
        "scada.csv": {
            "FT01": logged(flow + 50 * noise * random.standard_normal(len(time))),
            "LT01": logged(level, 0.002),
            "P1_HZ": logged(50 * one, 0.0005),
            "P2_HZ": logged(50 * two, 0.0005),
            "KW": logged(drawn),
        },
        "gauges.csv": {
            "PT01": logged((tap + 0.5) * 0.0981, noise / 2),
            "PT11": logged((np.where(flows[0] > 0, level + lift + check_valve, level) + 1) * 0.0981, noise / 10),
        },
    }


def write(logs, folder):
    for name, batch in logs.items():
        times = (f"{datetime.fromtimestamp(t / 1e6, UTC):%FT%TZ}" for t in next(iter(batch.values())).time)
        rows = zip(times, *([f"{v:.4g}" for v in series.value] for series in batch.values()), strict=True)
        (folder / name).write_text("".join(",".join(row) + "\n" for row in [("time", *batch), *rows]))
    return [folder / name for name in logs]


WHOLE = [*throttled(), *slowed((0.85, 0.7)), *throttled((0, 1)), Step((1, 1))]

if __name__ == "__main__":
    write(simulate(WHOLE, noise=0.005, every=10), EXAMPLE)
