"""The keys of a station file. Fields are in the file's units; properties give SI."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Mapping
from datetime import date, datetime
from functools import cached_property
from typing import Annotated, Any, Literal, TypeVar, cast
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    Field,
    PositiveFloat,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from dutypoint.domain.catalogue import IndicatorName
from dutypoint.domain.errors import InputError
from dutypoint.domain.kinds import STATION_KINDS, StationKind
from dutypoint.domain.units import DAY, HOUR
from dutypoint.hydraulics.friction import kinematic_viscosity
from dutypoint.hydraulics.main import Pipeline
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.station.booster import Booster
from dutypoint.station.design import Design
from dutypoint.station.parts import Amount, Date, Elevation, Part, Percent, Seconds, Size, Text, one_line
from dutypoint.station.surge import AirValve, AirVessel, PipeWall
from dutypoint.station.units import Unit, unit_for

Quantity = Literal[
    "flow",
    "discharge_pressure",
    "suction_pressure",
    "pump_pressure",
    "level",
    "outlet_level",
    "speed",
    "power",
    "current",
    "energy",
    "running",
    "volume",
    "run_hours",
    "side_inflow",
    "temperature",
]


_LATE_DELIVERY = 1.5  # usual waits; a call may come late, but one that is missed must show before the next
RunState = Literal["running", "stopped", "unknown"]


def name_key(name: str) -> str:
    """The form in which tags are compared: letter case and stray spaces do not matter."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def _station_id(text: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", text):
        raise ValueError(f"'{text}' cannot be an id; use letters, digits, '.', '_' and '-', and put the rest in `name`")
    return text


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"'{name}' is not a time zone; use a name like Europe/Amsterdam or UTC") from None
    return name


def node_address(text: str) -> str:
    if not re.fullmatch(
        r"nsu=[^;]+;(s=.+|i=[0-9]{1,9}|g=[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|b=[\w+/=]+)", text
    ):
        why = "a namespace's number can change when the server restarts, so " * text.startswith("ns=")
        raise ValueError(f"{why}write the node as nsu=URI;s=Name, as `dutypoint opcua browse` prints it")
    return one_line(text)


Zone = Annotated[Text, AfterValidator(_known_zone)]
T = TypeVar("T")


class WetWell(Part):
    area_m2: Size | None = None
    stop_level_m: Elevation | None = None
    start_level_m: Elevation | None = None
    high_level_m: Elevation | None = None
    overflow_level_m: Elevation | None = None


class Curve(Part):
    flow_m3h: Annotated[list[Amount], Field(min_length=2)]
    head_m: list[Amount]
    power_kw: list[Size] | None = None


class PipeworkLoss(Part):
    head_m: Amount
    at_flow_m3h: Size


class Pump(Part):
    id: Text
    rated_speed_rpm: PositiveFloat | None = None
    rated_frequency_hz: PositiveFloat | None = None
    voltage_v: PositiveFloat = 400
    power_factor: Annotated[float, Field(gt=0, le=1)] = 0.85
    inertia_kgm2: Size | None = None
    pipework_loss: PipeworkLoss | None = None
    curve: Curve | None = None
    in_service: bool = True

    @property
    def pipework(self) -> float:
        loss = self.pipework_loss
        return loss.head_m / (loss.at_flow_m3h / HOUR) ** 2 if loss else 0.0

    @cached_property
    def factory_curve(self) -> PumpCurve | None:
        if not (curve := self.curve):
            return None
        powers = [power * 1e3 for power in curve.power_kw] if curve.power_kw else None
        return PumpCurve.through([flow / HOUR for flow in curve.flow_m3h], curve.head_m, powers, self.pipework)


class Section(PipeWall):
    length_m: Size
    inner_diameter_mm: Annotated[float, Field(ge=10, le=10_000)]


class ProfilePoint(Part):
    chainage_m: Amount
    elevation_m: Elevation


class Main(Part):
    outlet_level_m: Elevation | None = None
    design_roughness_mm: Annotated[float, Field(ge=0, le=50)] | None = None
    sections: list[Section] = []
    profile: list[ProfilePoint] = []
    vents_m: list[Amount] | None = None
    air_vessel: AirVessel | None = None
    air_valves: Annotated[list[AirValve], Field(max_length=50)] = []
    settling_time: Seconds | None = None


