"""The logbook's JSON (§9.3.4). These fields are public: add to them, change none."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from typing import Annotated, Literal, get_args

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message, Words

Kind = Literal["pigging", "venting", "flushing", "pump_work", "vessel_work", "note"]
KINDS: tuple[Kind, ...] = get_args(Kind)
CLEANINGS: tuple[Kind, ...] = ("pigging", "venting", "flushing")
Outcome = Literal["better", "same", "worse"]

LONGEST_NOTE = 2000
_CLOCK_SLACK = dt.timedelta(hours=1)


class NewEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    kind: Kind
    time: Annotated[AwareDatetime | None, Field(description="When it was done; now, if left out")] = None
    pump: Annotated[str | None, Field(description="The pump that it concerns")] = None
    note: str = ""
    cost: Annotated[float | None, Field(description="In the station's currency")] = None

    def checked(self, kinds: Sequence[str], pumps: Sequence[str], now: dt.datetime) -> "NewEntry":
        """Return it with its time filled in. `kinds` is what the station's logbook takes, and `pumps` its pumps."""
        time, note = self.time or now, checked_note(self.note)
        if time.year < 1990 or time > now + _CLOCK_SLACK:
            raise InputError(Message("the logbook is for work that has been done: give a time between 1990 and now"))
        if self.pump is not None and self.pump not in pumps:
            raise InputError(
                Message(
                    "there is no pump '{pump}'; the station has: {pumps}",
                    pump=self.pump[:200],
                    pumps=list(pumps) or "-",
                )
            )
        if self.kind not in kinds:
            raise InputError(Message("this station's logbook takes: {kinds}", kinds=list(kinds)))
        if self.pump is not None and self.kind not in ("pump_work", "note"):
            raise InputError(Message("this work is not on a pump; leave out the pump"))
        if self.kind == "note" and not note:
            raise InputError(Message("a note needs its text"))
        if self.cost is not None and not 0 <= self.cost < 1e12:
            raise InputError(Message("the cost must be a number, zero or more"))
        return self.model_copy(update={"time": time, "note": note})


def checked_note(text: str) -> str:
    """Return a note as it is stored."""
    note = text.replace("\r\n", "\n").strip()
    if len(note) > LONGEST_NOTE:
        raise InputError(
            Message("the note is over {count} characters; split it over several entries", count=LONGEST_NOTE)
        )
    if any(unicodedata.category(character) in ("Cc", "Cs") and character not in "\n\t" for character in note):
        raise InputError(Message("the note has control characters; give plain text"))
    return note


def parse_cost(text: str) -> float | None:
    """With a decimal point or comma. 1.250 could be either of two amounts, so it is refused."""
    if not (text := text.strip()):
        return None
    if not re.fullmatch(r"[0-9]{1,12}([.,][0-9]{1,2})?", text):
        raise InputError(Message("write the cost like 1250 or 1250.50, without a currency or a mark for thousands"))
    return float(text.replace(",", "."))


class Change(BaseModel):
    """One PI across an action."""

    indicator: str
    pump: str | None
    before: float
    after: float
    uncertainty: Annotated[float, Field(description="Of the difference, in points")]
    outcome: Outcome


class Effect(BaseModel):
    outcome: Annotated[Outcome | None, Field(description="Null, with a reason, if it cannot be told")] = None
    reason: Words | None = None
    changes: list[Change] = []
    saved_kwh_per_day: Annotated[float | None, Field(description="Just after it, at the usual daily volume")] = None
    saved_kwh: Annotated[float | None, Field(description="Since, against the station staying as it was")] = None
    saved_cost: float | None = None
    saved_until: Annotated[dt.date | None, Field(description="The last day that counts in those two")] = None
    returned_on: Annotated[dt.date | None, Field(description="When the station was orange or red again")] = None
    check_again: Annotated[dt.date | None, Field(description="Null once later work has taken its place")] = None


class Entry(BaseModel):
    id: int
    station: str
    time: dt.datetime
    kind: Kind
    pump: str | None
    note: str
    cost: float | None
    who: str
    effect: Annotated[Effect | None, Field(description="Null for a note")] = None


class Interval(BaseModel):
    """How often one kind of cleaning is cheapest, for its cost and the extra energy together."""

    kind: Kind
    cleanings: Annotated[int, Field(description="Those after which the loss could be followed")]
    reason: Annotated[Words | None, Field(description="Why `days` is null")] = None
    cost: Annotated[float | None, Field(description="Of one cleaning")] = None
    days: int | None = None
    range_days: tuple[int, int] | None = None
    cost_per_year: Annotated[float | None, Field(description="Of cleaning and extra energy at that interval")] = None
    longest_seen_days: Annotated[int | None, Field(description="Past this, the growth is extrapolated")] = None
    red_after_days: Annotated[int | None, Field(description="When capacity turns red after a cleaning")] = None


class DatedChange(BaseModel):
    """An entry of `changes` in the station file."""

    time: dt.datetime
    keys: Annotated[list[str], Field(description="Each that it gives, with its value")]


class Logbook(BaseModel):
    station: str
    currency: str
    entries: Annotated[list[Entry], Field(description="Oldest first")]
    intervals: list[Interval]
    changes: Annotated[list[DatedChange], Field(exclude_if=lambda changes: not changes)] = []
