"""An alarm: one problem, from its first sign to its recovery. These fields are public: add to them, change none."""

import datetime as dt
from collections.abc import Collection
from typing import Annotated, Literal, get_args

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from dutypoint.domain.catalogue import CAUSES, Cause
from dutypoint.domain.errors import InputError
from dutypoint.domain.logbook import Kind as Work
from dutypoint.domain.logbook import parse_cost
from dutypoint.domain.messages import Message, Words

Kind = Literal["condition", "overflow", "high_level", "sensor", "no_data"]
KINDS: tuple[Kind, ...] = get_args(Kind)
Severity = Literal["orange", "red"]
Outcome = Literal["confirmed", "nothing_found", "withdrawn"]
Told = Literal["orange", "red", "closed", "outdated"]  # the last: it has grown worse in another way than to red


class AlarmPart(BaseModel):
    """What one day adds to an alarm; for high water, one event within a day."""

    date: dt.date
    state: Severity
    start: dt.datetime
    end: dt.datetime  # of its last sign
    whole: bool = False  # the verdict on the whole day has it, and not only that on some hours
    cause: Cause | None = None
    capacity_lost_pct: float | None = None
    extra_energy_kwh: float | None = None
    extra_cost: float | None = None
    hours: float | None = None


class Known(BaseModel):
    """What people have had the chance to learn of an alarm. It grows worse by going beyond this."""

    causes: list[Cause] = []
    locations: list[str] = []
    capacity_lost_pct: float | None = None
    hours: float | None = None


class Step(BaseModel):
    """What someone did about an alarm."""

    at: dt.datetime
    who: str
    what: Literal["acknowledged", "noted", "snoozed", "woken", "closed"]
    text: str = ""


class Alarm(BaseModel):
    number: int = 0
    station: Annotated[str | None, Field(description="Null if several stations fell silent together")]
    kind: Kind
    state: Annotated[Severity, Field(description="The worst that it has been")]
    cause: Cause | None = None
    location: str | None = None
    opened: Annotated[dt.datetime, Field(description="Its first sign")]
    closed: Annotated[dt.datetime | None, Field(description="Its recovery, or when someone closed it")] = None
    acknowledged: dt.datetime | None = None
    outcome: Annotated[Outcome | None, Field(description="`withdrawn` if the data no longer shows it")] = None
    found: Annotated[Cause | None, Field(description="What was found, if it was confirmed")] = None
    stations: Annotated[list[str], Field(description="All that it is about")] = []
    silent: Annotated[list[str], Field(description="Those of them that still send no data")] = []
    last_sign: dt.datetime
    raised: Annotated[dt.datetime, Field(description="When dutypoint first had it")]
    answered: Annotated[dt.datetime | None, Field(description="When someone gave its outcome")] = None
    snoozed_until: dt.datetime | None = None
    evidence: list[Words] = []
    action: Words | None = None
    capacity_lost_pct: Annotated[float | None, Field(description="At its worst")] = None
    extra_energy_kwh: Annotated[float | None, Field(description="So far")] = None
    extra_cost: Annotated[float | None, Field(description="So far, in the station's currency")] = None
    hours: Annotated[float | None, Field(description="At or over the high level, or else the overflow level")] = None
    steps: list[Step] = []
    live: Annotated[bool, Field(description="It was seen while it was news, and not in loaded history")] = False
    parts: Annotated[dict[str, AlarmPart], Field(exclude=True)] = {}
    known: Annotated[Known, Field(exclude=True)] = Known()
    easing: Annotated[bool, Field(exclude=True)] = False  # the last hours were well, but it has not closed yet
    told: Annotated[Told | None, Field(exclude=True)] = None  # what the last message said
    told_at: Annotated[dt.datetime | None, Field(exclude=True)] = None

    @property
    def is_unseen_spill(self) -> bool:
        """A spill is news even when it is over."""
        return self.kind == "overflow" and self.live and not self.acknowledged and not self.outcome

    def is_snoozed(self, now: dt.datetime) -> bool:
        return self.snoozed_until is not None and self.snoozed_until > now

    @property
    def concerns(self) -> list[str]:
        """The stations that it is about now."""
        return self.silent if self.kind == "no_data" else self.stations

    def grow_worse(self) -> None:
        """Whoever acknowledged or snoozed it has not seen this, and whoever was told of it must be told again."""
        self.acknowledged = self.snoozed_until = None
        if self.told and (self.told, self.state) != ("orange", "red"):
            self.told = "outdated"

    def among(self, station_ids: Collection[str]) -> "Alarm":
        """Return it as it is for someone who knows of these stations only."""
        own = {key: [name for name in getattr(self, key) if name in station_ids] for key in ("stations", "silent")}
        return self.model_copy(update=own)

    def need(self, now: dt.datetime) -> tuple[bool, bool, bool, bool, float]:
        """Sorts what nobody is on to the top."""
        over = self.closed is not None and not self.is_unseen_spill
        return (
            over,
            self.is_snoozed(now),
            bool(self.acknowledged),
            not over and self.state != "red",
            -self.opened.timestamp(),
        )


class Remark(BaseModel):
    model_config = ConfigDict(extra="forbid")

    note: str = ""


class Snooze(Remark):
    until: Annotated[AwareDatetime | None, Field(description="Null ends a snooze")]


class Closing(Remark):
    found: Annotated[Cause | Literal["nothing"], Field(description="`unknown` for a real problem of another kind")]
    work: Annotated[Work, Field(description="What goes into the logbook")] = "note"
    pump: Annotated[str | None, Field(description="For pump work; by default the alarm's")] = None
    cost: float | None = None
    time: Annotated[AwareDatetime | None, Field(description="When the work was done; now, if left out")] = None


def causes_at(kind: str) -> list[Cause]:
    """The causes that can be found at a kind of station."""
    return [name for name, entry in CAUSES.items() if kind in entry.advice and name != "unknown"]


def closing_from(found: str, work: str, pump: str | None, cost: str, time: dt.datetime | None, note: str) -> Closing:
    """From a command's options or a form's fields."""
    if found not in (*CAUSES, "nothing"):
        raise InputError(Message("say what was found: nothing, or one of {causes}", causes=list(CAUSES)))
    if work not in get_args(Work):
        raise InputError(Message("this station's logbook takes: {kinds}", kinds=list(get_args(Work))))
    keys = {"found": found, "work": work, "pump": pump or None, "cost": parse_cost(cost), "time": time, "note": note}
    return Closing.model_validate(keys)


class Tally(BaseModel):
    """How some alarms ended. A null in the first three fields stands for all."""

    cause: Annotated[str | None, Field(description="The cause that was named; for other alarms, their kind")] = None
    region: str | None = None
    year: int | None = None
    alarms: int
    answered: Annotated[int, Field(description="Those that someone closed")]
    confirmed: int
    cause_checked: Annotated[int, Field(description="Confirmed ones for which a cause was both named and found")]
    cause_right: int
    hours_to_acknowledge: Annotated[float | None, Field(description="The median, of those that were live")]
    hours_to_close: float | None
    saved_kwh: Annotated[float | None, Field(description="By the work in the logbook that followed them")]
    capacity_won_pct: Annotated[float | None, Field(description="By that work; the mean, in points of the PI")]


class TrackRecord(BaseModel):
    total: Tally
    by_cause: list[Tally]
    by_region: list[Tally]
    by_year: list[Tally]
    by_all: list[Tally]
