"""Stations, their samples and their results."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0001"
down_revision = None

SCHEMA = "dutypoint"
Time = sa.DateTime(timezone=True)


def _station(primary_key: bool = False) -> sa.Column[str]:
    key = sa.ForeignKey("dutypoint.station.id", ondelete="CASCADE")
    return sa.Column("station_id", sa.Text, key, nullable=False, primary_key=primary_key)


def upgrade() -> None:
    op.create_table(
        "station",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("region", sa.Text),
        sa.Column("timezone", sa.Text, nullable=False),
        sa.Column("endpoint", sa.Text),
        sa.Column("currency", sa.Text, nullable=False),
        sa.Column("stale_seconds", sa.Double, nullable=False),
        schema=SCHEMA,
    )
    op.create_table(
        "signal",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        _station(),
        sa.Column("name_key", sa.Text, nullable=False),
        sa.Column("first_time", Time),
        sa.Column("last_time", Time),
        sa.UniqueConstraint("station_id", "name_key"),
        schema=SCHEMA,
    )
    op.create_table(
        "sample",
        sa.Column("time", Time, nullable=False),
        sa.Column("value", sa.Double, nullable=False),
        sa.Column("signal_id", sa.Integer, nullable=False),
        sa.Column("quality", sa.SmallInteger, nullable=False),
        sa.PrimaryKeyConstraint("signal_id", "time"),
        schema=SCHEMA,
    )
    op.create_table(
        "stale",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        _station(),
        sa.Column("since", Time),
        sa.Column("marked_at", Time, nullable=False, server_default=sa.func.now()),
        sa.Index("stale_station_id", "station_id"),
        schema=SCHEMA,
    )
    op.create_table(
        "day",
        _station(primary_key=True),
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("result", JSONB, nullable=False),
        sa.Column("memory", sa.Text, nullable=False),
        schema=SCHEMA,
    )
    op.create_table(
        "baseline",
        _station(primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("report", JSONB, nullable=False),
        sa.Column("fit", sa.Text, nullable=False),
        schema=SCHEMA,
    )
    op.create_table(
        "evaluation",
        _station(primary_key=True),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("current", JSONB, nullable=False),
        sa.Column("last_day", sa.Date),
        sa.Column("last_sample", Time),
        sa.Column("evaluated_at", Time, nullable=False),
        schema=SCHEMA,
    )
    op.create_table(
        "link",
        sa.Column("endpoint", sa.Text, primary_key=True),
        sa.Column("error", sa.Text),
        sa.Column("last_sample", Time),
        sa.Column("dropped", sa.BigInteger, nullable=False),
        sa.Column("bad_nodes", JSONB, nullable=False),
        sa.Column("reported_at", Time, nullable=False),
        schema=SCHEMA,
    )
