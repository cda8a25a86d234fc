"""Station files in the database."""

from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches, unified_diff
from functools import lru_cache
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import aggregate_order_by, insert

from dutypoint.domain.errors import InputError, UnknownStationError
from dutypoint.domain.messages import Message
from dutypoint.domain.samples import from_micros
from dutypoint.domain.units import HOUR
from dutypoint.station import Station, name_key
from dutypoint.station.loading import parse_stored
from dutypoint.store import changes, deliveries, edits, progress, scope, tables
from dutypoint.store.database import Connection

Change = Literal["added", "updated", "unchanged"]
ADDED = "Added the station"  # it stands in stored records of changes, so it never changes
_MARK_STALE = sa.text(
    """INSERT INTO dutypoint.stale (station_id, since)
       SELECT id, CAST(:since AS timestamptz) FROM dutypoint.station
       WHERE id = :id OR neighbours @> ARRAY[CAST(:id AS text)]"""
)
_IN_USE = tables.station.c.retired_at.is_(None)


def save(connection: Connection, station: Station, source: str, who: str, only_names: bool = False) -> Change:
    """Return what became of it. `only_names` is for a file that differs in no more than a renamed neighbour's id."""
    table = tables.station
    _require_within_scope(connection, station)
    row = {
        "source": source,
        "kind": station.kind,
        "name": station.name,
        "region": station.region,
        "timezone": station.timezone,
        "endpoint": station.opcua_endpoint,
        "currency": station.currency,
        "stale_seconds": station.stale_seconds(deliveries.usual_wait(connection, station.id)),
        "neighbours": station.neighbours,
        "latitude": station.latitude,
        "longitude": station.longitude,
        "required_capacity": station.required_capacity_m3h and station.required_capacity_m3h / HOUR,
    }
    added = connection.scalar(insert(table).values(id=station.id, **row).on_conflict_do_nothing().returning(table.c.id))
    before, summary, keys = "", ADDED, []
    if not added:
        before = source_of(connection, station.id, lock=True)
        connection.execute(table.update().where(table.c.id == station.id).values(**row))
        old, new = _keys(parsed(before, station.id)), _keys(station)
        if not (keys := [key for key in new if new[key] != old[key]]):
            return "unchanged"
        summary = f"Changed {', '.join(keys)}"
    changes.record(connection, who, station.id, summary, difference(before, source))
    _link_signals(connection, station)
    if added:
        mark_stale(connection, station.id, None)
    elif not set(keys) <= set(edits.NOT_ANALYSED):
        _mark_edit(connection, parsed(before, station.id), station, only_names)
    return "added" if added else "updated"


def _mark_edit(connection: Connection, old: Station, new: Station, only_names: bool) -> None:
    """Mark all days as stale, in a way that tells cycles whether they can go on meanwhile, and from when."""
    if not (only_names or edits.keeps_the_fits(old, new)):
        mark_stale(connection, new.id, None)
        return
    connection.execute(_MARK_STALE, {"id": new.id, "since": progress.EVERY_DAY})
    if not (added := new.changes[len(old.changes) :]):
        return
    table = tables.station
    query = sa.select(table.c.source, table.c.id, tables.evaluation.c.last_sample)
    query = query.outerjoin_from(table, tables.evaluation)
    for row in connection.execute(query.where((table.c.id == new.id) | table.c.neighbours.contains([new.id]))).all():
        goes_on = edits.can_go_on_over(added[0], parsed(row.source, row.id), row.last_sample)
        connection.execute(tables.stale.insert().values(station_id=row.id, since=added[0].start if goes_on else None))


def _require_within_scope(connection: Connection, station: Station) -> None:
    if (regions := scope.regions(connection)) is None:
        return
    if station.region not in regions:
        raise InputError(Message("you may only keep stations whose region is one of: {regions}", regions=list(regions)))
    stored, table = find(connection, station.id), tables.station
    named = {station.id, *station.neighbours} - set(stored.neighbours if stored else ())
    others = sa.select(table.c.id).where(table.c.id.in_(named), ~scope.has(connection, table.c.id))
    if taken := connection.scalar(others.limit(1)):
        raise InputError(Message("the id {name} is in use outside your regions", name=repr(taken)))
    # Samples that come by tag are refused for the whole fleet once two stations have that tag.
    signal, new = tables.signal, station.by_name.keys() - (stored.by_name.keys() if stored else set())
    in_use = sa.select(signal.c.name_key).where(signal.c.name_key.in_(new), signal.c.tag.is_not(None))
    elsewhere = sa.func.bool_and(~scope.has(connection, signal.c.station_id))
    if tag := connection.scalar(in_use.group_by(signal.c.name_key).having(sa.func.count() == 1, elsewhere).limit(1)):
        raise InputError(
            Message(
                "the tag {name} is in use outside your regions; choose another, or ask someone whose rights cover all",
                name=repr(station.by_name[tag].tag),
            )
        )


