"""The queue of messages. One stays in it until its receiver has taken it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from dutypoint.store import scope
from dutypoint.store.database import Connection
from dutypoint.store.tables import notification as table

_FIRST_WAIT, _LONGEST_WAIT = timedelta(seconds=5), timedelta(minutes=15)
_TRIES_IN_ORDER = 8  # about ten minutes; a message that its receiver never takes must not hold up those of other alarms
_KEPT = timedelta(days=90)  # of those that were sent


@dataclass(frozen=True)
class Letter:
    title: str
    body: str
    tone: str = "info"  # Apprise's type: info, success, warning or failure


@dataclass(frozen=True)
class Queued:
    id: int
    receiver: str
    name: str  # by which people know the receiver
    title: str
    body: str
    tone: str
    queued: datetime
    next_try: datetime | None  # None once it is sent
    tries: int
    error: str | None


_COLUMNS = table.c[tuple(Queued.__annotations__)]


def add(
    connection: Connection,
    receiver: str,
    name: str,
    letter: Letter,
    regions: Sequence[str] | None,
    alarm: int | None = None,
    once: str | None = None,
) -> None:
    """Queue a message that speaks of some regions, or of any. One without a title only marks `once` as done.

    With `once`, nothing is added if that receiver has had a message under the same word.
    """
    row = {"receiver": receiver, "name": name, "alarm": alarm, "once": once, "regions": regions, **vars(letter)}
    connection.execute(insert(table).values(row if letter.title else row | {"next_try": None}).on_conflict_do_nothing())


def last_once(connection: Connection, receiver: str) -> str | None:
    found: str | None = connection.scalar(sa.select(sa.func.max(table.c.once)).where(table.c.receiver == receiver))
    return found


def claim(connection: Connection, receivers: Collection[str]) -> Queued | None:
    """The oldest that is due for one of some receivers. No other process gets it until the transaction ends.

    One that failed holds back the later ones of its receiver until its next try, so that they arrive in order.
    """
    earlier = table.alias()
    waits = sa.exists().where(
        earlier.c.receiver == table.c.receiver,
        earlier.c.id < table.c.id,
        earlier.c.next_try.is_not(None),
        (earlier.c.tries < _TRIES_IN_ORDER) | (earlier.c.alarm == table.c.alarm),
    )
    due = sa.select(*_COLUMNS).where(table.c.receiver.in_(receivers), table.c.next_try <= sa.func.now(), ~waits)
    row = connection.execute(due.order_by(table.c.id).limit(1).with_for_update(of=table, skip_locked=True)).first()
    return Queued(*row) if row else None


def settle(connection: Connection, queued: Queued, error: str | None, revives: bool) -> None:
    """After a failure, the wait doubles. A success that `revives` its receiver makes all else for it due at once."""
    wait = min(_FIRST_WAIT * 2 ** min(queued.tries, 20), _LONGEST_WAIT)
    values = {
        "tries": queued.tries + 1,
        "error": error,
        "next_try": sa.func.clock_timestamp() + wait if error else None,
    }
    connection.execute(table.update().where(table.c.id == queued.id).values(values))
    if revives and not error:
        put_off = sa.select(table.c.id).where(table.c.receiver == queued.receiver, table.c.next_try > sa.func.now())
        free = table.c.id.in_(put_off.with_for_update(skip_locked=True))
        connection.execute(table.update().where(free).values(next_try=sa.func.now()))


def counts(connection: Connection) -> tuple[int, int]:
    """How many wait, and how many of those have failed."""
    row = connection.execute(
        sa.select(sa.func.count(), sa.func.count(table.c.error)).where(table.c.next_try.is_not(None), _seen(connection))
    ).one()
    return row[0], row[1]


def latest(connection: Connection, limit: int) -> list[Queued]:
    """Those that have failed first, then those that wait, and then the newest."""
    query = (
        sa.select(*_COLUMNS)
        .where(table.c.title != "", _seen(connection))
        .order_by(table.c.error.is_(None), table.c.next_try.is_(None), table.c.id.desc())
    )
    return [Queued(*row) for row in connection.execute(query.limit(limit))]


def discard(connection: Connection, receiver: str) -> None:
    """Give up on what waits for one receiver."""
    connection.execute(
        table.delete().where(table.c.receiver == receiver, table.c.next_try.is_not(None), _seen(connection))
    )


def drop_old(connection: Connection) -> None:
    connection.execute(table.delete().where(table.c.next_try.is_(None), table.c.queued < sa.func.now() - _KEPT))


def _seen(connection: Connection) -> sa.ColumnElement[bool]:
    """Someone whose rights are limited to regions sees the messages that speak of no others."""
    return sa.true() if (own := scope.regions(connection)) is None else table.c.regions.contained_by(list(own))
