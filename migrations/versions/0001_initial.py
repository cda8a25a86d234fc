"""Stations, their samples and their results, and who may do what."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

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
        sa.Column("required_capacity", sa.Double),
        sa.Column("final_before", sa.Date),
        schema=SCHEMA,
    )
    op.create_table(
        "signal",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        _station(),
        sa.Column("name_key", sa.Text, nullable=False),
        sa.Column("tag", sa.Text),
        sa.Column("quantity", sa.Text),
        sa.Column("pump", sa.Text),
        sa.Column("unit", sa.Text),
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
        sa.Column("points", JSONB, nullable=False),
        sa.Column("memory", sa.Text, nullable=False),
        schema=SCHEMA,
    )
    op.create_table(
        "baseline",
        _station(primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("report", JSONB, nullable=False),
        sa.Column("curves", JSONB, nullable=False),
        sa.Column("fit", sa.Text, nullable=False),
        schema=SCHEMA,
    )
    op.create_table(
        "evaluation",
        _station(primary_key=True),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("current", JSONB, nullable=False),
        sa.Column("known_state", sa.Text),
        sa.Column("known_diagnosis", JSONB(none_as_null=True)),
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
        sa.Column("gaps", JSONB, nullable=False),
        sa.Column("bad_nodes", JSONB, nullable=False),
        sa.Column("reported_at", Time, nullable=False),
        schema=SCHEMA,
    )
    op.create_table(
        "token",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("digest", sa.LargeBinary, nullable=False, unique=True),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("stations", ARRAY(sa.Text), nullable=False),
        sa.Column("created_at", Time, nullable=False, server_default=sa.func.now()),
        sa.Column("revoked_at", Time),
        sa.Index("token_name", "name", unique=True, postgresql_where=sa.text("revoked_at IS NULL")),
        schema=SCHEMA,
    )
    op.create_table(
        "session",
        sa.Column("digest", sa.LargeBinary, primary_key=True),
        sa.Column("token_id", sa.Integer, sa.ForeignKey("dutypoint.token.id"), nullable=False),
        sa.Column("expires_at", Time, nullable=False),
        schema=SCHEMA,
    )
    op.create_table(
        "change",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("at", Time, nullable=False, server_default=sa.func.now()),
        sa.Column("who", sa.Text, nullable=False),
        sa.Column("station_id", sa.Text),
        sa.Column("summary", sa.Text, nullable=False),
        sa.Column("detail", sa.Text),
        schema=SCHEMA,
    )
    op.create_table(
        "maintenance",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        _station(),
        sa.Column("starts_at", Time, nullable=False),
        sa.Column("ends_at", Time, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Index("maintenance_station_id", "station_id", "ends_at"),
        schema=SCHEMA,
    )
