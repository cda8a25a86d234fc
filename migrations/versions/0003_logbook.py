"""The logbook, a brief of each day for reviews of many stations, and the kind of each station."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0003"
down_revision = "0002"

_VIEWS = {
    "stations": """
        SELECT id AS station, name, region, timezone, currency, required_capacity * 3600 AS required_capacity_m3h, kind
        FROM dutypoint.station""",
    "working_points": """
        SELECT d.station_id AS station, d.date, to_timestamp(p.time) AS time, p.pumps, p.flow_m3h, p.lift_m,
               p.speed_pct, p.derived
        FROM dutypoint.day d, jsonb_to_recordset(d.points) AS p(
            time float8, pumps text, flow_m3h float8, lift_m float8, speed_pct float8, derived boolean)
        WHERE p.lift_m IS NOT NULL""",
    "events": """
        SELECT station_id AS station, starts_at AS time, ends_at AS time_end, 'maintenance' AS kind, reason AS text
        FROM dutypoint.maintenance
        UNION ALL
        SELECT station_id, at, NULL, 'station_file', summary FROM dutypoint.change WHERE detail IS NOT NULL
        UNION ALL
        SELECT station_id, time, NULL, kind, concat_ws(': ', replace(kind, '_', ' '), pump, nullif(note, ''))
        FROM dutypoint.logbook""",
}


def upgrade() -> None:
    op.add_column("day", sa.Column("brief", JSONB), schema="dutypoint")
    op.add_column("station", sa.Column("kind", sa.Text, nullable=False, server_default="sewage"), schema="dutypoint")
    op.create_table(
        "logbook",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("station_id", sa.Text, sa.ForeignKey("dutypoint.station.id", ondelete="CASCADE"), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("pump", sa.Text),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("cost", sa.Double),
        sa.Column("who", sa.Text, nullable=False),
        sa.Index("logbook_station_id", "station_id", "time"),
        schema="dutypoint",
    )
    for name, query in _VIEWS.items():
        op.get_bind().exec_driver_sql(f"CREATE OR REPLACE VIEW dutypoint_views.{name} AS {query}")
