"""Stored results, read as pages and reports need them. No query here is repeated per station."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import Any

import sqlalchemy as sa

from dutypoint.domain.day_summary import DaySummary
from dutypoint.domain.results import Verdict
from dutypoint.store.database import Connection
from dutypoint.store.tables import day, evaluation

Summaries = dict[str, list[DaySummary]]
"""By station, oldest first."""


def summaries(
    connection: Connection, station_ids: Collection[str], first: date = date.min, last: date = date.max
) -> Summaries:
    return _summaries(connection, day.c.station_id.in_(station_ids), day.c.date.between(first, last))


def latest_summaries(connection: Connection, days: int) -> Summaries:
    """Of each station's last days of data."""
    return _summaries(
        connection, day.c.station_id == evaluation.c.station_id, day.c.date > evaluation.c.last_day - days
    )


def verdicts_on(connection: Connection, last: date) -> dict[str, Verdict]:
    """Of each station, its last day up to a date."""
    ends = sa.select(day.c.station_id, sa.func.max(day.c.date)).where(day.c.date <= last)
    chosen = sa.tuple_(day.c.station_id, day.c.date).in_(ends.group_by(day.c.station_id).correlate(None))
    rows = connection.execute(sa.select(day.c.station_id, day.c.result).where(chosen))
    return {row.station_id: Verdict.model_validate(row.result) for row in rows}


def points(connection: Connection, station_id: str, days: Collection[date]) -> list[dict[str, Any]]:
    query = sa.select(day.c.points).where(day.c.station_id == station_id, day.c.date.in_(days)).order_by(day.c.date)
    return [point for of_day in connection.scalars(query) for point in of_day]


def _summaries(connection: Connection, *conditions: sa.ColumnElement[bool]) -> Summaries:
    older = sa.case((day.c.summary.is_(None), day.c.result))
    query = sa.select(day.c.station_id, sa.cast(day.c.summary, sa.Text), older).where(*conditions)
    found = defaultdict(list)
    for station_id, summary, result in connection.execute(query.order_by(day.c.station_id, day.c.date)):
        found[station_id].append(
            DaySummary.model_validate_json(summary) if summary else DaySummary.of(Verdict.model_validate(result))
        )
    return found
