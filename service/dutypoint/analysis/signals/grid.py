"""All signals of a station on one clock. One step of that clock is a cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask, differences
from dutypoint.analysis.signals.running import (
    is_usual,
    run_signals,
    running_value,
    share_over_threshold,
    standstill_threshold,
    status_share,
)
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.signals.window import Window
from dutypoint.hydraulics import Floats
from dutypoint.station import Signal, Station

SLOW_QUANTITIES = ("level", "outlet_level", "temperature", "energy", "pump_pressure")  # these do not set the step


@dataclass
class SignalGrid:
    """Each signal by its tag: as it was logged in `steps`, and as a mean for each cell in `values`.

    It is of one window, unless it is `stacked`.
    """

    station: Station
    edges: Floats  # of the cells, in seconds since 1970
    snapshot: bool  # a cell holds one reading at its start, not a mean over it
    noise_floors: Mapping[str, float] = field(default_factory=lambda: p.NOISE_FLOORS)  # by quantity
    steps: dict[str, StepSignal] = field(default_factory=dict)
    values: dict[str, Floats] = field(default_factory=dict)
    _running_values: dict[str, float | None] = field(default_factory=dict)  # these two are kept until a `put`
    _run_shares: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls, station: Station, signals: list[StepSignal], window: Window, finest: float, floors: Mapping[str, float]
    ) -> "SignalGrid":
        """Return a grid from the lookback to the window's end.

        It keeps step with the slowest of the signals that follow the pumps, but its cells are at least `finest`
        seconds long. `floors` are the noise floors.
        """
        logged = [steps for steps in signals if len(steps.start)]
        quick = [steps for steps in logged if steps.signal.quantity not in SLOW_QUANTITIES]
        lead = max(quick or logged, key=lambda steps: steps.interval, default=None)
        step, phase, snapshot = finest, 0.0, False
        if lead and lead.interval >= finest - 1:  # a second is allowed for a logger's jitter
            step, phase = float(round(lead.interval)), float(lead.start[len(lead.start) // 2])
            snapshot = lead.mode == "instant"
        first, last = np.floor((window.start - p.LOOKBACK - phase) / step), np.ceil((window.end - phase) / step)
        grid = cls(station, phase + step * np.arange(first, last + 1), snapshot, floors)
        for steps in signals:
            grid.put(steps)
        return grid

    @classmethod
    def stacked(cls, grids: Sequence["SignalGrid"]) -> "SignalGrid":
        """Return grids with the same `layout` as one, whose edges and values have a row for each. It has no `steps`."""
        first, values = grids[0], {tag: np.array([grid.values[tag] for grid in grids]) for tag in grids[0].values}
        return cls(first.station, np.array([grid.edges for grid in grids]), first.snapshot, values=values)

    def __len__(self) -> int:
        return int(self.edges.shape[-1]) - 1

    @property
    def shape(self) -> tuple[int, ...]:
        """That of a signal's values."""
        return (*self.edges.shape[:-1], len(self))

    @property
    def layout(self) -> tuple[int, float, bool]:
        """What grids must have in common to be `stacked`."""
        return len(self), self.step, self.snapshot

    @property
    def step(self) -> float:
        """The length of a cell in s."""
        return self.edges.item(1) - self.edges.item(0)

    @property
    def is_polled(self) -> bool:
        """Whether a cell holds one reading, and is long enough to hide a whole run."""
        return self.snapshot and self.step >= p.SLOW_LOG

    def timed_status(self) -> list[StepSignal] | None:
        """Return each pump's run status if it times the runs between slow polls; else None."""
        signals = [self.station.signal("running", pump.id) for pump in self.station.pumps] if self.is_polled else []
        quick = [self.steps[s.tag] for s in signals if s and self.steps[s.tag].interval <= p.QUICK_LOG]
        return quick if quick and len(quick) == len(signals) else None

    def put(self, steps: StepSignal) -> None:
        """Add a signal, or replace it."""
        self.steps[steps.signal.tag] = steps
        # A slow poll shows one moment, so a quicker signal is read at that moment too.
        at_the_poll = self.is_polled and steps.interval <= p.QUICK_LOG
        self.values[steps.signal.tag] = steps.at(self.edges[:-1]) if at_the_poll else steps.means(self.edges)
        self._running_values.pop(steps.signal.tag, None)
        self._run_shares.pop(steps.signal.tag, None)

    def get(self, quantity: str, pump: str | None = None) -> Floats:
        """Return a quantity of a pump or of the station by cell. It is all NaN if there is no such signal."""
        signal = self.station.signal(quantity, pump)
        return self.values[signal.tag] if signal else np.full(self.shape, np.nan)

    def seconds_in(self, window: Window) -> Floats:
        """Return for each cell how many of its seconds lie within a window."""
        return differences(self.edges.clip(window.start, window.end))

    def live(self) -> Mask:
        """Return the cells in which any signal has a usable value.

        A run status on change holds through an outage, so it counts only if there is nothing else.
        """
        own = {tag: steps for tag, steps in self.steps.items() if not steps.signal.station}
        logged = [tag for tag, steps in own.items() if (steps.signal.quantity, steps.mode) != ("running", "on_change")]
        return np.asarray(np.any([np.isfinite(self.values[tag]) for tag in logged or own or self.values], axis=0))

    def heard(self) -> Mask:
        """Return all cells but those just before an outage, in which a log on change only holds its last values."""
        holds = [self.station.logging_of(s.signal).hold for s in self.steps.values() if s.mode == "on_change"]
        if not holds or not len(
            stamps := np.sort(np.concatenate([[], *(s.start for s in self.steps.values() if not s.signal.station)]))
        ):
            return np.ones(len(self), bool)
        silence = np.diff(stamps, append=self.edges[-1])
        latest = np.maximum(np.searchsorted(stamps, self.edges[1:]) - 1, 0)
        return np.asarray(silence[latest] <= max(holds))

    def running_value(self, signal: Signal) -> float | None:
        """Return what a flow, power or current usually reaches while its pump runs; None if that was not seen."""
        if signal.tag not in self._running_values:
            self._running_values[signal.tag] = running_value(
                self.steps[signal.tag].value, self.noise_floors[signal.quantity]
            )
        return self._running_values[signal.tag]

    def threshold(self, signal: Signal, values: Floats) -> float:
        """Return the reading up to which a signal shows its pump stopped. `values` are its samples or its cells."""
        floor = self.noise_floors[signal.quantity]
        if signal.quantity == "speed":  # a stopped drive reports zero, and a running one may turn slowly
            return floor
        top = float(np.fmax.reduce(values, initial=0))
        steps = self.steps[signal.tag]
        may_spike = steps.mode != "average" and not is_usual(steps.value, top / p.MOST_OVER_USUAL)
        if may_spike and (usual := self.running_value(signal)):
            top = min(top, p.MOST_OVER_USUAL * usual)
        if signal.quantity == "flow" and self.station.anonymous_pumps and self.steps[signal.tag].mode == "on_change":
            floor = max(floor, p.HELD_AFTER_A_STOP * top)
        return standstill_threshold(top, floor)

    def run_share(self, signal: Signal) -> Floats:
        """Return the share of each cell in which one signal shows its pump running; NaN if unknown."""
        if signal.tag not in self._run_shares:
            values = self.values[signal.tag]
            if signal.quantity == "running":
                share = status_share(values, self.snapshot)
            else:
                share = share_over_threshold(values, self.threshold(signal, values), self.snapshot)
            self._run_shares[signal.tag] = share
        return self._run_shares[signal.tag]

    def run_shares(self) -> Floats:
        """Return by pump and cell the share of time running, by the surest signal that has a value; NaN if none has.

        A pump that has no signals at all is taken to stand still.
        """
        run_share = np.zeros((len(self.station.pumps), len(self)))
        for row, pump in enumerate(self.station.pumps):
            if signals := run_signals(self.station, pump):
                run_share[row] = self.run_share(signals[0])
            for signal in signals[1:]:
                if (unknown := np.isnan(run_share[row])).any():
                    run_share[row, unknown] = self.run_share(signal)[unknown]
        return run_share
