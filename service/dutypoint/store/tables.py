"""The tables as the migrations leave them. They are internal: programs use the API and the SQL views."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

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
    sa.Column("required_capacity", sa.Double),
    sa.Column("final_before", sa.Date),  # not copied: earlier days have lost their samples
    sa.Column("kind", sa.Text, nullable=False, server_default="sewage"),
    sa.Column("retired_at", Time),  # not copied
    sa.Column("neighbours", ARRAY(sa.Text), nullable=False, server_default="{}"),
    sa.Column("latitude", sa.Double),
    sa.Column("longitude", sa.Double),
    sa.Index("station_neighbours", "neighbours", postgresql_using="gin"),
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
    sa.Column("tag", sa.Text),  # with the next three, null while it is not in the station file
    sa.Column("quantity", sa.Text),
    sa.Column("pump", sa.Text),
    sa.Column("unit", sa.Text),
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

# How far each of a station's last deliveries took its data on, in seconds.
delivery = sa.Table(
    "delivery",
    metadata,
    _of_station(primary_key=True),
    sa.Column("began", Time, nullable=False),  # the last one
    sa.Column("advances", ARRAY(sa.Double), nullable=False),
)

import_record = sa.Table(
    "import_record",
    metadata,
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
)

# What an import gave for a stretch of one signal, and what was there before. For each signal, ids follow the writes.
import_part = sa.Table(
    "import_part",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("import_id", sa.ForeignKey(import_record.c.id, ondelete="CASCADE"), nullable=False),
    sa.Column("signal_id", sa.ForeignKey(signal.c.id, ondelete="CASCADE"), nullable=False),
    sa.Column("first_time", Time, nullable=False),
    sa.Column("last_time", Time, nullable=False),
    sa.Column("trace", sa.LargeBinary, nullable=False),  # see `traces.Trace`
    sa.Index("import_part_import_id", "import_id"),
    sa.Index("import_part_signal_id", "signal_id", "last_time"),
)

bad_stretch = sa.Table(
    "bad_stretch",
    metadata,
    sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
    sa.Column("signal_id", sa.ForeignKey(signal.c.id, ondelete="CASCADE"), nullable=False),
    sa.Column("starts_at", Time, nullable=False),
    sa.Column("ends_at", Time, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
    sa.Column("who", sa.Text, nullable=False),
    sa.Index("bad_stretch_signal_id", "signal_id"),
)

# Writers only add rows and an evaluation deletes the ones it saw, so neither waits for the other.
stale = sa.Table(
    "stale",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    _of_station(),
    sa.Column("since", Time),  # the earliest sample that changed; null for everything (see `progress`)
    sa.Column("marked_at", Time, nullable=False, server_default=sa.func.now()),
    sa.Index("stale_station_id", "station_id"),
)

day = sa.Table(
    "day",
    metadata,
    _of_station(primary_key=True),
    sa.Column("date", sa.Date, primary_key=True),
    sa.Column("result", JSONB, nullable=False),
    sa.Column("points", JSONB, nullable=False),
    sa.Column("memory", sa.Text, nullable=False),  # JSON as text, which keeps the order of its keys
    sa.Column("summary", JSONB),  # null for the days of an older release
)

baseline = sa.Table(
    "baseline",
    metadata,
    _of_station(primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("report", JSONB, nullable=False),
    sa.Column("curves", JSONB, nullable=False),
    sa.Column("fit", sa.Text, nullable=False),
)

evaluation = sa.Table(
    "evaluation",
    metadata,
    _of_station(primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("current", JSONB, nullable=False),
    sa.Column("known_state", sa.Text),  # the last state that was not unknown, and its cause
    sa.Column("known_diagnosis", JSONB(none_as_null=True)),
    sa.Column("last_day", sa.Date),
    sa.Column("last_sample", Time),
    sa.Column("evaluated_at", Time, nullable=False),
    sa.Column(
        "recent", sa.Text
    ),  # `DaySums` of its last days as JSON; null if those are to be summed when they are read
    sa.Column("brief", JSONB),  # `current` with no more than a fleet's table shows of it
)

# What the collector of each OPC UA endpoint last said of itself.
link = sa.Table(
    "link",
    metadata,
    sa.Column("endpoint", sa.Text, primary_key=True),
    sa.Column("error", sa.Text),  # null while it is up
    sa.Column("last_sample", Time),
    sa.Column("dropped", sa.BigInteger, nullable=False),
    sa.Column("gaps", JSONB, nullable=False),
    sa.Column("bad_nodes", JSONB, nullable=False),
    sa.Column("reported_at", Time, nullable=False),
    sa.Column("clock_offset", sa.Double),  # s that the server's clock is ahead; null while that is not known
    sa.Column("limited_nodes", JSONB, nullable=False, server_default="{}"),
)

clock_fault = sa.Table(
    "clock_fault",
    metadata,
    _of_station(primary_key=True),
    sa.Column("source", sa.Text, primary_key=True),
    sa.Column("tag", sa.Text),
    sa.Column("offset_seconds", sa.Double, nullable=False),
    sa.Column("seen", Time, nullable=False),
)

token = sa.Table(
    "token",
    metadata,
    sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("digest", sa.LargeBinary, nullable=False, unique=True),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("stations", ARRAY(sa.Text), nullable=False),
    sa.Column("created_at", Time, nullable=False, server_default=sa.func.now()),
    sa.Column("revoked_at", Time),
    sa.Column("regions", ARRAY(sa.Text), nullable=False, server_default="{}"),
    sa.Index("token_name", "name", unique=True, postgresql_where=sa.text("revoked_at IS NULL")),
)

account = sa.Table(
    "account",
    metadata,
    sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
    sa.Column("name", sa.Text, nullable=False, unique=True),
    sa.Column("password", sa.Text, nullable=False),  # its Argon2 hash
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("regions", ARRAY(sa.Text), nullable=False),
    sa.Column("created_at", Time, nullable=False, server_default=sa.func.now()),
    sa.Column("disabled_at", Time),
)

# The tries to sign in that failed, or that are still being checked.
sign_in_try = sa.Table(
    "sign_in_try",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("at", Time, nullable=False, server_default=sa.func.now()),
    sa.Column("name", sa.LargeBinary),  # a digest, as people type their password there by mistake
    sa.Column("address", sa.Text, nullable=False),
)

# Of a token, of a local account, or of a person for whom the identity provider has vouched.
session = sa.Table(
    "session",
    metadata,
    sa.Column("digest", sa.LargeBinary, primary_key=True),
    sa.Column("token_id", sa.Integer, sa.ForeignKey("dutypoint.token.id")),
    sa.Column("expires_at", Time, nullable=False),
    sa.Column("account_id", sa.Integer, sa.ForeignKey("dutypoint.account.id")),
    sa.Column("person", JSONB),  # a name, and the groups that it was in at its sign-in
)

change = sa.Table(
    "change",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("at", Time, nullable=False, server_default=sa.func.now()),
    sa.Column("who", sa.Text, nullable=False),
    sa.Column("station_id", sa.Text),
    sa.Column("summary", sa.Text, nullable=False),
    sa.Column("detail", sa.Text),
)

maintenance = sa.Table(
    "maintenance",
    metadata,
    sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
    _of_station(),
    sa.Column("starts_at", Time, nullable=False),
    sa.Column("ends_at", Time, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
    sa.Index("maintenance_station_id", "station_id", "ends_at"),
)

logbook = sa.Table(
    "logbook",
    metadata,
    sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
    _of_station(),
    sa.Column("time", Time, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("pump", sa.Text),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("cost", sa.Double),
    sa.Column("who", sa.Text, nullable=False),
    sa.Index("logbook_station_id", "station_id", "time"),
)


# The fields of `Alarm`. Those that no query needs are in `details`.
alarm = sa.Table(
    "alarm",
    metadata,
    sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
    sa.Column("station_id", sa.ForeignKey(station.c.id, ondelete="CASCADE")),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("cause", sa.Text),
    sa.Column("location", sa.Text),
    sa.Column("opened", Time, nullable=False),
    sa.Column("closed", Time),
    sa.Column("acknowledged", Time),
    sa.Column("outcome", sa.Text),
    sa.Column("found", sa.Text),
    sa.Column("stations", ARRAY(sa.Text), nullable=False),
    sa.Column("silent", ARRAY(sa.Text), nullable=False),
    sa.Column("last_sign", Time, nullable=False),
    sa.Column("raised", Time, nullable=False),
    sa.Column("answered", Time),
    sa.Column("snoozed_until", Time),
    *(sa.Column(name, sa.Double) for name in ("capacity_lost_pct", "extra_energy_kwh", "extra_cost", "hours")),
    sa.Column("live", sa.Boolean, nullable=False),
    sa.Column("told", sa.Text),
    sa.Column("told_at", Time),
    sa.Column("details", JSONB, nullable=False),
    sa.Index("alarm_station_id", "station_id", "last_sign"),
    sa.Index("alarm_closed", "closed"),
)

notification = sa.Table(
    "notification",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("receiver", sa.Text, nullable=False),  # a digest of its name
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("alarm", sa.Integer),
    sa.Column("once", sa.Text),  # for a message that a receiver must get only once, what tells it apart
    sa.Column("title", sa.Text, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("tone", sa.Text, nullable=False),
    sa.Column("queued", Time, nullable=False, server_default=sa.func.now()),
    sa.Column("next_try", Time, server_default=sa.func.now()),  # null once it is sent
    sa.Column("tries", sa.Integer, nullable=False, server_default="0"),
    sa.Column("error", sa.Text),
    sa.Column("regions", ARRAY(sa.Text)),  # that it speaks of; null if those may be any
    sa.UniqueConstraint("receiver", "once"),
    sa.Index("notification_next_try", "next_try"),
)