def require_regions(connection: Connection, regions: Iterable[str]) -> None:
    """Refuse what looks like a slip for a region that exists. One that is still to get its stations will do."""
    known = [name for name in connection.scalars(sa.select(tables.station.c.region).distinct()) if name]
    for region in regions:
        if not region.strip() or not region.isprintable():
            raise InputError("give each region as the station files have it")
        if region not in known and (alike := [name for name in known if name.lower() == region.lower().strip()]):
            raise InputError(f"no station is in the region '{region}'; the station files have '{alike[0]}'")


def difference(before: str, after: str) -> str:
    """The lines in which two files differ."""
    return "\n".join(list(unified_diff(before.splitlines(), after.splitlines(), lineterm="", n=1))[2:])


def remarks(connection: Connection, station: Station) -> list[Message]:
    """What its owner should know of a station that has just been saved."""
    table, said = tables.signal, []
    left = sa.select(table.c.name_key).where(table.c.station_id == station.id, table.c.tag.is_(None))
    if hidden := sorted(connection.scalars(left.where(table.c.first_time.is_not(None)))):
        said.append(
            Message(
                "the stored samples of {tags} are not used, as no signal has that name now; "
                "if a tag was renamed, put its old name under `aliases`",
                tags=hidden,
            )
        )
    for other in station.neighbours:
        if not (neighbour := find(connection, other, anywhere=True)):
            said.append(Message("its side inflow is unknown until there is a station {name}", name=repr(other)))
        elif not neighbour.flow_meters:
            said.append(Message("its side inflow is unknown, as station {name} has no flow meter", name=repr(other)))
    return said


def mark_stale(connection: Connection, station_id: str, since: int | None) -> None:
    """From a time in microseconds, or else all. So are the results of the stations whose main its flow joins."""
    connection.execute(_MARK_STALE, {"id": station_id, "since": None if since is None else from_micros(since)})


def _keys(station: Station) -> dict[str, Any]:
    return station.model_dump() | ({"baseline": "auto"} if station.auto_baseline else {})


def ids(connection: Connection) -> list[str]:
    return list(connection.scalars(_select(connection, tables.station.c.id).order_by(tables.station.c.id)))


def names(connection: Connection) -> list[tuple[str, str | None]]:
    table = tables.station
    query = _select(connection, table.c.id, table.c.name).order_by(
        sa.func.lower(sa.func.coalesce(table.c.name, table.c.id))
    )
    return [(row.id, row.name) for row in connection.execute(query)]


def in_use(connection: Connection) -> list[Station]:
    """Those that are not retired, by id."""
    table = tables.station
    return [
        parsed(*row)
        for row in connection.execute(
            _select(connection, table.c.source, table.c.id).where(_IN_USE).order_by(table.c.id)
        )
    ]


def joined_by(connection: Connection, station_id: str) -> list[str]:
    """The ids of the stations that take a station's flow as a side inflow."""
    table = tables.station
    return sorted(connection.scalars(sa.select(table.c.id).where(table.c.neighbours.contains([station_id]))))


def lock_all(connection: Connection) -> None:
    """Other writers wait until the transaction ends."""
    connection.execute(
        sa.select(tables.station.c.id).order_by(tables.station.c.id.collate("C")).with_for_update(key_share=True)
    )


def retired(connection: Connection) -> list[str]:
    return sorted(connection.scalars(_select(connection, tables.station.c.id).where(~_IN_USE)))


def sources(connection: Connection, station_ids: list[str] | None = None) -> dict[str, str]:
    """The files of some stations, or of all, by id."""
    table = tables.station
    query = _select(connection, table.c.id, table.c.source).where(
        sa.true() if station_ids is None else table.c.id.in_(station_ids)
    )
    return {row.id: row.source for row in connection.execute(query)}


