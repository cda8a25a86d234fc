"""All that a verdict takes from earlier days. It is stored with each day, so that work can resume there."""

from pydantic import BaseModel

from dutypoint.domain.results import Cause, State

DAYS_KEPT = 90
HOURS_KEPT = 36


class TrendDay(BaseModel):
    """One day of the trend. Losses are shares of capacity."""

    time: float
    capacity: float | None
    main_loss: float | None
    pump_losses: dict[str, float]


class Episode(BaseModel):
    """What has been seen since the main began to lose capacity."""

    start: float
    seen_healthy: bool  # just before the start, so that the pace is known
    step: float = 0.0  # the largest rise within hours, as a share of the reference friction
    unseen_step: float = 0.0  # the same across a gap in the data
    step_time: float = 0.0
    shape: float = 0.0  # log-odds that the extra head does not follow the flow
    fastest_week: float = 0.0
    peak_share: float = 0.0
    peak_head: float = 0.0
    receded: bool = False  # partly, during a long run
    cleared: bool = False  # nearly all of it has gone, so what grows from here is a new case
    standstill: float | None = None  # the rise of the head at standstill, as a share of the extra head


class PumpMemory(BaseModel):
    strength: float = 1.0
    doubt: float = 0.0  # the margin of `strength`
    sudden_loss: float = 0.0  # the part of its loss that came within days


class Run(BaseModel):
    """A pump run that is still going on."""

    start: float
    end: float
    first_hour: list[list[float]] = []  # rows as `decay` makes them
    last_hour: list[list[float]] = []
    energy_lost: float = 0.0


class Drift(BaseModel):
    evidence: list[str]
    runner_up: Cause | None = None


class Memory(BaseModel):
    baseline: int = 0
    seen: list[str] = []  # tags that have worked at some time
    states: dict[str, State] = {}
    marks: list[TrendDay] = []
    hours: list[tuple[float, float, float]] = []  # (time, the main's extra head, its share of the reference friction)
    episode: Episode | None = None
    fell_suddenly: bool = False  # the main's resistance did, and is still low
    leaking: bool = False
    vessel_charge: float = 0.0  # the most that a booster's vessel has shown
    extra_head: float = 0.0
    extra_friction: float = 0.0
    pumps: dict[str, PumpMemory] = {}
    drifting: dict[str, Drift] = {}
    runs: dict[str, Run] = {}

    def carried_on(self) -> "Memory":
        """A copy to write the next window into. Its lists are replaced, never changed, so they can be shared."""
        return self.model_copy(
            update={
                "states": dict(self.states),
                "episode": self.episode and self.episode.model_copy(),
                "pumps": {name: pump.model_copy() for name, pump in self.pumps.items()},
                "drifting": dict(self.drifting),
            }
        )

    def pump(self, pump: str) -> PumpMemory:
        return self.pumps.setdefault(pump, PumpMemory())
