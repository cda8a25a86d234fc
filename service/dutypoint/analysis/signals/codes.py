"""The codes of a run status as running (1) and stopped (0)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.signals.window import Window, stamps_needed
from dutypoint.domain.samples import NO_SAMPLES, Batch, Quality
from dutypoint.hydraulics import Floats
from dutypoint.station import Signal, Station

_SHARES = {"running": 1.0, "stopped": 0.0, "unknown": np.nan}


@dataclass(frozen=True)
class Codes:
    """How one run status is read."""

    shares: Mapping[float, float]  # by code; NaN for one that is known to say nothing
    guessed: bool = False

    def read(self, readings: Floats) -> tuple[Floats, Floats]:
        """Return the share of running for each reading, and the codes among them that are not known."""
        value, unknown = np.full(len(readings), np.nan), np.isfinite(readings)
        for code, share in self.shares.items():
            value[readings == code], unknown[readings == code] = share, False
        return value, np.unique(readings[unknown])


def codes_of(station: Station, signal: Signal, batch: Batch, window: Window) -> Codes | None:
    """Return how a run status is read; None if its values are shares of time, from 0 to 1 or from 0 to -1.

    Without `states`, the codes of all the station's pumps are taken together. Beside 0, one other code is running. Of 1
    and 2 the second is, as in the double point of IEC 60870-5-101, unless the flow or the power shows the opposite.
    """
    if signal.states_by_code:
        return Codes({code: _SHARES[state] for code, state in signal.states_by_code.items()})
    if signal.unit or station.logging_of(signal).mode == "average":
        return None
    span = stamps_needed(station, window)

    def readings(of: Signal) -> tuple[Floats, Floats]:
        part = batch.get(of.tag, NO_SAMPLES).between(*span)
        good = (part.quality == Quality.GOOD.value) & np.isfinite(part.value)
        return part.time[good].astype(float), part.value[good]

    statuses = [
        other
        for other in station.signals
        if other.quantity == "running" and not other.unit and not other.states_by_code
    ]
    values = np.concatenate([readings(other)[1] for other in statuses])
    if not len(values) or np.abs(values).max() <= 1 or (values != np.round(values)).any():
        return None
    codes = set(np.unique(values).tolist())
    if codes == {1, 2}:
        one_runs = any(
            _is_higher_at_one(readings(own), witness)
            for own in statuses
            for witness in map(readings, _witnesses(station, own)[:1])
        )
        return Codes({1: float(one_runs), 2: float(not one_runs)}, guessed=True)
    if len(others := codes - {0}) == 1 and 0 in codes:
        return Codes({0: 0.0, others.pop(): 1.0}, guessed=True)
    return Codes({0: 0.0, 1: 1.0, -1: 1.0})


def _witnesses(station: Station, status: Signal) -> list[Signal]:
    """Return the signals that rise while the pump of a run status runs: its own, and then those of the station."""
    rising = [signal for signal in station.signals if signal.quantity in ("power", "current", "speed", "flow")]
    return [signal for owner in (status.pump, None) for signal in rising if signal.pump == owner]


def _is_higher_at_one(status: tuple[Floats, Floats], witness: tuple[Floats, Floats]) -> bool:
    """Return whether a signal is higher while a status is 1 than while it is 2. Each is given as times and values."""
    if not len(status[0]):
        return False
    code = status[1][np.maximum(status[0].searchsorted(witness[0], side="right") - 1, 0)]
    one, two = witness[1][code == 1], witness[1][code == 2]
    return bool(len(one) and len(two) and one.mean() > two.mean())
