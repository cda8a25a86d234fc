"""Data checks that need no baseline: frozen signals, spikes and gaps."""

from dataclasses import dataclass, field

import numpy as np

from dutypoint.analysis.cells import SLOW_QUANTITIES, Cells, state_signals
from dutypoint.analysis.statistics import Mask, run_lengths, spread
from dutypoint.analysis.steady import Steady
from dutypoint.analysis.traces import Trace
from dutypoint.analysis.window import Window, local
from dutypoint.domain.results import Finding
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats
from dutypoint.station import Signal

SHORT_GAP = 20 * 60.0  # shorter gaps are bridged in totals, and not reported
_LASTING = 0.5  # of the time for which the station has data
_WELL_FELL = 0.15  # m; proof that a pump moved water
_SPIKE_NOISES = 8
_SPIKE_SHARE = 0.15


@dataclass(frozen=True)
class Rejected:
    """Stretches of one signal that were left out."""

    tag: str
    start: Floats
    end: Floats


@dataclass
class Checks:
    """Takes what cannot be true out of the cells, and keeps the account."""

    cells: Cells
    window: Window
    findings: list[Finding] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    _lost_to: dict[str, dict[str, float]] = field(default_factory=dict)  # seconds, by tag and complaint

    def out_of_range(self, trace: Trace, outside: Mask) -> None:
        if count := int((outside & (trace.start >= self.window.start)).sum()):
            self._lose(trace, outside, "is out of range")
            self._report("out_of_range", trace.signal, f"has {count} value(s) that cannot be true; they were left out")

    def frozen(self, settling: float, spared: tuple[str, ...] = ()) -> None:
        """A signal is frozen if it holds one value while pumps start and stop."""
        cells = self.cells
        pumping = np.max(cells.duty(), axis=0, initial=0)
        for trace in list(cells.traces.values()):
            witness = self._witness(trace.signal, pumping)
            if witness is None or trace.signal.quantity in spared:
                continue
            if not (stuck := self._stuck(trace, witness, settling)).any():
                continue
            cells.put(trace.without(stuck))
            if seconds := self._lose(trace, stuck, "is frozen"):
                span = trace.start[stuck][0], trace.end[stuck][-1]
                message = f"held one value for {seconds / HOUR:.1f} h while the pumps worked; it was left out"
                self._report("frozen", trace.signal, message, span, seconds)

    def spikes(self, steady: Steady, duty: Floats) -> bool:
        """A spike leaves both its neighbours by far more than the noise, while nothing switches."""
        found = False
        for tag, values in self.cells.values.items():
            signal = self.cells.traces[tag].signal
            if signal.quantity not in ("flow", "discharge_pressure", "power", "current", "level"):
                continue
            calm = steady.pumping if signal.quantity == "discharge_pressure" else steady.pumping | steady.standing
            if signal.quantity == "flow":  # it dies away after a stop, but does not leap
                calm = calm | (np.max(duty, axis=0, initial=0) == 0)
            calm = np.isfinite(values) & (calm | (signal.quantity == "level"))
            inner = (calm[:-2] & calm[1:-1] & calm[2:]).nonzero()[0] + 1
            centre = values[inner]
            up, down = centre - values[inner - 1], centre - values[inner + 1]
            height = np.where(up * down > 0, np.minimum(np.abs(up), np.abs(down)), 0)
            if not len(inner) or not height.any():
                continue
            if signal.quantity == "level":  # it turns sharply at every switch, but no faster than pumps move it
                limit = max(2.5 * float(np.quantile(np.abs(up), 0.95)), 0.1) if height.max() > 0.1 else 0.1
            else:
                busy = steady.pumping[inner]
                size = np.abs(centre[busy] - (signal.elevation_m or 0))
                limit = _SPIKE_SHARE * size.max() / 2 if busy.any() else np.inf
                if height.max() > limit:
                    limit = max(limit, _SPIKE_NOISES * spread(up[busy & (up != 0)]))
            if not len(spiked := inner[height > max(limit, 1e-6)]):
                continue
            values[spiked] = (values[spiked - 1] + values[spiked + 1]) / 2
            found = True
            self.rejected.append(Rejected(tag, self.cells.edges[spiked], self.cells.edges[spiked + 1]))
            if count := int((self.cells.edges[spiked] >= self.window.start).sum()):
                self._report("spike", signal, f"has {count} spike(s); they were left out")
        return found

    def gaps(self) -> dict[str, str]:
        """Report gaps, and return the signals that were of no use for most of the window, with what ails them."""
        seconds, live = self.cells.seconds_in(self.window), self.cells.live()
        self._gap(None, ~live, seconds)
        unusable = {}
        for tag, values in self.cells.values.items():
            if self.cells.traces[tag].signal.quantity == "pump_pressure":
                continue  # a gauge that is often fitted for a test only
            absent, losses = live & np.isnan(values), self._lost_to.get(tag, {})
            if not absent.any():
                continue
            if not losses:
                self._gap(self.cells.traces[tag].signal, absent, seconds)
            if seconds[absent].sum() >= max(_LASTING * seconds[live].sum(), 1):
                worst = max(losses, key=lambda complaint: losses[complaint], default="")
                unusable[tag] = worst if losses.get(worst, 0) > seconds[absent].sum() / 2 else "gives no good values"
        return unusable

    def _gap(self, signal: Signal | None, absent: Mask, seconds: Floats) -> None:
        cells = np.flatnonzero(absent & (seconds > 0))
        if (total := float(seconds[cells].sum())) > SHORT_GAP:
            span = float(self.cells.edges[cells[0]]), float(self.cells.edges[cells[-1] + 1])
            self._report("gap", signal, f"has no usable data for {total / HOUR:.1f} h", span, total)

    def _witness(self, signal: Signal, pumping: Floats) -> Floats | None:
        """What tells, apart from this signal, when it should have moved."""
        station = self.cells.station
        if signal.pump is None:
            watched = signal.quantity in ("flow", "discharge_pressure", "level", "power")
            return pumping if watched and station.pumps else None
        pump = next(pump for pump in station.pumps if pump.id == signal.pump)
        others = [other for other in state_signals(station, pump) if other is not signal]
        return self.cells.activity(others[0]) if others and signal.quantity not in SLOW_QUANTITIES else None

    def _stuck(self, trace: Trace, witness: Floats, settling: float) -> Mask:
        cells, stuck = self.cells, np.zeros(len(trace.value), bool)
        good = np.isfinite(trace.value).nonzero()[0]
        if len(good) < 2:
            return stuck
        value, start, end = trace.value[good], trace.start[good], trace.end[good]
        holds = (value[1:] == value[:-1]) & (start[1:] - end[:-1] <= SHORT_GAP)
        first = np.concatenate(((True,), ~holds)).nonzero()[0]
        count = run_lengths(first, len(good))
        slack = settling + cells.step
        # The last sample's hold proves nothing: the link may have gone down.
        opens, closes = start[first] + slack, start[first + count - 1] - slack
        lasting = closes > opens
        if not lasting.any():
            return stuck
        first, opens, closes = first[lasting], opens[lasting], closes[lasting]
        known = np.isfinite(witness).nonzero()[0]
        switches = cells.edges[known[1:][np.diff(witness[known] > 0)]]
        crossed = switches.searchsorted(closes) - switches.searchsorted(opens)
        quantity, level = trace.signal.quantity, cells.get("level")
        frozen = crossed >= (4 if quantity in ("level", "running") else 2)
        if quantity == "flow":
            # No flow from a running pump may be the truth, and the worst news there is. The well tells.
            idle = np.abs(value[first]) <= 0.02 * max(np.abs(value).max(), 1e-3)
            frozen = np.where(idle, np.isnan(level).all() & (crossed >= 4) & (trace.signal.pump is None), crossed >= 1)
            alone = (witness == 1) & (trace.signal.pump is None or cells.duty().sum(axis=0) == 1)
            drawn = np.append(0, np.cumsum(np.where(alone[1:] & alone[:-1], np.nan_to_num(-np.diff(level)), 0)))
            fell = np.interp(closes, cells.edges[:-1], drawn) - np.interp(opens, cells.edges[:-1], drawn)
            frozen |= idle & (fell > _WELL_FELL)
        if frozen.any():
            lasting[lasting] = frozen
            stuck[good] = lasting.repeat(count)
        return stuck

    def _lose(self, trace: Trace, samples: Mask, complaint: str) -> float:
        start, end = (times[samples].clip(self.window.start, self.window.end) for times in (trace.start, trace.end))
        self.rejected.append(Rejected(trace.signal.tag, start, end))
        if seconds := float((end - start).sum()):
            losses = self._lost_to.setdefault(trace.signal.tag, {})
            losses[complaint] = losses.get(complaint, 0) + seconds
        return seconds

    def _report(
        self, kind: str, signal: Signal | None, text: str, span: tuple[float, float] | None = None, seconds: float = 0
    ) -> None:
        finding = Finding(kind=kind, message=f"{signal.tag if signal else 'The station'} {text}.")
        if signal:
            finding.signal, finding.pump = signal.tag, signal.pump
        if span:
            inside = max(span[0], self.window.start), min(span[1], self.window.end)
            finding.start, finding.end = (local(self.cells.station, moment) for moment in inside)
            finding.hours = round(seconds / HOUR, 2)
        self.findings.append(finding)
