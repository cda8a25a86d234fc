"""An alarm: one problem, from its first sign to its recovery. These fields are public: add to them, change none."""

import datetime as dt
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
Told = Literal["orange", "red", "closed"]


class AlarmDay(BaseModel):
    """What one day adds to an alarm."""

    state: Severity
    end: dt.datetime  # of its last sign
    whole: bool = False  # the verdict on the whole day has it, and not only that on some hours
    cause: Cause | None = None
    capacity_lost_pct: float | None = None
    extra_energy_kwh: float | None = None
    extra_cost: float | None = None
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
    last_sign: dt.datetime
    raised: Annotated[dt.datetime, Field(description="When dutypoint first had it")]
    answered: Annotated[dt.datetime | None, Field(description="When someone gave its outcome")] = None
    snoozed_until: dt.datetime | None = None
    evidence: list[Words] = []
    action: Words | None = None
    capacity_lost_pct: Annotated[float | None, Field(description="On its worst day")] = None
    extra_energy_kwh: Annotated[float | None, Field(description="So far")] = None
    extra_cost: Annotated[float | None, Field(description="So far, in the station's currency")] = None
    hours: Annotated[float | None, Field(description="At or over the high level, or else the overflow level")] = None
    steps: list[Step] = []
    live: Annotated[bool, Field(description="It was seen while it was news, and not in loaded history")] = False
    days: Annotated[dict[dt.date, AlarmDay], Field(exclude=True)] = {}
    told: Annotated[Told | None, Field(exclude=True)] = None  # what the last message said
    told_at: Annotated[dt.datetime | None, Field(exclude=True)] = None

    @property
    def is_unseen_spill(self) -> bool:
        """A spill is news even when it is over."""
        return self.kind == "overflow" and self.live and not self.acknowledged and not self.outcome

    def is_snoozed(self, now: dt.datetime) -> bool:
        return self.snoozed_until is not None and self.snoozed_until > now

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
