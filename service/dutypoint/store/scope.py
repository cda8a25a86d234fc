"""What a connection may see, if it works for someone whose rights are limited to regions.

`Database.limited_to` sets the limit. Every query that lists stations or finds something by its number applies it, and
`stations.source_of` does so for all that goes by a station's id.
"""

from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from dutypoint.store.tables import station


def regions(connection: Connection) -> tuple[str, ...] | None:
    """None if there is no limit."""
    found: tuple[str, ...] | None = connection.get_execution_options().get("regions")
    return found


def within(own: tuple[str, ...] | None) -> sa.ColumnElement[bool]:
    """The condition on the table of stations itself, for what `regions` gives."""
    return sa.true() if own is None else station.c.region.in_(own)


def has(connection: Connection, station_id: Any) -> sa.ColumnElement[bool]:
    """The condition that a column with a station's id is within the limit."""
    own = ids(connection)
    return sa.true() if own is None else station_id.in_(own)


def ids(connection: Connection) -> list[str] | None:
    """Those of the stations within the limit; None if there is none."""
    if (own := regions(connection)) is None:
        return None
    return list(connection.scalars(sa.select(station.c.id).where(within(own))))
