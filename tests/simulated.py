"""Simulated stations whose true condition the tests set, and so know."""

import itertools
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import yaml

from dutypoint.analysis import history
from dutypoint.demo.fleet import showers
from dutypoint.demo.plant import Design, Faults, Plant, PumpDesign
from dutypoint.demo.scada import Scada
from dutypoint.domain.messages import Message
from dutypoint.domain.results import History
from dutypoint.domain.samples import to_micros
from dutypoint.station import parse_station

START = datetime(2025, 5, 5, tzinfo=UTC)
BASELINE_DAYS = 6
FULL = ("level", "flow", "discharge_pressure", "speed", "power")
FIXED = ("level", "flow", "discharge_pressure", "running", "power")
NO_PRESSURE = ("level", "flow", "speed", "power")
LEVEL_ONLY = ("level", "running")

HOURLY, ON_CHANGE = {"mode": "average", "interval": 3600}, {"mode": "on_change"}
BARE = {"wet_well": None, "main": None, "pumps": [{"id": "p1"}, {"id": "p2"}]}  # as an owner without drawings has it

TWIN = Design((PumpDesign(0.06, 16),) * 2, length=2100, diameter=0.28, static=7, area=24)
LEVEL_CONTROL, FLOW_CONTROL = replace(TWIN, control="level"), replace(TWIN, control="flow")
UNLIKE = Design(
    (PumpDesign(0.04, 19), PumpDesign(0.07, 20), PumpDesign(0.10, 22, shut_off=1.3)),
    length=3000, diameter=0.4, static=13, area=30, duty=2, inflow=0.5,
)  # fmt: skip
STATIC_LIFT = Design((PumpDesign(0.05, 25, shut_off=1.35),) * 2, length=120, diameter=0.25, static=23, area=20)


def texts(verdict):
    """All that people read in a verdict."""
    found = [verdict.reason, *verdict.reasons.values(), *(finding.message for finding in verdict.findings)]
    for indicator in verdict.indicators:
        found += [indicator.reason, indicator.note, *indicator.derived]
    for fault in verdict.diagnosis.faults if verdict.diagnosis else ():
        found += [*fault.evidence, fault.action]
    return [text for text in found if text]


def analyze(station, batch):
    """The result as its JSON has it, in English. Before that, every text in it must be a message."""
    result = history.analyze(station, batch)
    said = [text for verdict in (*result.days, result.current) for text in texts(verdict)]
    said += [warning for report in result.baselines for warning in report.warnings]
    assert [text for text in said if not isinstance(text, Message)] == []
    parsed = History.model_validate_json(printed := result.model_dump_json())
    assert (
        parsed.model_dump_json() == printed
    )  # so that `history`, which reads results back, prints what `analyze` does
    return parsed


def healthy(days):
    return Faults()


def dry(days):
    return 0.0


def from_day(day, **faults):
    return lambda days: Faults(**faults) if days >= day else Faults()


def ramp(days, start, length):
    return min(max((days - start) / length, 0), 1)


@dataclass
class Simulation:
    design: Design
    faults: object
    keys: dict
    batch: dict

    @property
    def text(self):
        return yaml.safe_dump(self.keys)

    @property
    def station(self):
        return parse_station(self.text)

    def analyze(self, until_day=None, **keys):
        """A key set to None is left out of the station file."""
        station = parse_station(yaml.safe_dump(self.keys | keys))
        return analyze(station, self.batch if until_day is None else self.between(0, until_day))

    def as_stored(self, until_day=None):
        """The result with its messages as ids and figures, which is how the database must give it back."""
        return history.analyze(self.station, self.batch if until_day is None else self.between(0, until_day))

    def between(self, first_day, last_day):
        first, last = (to_micros(START + timedelta(days=day)) for day in (first_day, last_day))
        return {tag: series.between(first, last) for tag, series in self.batch.items()}

    def capacity(self, faults):
        count = len(self.design.pumps)
        sets = itertools.combinations(range(count), self.design.duty)
        return min(self.design.steady_flow([float(i in on) for i in range(count)], faults) for on in sets)

    def capacity_pi(self, day):
        return 100 * self.capacity(self.faults(day + 0.5)) / self.capacity(Faults())


def simulate(design, faults=healthy, days=12, quantities=FULL, rain=showers, seed=1, start=START, **scada):
    log = Scada(Plant(design, faults, rain, seed), start, quantities, seed=seed, **scada)
    baseline = {"start": start.date(), "end": start.date() + timedelta(days=BASELINE_DAYS - 1)}
    keys = log.station_file(id="sim", name="Simulated", timezone="UTC", baseline=baseline)
    return Simulation(design, faults, keys, log.log_until(start + timedelta(days=days, seconds=-1)))


def as_csv(batch):
    """The long form, with ISO times."""
    rows = (
        f"{datetime.fromtimestamp(time / 1e6, UTC):%Y-%m-%dT%H:%M:%SZ},{tag},{value}\n"
        for tag, series in batch.items()
        for time, value in zip(series.time.tolist(), series.value.tolist(), strict=True)
    )
    return "time,tag,value\n" + "".join(rows)
