"""The result JSON. These fields are public: add to them, change none."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, field_validator

from dutypoint.domain.catalogue import Cause
from dutypoint.domain.clock import ClockFault
from dutypoint.domain.messages import Message, Words

State = Literal["green", "orange", "red", "unknown"]
STATES: tuple[State, ...] = ("green", "orange", "red", "unknown")
Basis = Literal["baseline", "factory_curve", "design"]


def _if_set(description: str) -> Any:
    return Field(description=description, exclude_if=lambda value: value is None)


class Indicator(BaseModel):
    name: str
    pump: str | None = None
    value: float | None = None
    unit: str
    reference: float | None = None
    pi: Annotated[float | None, Field(description="Per cent; worse than the reference is under 100")] = None
    state: State = "unknown"
    uncertainty: Annotated[float | None, Field(description="Half the 95 % interval of the PI, in points")] = None
    orange_below: float | None = None
    red_below: float | None = None
    points: Annotated[int, Field(description="Steady points behind the PI")] = 0
    hours: Annotated[float, Field(description="Steady running that those points cover")] = 0
    basis: Annotated[Basis | None, Field(description="Where the reference comes from")] = None
    derived: Annotated[list[Words], Field(description="Inputs that were worked out, not measured")] = []
    note: Words | None = None
    reason: Annotated[Words | None, Field(description="Why a figure is null or the state unknown")] = None


def key_of(name: str, pump: str | None) -> str:
    """An indicator's name, with that of its pump."""
    return f"{name} {pump}" if pump else name


class Finding(BaseModel):
    kind: str
    message: Words
    pump: Annotated[str | None, _if_set("The pump that it concerns")] = None
    signal: Annotated[str | None, _if_set("The tag that it concerns")] = None
    start: Annotated[dt.datetime | None, _if_set("When it began")] = None
    end: Annotated[dt.datetime | None, _if_set("When it was last seen")] = None
    hours: Annotated[float | None, _if_set("How long it lasted in all")] = None
    loss_pct: Annotated[float | None, _if_set("in_run_decay: efficiency lost from first to last hour")] = None
    energy_lost_kwh: Annotated[float | None, _if_set("in_run_decay: over the whole run")] = None
    cause: Annotated[str | None, _if_set("high_level, overflow: inflow, capacity, both, control or unknown")] = None


class Fault(BaseModel):
    cause: Cause
    location: str | None
    evidence: list[Words]
    action: Words
    runner_up: Annotated[Cause | None, Field(description="Set when the data cannot rule it out")] = None


class Diagnosis(Fault):
    also: Annotated[list[Fault], Field(description="Further faults, by falling weight")] = []

    @property
    def faults(self) -> list[Fault]:
        return [self, *self.also]


class Forecast(BaseModel):
    """When capacity turns red if it keeps falling as it does."""

    earliest: dt.date
    latest: Annotated[dt.date | None, Field(description="Null if over two years away")]
    points_per_day: float
    days: Annotated[int, Field(description="Days that the trend rests on")]


class Verdict(BaseModel):
    """A local calendar day, or the last hours of data."""

    date: dt.date | None = None
    start: dt.datetime | None = None
    end: dt.datetime | None = None
    state: State = "unknown"
    reason: Annotated[Words | None, Field(description="Why the state is unknown")] = None
    coverage: Annotated[float, Field(description="Share of the time that has data")] = 0
    volume_m3: float | None = None
    energy_kwh: float | None = None
    extra_energy_kwh: Annotated[float | None, Field(description="Against the reference; negative is saved")] = None
    extra_cost: Annotated[float | None, Field(description="In the station's currency")] = None
    high_level_hours: float | None = None
    overflow_hours: float | None = None
    derived: Annotated[list[str], Field(description="Fields above that were worked out, not measured")] = []
    reasons: Annotated[dict[str, Words], Field(description="Why each null field is null")] = {}
    diagnosis: Diagnosis | None = None
    forecast: Forecast | None = None
    indicators: list[Indicator] = []
    findings: list[Finding] = []

    @field_validator("reasons")
    @classmethod
    def in_field_order(cls, reasons: dict[str, Words]) -> dict[str, Words]:
        """Return them sorted by field: PostgreSQL reorders keys, and `history` must print what `analyze` does."""
        return {name: reasons[name] for name in cls.model_fields if name in reasons}

    def indicator(self, name: str, pump: str | None = None) -> Indicator | None:
        return next((i for i in self.indicators if i.name == name and i.pump == pump), None)


