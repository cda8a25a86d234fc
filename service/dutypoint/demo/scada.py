"""The instruments and the log of a simulated station, and the station file that describes them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import numpy as np

from dutypoint.demo.plant import STEP, Design, Plant
from dutypoint.domain.samples import MICROSECONDS, Batch, Series, to_micros
from dutypoint.hydraulics import Floats

_GAUGE_ELEVATION = 0.5
Tamper = Callable[[Floats, Floats], Floats]  # from days since the start and true readings to what the sensor says


@dataclass
class Scada:
    plant: Plant
    start: datetime
    quantities: tuple[str, ...] = ("level", "flow", "discharge_pressure", "speed", "power")
    mode: Literal["instant", "average", "on_change"] = "instant"
    interval: int = 60
    tampered: dict[str, Tamper] = field(default_factory=dict)
    seed: int = 0

    def __post_init__(self) -> None:
        self._noise = np.random.default_rng(self.seed)

    def station_file(self, **keys: Any) -> dict[str, Any]:
        design = self.plant.design
        logging = {
            "instant": {"interval": f"{self.interval}s"},
            "average": {"interval": f"{self.interval}s", "stamped": "end"},
            "on_change": {"max_gap": "1h"},
        }
        signals = [signal for signal, _, _ in self._readings(np.zeros((0, 3 + 2 * len(design.pumps))))]
        return {**_describe(design), "logging": {"mode": self.mode, **logging[self.mode]}, "signals": signals, **keys}

    def log_until(self, moment: datetime) -> Batch:
        """Run the plant on to `moment`, and give the samples since the last call."""
        per_sample, began = round(self.interval / STEP), self.plant.seconds
        count = int(((moment - self.start).total_seconds() - began) // self.interval) * per_sample
        if count <= 0:
            return {}
        truth = self.plant.run(count)
        seconds = began + STEP * np.arange(1, count + 1)
        batch = {}
        for signal, values, noise in self._readings(truth):
            values = values + noise * self._noise.normal(size=count)
            if tamper := self.tampered.get(signal["tag"]):
                values = tamper(seconds / 86400, values)
            kept = np.arange(per_sample - 1, count, per_sample)
            if self.mode == "average":
                values = np.repeat(values.reshape(-1, per_sample).mean(axis=1), per_sample)
            elif self.mode == "on_change":
                kept = changes(seconds, values, 4 * float(np.max(noise)))
            kept = kept[np.isfinite(values[kept])]
            times = to_micros(self.start) + (seconds[kept] * MICROSECONDS).astype(np.int64)
            batch[signal["tag"]] = Series.of(times, values[kept].round(3))
        return batch

    def _readings(self, truth: Floats) -> list[tuple[dict[str, Any], Floats, Any]]:
        """Each signal with its true values and the size of its noise."""
        count = len(self.plant.design.pumps)
        level, flow, head = truth.T[:3]
        gauge = {"unit": "kPa", "elevation_m": _GAUGE_ELEVATION}
        found: list[tuple[dict[str, Any], Floats, Any]] = [
            ({"tag": "LT", "quantity": "level", "unit": "m"}, level, 0.008),
            ({"tag": "FT", "quantity": "flow", "unit": "m3/h"}, 3600 * flow, 36 * np.abs(flow)),
            ({"tag": "PT", "quantity": "discharge_pressure", **gauge}, 9.81 * (head - _GAUGE_ELEVATION), 0.7),
        ]
        for i in range(count):
            speed, power, pump = truth.T[3 + i], truth.T[3 + count + i], {"pump": f"p{i + 1}"}
            amperes = power / (3**0.5 * 400 * 0.85)
            found += [
                ({"tag": f"P{i + 1}.RUN", "quantity": "running", **pump}, np.ceil(speed), 0.0),
                ({"tag": f"P{i + 1}.SPEED", "quantity": "speed", "unit": "Hz", **pump}, 50 * speed, 0.05 * speed),
                ({"tag": f"P{i + 1}.POWER", "quantity": "power", "unit": "kW", **pump}, power / 1e3, power / 1e5),
                ({"tag": f"P{i + 1}.AMPS", "quantity": "current", "unit": "A", **pump}, amperes, amperes / 100),
            ]
        return [reading for reading in found if reading[0]["quantity"] in self.quantities]


def changes(seconds: Floats, values: Floats, deadband: float) -> Any:
    """The samples that a log on change keeps: those that moved, and one each quarter of an hour."""
    kept, held, since = [0], values[0], seconds[0]
    for index, (time, value) in enumerate(zip(seconds.tolist(), values.tolist(), strict=True)):
        if abs(value - held) > deadband or (value == 0 != held) or time - since >= 900:
            kept.append(index)
            held, since = value, time
    return np.array(kept)


def _describe(design: Design) -> dict[str, Any]:
    pumps = []
    for i, pump in enumerate(design.pumps):
        flows = [pump.flow * share for share in (0, 0.25, 0.5, 0.75, 1, 1.25, 1.4)]
        curve = {
            "flow_m3h": [round(3600 * flow, 1) for flow in flows],
            "head_m": [round(pump.factory_head(flow), 2) for flow in flows],
            "power_kw": [round(pump.power(flow, 1) / 1e3, 2) for flow in flows],
        }
        loss = {"head_m": round(pump.pipework * pump.flow**2, 3), "at_flow_m3h": round(3600 * pump.flow, 1)}
        pumps.append({"id": f"p{i + 1}", "rated_frequency_hz": 50, "pipework_loss": loss, "curve": curve})
    crossing = ((0, 0.5), (0.3, 0.5), (0.32, -9), (0.34, -9), (0.36, 0.5), (0.98, 0.5), (1, design.static - 0.5))
    levels = {"stop_level_m": -design.drop, "start_level_m": 0, "high_level_m": 1, "overflow_level_m": design.overflow}
    return {
        "duty_pumps": design.duty,
        "wet_well": {"area_m2": design.area, **levels},
        "pumps": pumps,
        "main": {
            "outlet_level_m": design.static,
            "design_roughness_mm": 0.25,
            "sections": [{"length_m": design.length, "inner_diameter_mm": round(1e3 * design.diameter)}],
            "profile": [{"chainage_m": round(share * design.length), "elevation_m": z} for share, z in crossing],
        },
    }
