"""All that a verdict takes from earlier days. It is stored with each day, so that work can resume at any of them."""

import datetime as dt
from bisect import bisect_right
from typing import Annotated, Any, NamedTuple

from pydantic import AliasChoices, BaseModel, Field

from dutypoint.domain.catalogue import Cause
from dutypoint.domain.messages import FOR_STORAGE, Words
from dutypoint.domain.results import State


class TrendDay(BaseModel):
    """One day in the trend of a station."""

    time: float  # the end of its window
    capacity: float | None  # as a share of the reference
    main_loss: float | None  # the share of capacity that the main cost
    pump_losses: dict[str, float]  # by pump, the share of its own flow that it had lost


class Episode(BaseModel):
    """The signs that the main has given since it began to lose capacity."""

    start: float
    seen_healthy: bool  # just before the start, so that the pace of the loss is known
    step: float = 0.0  # the largest rise within hours, as a share of the reference's friction
    unseen_step: float = 0.0  # the same across a gap in the data
    step_time: float = 0.0
    before_step: float = 0.0  # the extra head until then, likewise as a share
    shape: float = 0.0  # the log-odds that the extra head is the same at all flows, against growing as friction
    fastest_week: float = 0.0  # the largest share of capacity that was lost within a week
    peak_share: float = 0.0  # the most extra head so far, as a share of the reference's friction
    peak_head: float = 0.0  # and in m
    receded: bool = False  # part of the loss went during a long run
    cleared: bool = False  # nearly all of it has gone, so what grows from here is a new episode
    cause: Cause | None = None  # that the signs last pointed to
    standstill: float | None = None  # the rise of the head at standstill, as a share of the extra head


class PumpMemory(BaseModel):
    """A pump as it was last seen. An idle pump is taken to be so still."""

    strength: float = 1.0
    uncertainty: Annotated[float, Field(validation_alias=AliasChoices("uncertainty", "doubt"))] = 0.0  # of `strength`
    worn_strength: float | None = None  # see `strength_if_worn`
    sudden_loss: float = 0.0  # the share of its flow that it lost within days
    dry: bool = False  # it runs and lifts nothing
    dry_runs: dict[float, float] = {}  # the end of each stretch without flow since it last delivered, by its start
    seen_until: float = 0.0  # the end of the last stretch that was looked at for that
    yields: list[float] = []  # of its last days, if it has no reference; see `follow_earlier_runs`
    runs_anyway: bool = False  # although the station file has it out of service
    idle_days: int = 0  # since it last ran, those on which other pumps did
    left: float = 1.0  # the share of its usual yield that it last gave


class Run(BaseModel):
    """A pump run that is still going on, as `condition.decay` follows it."""

    start: float
    end: float
    first_hour: list[list[float]] = []  # a row for each working point
    last_hour: list[list[float]] = []
    energy_lost: float = 0.0  # J, against the first hour


class Drift(BaseModel):
    """Why an instrument is held to have drifted."""

    evidence: list[Words]
    runner_up: Cause | None = None


class CycleDay(BaseModel):
    """One day of a station whose flow comes from the times of its starts and stops."""

    weekday: int
    shares: dict[str, float]  # by pump, its flow as a share of the reference
    running: float  # the share of the time for which pumps ran
    levels: tuple[float, float] | None  # m; the stop and start level, if polls show them
    inflows: list[float | None] = []  # by hour of the day, in fillings an hour of the baseline's volume


class Move(BaseModel):
    """A change in the volume between the switch levels, by the hours of running."""

    step: float  # the factor by which the pumps seemed to give more
    usual_running: list[float]  # by weekday, the share of the time for which they ran in dry weather before
    days: int = 1  # since then
    days_for: int = 1  # those that bore it out


class FlatOutSeen(NamedTuple):
    """The capacity when a high well last showed it."""

    time: float
    share: float  # of the reference
    uncertainty: float


class Span(NamedTuple):
    """A stretch of time, in seconds since 1970."""

    start: float
    end: float