def some(connection: Connection, station_ids: Iterable[str]) -> dict[str, Station]:
    """By id, those of them that exist."""
    return {key: parsed(text, key) for key, text in sources(connection, list(set(station_ids))).items()}


def find(connection: Connection, station_id: str, anywhere: bool = False) -> Station | None:
    """`anywhere` also looks outside the connection's regions, as for a neighbour whose flow a station takes."""
    query = sa.select(tables.station.c.source) if anywhere else _select(connection, tables.station.c.source)
    source = connection.scalar(query.where(tables.station.c.id == station_id))
    return parsed(source, station_id) if source else None


def final_before(connection: Connection, station_id: str) -> date | None:
    """The days before this one have lost their samples, so their results stay as they are."""
    day: date | None = connection.scalar(
        sa.select(tables.station.c.final_before).where(tables.station.c.id == station_id)
    )
    return day


def set_final_before(connection: Connection, station_id: str, day: date) -> None:
    connection.execute(tables.station.update().where(tables.station.c.id == station_id).values(final_before=day))


def load(connection: Connection, station_id: str, lock: bool = False) -> Station:
    """With `lock`, other writers to this station wait until the transaction ends."""
    return parsed(source_of(connection, station_id, lock), station_id)


def source_of(connection: Connection, station_id: str, lock: bool = False) -> str:
    query = _source_query(scope.regions(connection), lock)
    source = connection.scalar(query, {"id": station_id}) if station_id.isprintable() else None
    if source is None:
        problem = Message("there is no station {name}", name=repr(station_id))
        if alike := get_close_matches(station_id, ids(connection), 1):
            problem = Message("{problem} (but there is {other})", problem=problem, other=repr(alike[0]))
        raise UnknownStationError(
            Message("{problem}; add it with `dutypoint station add STATION.yaml`", problem=problem)
        )
    return str(source)


@lru_cache(maxsize=256)
def _source_query(regions: tuple[str, ...] | None, lock: bool) -> sa.Select[Any]:
    """It takes longer to build than to run, and every push runs it three times."""
    query = sa.select(tables.station.c.source).where(tables.station.c.id == sa.bindparam("id"), scope.within(regions))
    return query.with_for_update(key_share=True) if lock else query


def collected(connection: Connection, known: str | None = None) -> tuple[str, list[Station] | None]:
    """A fingerprint of the stations that have an OPC UA endpoint; and those, unless it is the `known` one."""
    table = tables.station
    digest = sa.func.md5(
        sa.func.coalesce(sa.func.string_agg(table.c.source, aggregate_order_by(sa.literal(""), table.c.id)), "")
    )
    fingerprint = str(connection.scalar(sa.select(digest).where(table.c.endpoint.is_not(None), _IN_USE)))
    if fingerprint == known:
        return fingerprint, None
    rows = connection.execute(
        sa.select(table.c.source, table.c.id).where(table.c.endpoint.is_not(None), _IN_USE).order_by(table.c.id)
    )
    return fingerprint, [parsed(*row) for row in rows]


@lru_cache(maxsize=4096)
def parsed(source: str, station_id: str) -> Station:
    return parse_stored(source, f"the stored file of station {station_id}")


def _select(connection: Connection, *columns: Any) -> sa.Select[Any]:
    """Of the stations that the connection may see."""
    return sa.select(*columns).where(scope.within(scope.regions(connection)))


def _link_signals(connection: Connection, station: Station) -> None:
    """A signal gets the samples that are stored under any of its names. New ones go to the row of its tag."""
    table = tables.signal
    mine = table.c.station_id == station.id
    known = set(connection.scalars(sa.select(table.c.name_key).where(mine)))
    connection.execute(table.update().where(mine).values(tag=None, quantity=None, pump=None, unit=None))
    for signal in station.signals:
        row = {"name_key": name_key(signal.tag), **signal.model_dump(include={"tag", "quantity", "pump", "unit"})}
        if stored := next((key for key in map(name_key, (signal.tag, *signal.aliases)) if key in known), None):
            connection.execute(table.update().where(mine, table.c.name_key == stored).values(**row))
        else:
            connection.execute(table.insert().values(station_id=station.id, **row))
        if signal.aliases:
            older = table.update().where(mine, table.c.name_key.in_([name_key(alias) for alias in signal.aliases]))
            connection.execute(older.values(signal.model_dump(include={"tag", "quantity", "pump", "unit"})))
