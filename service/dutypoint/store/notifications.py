"""The queue of messages. One stays in it until its receiver has taken it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from dutypoint.store.database import Connection
from dutypoint.store.tables import notification as table

_FIRST_WAIT, _LONGEST_WAIT = timedelta(seconds=5), timedelta(minutes=15)
_TRIES_IN_ORDER = 8  # about twenty minutes; a message that its receiver never takes must not hold up the rest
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
    connection: Connection, receiver: str, name: str, letter: Letter, once: str | None = None, sent: bool = False
) -> None:
    """With `once`, nothing is added if that receiver has had a message under the same word."""
    row = {"receiver": receiver, "name": name, "once": once, **vars(letter)} | ({"next_try": None} if sent else {})
    connection.execute(insert(table).values(row).on_conflict_do_nothing())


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
        earlier.c.tries < _TRIES_IN_ORDER,
    )
    due = sa.select(*_COLUMNS).where(table.c.receiver.in_(receivers), table.c.next_try <= sa.func.now(), ~waits)
    row = connection.execute(due.order_by(table.c.id).limit(1).with_for_update(of=table, skip_locked=True)).first()
    return Queued(*row) if row else None


def settle(connection: Connection, queued: Queued, error: str | None) -> None:
    """After a failure, the wait until the next try doubles."""
    wait = min(_FIRST_WAIT * 2 ** min(queued.tries, 20), _LONGEST_WAIT)
    values = {
        "tries": queued.tries + 1,
        "error": error,
        "next_try": sa.func.clock_timestamp() + wait if error else None,
    }
    connection.execute(table.update().where(table.c.id == queued.id).values(values))


def counts(connection: Connection) -> tuple[int, int]:
    """How many wait, and how many of those have failed."""
    row = connection.execute(
        sa.select(sa.func.count(), sa.func.count(table.c.error)).where(table.c.next_try.is_not(None))
    ).one()
    return row[0], row[1]


def latest(connection: Connection, limit: int) -> list[Queued]:
    """Those that wait first, and then the newest."""
    query = sa.select(*_COLUMNS).where(table.c.title != "").order_by(table.c.next_try.is_(None), table.c.id.desc())
    return [Queued(*row) for row in connection.execute(query.limit(limit))]


def discard(connection: Connection, receiver: str) -> None:
    """Give up on what waits for one receiver."""
    connection.execute(table.delete().where(table.c.receiver == receiver, table.c.next_try.is_not(None)))


def drop_old(connection: Connection) -> None:
    connection.execute(table.delete().where(table.c.next_try.is_(None), table.c.queued < sa.func.now() - _KEPT))
