"""The tables as the migrations leave them. They are internal: programs use the API and the SQL views."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

SCHEMA = "dutypoint"
metadata = sa.MetaData(schema=SCHEMA)
Time = sa.DateTime(timezone=True)

station = sa.Table(
    "station",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("source", sa.Text, nullable=False),  # the station file; the other columns are copied from it
    sa.Column("name", sa.Text),
    sa.Column("region", sa.Text),
    sa.Column("timezone", sa.Text, nullable=False),
    sa.Column("endpoint", sa.Text),
    sa.Column("currency", sa.Text, nullable=False),
    sa.Column("stale_seconds", sa.Double, nullable=False),
)


def _of_station(primary_key: bool = False) -> sa.Column[str]:
    return sa.Column(
        "station_id", sa.ForeignKey(station.c.id, ondelete="CASCADE"), nullable=False, primary_key=primary_key
    )


# A signal stays when it leaves the station file, so that its samples come back with it.
signal = sa.Table(
    "signal",
    metadata,
    sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
    _of_station(),
    sa.Column("name_key", sa.Text, nullable=False),
    sa.Column("first_time", Time),
    sa.Column("last_time", Time),
    sa.UniqueConstraint("station_id", "name_key"),
)

# No foreign key: checking one would take longer than the insert.
sample = sa.Table(
    "sample",
    metadata,
    sa.Column("time", Time, nullable=False),
    sa.Column("value", sa.Double, nullable=False),  # NaN where the source gave no number
    sa.Column("signal_id", sa.Integer, nullable=False),
    sa.Column("quality", sa.SmallInteger, nullable=False),
    sa.PrimaryKeyConstraint("signal_id", "time"),
)

# Writers only add rows and an evaluation deletes the ones it saw, so neither waits for the other.
stale = sa.Table(
    "stale",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    _of_station(),
    sa.Column("since", Time),  # the earliest sample that changed; null for everything
    sa.Column("marked_at", Time, nullable=False, server_default=sa.func.now()),
    sa.Index("stale_station_id", "station_id"),
)

day = sa.Table(
    "day",
    metadata,
    _of_station(primary_key=True),
    sa.Column("date", sa.Date, primary_key=True),
    sa.Column("result", JSONB, nullable=False),
    sa.Column("memory", sa.Text, nullable=False),  # JSON as text, which keeps the order of its keys
)

baseline = sa.Table(
    "baseline",
    metadata,
    _of_station(primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("report", JSONB, nullable=False),
    sa.Column("fit", sa.Text, nullable=False),
)

evaluation = sa.Table(
    "evaluation",
    metadata,
    _of_station(primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("current", JSONB, nullable=False),
    sa.Column("last_day", sa.Date),
    sa.Column("last_sample", Time),
    sa.Column("evaluated_at", Time, nullable=False),
)

# What the collector of each OPC UA endpoint last said of itself.
link = sa.Table(
    "link",
    metadata,
    sa.Column("endpoint", sa.Text, primary_key=True),
    sa.Column("error", sa.Text),  # null while it is up
    sa.Column("last_sample", Time),
    sa.Column("dropped", sa.BigInteger, nullable=False),
    sa.Column("bad_nodes", JSONB, nullable=False),
    sa.Column("reported_at", Time, nullable=False),
)