class PumpFit(BaseModel):
    pump: str
    basis: Basis | None
    points: int = 0
    flow_range_m3h: tuple[float, float] | None = None
    speed_range_pct: tuple[float, float] | None = None
    head_error_pct: Annotated[float | None, Field(description="Scatter of the points about the fit")] = None
    head_vs_factory_pct: float | None = None
    power_vs_factory_pct: float | None = None


class BaselineReport(BaseModel):
    """How well one baseline fits, what it covers and how it compares with the design."""

    basis: Literal["baseline", "design"]
    start: dt.date | None = None
    end: dt.date | None = None
    tested: Annotated[bool, Field(description="From a commissioning test", exclude_if=lambda tested: not tested)] = (
        False
    )
    taken: Annotated[list[dt.date] | None, _if_set("For `baseline: auto`, the days that it rests on")] = None
    left_out: Annotated[list[dt.date] | None, _if_set("Days of the period that were clearly worse than the rest")] = (
        None
    )
    changed: Annotated[dt.datetime | None, _if_set("The last change to the station that it was carried over")] = None
    renewed: Annotated[list[str] | None, _if_set("The pumps, and `main`, that were learnt anew after a change")] = None
    days: Annotated[int, Field(description="Days with steady points")] = 0
    points: int = 0
    flow_range_m3h: tuple[float, float] | None = None
    loss_error_m: Annotated[float | None, Field(description="Scatter of the points about the system curve")] = None
    roughness_mm: float | None = None
    design_roughness_mm: float | None = None
    capacity_m3h: float | None = None
    design_capacity_m3h: float | None = None
    smallest_loss_pct: Annotated[float | None, _if_set("The least loss of capacity that turns a day orange")] = None
    pumps: list[PumpFit] = []
    warnings: list[Words] = []


class ReplayEntry(BaseModel):
    """What `current` would have been at one moment, from the samples that were stamped before it."""

    time: dt.datetime
    state: State
    cause: Cause | None
    location: str | None


class History(BaseModel):
    station: str
    current: Verdict
    days: list[Verdict]
    baselines: list[BaselineReport] = []
    replay: Annotated[list[ReplayEntry] | None, _if_set("Only from `analyze --replay`")] = None


class Link(BaseModel, defer_build=True):
    """The connection to an OPC UA server."""

    endpoint: str
    up: bool
    error: str | None = None
    last_sample: Annotated[dt.datetime | None, Field(description="When a sample last arrived")] = None
    dropped_samples: Annotated[int, Field(description="Ever, over all stations of the endpoint")] = 0
    bad_nodes: Annotated[dict[str, str], Field(description="This station's tags whose node fails, and why")] = {}
    limited_nodes: Annotated[
        dict[str, Words], Field(description="This station's tags whose node works, but not as it was asked to, and how")
    ] = {}
    clock_offset_seconds: Annotated[float | None, Field(description="How far the server's clock is ahead of ours")] = (
        None
    )


class Status(BaseModel, defer_build=True):
    """A station's `current`, held against the clock."""

    station: str
    kind: Annotated[str, Field(description="sewage or booster")] = "sewage"
    name: str | None
    region: str | None
    currency: str
    state: Annotated[State, Field(description="Unknown if `stale` or `waiting`")]
    reason: Words | None
    stale: bool
    last_sample: dt.datetime | None
    age_seconds: float | None
    evaluated_at: dt.datetime | None
    pending: Annotated[bool, Field(description="Whether new data or a changed station file awaits evaluation")]
    link: Link | None
    last_known_state: Annotated[State | None, Field(description="The last state that was not unknown")]
    maintenance_until: dt.datetime | None
    current: Annotated[Verdict, Field(description="As of the last sample that was evaluated")]
    clock_faults: Annotated[list[ClockFault], Field(description="Wrong clocks that were seen in the last day")] = []
    stale_after_seconds: Annotated[float | None, Field(description="The age from which its data is stale")] = None
    same_fault_as: Annotated[str | None, Field(description="A station on its main that reports the same fault")] = None
    retired_at: dt.datetime | None = None
    latitude: float | None = None
    longitude: float | None = None
    waiting: Annotated[bool, Field(description="Whether `current` is too old, and fresh data awaits its turn")] = False

    @property
    def outdated(self) -> bool:
        """Whether `current` is too old to say anything about now."""
        return self.stale or self.waiting


class RegionSummary(BaseModel, defer_build=True):
    region: str | None
    stations: int
    volume_m3: float
    extra_energy_kwh: float | None
    pi: Annotated[dict[str, float], Field(description="By indicator, weighted by pumped volume")]


class Regions(BaseModel, defer_build=True):
    start: dt.date
    end: dt.date
    regions: list[RegionSummary]
    fleet: RegionSummary


NO_DATA = Verdict(reason=Message("There are no samples yet."))
