"""Raw samples. They travel in PostgreSQL's binary form, which numpy reads and writes whole."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from dutypoint.domain.clock import latest_stamp
from dutypoint.domain.errors import InputError
from dutypoint.domain.samples import NO_SAMPLES, Batch, Series, from_micros, to_micros
from dutypoint.station import Station, name_key
from dutypoint.store import stations, tables, timescale
from dutypoint.store.database import Connection

_YEAR_2000 = 946_684_800_000_000  # PostgreSQL counts microseconds from here
_READ = np.dtype([("time", ">i8"), ("value", ">f8"), ("quality", ">i2")])
_COLUMNS = (("time", ">i8"), ("value", ">f8"), ("signal_id", ">i4"), ("quality", ">i2"))
_COPY = np.dtype(
    [("fields", ">i2"), *(part for name, kind in _COLUMNS for part in ((f"{name}_size", ">i4"), (name, kind)))]
)
AT_ONCE = 250_000  # samples that are written at a time
_SLICE = 30 * 86_400_000_000  # µs that are compared at a time: what is stored may be far denser than what is given


@dataclass
class Written:
    new: int = 0
    corrected: int = 0
    unchanged: int = 0


def write(connection: Connection, station_id: str, batch: Batch) -> Written:
    """Store what is new or different, and mark the results that it bears on as stale."""
    return write_parts(connection, station_id, {tag: [series] for tag, series in batch.items()})


def write_parts(
    connection: Connection,
    station_id: str,
    parts: Mapping[str, Iterable[Series]],
    progress: Callable[[int], None] | None = None,
) -> Written:
    """As `write`, for series that come in parts, by rising time. Few of them are held at once."""
    signals = _signals(connection, stations.load(connection, station_id, lock=True))
    if missing := set(parts) - set(signals):
        raise InputError(
            f"the file of station {station_id} changed meanwhile and no longer has {min(missing)}; try again"
        )
    latest = {row.id: to_micros(row.last_time) for row in signals.values() if row.last_time}
    written, changed = Written(), []
    timescale.allow_rewrites(connection)
    for portion in _portions({signals[tag].id: series for tag, series in parts.items()}):
        for part, stored in _beside_stored(connection, portion, latest):
            fresh = {}
            for signal, series in part.items():
                fresh[signal], corrected = _compared(series, stored.get(signal))
                _update(connection, signal, corrected)
                written.new += len(fresh[signal])
                written.corrected += len(corrected)
                written.unchanged += len(series) - len(fresh[signal]) - len(corrected)
                changed += [int(s.time[0]) for s in (corrected, fresh[signal]) if len(s)]
            insert(connection, {signal: series for signal, series in fresh.items() if len(series)})
        if progress:
            progress(sum(map(len, portion.values())))
    if changed:
        connection.execute(tables.stale.insert().values(station_id=station_id, since=from_micros(min(changed))))
    return written


def read(connection: Connection, station: Station, start: int, end: int) -> Batch:
    ids = _signal_ids(connection, station)
    found = _read(connection, dict.fromkeys(ids.values(), (start, end)))
    return {tag: found[signal] for tag, signal in ids.items() if signal in found}


def spans(connection: Connection, station: Station) -> dict[str, tuple[int, int]]:
    """The first and last stamp of each tag that has samples."""
    rows = _signals(connection, station)
    return {tag: (to_micros(row.first_time), to_micros(row.last_time)) for tag, row in rows.items() if row.first_time}


def spans_until(connection: Connection, station: Station, now: int) -> dict[str, tuple[int, int]]:
    """As `spans`, without samples from the future. An earlier release stored those, and a clock can be set back."""
    rows, sample, found = _signals(connection, station), tables.sample, {}
    for signal in station.signals:
        if (row := rows.get(signal.tag)) is None or not row.first_time:
            continue
        last, limit = row.last_time, from_micros(latest_stamp(now, station.logging_of(signal).lag))
        if last > limit:
            before = sa.select(sa.func.max(sample.c.time)).where(sample.c.signal_id == row.id, sample.c.time <= limit)
            last = connection.scalar(before)
        if last:
            found[signal.tag] = to_micros(row.first_time), to_micros(last)
    return found


def delete(connection: Connection, station_id: str, start: int, end: int) -> int:
    """Also those of signals that have left the station file. Returns how many there were."""
    ids = list(connection.scalars(sa.select(tables.signal.c.id).where(tables.signal.c.station_id == station_id)))
    sample = tables.sample
    within = sample.c.signal_id.in_(ids), sample.c.time >= from_micros(start), sample.c.time < from_micros(end)
    timescale.allow_rewrites(connection)
    return connection.execute(sample.delete().where(*within)).rowcount


def insert(connection: Connection, fresh: dict[int, Series]) -> None:
    """Samples that are known not to be stored yet, by signal id."""
    if not fresh:
        return
    statement = f"COPY dutypoint.sample ({', '.join(name for name, _ in _COLUMNS)}) FROM STDIN (FORMAT binary)"
    with _cursor(connection) as cursor:
        with cursor.copy(statement) as copy:
            copy.write(b"PGCOPY\n\xff\r\n\0" + bytes(8))
            for signal, series in fresh.items():
                copy.write(_encoded(signal, series))
            copy.write(b"\xff\xff")
        cursor.execute(
            """UPDATE dutypoint.signal SET first_time = least(first_time, t0), last_time = greatest(last_time, t1)
               FROM unnest(%s::int[], %s::timestamptz[], %s::timestamptz[]) AS span(signal, t0, t1)
               WHERE id = signal""",
            [list(fresh), *([from_micros(series.time[end]) for series in fresh.values()] for end in (0, -1))],
        )


def _cursor(connection: Connection) -> Any:
    return connection.connection.cursor(binary=True)


def _signals(connection: Connection, station: Station) -> dict[str, sa.Row[Any]]:
    rows = {
        row.name_key: row
        for row in connection.execute(tables.signal.select().where(tables.signal.c.station_id == station.id))
    }
    return {signal.tag: rows[key] for signal in station.signals if (key := name_key(signal.tag)) in rows}


def _signal_ids(connection: Connection, station: Station) -> dict[str, int]:
    return {tag: row.id for tag, row in _signals(connection, station).items()}


def _portions(parts: dict[int, Iterable[Series]]) -> Iterator[dict[int, Series]]:
    """In the order of the primary key, in which the index only grows at its end."""
    waiting: dict[int, list[Series]] = {}
    room = AT_ONCE
    for signal in sorted(parts):
        for series in parts[signal]:
            while len(series):
                waiting.setdefault(signal, []).append(series[:room])
                series, room = series[room:], room - len(series)
                if room <= 0:
                    yield {signal: Series.joined(held) for signal, held in waiting.items()}
                    waiting, room = {}, AT_ONCE
    if waiting:
        yield {signal: Series.joined(held) for signal, held in waiting.items()}


def _beside_stored(
    connection: Connection, batch: dict[int, Series], latest: dict[int, int]
) -> Iterator[tuple[dict[int, Series], dict[int, Series]]]:
    """The batch in slices, each with what is stored of its period. `latest` is each signal's last stored time."""
    if all(signal not in latest or series.time[0] > latest[signal] for signal, series in batch.items()):
        yield batch, {}  # the usual case, which needs no look at the samples
        return
    while batch:
        end = min(int(series.time[0]) for series in batch.values()) + _SLICE
        cuts = {signal: int(np.searchsorted(series.time, end)) for signal, series in batch.items()}
        part = {signal: batch[signal][:cut] for signal, cut in cuts.items() if cut}
        yield part, _read(connection, {signal: (int(s.time[0]), int(s.time[-1]) + 1) for signal, s in part.items()})
        batch = {signal: batch[signal][cut:] for signal, cut in cuts.items() if cut < len(batch[signal])}


