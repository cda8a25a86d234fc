"""Puts together the steps by which a booster is analysed."""

from collections.abc import Iterable, Iterator, Sequence

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.reference import Baseline
from dutypoint.analysis.booster import baseline, needs
from dutypoint.analysis.booster.observation import observe_booster
from dutypoint.analysis.booster.verdict import booster_verdict
from dutypoint.analysis.indicators.rule import Inputs
from dutypoint.analysis.kind import POWER_SIGNALS, RUN_SIGNALS, Kind, Sensor
from dutypoint.analysis.signals.instruments import Instruments
from dutypoint.analysis.signals.needs import POWER, PRESSURE, RUN_STATUS
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.window import Window
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Verdict
from dutypoint.domain.samples import Batch
from dutypoint.station import Period, Station

_PUMPING = (PRESSURE, needs.SUCTION, needs.PUMP_FLOW, RUN_STATUS)


class Booster(Kind):
    """`Kind` says what each step is for."""

    name = "booster"
    current_hours = p.BOOSTER_CURRENT_HOURS
    sensors = (
        Sensor("discharge_pressure", "bar", Message("a pressure sensor after the pumps")),
        RUN_SIGNALS,
        Sensor("suction_pressure", "bar", Message("a pressure sensor before the pumps")),
        Sensor("flow", "m3/h", Message("a flow meter before the vessel")),
        POWER_SIGNALS,
        Sensor("temperature", "°C", Message("a thermometer in the water")),
    )
    indicator_packages = ("dutypoint.analysis.booster.indicators", "dutypoint.analysis.indicators")
    cause_packages = ("dutypoint.analysis.booster.causes", "dutypoint.analysis.diagnosis.causes")
    own_needs = {
        "capacity": _PUMPING,
        "specific_energy": (needs.METER, POWER),
        "pump_curve": _PUMPING,
        "efficiency": (POWER, *_PUMPING),
    }

    def instruments(self, station: Station) -> Instruments:
        return needs.booster_instruments(station)

    def observe(self, station: Station, windows: Iterable[tuple[Batch, Window]]) -> Iterator[Observation]:
        return (observe_booster(station, batch, window) for batch, window in windows)

    def design_baseline(self, station: Station) -> Baseline:
        return baseline.design_baseline(station)

    def period_baseline(self, station: Station, period: Period, days: Sequence[Observation]) -> Baseline:
        return baseline.period_baseline(station, period, days)

    def verdict(self, inputs: Inputs, is_current: bool) -> Verdict:
        return booster_verdict(inputs, self.indicators(inputs.station), self.causes, is_current)

    def settling_time(self, station: Station) -> float:
        return p.BOOSTER_SETTLING


KIND = Booster()