class Logging(Part):
    mode: Literal["instant", "average", "on_change"] = "instant"
    interval: Seconds | None = None
    stamped: Literal["start", "end"] | None = None
    max_gap: Seconds | None = None

    @field_validator("interval", "max_gap")
    @classmethod
    def _at_most_a_week(cls, seconds: float | None) -> float | None:
        if seconds and seconds > 7 * DAY:
            raise ValueError("must be 7d or less")
        return seconds

    @property
    def hold(self) -> float:
        """The longest time for which one sample can speak."""
        return (self.max_gap if self.mode == "on_change" else self.interval) or HOUR

    @property
    def lag(self) -> float:
        """How long after the start of the time it speaks for a sample is stamped."""
        return self.hold if self.mode == "average" and self.stamped == "end" else 0.0


class Signal(Part):
    tag: Text
    aliases: list[Text] = []
    quantity: Quantity
    unit: Text | None = None
    pump: Text | None = None
    elevation_m: Elevation | None = None
    chainage_m: Amount | None = None
    logging: Logging | None = None
    node: Annotated[str, AfterValidator(node_address)] | None = None
    valid_range: tuple[float, float] | None = None
    states: dict[Text, RunState] = {}  # of a run status, by its code or word
    reversed: bool = False  # a flow meter that is fitted the wrong way round
    station: Text | None = None  # for a side inflow, the id of the station whose flow it is

    @model_validator(mode="before")
    @classmethod
    def _named_after_its_station(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(keys.get("station"), str):
            return {"tag": f"flow of {keys['station']}", "unit": "m3/h"} | keys
        return keys

    def in_force(self, first: int, last: int) -> list["Signal"]:
        """How it is described for the samples between two stamps in microseconds, oldest first."""
        return [self]

    @property
    def is_counter(self) -> bool:
        return self.quantity in ("energy", "volume", "run_hours")

    @cached_property
    def states_by_code(self) -> dict[float, RunState]:
        """Those of `states` that are numbers."""
        return {float(key): state for key, state in self.states.items() if re.fullmatch(r"[+-]?[0-9]+", key)}

    @cached_property
    def si(self) -> Unit:
        return unit_for(self.quantity, self.unit)


class ChangedSignal(Signal):
    """A signal whose unit was another before some moment."""

    earlier: list[tuple[int, Signal]]  # each until a stamp in microseconds

    def in_force(self, first: int, last: int) -> list[Signal]:
        ends = [until for until, _ in self.earlier]
        return [*(signal for _, signal in self.earlier), self][bisect_right(ends, first) : bisect_right(ends, last) + 1]


class CounterRate(Signal):
    """A volume or run-hour counter in the place of a flow or a run status: its mean rate over each hour or more."""

    counter: Signal


class CommissionedMain(Part):
    """Head at the pressure tap less the outlet level, without side inflow."""

    flow_m3h: Annotated[list[Size], Field(min_length=1)]
    loss_m: list[Amount]


class CommissioningTest(Part):
    """The curves of a commissioning test. Those of pumps are at rated speed, as a data sheet's are."""

    pumps: dict[Text, Curve] = {}
    main: CommissionedMain | None = None


class Period(Part):
    start: Date
    end: Date
    test: CommissioningTest | None = None  # takes the place of the period's samples


class _Auto(list[Period]):
    """What `baseline: auto` is read as. To code that wants the named periods, it is an empty list."""


class ReadOptions(Part):
    """What settles how a file is read, where the file itself does not."""

    encoding: Text | None = None
    separator: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: Zone | None = None
    date: Date | None = None
    time_column: Text | None = None
    quality: Literal["opc", "opcua", "zero_good", "one_good", "fews", "ignore"] | None = None
    missing: list[float] | None = None
    sheet: Text | None = None

    @field_validator("encoding")
    @classmethod
    def _a_text_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f"'{name}' is not an encoding; use a name like utf-8 or cp1252") from None
        return name

    @classmethod
    def given(cls, typed: Mapping[str, Any]) -> "ReadOptions":
        """From a command's options or a form's fields. What is empty, or no option for reading, is passed over."""
        marks = {",": "comma", ";": "semicolon", ".": "point", "|": "pipe", "\t": "tab"}
        own = {key: value for key, value in typed.items() if key in cls.model_fields and value}
        try:
            return cls(
                **{key: marks.get(value, value) if isinstance(value, str) else value for key, value in own.items()}
            )
        except ValidationError as error:
            detail = error.errors()[0]
            reason = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
            raise InputError(f"--{str(detail['loc'][0]).replace('_', '-')}: {reason}") from None


