"""Puts together the steps by which a sewage station is analysed."""

from collections.abc import Iterable, Iterator, Sequence

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.design import design_baseline
from dutypoint.analysis.baseline.period import period_baseline
from dutypoint.analysis.baseline.reference import Baseline
from dutypoint.analysis.indicators.rule import Inputs
from dutypoint.analysis.kind import Kind
from dutypoint.analysis.sewage import capabilities
from dutypoint.analysis.sewage.verdict import sewage_verdict
from dutypoint.analysis.signals.instruments import Instruments
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.observing import observe
from dutypoint.analysis.signals.steady import settling_time
from dutypoint.analysis.signals.window import Window
from dutypoint.domain.capabilities import Capability, SmallestLoss
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Verdict
from dutypoint.domain.samples import Batch
from dutypoint.station import Period, Station


class Sewage(Kind):
    """`Kind` says what each step is for."""

    name = "sewage"
    current_hours = p.CURRENT_HOURS
    sensors = capabilities.SENSORS
    indicator_packages = ("dutypoint.analysis.indicators",)
    cause_packages = ("dutypoint.analysis.diagnosis.causes",)

    def instruments(self, station: Station) -> Instruments:
        return Instruments(station)

    def observe(self, station: Station, windows: Iterable[tuple[Batch, Window]]) -> Iterator[Observation]:
        return observe(station, windows)

    def design_baseline(self, station: Station) -> Baseline:
        baseline = design_baseline(station)
        baseline.scatter["capacity"] = p.DRAWINGS_ERROR
        baseline.factory_tolerance = p.FACTORY_TOLERANCE
        if baseline.limits:
            baseline.scatter["main"] = p.DRAWN_FRICTION_ERROR * baseline.limits.friction
        return baseline

    def period_baseline(self, station: Station, period: Period, days: Sequence[Observation]) -> Baseline:
        return period_baseline(station, period, days)

    def verdict(self, inputs: Inputs, is_current: bool) -> Verdict:
        return sewage_verdict(inputs, self.indicators(inputs.station), self.causes, is_current)

    def settling_time(self, station: Station) -> float:
        return settling_time(station)

    def diagnoses(self, instruments: Instruments) -> list[Capability]:
        return capabilities.diagnoses(instruments)

    def smallest_loss(self, instruments: Instruments) -> SmallestLoss | None:
        return capabilities.smallest_loss(instruments)

    def warnings(self, station: Station) -> Iterator[Message]:
        return capabilities.warnings(station)


KIND = Sewage()
