"""Imports that can be undone, stretches marked as bad, how data arrives, and more of each station."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0006"
down_revision = "0005"

Time = sa.DateTime(timezone=True)


def _of(name: str, kind: Any, table: str, primary_key: bool = False) -> sa.Column[Any]:
    owner = sa.ForeignKey(f"dutypoint.{table}.id", ondelete="CASCADE")
    return sa.Column(name, kind, owner, nullable=False, primary_key=primary_key)


def upgrade() -> None:
    for column in (
        sa.Column("retired_at", Time),
        sa.Column("neighbours", ARRAY(sa.Text), nullable=False, server_default="{}"),
        sa.Column("latitude", sa.Double),
        sa.Column("longitude", sa.Double),
    ):
        op.add_column("station", column, schema="dutypoint")
    op.create_index("station_neighbours", "station", ["neighbours"], schema="dutypoint", postgresql_using="gin")
    op.create_table(
        "delivery",
        _of("station_id", sa.Text, "station", primary_key=True),
        sa.Column("began", Time, nullable=False),
        sa.Column("advances", ARRAY(sa.Double), nullable=False),
        schema="dutypoint",
    )
    op.create_table(
        "import_record",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("at", Time, nullable=False, server_default=sa.func.now()),
        sa.Column("who", sa.Text, nullable=False),
        sa.Column("file", sa.Text, nullable=False),
        sa.Column("options", JSONB, nullable=False),
        sa.Column("stations", ARRAY(sa.Text), nullable=False, server_default="{}"),
        sa.Column("stored", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("corrected", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("undone_at", Time),
        sa.Column("undone_by", sa.Text),
        schema="dutypoint",
    )
    op.create_table(
        "import_part",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        _of("import_id", sa.Integer, "import_record"),
        _of("signal_id", sa.Integer, "signal"),
        sa.Column("first_time", Time, nullable=False),
        sa.Column("last_time", Time, nullable=False),
        sa.Column("trace", sa.LargeBinary, nullable=False),
        sa.Index("import_part_import_id", "import_id"),
        sa.Index("import_part_signal_id", "signal_id", "last_time"),
        schema="dutypoint",
    )
    op.create_table(
        "bad_stretch",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        _of("signal_id", sa.Integer, "signal"),
        sa.Column("starts_at", Time, nullable=False),
        sa.Column("ends_at", Time, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("who", sa.Text, nullable=False),
        sa.Index("bad_stretch_signal_id", "signal_id"),
        schema="dutypoint",
    )
