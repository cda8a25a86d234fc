"""The documented views, in a schema of their own so that a role can be given just those."""

from alembic import op

revision = "0002"
down_revision = "0001"

_MIDNIGHT = "d.date::timestamp AT TIME ZONE s.timezone"
_DAYS = "dutypoint.day d JOIN dutypoint.station s ON s.id = d.station_id"
_VIEWS = {
    "stations": """
        SELECT id AS station, name, region, timezone, currency, required_capacity * 3600 AS required_capacity_m3h
        FROM dutypoint.station""",
    "days": f"""
        SELECT s.id AS station, s.region, d.date, {_MIDNIGHT} AS time, r.state, r.coverage, r.volume_m3, r.energy_kwh,
               r.extra_energy_kwh, r.extra_cost, r.high_level_hours, r.overflow_hours,
               r.diagnosis ->> 'cause' AS cause, r.diagnosis ->> 'location' AS location
        FROM {_DAYS}, jsonb_to_record(d.result) AS r(
            state text, coverage float8, volume_m3 float8, energy_kwh float8, extra_energy_kwh float8,
            extra_cost float8, high_level_hours float8, overflow_hours float8, diagnosis jsonb)""",
    "indicators": f"""
        SELECT s.id AS station, s.region, d.date, {_MIDNIGHT} AS time, i.name AS indicator, i.pump, i.value, i.unit,
               i.reference, i.pi, i.uncertainty, i.state, i.orange_below, i.red_below, i.hours,
               (d.result ->> 'volume_m3')::float8 AS volume_m3
        FROM {_DAYS}, jsonb_to_recordset(d.result -> 'indicators') AS i(
            name text, pump text, value float8, unit text, reference float8, pi float8, uncertainty float8,
            state text, orange_below float8, red_below float8, hours float8)""",
    "working_points": """
        SELECT d.station_id AS station, d.date, to_timestamp(p.time) AS time, p.pumps, p.flow_m3h, p.lift_m,
               p.speed_pct, p.derived
        FROM dutypoint.day d, jsonb_to_recordset(d.points) AS p(
            time float8, pumps text, flow_m3h float8, lift_m float8, speed_pct float8, derived boolean)""",
    "curves": """
        SELECT b.station_id AS station, (b.report ->> 'start')::date AS baseline_start, c.pump, c.flow_m3h, c.lift_m
        FROM dutypoint.baseline b, jsonb_to_recordset(b.curves) AS c(pump text, flow_m3h float8, lift_m float8)""",
    "samples": """
        SELECT g.station_id AS station, g.tag, g.quantity, g.pump, g.unit, v.time,
               CASE WHEN v.quality = 0 THEN v.value END AS value
        FROM dutypoint.signal g JOIN dutypoint.sample v ON v.signal_id = g.id WHERE g.tag IS NOT NULL""",
    "events": """
        SELECT station_id AS station, starts_at AS time, ends_at AS time_end, 'maintenance' AS kind, reason AS text
        FROM dutypoint.maintenance
        UNION ALL
        SELECT station_id, at, NULL, 'station_file', summary FROM dutypoint.change WHERE detail IS NOT NULL""",
}


def upgrade() -> None:
    op.execute("CREATE SCHEMA dutypoint_views")
    for name, query in _VIEWS.items():
        op.get_bind().exec_driver_sql(f"CREATE VIEW dutypoint_views.{name} AS {query}")