class Story(NamedTuple):
    """What the alarm that was last raised was put down to."""

    cause: Cause
    location: str | None


class Search(BaseModel, frozen=True):
    """Where the search for a baseline stands, for `baseline: auto`."""

    days: tuple[dt.date, ...] = ()  # that the reference rests on
    widened: bool = False  # those days are the ones of the reference before, and some more
    offered: tuple[dt.date, ...] = ()  # since then, those that may add to it
    better: tuple[dt.date, ...] = ()  # the last days, if all of them were clearly better than it
    better_pumps: dict[str, int] = {}  # by id, on how many of those it was judged
    cleaned: bool = False  # the logbook has a cleaning of the main just before those days


_OF_VERDICTS = ("leaking", "runs", "flat_out", "story", "story_loss", "search")
"""The fields of a `Memory` that a verdict writes, beside `states` and `of_kind`. `assess` must not read any of them."""


class Memory(BaseModel, extra="allow"):
    """The aliases are the names under which version 2 of the results stored these fields."""

    baseline: int = 0  # which of the station's baselines is in force
    version: int = 0  # of the station; see `Station.version`
    worked: Annotated[list[str], Field(validation_alias=AliasChoices("worked", "seen"))] = []  # tags that ever did
    states: dict[str, State] = {}  # by indicator, the last that was not unknown
    trend: Annotated[list[TrendDay], Field(validation_alias=AliasChoices("trend", "marks"))] = []
    hours: list[tuple[float, float, float]] = []  # time, the main's extra head in m, and its share of the friction
    episode: Episode | None = None
    fell_suddenly: bool = False  # the main's resistance did, and is still low
    cleaned: bool = False  # the logbook has a cleaning of the main around this day
    leaking: bool = False
    extra_head: float = 0.0  # these two are the main as it was last seen; see `StationCurves`
    extra_friction: float = 0.0
    pumps: dict[str, PumpMemory] = {}
    drifting: dict[str, Drift] = {}  # by tag
    runs: dict[str, Run] = {}  # by pump
    cycle_days: list[CycleDay] = []
    volume_factor: float = 1.0  # the volume between the switch levels, as a share of that in the baseline
    doubted_move: Move | None = None
    endless: Span | None = None  # see `follow_endless_run`
    stop: Span | None = None  # see `follow_endless_stop`
    flat_out: FlatOutSeen | None = None
    story: Story | None = None
    story_loss: float = 0.0  # the share of capacity that it cost when it was first named
    search: Search = Search()
    searched: tuple[dt.date, ...] = ()  # the days of the search against which all the rest was remembered

    @property
    def of_kind(self) -> dict[str, Any]:
        """The figures that only this kind of station remembers, under names of its own choosing."""
        assert self.model_extra is not None
        return self.model_extra

    def carried_on(self) -> "Memory":
        """Return a copy to write the next window into. Its lists are replaced, never changed, so they are shared."""
        return self.model_copy(
            update={
                "states": dict(self.states),
                "episode": self.episode and self.episode.model_copy(),
                "pumps": {name: pump.model_copy() for name, pump in self.pumps.items()},
                "drifting": dict(self.drifting),
            }
        )

    def take_over_verdicts(self, before: "Memory") -> None:
        """Take from the memory of the day before all that its verdict wrote, since that came after this was copied."""
        vars(self).update({name: getattr(before, name) for name in _OF_VERDICTS}, states=dict(before.states))
        self.of_kind.update(before.of_kind)

    def trend_after(self, time: float) -> list[TrendDay]:
        """Return the days of the trend that end after a time."""
        return self.trend[bisect_right(self.trend, time, key=lambda day: day.time) :]

    def pump(self, pump: str) -> PumpMemory:
        """Return what is remembered of a pump. One that has not been seen yet is as in the reference."""
        if pump not in self.pumps:
            self.pumps[pump] = PumpMemory()
        return self.pumps[pump]

    def stored(self) -> str:
        """Return it as the JSON that is kept with a day."""
        return self.model_dump_json(context=FOR_STORAGE)
