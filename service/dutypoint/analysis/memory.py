"""All that a verdict takes from earlier days. It is stored with each day, so that work can resume at any of them."""

from typing import Annotated, Any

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
    shape: float = 0.0  # the log-odds that the extra head is the same at all flows, against growing as friction
    fastest_week: float = 0.0  # the largest share of capacity that was lost within a week
    peak_share: float = 0.0  # the most extra head so far, as a share of the reference's friction
    peak_head: float = 0.0  # and in m
    receded: bool = False  # part of the loss went during a long run
    cleared: bool = False  # nearly all of it has gone, so what grows from here is a new episode
    standstill: float | None = None  # the rise of the head at standstill, as a share of the extra head


class PumpMemory(BaseModel):
    """A pump as it was last seen. An idle pump is taken to be so still."""

    strength: float = 1.0
    uncertainty: Annotated[float, Field(validation_alias=AliasChoices("uncertainty", "doubt"))] = 0.0  # of `strength`
    sudden_loss: float = 0.0  # the share of its flow that it lost within days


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


class Memory(BaseModel, extra="allow"):
    """The aliases are the names under which version 2 of the results stored these fields."""

    baseline: int = 0  # which of the station's baselines is in force
    worked: Annotated[list[str], Field(validation_alias=AliasChoices("worked", "seen"))] = []  # tags that ever did
    states: dict[str, State] = {}  # by indicator, the last that was not unknown
    trend: Annotated[list[TrendDay], Field(validation_alias=AliasChoices("trend", "marks"))] = []
    hours: list[tuple[float, float, float]] = []  # time, the main's extra head in m, and its share of the friction
    episode: Episode | None = None
    fell_suddenly: bool = False  # the main's resistance did, and is still low
    leaking: bool = False
    extra_head: float = 0.0  # these two are the main as it was last seen; see `StationCurves`
    extra_friction: float = 0.0
    pumps: dict[str, PumpMemory] = {}
    drifting: dict[str, Drift] = {}  # by tag
    runs: dict[str, Run] = {}  # by pump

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

    def pump(self, pump: str) -> PumpMemory:
        """Return what is remembered of a pump. One that has not been seen yet is as in the reference."""
        if pump not in self.pumps:
            self.pumps[pump] = PumpMemory()
        return self.pumps[pump]

    def stored(self) -> str:
        """Return it as the JSON that is kept with a day."""
        return self.model_dump_json(context=FOR_STORAGE)
