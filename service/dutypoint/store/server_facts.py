"""What the database server says of itself."""

from datetime import datetime

import sqlalchemy as sa

from dutypoint.store.database import SERVICE, Connection


def clock(connection: Connection) -> datetime:
    now: datetime = connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one()
    return now


def versions(connection: Connection) -> str:
    """Such as `PostgreSQL 17.5 with TimescaleDB 2.19.3`."""
    server = str(connection.scalar(sa.text("SHOW server_version"))).split()[0]
    extension = connection.scalar(sa.text("SELECT extversion FROM pg_extension WHERE extname = 'timescaledb'"))
    return f"PostgreSQL {server}" + f" with TimescaleDB {extension}" * bool(extension)


def is_served(connection: Connection) -> bool:
    """Whether a running service is connected to this database."""
    query = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND application_name = :name"
    return bool(connection.scalar(sa.text(query), {"name": SERVICE}))