class Source(ReadOptions):
    """Options saved for the files whose name matches a pattern."""

    files: Text


class Threshold(Part):
    """PIs in per cent, under which an indicator turns orange or red."""

    orange: Percent | None = None
    red: Percent | None = None


class Change(Part):
    """One entry of `changes`."""

    start: datetime  # on the station's clock
    keys: dict[str, Any]  # as the file gives them, without `from`
    before: SkipJsonSchema["Station"]
    new_pumps: tuple[str, ...] = ()  # the ids of those that were replaced or added
    new_main: bool = False
    new_instruments: bool = False  # or another way of logging, so that working points are had in another way

    @property
    def since(self) -> float:
        """Its start in seconds since 1970."""
        return self.start.timestamp()

    @property
    def renews(self) -> bool:
        """Whether part of the reference no longer holds after it."""
        return bool(self.new_pumps) or self.new_main or self.new_instruments


class Station(Part):
    """A station after the last of its `changes`, so with every pump and signal that it has ever had."""

    id: Annotated[Text, Field(max_length=64), AfterValidator(_station_id)]
    kind: Literal["sewage", "booster"] = "sewage"
    name: Text | None = None
    region: Text | None = None
    latitude: Annotated[float, Field(ge=-85, le=85)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    timezone: Zone
    water_temperature_c: Annotated[float, Field(ge=0, le=60)] = 12
    duty_pumps: Annotated[int, Field(ge=1)] = 1
    design_flow_m3h: Size | None = None
    required_capacity_m3h: Size | None = None
    energy_price_per_kwh: Amount | None = None
    currency: Text = "EUR"
    stale_after: Seconds | None = None
    opcua_endpoint: Text | None = None
    wet_well: WetWell = WetWell()
    pumps: Annotated[list[Pump], Field(max_length=32)] = []
    main: Main = Main()
    logging: Logging = Logging()
    signals: Annotated[list[Signal], Field(min_length=1, max_length=500)]
    sources: list[Source] = []
    booster: Booster | None = None
    design: Design = Design()
    baseline: list[Period] = []
    thresholds: dict[IndicatorName, Threshold] = {}
    changes: list[Change] = []  # `station.dated` makes these from the file's entries

    @field_validator("baseline", mode="wrap")
    @classmethod
    def _one_period_many_or_auto(cls, value: Any, as_periods: ValidatorFunctionWrapHandler) -> Any:
        if value == "auto":
            return _Auto()
        if isinstance(value, str):
            raise ValueError(f"'{value}' is no baseline; write auto, or {{start: 2025-03-03, end: 2025-03-16}}")
        return as_periods([value] if isinstance(value, dict) else value)

    @property
    def auto_baseline(self) -> bool:
        """Whether the file says `baseline: auto`. It then names no periods."""
        return isinstance(self.baseline, _Auto)

    @property
    def learns(self) -> bool:
        """Whether the reference comes from the station's own samples, in named periods or on days that are found."""
        return self.auto_baseline or any(not period.test for period in self.baseline)

    @cached_property
    def anonymous_pumps(self) -> bool:
        """Whether it lists pumps of which none has a signal, so that only the flow meter shows when any runs."""
        return len(self.pumps) > 1 and not self.booster and not any(signal.pump for signal in self.signals)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def traits(self) -> StationKind:
        """What holds for every station of this kind."""
        return STATION_KINDS[self.kind]

    @property
    def as_booster(self) -> Booster:
        """For code that runs for boosters only."""
        assert self.booster
        return self.booster

    def require_sewage(self, what: str) -> None:
        if self.booster:
            raise InputError(f"{what} is for sewage stations, and {self.id} is a booster; see `dutypoint size`")

    @cached_property
    def by_name(self) -> dict[str, Signal]:
        """Signals by the `name_key` of their tag and of each alias."""
        return {name_key(name): signal for signal in self.signals for name in (signal.tag, *signal.aliases)}

    @cached_property
    def side_inflows(self) -> list[Signal]:
        return [signal for signal in self.signals if signal.quantity == "side_inflow"]

    @property
    def has_side_inflow(self) -> bool:
        """Whether a signal or the design shows that another station feeds the main."""
        return bool(self.side_inflows or self.design.side_inflows)

    @cached_property
    def _by_role(self) -> dict[tuple[str, str | None], Signal]:
        return {(signal.quantity, signal.pump): signal for signal in (*self.signals, *self.analysed_signals)}

    @cached_property
    def analysed_signals(self) -> list[Signal]:
        """Its signals, with a volume or run-hour counter only where it stands in for a signal that is lacking."""
        roles, found = {(signal.quantity, signal.pump) for signal in self.signals}, list[Signal]()
        for signal in self.signals:
            if signal.quantity not in ("volume", "run_hours"):
                found.append(signal)
                continue
            rate: Quantity = "flow" if signal.quantity == "volume" else "running"
            better = ("flow",) if rate == "flow" else ("running", "speed", "power", "current")
            if not any((quantity, signal.pump) in roles for quantity in better):
                # Over less than an hour, the last digit of a counter is too large a part of its advance.
                log = Logging.model_construct(
                    mode="average", interval=max(self.logging_of(signal).interval or 0, HOUR), stamped="start"
                )
                found.append(
                    CounterRate.model_construct(
                        tag=signal.tag, quantity=rate, pump=signal.pump, logging=log, counter=signal
                    )
                )
        return found

    def signal(self, quantity: str, pump: str | None = None) -> Signal | None:
        return self._by_role.get((quantity, pump))

    @property
    def head_signal(self) -> Signal | None:
        """The signal that gives the head at the pressure tap, or None."""
        return self._with_height("discharge_pressure")

    @property
    def level_signal(self) -> Signal | None:
        """The signal that gives the head before the pumps: the well's level, or else the suction pressure."""
        return self.signal("level") or self._with_height("suction_pressure")

    def _with_height(self, pressure: str) -> Signal | None:
        """A pressure gives a head only together with the height of its sensor."""
        signal = self.signal(pressure)
        return signal if signal and (signal.elevation_m is not None or not self.traits.needs_sensor_heights) else None

    @property
    def usual_level(self) -> float:
        """The level in m halfway between the stop and start levels; the one that is given; or else the datum."""
        given = [level for level in (self.wet_well.stop_level_m, self.wet_well.start_level_m) if level is not None]
        return sum(given) / len(given) if given else 0.0

    def version_before(self, seconds: float) -> int:
        """How many of its changes came before a moment in seconds since 1970."""
        return sum(change.since < seconds for change in self.changes)

    def version(self, number: int) -> "Station":
        """The station as it was after so many of its changes."""
        return self.changes[number].before if number < len(self.changes) else self

    @property
    def flow_meters(self) -> list[Signal]:
        """The signals that add up to its flow: its own meter, or one on every pump; none if it has neither."""
        by_pump = [meter for pump in self.pumps if (meter := self.signal("flow", pump.id))]
        return [own] if (own := self.signal("flow")) else by_pump * (len(by_pump) == len(self.pumps))

    @property
    def neighbours(self) -> list[str]:
        """The ids of the stations whose flow joins its main."""
        return [signal.station for signal in self.side_inflows if signal.station]

    def baseline_on(self, day: date) -> int:
        """Which of the periods is in force. Days before the first have the first."""
        return max(sum(period.start <= day for period in self.baseline) - 1, 0)

    def once(self, work: Callable[["Station"], T]) -> T:
        """Return `work(self)`, which is worked out only the first time."""
        owner, done = self._worked_out
        if owner is not self:  # a copy must not answer for its original
            done = {}
            vars(self)["_worked_out"] = self, done
        if work not in done:
            done[work] = work(self)
        return cast(T, done[work])

    @cached_property
    def _worked_out(self) -> tuple["Station", dict[Callable[..., Any], Any]]:
        return self, {}

    def logging_of(self, signal: Signal) -> Logging:
        return signal.logging or self.logging

    def stale_seconds(self, usual_wait: float = 0) -> float:
        """The age from which data no longer says how the station is doing. `usual_wait` is between its deliveries."""
        logs = [self.logging_of(signal) for signal in self.signals]
        return self.stale_after or max(HOUR, 3 * min(log.hold for log in logs), _LATE_DELIVERY * usual_wait)

    @cached_property
    def pipeline(self) -> Pipeline | None:
        if not self.main.sections:
            return None
        return Pipeline.of(
            [(section.length_m, section.inner_diameter_mm / 1e3) for section in self.main.sections],
            [signal.chainage_m or 0.0 for signal in self.side_inflows],
            kinematic_viscosity(self.water_temperature_c),
        )
