"""What working points show of the main and the pumps without any memory. It is worked out for many windows at once."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.latest import since_the_last_drop
from dutypoint.analysis.condition.main import MainCondition, mains_by_gauge
from dutypoint.analysis.condition.pumps import PumpCondition, pumps_by_own_flow
from dutypoint.analysis.condition.trusted import TrustedPoints, lifts_of, trusted_points
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.observation import Observation
from dutypoint.hydraulics import Floats


@dataclass(frozen=True)
class Examined:
    """One window against the reference."""

    trusted: TrustedPoints
    lifts: Floats  # m by point: as measured, or else what the healthy main needs
    pumps: dict[str, PumpCondition]  # by id, those whose own flow is known
    main: MainCondition | None  # if its head is measured


@dataclass(frozen=True)
class Examination:
    """Some windows against one reference. On most days the memory has no bearing on which points can be trusted."""

    reference: Reference
    observations: Sequence[Observation]
    is_current: bool = False  # they are to show how the station is at their end, and not on average

    def of(self, place: int, dry: Collection[str], drifting: Collection[str], memory: Memory) -> Examined:
        """Return the window at a place, without the pumps that are `dry` and the tags that are `drifting`."""
        if not (dry or drifting or memory.volume_factor != 1 or self.reference.baseline.neighbour):
            return self._all[place]
        observation = self.observations[place]
        distrusted = {*observation.instruments.ailments, *drifting}
        return self._examined([trusted_points(self.reference, observation, distrusted, dry, memory)])[0]

    @cached_property
    def _all(self) -> list[Examined]:
        seen = self.observations
        return self._examined([trusted_points(self.reference, own, own.instruments.ailments, ()) for own in seen])

    def _examined(self, windows: Sequence[TrustedPoints]) -> list[Examined]:
        reference = self.reference
        if self.is_current:
            windows = [since_the_last_drop(reference, trusted) for trusted in windows]
        lifts = [lifts_of(reference, trusted, reference.curves) for trusted in windows]
        pumps = pumps_by_own_flow(reference, [trusted.points for trusted in windows], lifts)
        return list(map(Examined, windows, lifts, pumps, mains_by_gauge(reference, windows)))
