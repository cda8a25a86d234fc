"""What an indicator is given and what it gives back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from dutypoint.analysis.examination import Examination
from dutypoint.analysis.instruments import FROM_WELL, Instruments, Need
from dutypoint.analysis.model import Model
from dutypoint.analysis.points import Points
from dutypoint.analysis.reference import Margins
from dutypoint.analysis.statistics import Estimate
from dutypoint.analysis.totals import Sums, Totals
from dutypoint.domain.results import Basis
from dutypoint.hydraulics import Floats
from dutypoint.station import Station
from dutypoint.station.models import IndicatorName

STATION, PUMP, BOTH = (True, False), (False, True), (True, True)
ENERGY_LIMIT = 1 / 1.10  # orange at 10 % more energy. Red is for capacity: a bill makes no overflow
T = TypeVar("T")
Limits = tuple[float | None, float | None]


@dataclass
class Reading:
    """`value` and `reference` are in the indicator's unit; `pi` and `limits` are ratios."""

    value: float | None = None
    reference: float | None = None
    pi: Estimate | None = None
    limits: Limits = (None, None)
    points: Points | None = None
    basis: Basis | None = None
    derived: list[str] = field(default_factory=list)
    note: str | None = None
    reason: str | None = None
    floor: float | None = None  # a PI under which it is red, however close to the reference that is
    exact: bool = False  # counted against a limit, so the baseline's scatter is no doubt about it
    follows: str | None = None  # an indicator that says the same on another scale, and whose state it takes


@dataclass
class Context:
    examination: Examination
    totals: Totals
    _done: dict[Callable[..., Any], Any] = field(default_factory=dict)

    def once(self, work: Callable[["Context"], T]) -> T:
        """Work that the station's indicator and those of its pumps share."""
        if work not in self._done:
            self._done[work] = work(self)
        return cast(T, self._done[work])

    @property
    def station(self) -> Station:
        return self.examination.reference.station

    def sums(self, pump: str | None) -> Sums:
        return self.totals.pumps[pump] if pump else self.totals.station

    def index(self, pump: str) -> int:
        return [other.id for other in self.station.pumps].index(pump)

    def basis(self, pump: str | None = None) -> Basis | None:
        baseline = self.examination.reference.baseline
        if pump is None:
            return baseline.report.basis
        fitted = baseline.pumps[self.index(pump)]
        return fitted.basis if fitted else None

    def tolerance(self, pump: str | None) -> float:
        """What factory curves that stand in for a baseline add to the doubt; for the station, by their share."""
        reference, flows = self.examination.reference, self.examination.pump_flows.sum(axis=1)
        if pump:
            return reference.tolerance(self.index(pump))
        return float(sum(reference.tolerance(i) * flow for i, flow in enumerate(flows)) / max(flows.sum(), 1e-9))

    def why_not(self, pump: str | None = None) -> str:
        """Why there is no PI, though the instruments are there."""
        examination, running = self.examination, self.sums(pump).running
        who = f"Pump {pump}" if pump else "The pumps"
        if running is None:
            return f"Needs {examination.instruments.lacks('states', pump) or 'to know when the pumps run'}."
        if not running:
            return f"{who} did not run."
        if lacking := examination.instruments.lacks("level") if examination.instruments.ailments else None:
            return f"Needs {lacking}."
        if len(examination.evidence.points) < 2 or (pump and pump not in examination.pumps):
            return f"{who} gave too few steady points: runs were too short for the log, or signals had gaps."
        if self.station.baseline:
            return "There is no reference: the baseline period lacks the data for one, and so does the design."
        return "There is no reference: name a baseline period, or give pump curves and the main's design values."

    @cached_property
    def at_limits(self) -> tuple[Model, Margins] | None:
        """Four variants of the reference: the main at orange and at red, then all pumps at orange and at red."""
        model, margins = self.examination.reference.model, self.examination.reference.baseline.margins
        if not model or not margins:
            return None
        head, friction = np.array([[*margins.head, 0, 0], [*margins.friction_share, 0, 0]])
        constant = self.examination.constant_share
        strength = model.strength * np.array([1, 1, *margins.all_pumps])
        return model.changed(strength, constant * head, (1 - constant) * friction), margins

    @cached_property
    def healthy_flows(self) -> Floats | None:
        """By pump and point, what the reference gives at the same speeds, level and side inflow."""
        model, points = self.examination.reference.model, self.examination.evidence.points
        if not model or not len(points) or not any(model.pumps):
            return None
        flows = model.flows(points.speed, points.level, points.side, points.outlet)
        without_curve = points.on[[curve is None for curve in model.pumps]].any(axis=0)
        return np.where(without_curve, np.nan, flows)


@dataclass(frozen=True)
class Definition:
    name: IndicatorName
    unit: str
    scope: tuple[bool, bool]  # whether the station has one, and whether each pump has
    read: Callable[[Context, str | None], Reading]
    needs: tuple[Need, ...]
    clears: bool = False  # it judges capacity or energy, so it can make a station green

    def owners(self, station: Station) -> Iterator[str | None]:
        if self.scope[0]:
            yield None
        if self.scope[1]:
            yield from (pump.id for pump in station.pumps)

    def lacking(self, instruments: Instruments, pump: str | None) -> str | None:
        missing = [lack for need in self.needs if (lack := instruments.lacks(need, pump))]
        return f"Needs {'; and '.join(missing)}." if missing else None

    def derived(self, instruments: Instruments, pump: str | None, from_well: bool = False) -> list[str]:
        ways = [way for need in self.needs if (way := instruments.derives(need, pump))]
        return list(dict.fromkeys([FROM_WELL] * (from_well and "flow" in self.needs) + ways))


def lenient(values: Floats) -> Limits:
    """From the PIs of the four variants of `at_limits`: whichever harm it is, no alarm before its capacity limit."""
    return float(min(values[0], values[2])), float(min(values[1], values[3]))