def _compared(series: Series, old: Series | None) -> tuple[Series, Series]:
    """The samples that are new, and those that correct an old one."""
    if old is None:
        return series, NO_SAMPLES
    position = np.searchsorted(old.time, series.time)
    known = np.append(old.time, -1)[position] == series.time
    again = series[known]
    return series[~known], again[~again.equals(old[position[known]])]


def _read(connection: Connection, ranges: dict[int, tuple[int, int]]) -> dict[int, Series]:
    if not ranges:
        return {}
    starts, ends = ([from_micros(bounds[side]) for bounds in ranges.values()] for side in (0, 1))
    with _cursor(connection) as cursor:
        # The overall bounds let the planner leave out a hypertable's other chunks.
        cursor.execute(
            """SELECT signal, (SELECT string_agg(timestamptz_send(time) || float8send(value) || int2send(quality), '')
                               FROM dutypoint.sample WHERE signal_id = signal AND time >= t0 AND time < t1
                                                       AND time >= %s AND time < %s)
               FROM unnest(%s::int[], %s::timestamptz[], %s::timestamptz[]) AS wanted(signal, t0, t1)""",
            [min(starts), max(ends), list(ranges), starts, ends],
            prepare=False,
        )
        packed = {signal: np.frombuffer(data, _READ) for signal, data in cursor if data}
    return {
        signal: Series.of(rows["time"] + _YEAR_2000, rows["value"], rows["quality"]) for signal, rows in packed.items()
    }


def _encoded(signal: int, series: Series) -> bytes:
    rows = np.empty(len(series), _COPY)
    rows["fields"] = len(_COLUMNS)
    for (name, kind), values in zip(
        _COLUMNS, (series.time - _YEAR_2000, series.value, signal, series.quality), strict=True
    ):
        rows[name], rows[f"{name}_size"] = values, np.dtype(kind).itemsize
    return rows.tobytes()


def _update(connection: Connection, signal: int, series: Series) -> None:
    if not len(series):
        return
    times = [from_micros(time) for time in series.time.tolist()]
    with _cursor(connection) as cursor:
        cursor.execute(
            """UPDATE dutypoint.sample SET value = v, quality = q
               FROM unnest(%s::timestamptz[], %s::float8[], %s::int2[]) AS given(t, v, q)
               WHERE signal_id = %s AND time = t AND time BETWEEN %s AND %s""",
            [times, series.value.tolist(), series.quality.tolist(), signal, times[0], times[-1]],
            prepare=False,
        )
