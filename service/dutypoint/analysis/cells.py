"""All signals on one time grid, and which pumps run in each cell of it."""

from dataclasses import dataclass, field

import numpy as np

from dutypoint.analysis.statistics import Mask, steps
from dutypoint.analysis.traces import Trace
from dutypoint.analysis.window import LOOKBACK, Window
from dutypoint.hydraulics import Floats
from dutypoint.station import Pump, Signal, Station

FINEST_STEP = 30.0
SLOW_QUANTITIES = ("level", "outlet_level", "temperature", "energy", "pump_pressure")  # these do not set the grid
STATE_QUANTITIES = ("running", "speed", "power", "current", "flow")  # what shows that a pump runs, the surest first
_IDLE = {"running": 0.005, "speed": 0.02, "power": 200.0, "current": 0.5, "flow": 2e-4}
_SMALLER = 0.1  # a booster's pump may run on less than a sewage pump's standby
_IDLE_SHARE = 0.04  # of a signal's highest value: standby power, a meter's zero error


@dataclass
class Cells:
    station: Station
    traces: dict[str, Trace]
    edges: Floats
    snapshot: bool  # a cell holds one reading at its start, not a mean over it
    values: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, station: Station, traces: dict[str, Trace], window: Window, finest: float = FINEST_STEP) -> "Cells":
        logged = [trace for trace in traces.values() if len(trace.start)]
        quick = [trace for trace in logged if trace.signal.quantity not in SLOW_QUANTITIES]
        lead = max(quick or logged, key=lambda trace: trace.interval, default=None)
        paced = lead is not None and lead.interval >= finest - 1
        step = float(round(lead.interval)) if lead and paced else finest
        phase = float(lead.start[len(lead.start) // 2]) if lead and paced else 0.0
        first, last = np.floor((window.start - LOOKBACK - phase) / step), np.ceil((window.end - phase) / step)
        cells = cls(
            station, {}, phase + step * np.arange(first, last + 1), bool(paced and lead and lead.mode == "instant")
        )
        for trace in traces.values():
            cells.put(trace)
        return cells

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def step(self) -> float:
        return float(self.edges[1] - self.edges[0])

    def put(self, trace: Trace) -> None:
        self.traces[trace.signal.tag] = trace
        self.values[trace.signal.tag] = trace.means(self.edges)

    def get(self, quantity: str, pump: str | None = None) -> Floats:
        """All NaN if the station has no such signal."""
        signal = self.station.signal(quantity, pump)
        return self.values[signal.tag] if signal else np.full(len(self), np.nan)

    def seconds_in(self, window: Window) -> Floats:
        return steps(self.edges.clip(window.start, window.end))

    def live(self) -> Mask:
        """Where the station sent anything that can be used."""
        return np.asarray(np.any([np.isfinite(values) for values in self.values.values()], axis=0))

    def activity(self, signal: Signal) -> Floats:
        """The share of each cell in which this signal shows its pump running."""
        values = self.values[signal.tag]
        if signal.quantity == "running":
            share = np.where(values < _IDLE["running"], 0, np.where(values > 1 - _IDLE["running"], 1, values))
            return np.round(share) if self.snapshot else share
        idle = idle_level(self.station, signal, values)
        on = values > idle
        share = np.where(np.isnan(values), np.nan, on)
        if not self.snapshot:
            # A run's first and last mean is lower than its neighbour by the share of time the pump stood.
            before, after = np.append(np.nan, values[:-1]), np.append(values[1:], np.nan)
            ends = on & ((before <= idle) | (after <= idle))
            inner = np.fmax(before, after)[ends]
            share[ends] = np.where(inner > idle, np.minimum(values[ends] / np.fmax(inner, idle), 0.99), 0.5)
        return share

    def duty(self) -> Floats:
        """By pump and cell, the share of time running; NaN if unknown. A pump without signals is taken to stand."""
        duty = np.zeros((len(self.station.pumps), len(self)))
        for row, pump in enumerate(self.station.pumps):
            if signals := state_signals(self.station, pump):
                duty[row] = self.activity(signals[0])
            for signal in signals[1:]:
                if (unknown := np.isnan(duty[row])).any():
                    duty[row, unknown] = self.activity(signal)[unknown]
        return duty


def idle_level(station: Station, signal: Signal, values: Floats) -> float:
    """Up to this value, a signal shows its pump standing."""
    highest = float(np.fmax.reduce(values, initial=0))
    floor = _IDLE[signal.quantity] * (_SMALLER if station.booster and signal.quantity != "speed" else 1)
    return max(floor, _IDLE_SHARE * highest * (signal.quantity != "speed"))


def state_signals(station: Station, pump: Pump) -> list[Signal]:
    """The signals that show whether a pump runs. A lone pump also shows in those of the station."""
    owners = (pump.id, None) if len(station.pumps) == 1 else (pump.id,)
    return [signal for quantity in STATE_QUANTITIES for owner in owners if (signal := station.signal(quantity, owner))]
