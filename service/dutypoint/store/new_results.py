"""Writes the results of an evaluation, for many days and stations in each statement."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from dutypoint.domain.day_summary import DaySummary
from dutypoint.domain.results import Verdict
from dutypoint.store.database import Connection
from dutypoint.store.reporting import sum_recent_days
from dutypoint.store.results import Rows
from dutypoint.store.tables import day, evaluation

_DAYS_AT_ONCE = 50  # so that memory does not grow with the history
_IN_BRIEF = ("capacity", "specific_energy")
_DROP = sa.text(
    """DELETE FROM dutypoint.day USING unnest(CAST(:ids AS text[]), CAST(:firsts AS date[])) AS dropped(id, first)
       WHERE station_id = id AND date >= first"""
)


def _save_evaluation() -> sa.Insert:
    statement = insert(evaluation)
    new = statement.excluded
    changed: dict[str, Any] = {column.name: column for column in new if column.name != "station_id"}
    for name in ("known_state", "known_diagnosis"):
        changed[name] = sa.case((new.known_state.is_(None), evaluation.c[name]), else_=new[name])
    return statement.on_conflict_do_update(index_elements=["station_id"], set_=changed)


_SAVE_EVALUATION = _save_evaluation()


@dataclass
class NewResults:
    """Nothing is sure to be written before `write`."""

    connection: Connection
    _dropped: dict[str, date] = field(default_factory=dict)
    _days: Rows = field(default_factory=list)
    _evaluations: Rows = field(default_factory=list)

    def drop_days(self, station_id: str, first: date) -> None:
        self._dropped[station_id] = first

    def add_day(self, station_id: str, verdict: Verdict, summary: DaySummary, points: Rows, memory: str) -> None:
        row = {"station_id": station_id, "date": verdict.date, "result": verdict, "summary": summary}
        self._days.append(row | {"points": points, "memory": memory})
        if len(self._days) >= _DAYS_AT_ONCE:
            self._write_days()

    def add_evaluation(self, station_id: str, version: int, current: Verdict, last_sample: datetime | None) -> None:
        is_known = current.state != "unknown"
        row: dict[str, Any] = {"station_id": station_id, "version": version, "current": current}
        row |= {"last_day": current.date, "last_sample": last_sample, "brief": _brief(current)}
        row |= {
            "known_state": current.state if is_known else None,
            "known_diagnosis": current.diagnosis if is_known else None,
        }
        self._evaluations.append(row)

    def write(self) -> datetime:
        """Returns the time that the evaluations are stored with."""
        self._write_days()
        now: datetime = self.connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one()
        if self._evaluations:
            self.connection.execute(_SAVE_EVALUATION, [row | {"evaluated_at": now} for row in self._evaluations])
            sum_recent_days(self.connection, [row["station_id"] for row in self._evaluations])
        self._evaluations = []
        return now

    def _write_days(self) -> None:
        if self._dropped:
            self.connection.execute(_DROP, {"ids": list(self._dropped), "firsts": list(self._dropped.values())})
        if self._days:
            self.connection.execute(day.insert(), self._days)
        self._dropped, self._days = {}, []


def _brief(current: Verdict) -> Verdict:
    shown = [i.model_copy(update={"derived": []}) for i in current.indicators if i.name in _IN_BRIEF and not i.pump]
    return current.model_copy(update={"indicators": shown, "findings": [], "reasons": {}})
