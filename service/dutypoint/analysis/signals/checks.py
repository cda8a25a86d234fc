"""The data checks that need no baseline, and the account of what they left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, Mask
from dutypoint.analysis.signals.codes import Codes, codes_of
from dutypoint.analysis.signals.counters import Counter
from dutypoint.analysis.signals.direction import is_reversed
from dutypoint.analysis.signals.frozen import Witness, frozen_logger, frozen_samples
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.analysis.signals.spikes import wild_samples
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.signals.stretch import steps_in
from dutypoint.analysis.signals.window import Window, local
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Finding
from dutypoint.domain.samples import MICROSECONDS, NO_SAMPLES, Batch, Quality, Series
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats
from dutypoint.station import Signal, Station
from dutypoint.station.models import CounterRate

# What can ail a signal. Each follows its tag in a sentence.
OUT_OF_RANGE = Message("is out of range")
FROZEN = Message("is frozen")
NO_GOOD_VALUES = Message("gives no good values")
UNKNOWN_CODES = Message("has codes that are not known")
REVERSED = Message("reads negative")
DRIFTED = Message("has drifted")


@dataclass(frozen=True)
class Rejected:
    """The stretches of one signal that were left out, in seconds since 1970."""

    tag: str
    start: Floats
    end: Floats


@dataclass
class DataChecks:
    """Takes what cannot be true out of a grid, and keeps the account."""

    grid: SignalGrid
    window: Window
    findings: list[Finding] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    _lost_to: dict[str, dict[Message, float]] = field(default_factory=dict)  # seconds, by tag and ailment

    @classmethod
    def begin(
        cls, station: Station, batch: Batch, window: Window, finest: float, floors: Mapping[str, float]
    ) -> "DataChecks":
        """Return the checks on a new grid, from which all that is out of range has been taken.

        That comes first, since the later steps go by the highest value of a signal. For `finest` and `floors`, see
        `SignalGrid.of`.
        """
        statuses = [signal for signal in station.signals if signal.quantity == "running"]
        codes = {signal.tag: codes_of(station, signal, batch, window) for signal in statuses}
        made = [steps_in(station, signal, batch, window, codes.get(signal.tag)) for signal in station.analysed_signals]
        grid = SignalGrid.of(station, [steps for steps, _ in made], window, finest, floors)
        checks = cls(grid, window)
        for signal in statuses:
            checks.report_codes(signal, codes[signal.tag], batch.get(signal.tag, NO_SAMPLES))
        for signal in station.signals:
            if signal.is_counter and Counter.of(station, signal, batch.get(signal.tag, NO_SAMPLES), window).falls:
                message = Message(
                    "{tag} falls too often to be a counter, so it was left out. Log the running total.", tag=signal.tag
                )
                checks._report("no_counter", signal, message)
        for steps, outside in made:
            if checks.reject_reversed(steps, batch.get(steps.signal.tag, NO_SAMPLES)):
                continue
            wild = wild_samples(grid, steps)
            checks.reject_out_of_range(steps, outside if wild is None else outside | wild)
        return checks

    def reject_out_of_range(self, steps: StepSignal, outside: Mask) -> None:
        """Leave out samples of a signal that cannot be true."""
        if not outside.any():
            return
        self.grid.put(steps.without(outside))
        if count := int((outside & (steps.start >= self.window.start)).sum()):
            self._lose(steps, outside, OUT_OF_RANGE)
            message = Message(
                "{tag} has {count} value(s) that cannot be true; they were left out.", tag=steps.signal.tag, count=count
            )
            self._report("out_of_range", steps.signal, message)

    def report_codes(self, signal: Signal, codes: Codes | None, series: Series) -> None:
        """Say which codes of a run status were guessed, and which are not known."""
        if not codes:
            return
        part = series.between(round(self.window.start * MICROSECONDS), round(self.window.end * MICROSECONDS))
        if len(unknown := codes.read(part.value[part.quality == Quality.GOOD.value])[1]):
            steps = self.grid.steps[signal.tag]
            self._lose(steps, np.isnan(steps.value), UNKNOWN_CODES)
            message = Message(
                "{tag} has the unknown code(s) {codes}, which were left out. Say under `states` what they mean.",
                tag=signal.tag,
                codes=[f"{code:g}" for code in unknown[: p.MOST_NAMED]],
            )
            self._report("unknown_code", signal, message)
        elif codes.guessed:
            running = next(code for code, share in codes.shares.items() if share)
            message = Message(
                "The code {code:g} of {tag} was taken for running. Say under `states` whether that is right.",
                code=float(running),
                tag=signal.tag,
            )
            self._report("unknown_code", signal, message)

    def reject_reversed(self, steps: StepSignal, series: Series) -> bool:
        """Leave out a flow meter that reads negative while pumps run. Return whether it does."""
        signal = steps.signal
        if signal.quantity != "flow" or isinstance(signal, CounterRate) or not len(steps.start):
            return False
        lag = self.grid.station.logging_of(signal).lag
        first = series.time.searchsorted(round((steps.start[0] + lag) * MICROSECONDS) - 1)
        part = series[first : first + len(steps.start)]  # as logged, since the range has cut off most of it
        if not (part.value > 0 if signal.reversed else part.value < 0).any():
            return False
        flow = np.where(part.quality == Quality.GOOD.value, part.value, np.nan) * signal.si.factor
        if not is_reversed(self.grid, steps, -flow if signal.reversed else flow):
            return False
        everything = np.ones(len(flow), bool)
        self.grid.put(steps.without(everything))
        self._lose(steps, everything, REVERSED)
        message = Message(
            "{tag} reads negative while the pumps run, so it was left out. If it is fitted the wrong way round, "
            "write `reversed: {value}` on that signal.",
            tag=signal.tag,
            value="false" if signal.reversed else "true",
        )
        self._report("reversed", signal, message)
        return True

    def reject_frozen_logger(self) -> None:
        """Leave out all signals for as long as every one of them repeats its value."""
        for start, end, keeps_level in frozen_logger(self.grid):
            for steps in list(self.grid.steps.values()):
                if keeps_level and steps.signal.quantity == "level":
                    continue
                # A status on change has no sample in the stretch, and holds its value through it.
                repeats = (steps.end > start) & (steps.start < end)
                self.grid.put(steps.without(repeats))
                self._lose(steps, repeats, FROZEN)
            if (seconds := min(end, self.window.end) - max(start, self.window.start)) > 0:
                message = Message(
                    "All signals repeated their values for {hours:.1f} h, as from a logger that has lost its link; "
                    "they were left out.",
                    hours=seconds / HOUR,
                )
                self._report("frozen", None, message, (start, end), seconds)

    def reject_frozen(self, settling_time: float, spared: tuple[str, ...] = ()) -> None:
        """Leave out signals for as long as they hold one value while pumps switch, but not the `spared` quantities."""
        pumping = Witness.of(self.grid, self.grid.run_shares().max(axis=0, initial=0))
        for steps in list(self.grid.steps.values()):
            if steps.signal.quantity in spared:
                continue
            if (frozen := frozen_samples(self.grid, steps, pumping, settling_time)) is None:
                continue
            self.grid.put(steps.without(frozen))
            if seconds := self._lose(steps, frozen, FROZEN):
                message = Message(
                    "{tag} held one value for {hours:.1f} h while the pumps worked; it was left out.",
                    tag=steps.signal.tag,
                    hours=seconds / HOUR,
                )
                self._report("frozen", steps.signal, message, (steps.start[frozen][0], steps.end[frozen][-1]), seconds)

    def mend_spikes(self, signal: Signal, values: Floats, spiked: Index) -> None:
        """Put the mean of its neighbours in the place of each of the `spiked` cells of a signal's values."""
        edges = self.grid.edges
        values[spiked] = (values[spiked - 1] + values[spiked + 1]) / 2
        self.rejected.append(Rejected(signal.tag, edges[spiked], edges[spiked + 1]))
        if count := int((edges[spiked] >= self.window.start).sum()):
            message = Message("{tag} has {count} spike(s); they were left out.", tag=signal.tag, count=count)
            self._report("spike", signal, message)

    def report_gaps(self) -> dict[str, Message]:
        """Report the gaps. Return by tag what ails each signal that was of no use for most of the window."""
        seconds, live = self.grid.seconds_in(self.window), self.grid.live()
        self._gap(None, ~live, seconds)
        unusable, out = {}, [pump.id for pump in self.grid.station.pumps if not pump.in_service]
        for tag, values in self.grid.values.items():
            signal, absent = self.grid.steps[tag].signal, live & np.isnan(values)
            if signal.pump in out:
                continue
            if signal.quantity == "pump_pressure" or not absent.any():  # that gauge is often fitted for a test only
                continue
            if not (losses := self._lost_to.get(tag, {})):
                self._gap(signal, absent, seconds)
            if (lost := seconds[absent].sum()) >= max(p.UNUSABLE_SHARE * seconds[live].sum(), 1):
                worst = max(losses, key=lambda ailment: losses[ailment], default=NO_GOOD_VALUES)
                unusable[tag] = worst if losses.get(worst, 0) > lost / 2 else NO_GOOD_VALUES
        return unusable

    def _gap(self, signal: Signal | None, absent: Mask, seconds: Floats) -> None:
        cells = np.flatnonzero(absent & (seconds > 0))
        if (total := float(seconds[cells].sum())) <= p.SHORT_GAP:
            return
        if signal:
            message = Message("{tag} has no usable data for {hours:.1f} h.", tag=signal.tag, hours=total / HOUR)
        else:
            message = Message("The station has no usable data for {hours:.1f} h.", hours=total / HOUR)
        span = float(self.grid.edges[cells[0]]), float(self.grid.edges[cells[-1] + 1])
        self._report("gap", signal, message, span, total)

    def _lose(self, steps: StepSignal, samples: Mask, ailment: Message) -> float:
        """Put some samples down to an ailment, and return the seconds of the window that they covered."""
        start, end = (times[samples].clip(self.window.start, self.window.end) for times in (steps.start, steps.end))
        self.rejected.append(Rejected(steps.signal.tag, start, end))
        if seconds := float((end - start).sum()):
            losses = self._lost_to.setdefault(steps.signal.tag, {})
            losses[ailment] = losses.get(ailment, 0) + seconds
        return seconds

    def _report(
        self,
        kind: str,
        signal: Signal | None,
        message: Message,
        span: tuple[float, float] | None = None,
        seconds: float = 0,
    ) -> None:
        finding = Finding(kind=kind, message=message)
        if signal:
            finding.signal, finding.pump = signal.tag, signal.pump
        if span:
            inside = max(span[0], self.window.start), min(span[1], self.window.end)
            finding.start, finding.end = (local(self.grid.station, moment) for moment in inside)
            finding.hours = round(seconds / HOUR, 2)
        self.findings.append(finding)
