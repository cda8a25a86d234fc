"""Which stations await evaluation, and where each one stands. Every query here is for many stations.

A stale mark says from when on a station's days are to be computed again. One without a time says that all are, and
that its stored baselines and memory no longer fit its file. `EVERY_DAY` says that all are, but that those still do.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

import sqlalchemy as sa

from dutypoint.domain.logbook import CLEANINGS
from dutypoint.store.database import Connection

CYCLE_REACH = timedelta(days=7)  # a station with more to compute is backlog
EVERY_DAY = datetime(1970, 1, 1, tzinfo=UTC)

_LOGGED = """SELECT station_id, min(first_time) AS first, least(max(last_time), now()) AS last
             FROM dutypoint.signal WHERE tag IS NOT NULL AND {chosen}
             GROUP BY station_id HAVING count(last_time) > 0"""
_DUE = f"""
    WITH marked AS (SELECT station_id, min(since) AS since, bool_or(since IS NULL) AS void,
                           min(since) FILTER (WHERE since >= last_sample - :reach) AS recent {{gathered}}
                    FROM dutypoint.stale LEFT JOIN dutypoint.evaluation USING (station_id)
                    WHERE {{chosen}} GROUP BY station_id),
         logged AS ({_LOGGED})
    SELECT s.id AS station,
           coalesce(l.last - greatest(l.first, s.final_before, CASE
               WHEN NOT m.void AND e.version = :version AND e.last_sample IS NOT NULL
               THEN least(m.since, e.last_sample) END), interval '0') AS span,
           coalesce(NOT m.void AND e.version = :version AND l.last > e.last_sample
                    AND l.last - least(m.recent, e.last_sample) <= :reach, false) AS can_go_on {{details}}
    FROM dutypoint.station s
    LEFT JOIN marked m ON m.station_id = s.id
    LEFT JOIN logged l ON l.station_id = s.id
    LEFT JOIN dutypoint.evaluation e ON e.station_id = s.id
    WHERE (m.station_id IS NOT NULL OR e.version < :version) AND coalesce(e.version, 0) <= :version"""
_DETAILS = """,
    s.source, s.final_before, coalesce(e.version, 0) AS version, e.last_day, e.last_sample, e.evaluated_at,
    m.ids, m.times,
    ARRAY(SELECT fit FROM dutypoint.baseline WHERE station_id = s.id ORDER BY position) AS fits,
    (SELECT memory FROM dutypoint.day WHERE station_id = s.id AND date < e.last_day
     ORDER BY date DESC LIMIT 1) AS memory,
    ARRAY(SELECT date_part('epoch', time) FROM dutypoint.logbook
          WHERE station_id = s.id AND kind = ANY(:cleanings)) AS cleanings,
    EXISTS(SELECT FROM dutypoint.bad_stretch JOIN dutypoint.signal ON signal.id = signal_id
           WHERE station_id = s.id) AS has_bad_stretches,
    (SELECT max(CASE WHEN closed IS NULL THEN now() ELSE greatest(closed, last_sign) END) FROM dutypoint.alarm
     WHERE station_id = s.id AND kind <> 'no_data') AS last_alarm"""
_IN_ORDER = ' ORDER BY s.id COLLATE "C"'
_ALL_DUE = sa.text(_DUE.format(chosen="true", gathered="", details="") + _IN_ORDER)
_PROGRESS = sa.text(
    _DUE.format(
        chosen="station_id = ANY(:ids)", gathered=", array_agg(id) AS ids, array_agg(since) AS times", details=_DETAILS
    )
    + " AND s.id = ANY(:ids)"
    + _IN_ORDER
)
_WITH_NEWS = sa.text(
    f"""SELECT station_id FROM ({_LOGGED.format(chosen="station_id IN (SELECT station_id FROM dutypoint.stale)")}) l
        JOIN dutypoint.evaluation USING (station_id) WHERE l.last > last_sample"""
)
_LAST_LOGGED = sa.text(f"SELECT station_id, last FROM ({_LOGGED.format(chosen='station_id = ANY(:ids)')}) l")
_EDITED = sa.text(
    """SELECT EXISTS(SELECT FROM dutypoint.stale
                     WHERE station_id = ANY(:ids) AND (since IS NULL OR since = :every_day) AND id <> ALL(:seen))"""
)
_SETTLE = sa.text(
    """WITH done AS (DELETE FROM dutypoint.stale WHERE id = ANY(:done))
       INSERT INTO dutypoint.stale (station_id, since)
       SELECT * FROM unnest(CAST(:ids AS text[]), CAST(:times AS timestamptz[]))"""
)


@dataclass(frozen=True)
class Due:
    station: str
    span: timedelta  # about how much has to be computed
    can_go_on: bool  # it has new samples, and a cycle can judge those from what is stored

    @property
    def is_backlog(self) -> bool:
        return self.span > CYCLE_REACH

    @property
    def is_for_a_cycle(self) -> bool:
        return self.can_go_on or not self.is_backlog


@dataclass(frozen=True)
class Progress(Due):
    source: str  # the station file
    final_before: date | None
    version: int  # of the analysis; 0 before the first
    last_day: date | None
    last_sample: datetime | None
    evaluated_at: datetime | None
    marks: dict[int, datetime | None]  # by their ids
    fits: list[str]
    memory: str | None  # of the day before the last
    cleanings: list[float]  # the times of the work on its main, in seconds since 1970
    has_bad_stretches: bool
    last_alarm: datetime | None  # until when it had one; now, if one is open

    def without_backlog(self) -> "Progress":
        """Return it with only those marks that a cycle is to work off."""
        if not self.is_backlog or not self.last_sample:
            return self
        limit = self.last_sample - CYCLE_REACH
        return replace(self, marks={key: since for key, since in self.marks.items() if since and since >= limit})


def due(connection: Connection, version: int) -> list[Due]:
    """Stations with stale marks, or with results of an older analysis. Those of a newer release are left to that."""
    return [Due(**row) for row in connection.execute(_ALL_DUE, {"version": version, "reach": CYCLE_REACH}).mappings()]


def read(connection: Connection, version: int, station_ids: Collection[str]) -> list[Progress]:
    """Return where those of some stations stand that are `due`."""
    given = {"version": version, "reach": CYCLE_REACH, "ids": list(station_ids), "cleanings": list(CLEANINGS)}
    found = []
    for row in map(dict, connection.execute(_PROGRESS, given).mappings()):
        marks = dict(zip(row.pop("ids") or (), row.pop("times") or (), strict=True))
        found.append(Progress(**row, marks=marks))
    return found


def with_news(connection: Connection) -> set[str]:
    """Return the pending stations that have samples later than the last that was judged."""
    return set(connection.scalars(_WITH_NEWS))


def last_logged(connection: Connection, station_ids: Collection[str]) -> dict[str, datetime]:
    """Return the time of the last sample of each, whether or not it has been judged."""
    return {row.station_id: row.last for row in connection.execute(_LAST_LOGGED, {"ids": list(station_ids)})}


def were_edited(connection: Connection, some: Collection[Progress]) -> bool:
    """Return whether the file of any of them, or of a neighbour, has been edited since they were `read`."""
    ids, seen = [one.station for one in some], [key for one in some for key in one.marks]
    return bool(connection.scalar(_EDITED, {"ids": ids, "seen": seen, "every_day": EVERY_DAY}))


def settle(connection: Connection, done: Collection[int], left: Mapping[str, datetime]) -> None:
    """Remove the marks that are `done`, and mark by station from when on work is `left`."""
    connection.execute(_SETTLE, {"done": list(done), "ids": list(left), "times": list(left.values())})
