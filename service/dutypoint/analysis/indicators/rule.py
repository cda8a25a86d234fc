"""What an indicator is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.pool import Pool
from dutypoint.analysis.condition.totals import Sums, Totals
from dutypoint.analysis.signals.instruments import Need, needed
from dutypoint.analysis.signals.needs import LEVEL, RUN_STATUS
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Basis
from dutypoint.hydraulics import Floats
from dutypoint.station import Station

T = TypeVar("T")
OUTSIDE = Message("The pumps mostly ran at speeds that the baseline does not cover, and they have no factory curves.")
Thresholds = tuple[float | None, float | None]
"""The PIs, as ratios, under which an indicator is orange and red. None is never."""


@dataclass(kw_only=True)
class Comparison:
    """An indicator's value against its reference. Whatever cannot be had stays None, and `reason` then says why."""

    value: float | None = None  # in the unit that the catalogue gives
    reference: float | None = None  # likewise
    pi: Estimate | None = None  # a ratio, turned so that worse is under 1
    thresholds: Thresholds = (None, None)  # the defaults, which the station file may override
    basis: Basis | None = None  # where the reference comes from
    seconds: Floats | None = None  # of pumping, for each working point behind the PI
    derived: list[Message] = field(default_factory=list)  # inputs that were worked out, besides those of its needs
    note: Message | None = None
    reason: Message | None = None
    required: float | None = None  # a PI under which it is red, however close to the reference that is
    required_note: Message | None = None  # what is said then
    exact: bool = False  # it is counted against a limit, so the baseline's scatter casts no doubt on it
    follows: str | None = None  # an earlier indicator that says the same on another scale, and whose state it takes


@dataclass
class Inputs:
    """All that the indicators of one window are worked out from. A `pump` is an id, or None for the station."""

    pool: Pool  # the windows that are rated together
    place: int  # of this one among them
    totals: Totals

    def __post_init__(self) -> None:
        self.condition: Condition = self.pool.conditions[self.place]

    @property
    def station(self) -> Station:
        """The station file."""
        return self.condition.station

    def in_bulk(self, work: Callable[..., Sequence[T]], *arguments: Any) -> T:
        """Return this window's item of `work(pool, *arguments)`, which has one for each window and is called once."""
        return self.pool.once(work, *arguments)[self.place]

    def sums(self, pump: str | None) -> Sums:
        """Return the volume, energy and running time of a pump or of the station."""
        return self.totals.pumps[pump] if pump else self.totals.station

    def index(self, pump: str) -> int:
        """Return a pump's row in the arrays that are by pump."""
        return [other.id for other in self.station.pumps].index(pump)

    def basis(self, pump: str | None = None) -> Basis | None:
        """Return where the reference of a pump or of the station comes from; None if the pump has none."""
        baseline = self.condition.reference.baseline
        if pump is None:
            return baseline.report.basis
        fitted = baseline.pumps[self.index(pump)]
        return fitted.basis if fitted else None

    def tolerance(self, pump: str | None) -> float:
        """Return the standard deviation that factory curves add where they stand in; for the station, by their flow."""
        reference = self.condition.reference
        if pump:
            return reference.tolerance(self.index(pump))
        if not any(tolerances := [reference.tolerance(i) for i in range(len(self.station.pumps))]):
            return 0.0
        flows = self.condition.pump_flows.sum(axis=1)
        return float(flows @ tolerances / max(flows.sum(), TINY))

    def why_not(self, pump: str | None = None) -> Message:
        """Return why a pump or the station has no PI, though the indicator's needs are met."""
        condition, instruments, running = self.condition, self.condition.instruments, self.sums(pump).running
        if running is None and not condition.reference.baseline.running:  # means may show runs, but not their length
            return instruments.why_not(RUN_STATUS, pump=pump) or needed(Message("to know when the pumps run"))
        for other, known, share in zip(
            self.station.pumps, condition.reference.baseline.running, condition.observation.run_share, strict=False
        ):
            if pump in (None, other.id) and not known and np.nan_to_num(share) @ condition.observation.seconds > 0:
                return Message("Its means can be read only once a baseline has learnt pump {pump}.", pump=other.id)
        if running == 0:
            return Message("Pump {pump} did not run.", pump=pump) if pump else Message("The pumps did not run.")
        if instruments.ailments and (level := instruments.why_not(LEVEL)):
            return level
        if condition.trusted.outside > p.MOST_OUTSIDE:
            return OUTSIDE
        if condition.trusted.hidden:
            return Message("The head was high throughout. That is a neighbour which did not stop, or a new loss.")
        too_few = len(condition.points) < p.LEAST_POINTS
        if pump and (too_few or pump not in condition.pumps):
            return Message(
                "Pump {pump} gave too few steady points: runs were too short for the log, or signals had gaps.",
                pump=pump,
            )
        if too_few or not (pump or condition.pumps):
            return Message(
                "The pumps gave too few steady points: runs were too short for the log, or signals had gaps."
            )
        if self.station.baseline or self.station.auto_baseline:
            return Message("There is no reference: the baseline period lacks the data for one, and so does the design.")
        return Message(
            "There is no reference: name a baseline period, or give pump curves and the main's design values."
        )


@dataclass(frozen=True)
class IndicatorRule:
    """How one indicator is worked out."""

    compare: Callable[[Inputs, str | None], Comparison]  # for a pump's id, or None for the station
    needs: tuple[Need, ...]  # from `signals.needs`; `compare` is called only if all are met
    clears: bool = False  # it judges capacity or energy, so it can make a sewage station green by itself
    most_pi: float | None = None  # a ratio; a PI over this cannot be true, and is not published
    applies: Callable[[Station], bool] | None = None  # if only some stations of its kinds have it
