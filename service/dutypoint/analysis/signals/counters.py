"""What a counter of energy, volume or running time has advanced, through roll-overs, resets and false readings."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import differences
from dutypoint.analysis.signals.window import Window
from dutypoint.domain.samples import MICROSECONDS, NO_SAMPLES, Batch, Quality, Series
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats
from dutypoint.station import Signal, Station


@dataclass(frozen=True)
class Counter:
    """The sound readings of a counter. Between two of them it is taken to have advanced evenly."""

    time: Floats  # in seconds since 1970
    advance: Floats  # in SI units, from each reading to the next; NaN where that cannot be told
    falls: bool = False  # so often that it is no counter, or one that counts down; it then has no readings

    @classmethod
    def of(cls, station: Station, signal: Signal, series: Series, window: Window) -> "Counter":
        """Return a counter from the lookback to its first reading after the window."""
        reach = station.logging_of(signal).hold
        part = series.between(
            *(round(t * MICROSECONDS) for t in (window.start - p.LOOKBACK - reach, window.end + reach))
        )
        good = (part.quality == Quality.GOOD.value) & np.isfinite(part.value)
        if signal.valid_range:
            good &= (part.value >= signal.valid_range[0]) & (part.value <= signal.valid_range[1])
        time, reading = part.time[good] / MICROSECONDS, part.value[good]
        down, moves = np.count_nonzero(differences(reading) < 0), np.count_nonzero(differences(reading))
        if down >= p.LEAST_FOR_A_MEDIAN and down > p.MOST_COUNTER_FALLS * moves:
            return cls(time[:0], time[:0], falls=True)
        fastest = 1 / signal.si.factor if signal.quantity == "run_hours" else None
        kept, advance = _advances(time, reading, fastest)
        return cls(time[kept], advance * signal.si.factor)

    def between(self, edges: Floats) -> tuple[Floats, Floats]:
        """Return between each two edges what it advanced, and for how many seconds that is known."""
        if len(self.time) < 2:
            return np.zeros(len(edges) - 1), np.zeros(len(edges) - 1)
        known = np.isfinite(self.advance)
        total, seconds = (
            differences(np.interp(edges, self.time, np.append(0, np.cumsum(np.where(known, steps, 0)))))
            for steps in (self.advance, differences(self.time))
        )
        return total, seconds

    def total(self, window: Window) -> float | None:
        """Return what it advanced in a window; None if that is known for none of it."""
        total, seconds = self.between(np.array([window.start, window.end]))
        return float(total[0]) if seconds[0] else None

    @property
    def least_advance(self) -> float:
        """Its last digit in SI units, as far as the readings show that; 0 if it stood still."""
        moves = self.advance[self.advance > 0]
        return float(moves.min()) if len(moves) else 0.0


def counted(station: Station, batch: Batch, window: Window) -> dict[str, float]:
    """Return by tag what each counter advanced in a window, in SI units. One without two sound readings is left out."""
    counters = [signal for signal in station.signals if signal.is_counter]
    totals = {s.tag: Counter.of(station, s, batch.get(s.tag, NO_SAMPLES), window).total(window) for s in counters}
    return {tag: total for tag, total in totals.items() if total is not None}


def _advances(time: Floats, reading: Floats, fastest: float | None) -> tuple[list[int], Floats]:
    """Return the places of the sound readings, and the advance from each to the next, in the counter's own unit.

    `fastest` is its highest rate for each second, if that is known beforehand.
    """
    steps, gaps = differences(reading), differences(time)
    rising = steps > 0
    if not len(steps):
        return list(range(len(time))), steps
    if rising.sum() < p.LEAST_FOR_A_MEDIAN:
        digit, rate = (0.0, np.inf) if fastest is None else (HOUR * fastest, fastest)
        usual = 0.0
    else:
        digit = float(steps[rising].min())
        usual = float(np.quantile((steps / gaps)[rising], p.USUAL_COUNTER_QUANTILE))
        rate = p.COUNTER_LEAP * usual if fastest is None else 2 * fastest  # a reading may be stamped late
    if ((steps >= 0) & (steps <= rate * gaps + digit)).all():
        return list(range(len(time))), steps

    def is_possible(advance: float, since: int, until: int) -> bool:
        return bool(0 <= advance <= rate * (time[until] - time[since]) + digit)

    def after_a_step_back(since: int, until: int) -> float:
        """Return the advance through a roll-over, if that fits the rates nearby, and else through a reset."""
        near = slice(max(since - p.COUNTER_NEIGHBOURS, 0), until + p.COUNTER_NEIGHBOURS)
        rates = (steps / gaps)[near]
        rates, seconds = rates[(rates >= 0) & (rates <= rate)], time[until] - time[since]
        most = p.ROLL_OVER_LEEWAY * max(rates.max(initial=usual) * seconds, digit)
        if (rolled := _next_top(reading[since]) + reading[until] - reading[since]) <= most:
            return float(rolled)
        if not reading[until] and len(rates):  # what it counted up to the reset is lost, so its neighbours stand in
            return float(rates.mean() * seconds)
        return float(reading[until]) if rate < np.inf and is_possible(reading[until], since, until) else np.nan

    changes = np.append(np.flatnonzero(steps != 0) + 1, len(time))
    kept, advances = [0], []
    for i in range(1, len(time)):
        last = kept[-1]
        peak = rate == np.inf and i + 1 < len(time) and reading[last] <= reading[i + 1] < reading[i]
        if not is_possible(advance := reading[i] - reading[last], last, i) or peak:
            after = int(changes[changes.searchsorted(i, side="right")])  # the next reading that differs from this one
            if after < len(time) and is_possible(reading[after] - reading[last], last, after):
                continue  # the counter went on as if nothing had happened, so this was the logger
            advance = after_a_step_back(last, i) if advance < 0 else np.nan
        kept.append(i)
        advances.append(advance)
    return kept, np.array(advances, float)


def _next_top(reading: float) -> float:
    """Return the lowest value over a reading at which a counter may roll over."""
    registers = [2.0**bits / p.DIGIT**decimals for bits in p.REGISTER_BITS for decimals in p.COUNTER_DECIMALS]
    dial = p.DIGIT ** np.ceil(np.log10(max(reading, 1)))
    return float(min(top for top in (*registers, dial) if top >= reading))
