"""How much one station needs attention, and what waiting costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from dutypoint.domain.day_summary import DaySummary, Pi
from dutypoint.domain.day_sums import DaySums
from dutypoint.domain.results import Fault, Indicator, State, Status, Verdict
from dutypoint.reporting.intervals import YEAR
from dutypoint.reporting.levels import differ, level_of, need_of


@dataclass(frozen=True)
class Standing:
    station: str
    name: str | None
    region: str | None
    currency: str
    verdict: Verdict
    recent: Sequence[DaySummary]  # the `RECENT_DAYS` up to the verdict
    days: Sequence[DaySummary]  # those of the chosen period
    status: Status | None = None  # set if this is about now
    ended_early: bool = False  # else, whether its data ends before the period does
    summed: DaySums | None = None  # in place of `recent` and `days`, if the database has summed those

    @cached_property
    def sums(self) -> DaySums:
        """Of the chosen period."""
        return self.summed or DaySums.of(self.days)

    @cached_property
    def _recent_sums(self) -> DaySums:
        return self.summed or DaySums.of(self.recent)

    @property
    def title(self) -> str:
        return self.name or self.station

    @property
    def stale(self) -> bool:
        """Whether the verdict is too old, for want of data or because that is `waiting`."""
        return self.status.outdated if self.status else self.ended_early

    @property
    def waiting(self) -> bool:
        return bool(self.status and self.status.waiting)

    @cached_property
    def state(self) -> State:
        return "unknown" if self.stale else self.verdict.state

    @property
    def last_known(self) -> State | None:
        """Of a station that is unknown: silence must not hide that it was in trouble."""
        if self.state != "unknown":
            return None
        if self.status:
            return self.status.last_known_state
        return next((day.state for day in reversed(self.recent) if day.state != "unknown"), None)

    @property
    def as_of(self) -> datetime | None:
        return self.verdict.end

    @property
    def faults(self) -> list[Fault]:
        return self.verdict.diagnosis.faults if self.verdict.diagnosis else []

    @cached_property
    def capacity(self) -> Indicator | None:
        return self._judged("capacity")

    @cached_property
    def energy(self) -> Pi | None:
        """The PI of specific energy. Whole days weigh the hours as the bill does, so they count where they can."""
        if not (latest := self._judged("specific_energy")):
            return None
        whole = [day for day in self._recent_sums.last_days if day.covered >= 0.75]
        now, daily = Pi(latest.pi or 0, latest.uncertainty or 0), level_of(day.pi for day in whole)
        # A station that was cleaned or broke down since is no longer as on those days.
        changed = not daily or (whole[0].state != self.verdict.state and differ(now, daily))
        return now if changed else daily

    @cached_property
    def extra_kwh_per_year(self) -> float | None:
        """If the station stays as it is, and pumps as much as of late. Zero within the PI's uncertainty."""
        need, pi = need_of(self._recent_sums), self.energy
        if need is None or not pi or pi.value <= 0:
            return None
        return YEAR * need * (100 / pi.value - 1) if 100 - pi.value > max(pi.uncertainty, 1) else 0.0

    @cached_property
    def extra_cost_per_year(self) -> float | None:
        # Until a changed station file is evaluated, the stored price may be in another currency.
        price = self._recent_sums.price if self._recent_sums.currency == self.currency else None
        return None if price is None or self.extra_kwh_per_year is None else price * self.extra_kwh_per_year

    @property
    def need(self) -> tuple[int, date, float, float, str]:
        """Sorts the neediest first: by state, then by how soon it turns red, by capacity, and by cost."""
        ranks = ("red", None), ("unknown", "red"), ("orange", None), ("unknown", "orange")
        key, forecast = (self.state, self.last_known), self.verdict.forecast
        rank = ranks.index(key) if key in ranks else 4 if self.state == "unknown" else 5
        capacity = self.capacity.pi if self.capacity and self.capacity.pi is not None else 100.0
        return (
            rank,
            forecast.earliest if forecast else date.max,
            round(capacity),
            -(self.extra_kwh_per_year or 0),
            self.station,
        )

    def _judged(self, name: str) -> Indicator | None:
        indicator = self.verdict.indicator(name)
        return indicator if indicator and indicator.pi is not None and indicator.state != "unknown" else None
