"""Alarms, and the queue of messages about them."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0007"
down_revision = "0006"

Time = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "alarm",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("station_id", sa.Text, sa.ForeignKey("dutypoint.station.id", ondelete="CASCADE")),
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
        schema="dutypoint",
    )
    op.create_table(
        "notification",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("receiver", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("alarm", sa.Integer),
        sa.Column("once", sa.Text),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("tone", sa.Text, nullable=False),
        sa.Column("queued", Time, nullable=False, server_default=sa.func.now()),
        sa.Column("next_try", Time, server_default=sa.func.now()),
        sa.Column("tries", sa.Integer, nullable=False, server_default="0"),
        sa.Column("error", sa.Text),
        sa.UniqueConstraint("receiver", "once"),
        sa.Index("notification_next_try", "next_try"),
        schema="dutypoint",
    )
    op.execute(
        """CREATE VIEW dutypoint_views.alarms AS
           SELECT a.id AS number, a.station_id AS station, s.region, a.stations, a.kind, a.state, a.cause, a.location,
                  a.opened, a.closed, a.acknowledged, a.snoozed_until, a.outcome, a.found,
                  a.capacity_lost_pct, a.extra_energy_kwh, a.extra_cost, a.hours, a.live
           FROM dutypoint.alarm a LEFT JOIN dutypoint.station s ON s.id = a.station_id"""
    )
