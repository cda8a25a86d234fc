"""The dashboards. Live state comes from Prometheus; history from the SQL views, as imports never pass Prometheus."""

import re
from pathlib import Path
from typing import Any

from grafana_foundation_sdk.builders import stat, statetimeline, table, text, timeseries, xychart
from grafana_foundation_sdk.models import xychart as xy
from grafana_foundation_sdk.models.common import GraphDrawStyle

from dashboards.parts import (
    COLOURS,
    POSTGRES,
    Raw,
    as_json,
    board,
    fixed,
    mapped,
    now,
    panel,
    promql,
    settings,
    sql,
    transformation,
    variable,
)

HERE = Path(__file__).parent
STATES = mapped({state: (state, colour) for state, colour in COLOURS.items()})
UP = mapped({"0": ("down", "red"), "1": ("up", "green")})
RANKED = {"0": "green", "1": "unknown", "2": "orange", "3": "red"}
RANKS = mapped({rank: (state, COLOURS[state]) for rank, state in RANKED.items()})
MINE = "station = ${station:sqlstring}"
MINE_THEN = f"{MINE} AND $__timeFilter(time)"
NOT_KNOWN = "Not known: no answer from dutypoint"  # what a panel says without data, which is never that all is well
PRESSING = "(closed IS NULL OR kind = 'overflow' AND live AND acknowledged IS NULL AND outcome IS NULL)"
NO_REGION = "'(no region)'"


def _rank(selector: str = "") -> str:
    """One number per station that sorts by need."""
    parts = (f'{rank} * (dutypoint_station_state{{state="{state}"{selector}}} == 1)' for rank, state in RANKED.items())
    return f"max by (station) ({' or '.join(parts)})"


def _labelled(series: str, label: str, value: str) -> str:
    return f'label_replace({series}, "{label}", "{value}", "", "")'


def _watching(width: int, height: int) -> Any:
    """What the database holds looks the same when nothing is being added to it, so this stands beside it."""
    words = mapped({"0": ("NOT WATCHING", "red"), "1": ("watching", "green")})
    return panel(stat, "dutypoint", width, height, now("max(dutypoint_database_up) or vector(0)")).mappings(words)


def _alarms(title: str, condition: str) -> Any:
    query = f"""SELECT number, array_to_string(stations, ', ') AS stations, kind, state, cause, location,
                       opened, closed,
                       capacity_lost_pct AS "capacity lost, %", round(extra_energy_kwh) AS "extra kWh",
                       CASE WHEN outcome IS NOT NULL THEN replace(outcome, '_', ' ')
                            WHEN NOT {PRESSING} THEN 'recovered' WHEN snoozed_until > now() THEN 'snoozed'
                            WHEN acknowledged IS NOT NULL THEN 'acknowledged' ELSE 'new' END AS stage
                FROM dutypoint_views.alarms WHERE {condition}
                ORDER BY {PRESSING} DESC, acknowledged IS NOT NULL, state DESC, opened DESC LIMIT 200"""
    coloured = settings(mappings=STATES, custom__cellOptions={"type": "color-background"})
    return panel(table, title, 24, 8, sql(query, "table")).override_by_name("state", coloured)


def fleet() -> Any:
    made = board("fleet", "Fleet", "now-7d").refresh("1m").with_panel(_watching(4, 4))
    for state in ("red", "orange", "unknown", "green"):
        count = now(f'sum(max by (station) (dutypoint_station_state{{state="{state}"}}))')
        shown = panel(stat, f"Stations that are {state}", 5, 4, count).color_scheme(fixed(COLOURS[state]))
        made.with_panel(shown.no_value("?"))
    made.with_panel(_alarms("Alarms to work off", PRESSING))
    columns = {
        "State": _rank(),
        "Capacity": 'max by (station) (dutypoint_performance_ratio{indicator="capacity"})',
        "Energy": 'max by (station) (dutypoint_performance_ratio{indicator="specific_energy",pump=""})',
        "Extra power": "max by (station) (dutypoint_extra_power_watts)",
        "Data age": "max by (station) (dutypoint_data_age_seconds)",
    }
    labels = (
        "max by (station, name, region) (dutypoint_station_info)",
        'max by (station, cause, location) (dutypoint_diagnosis_info{rank="1"})',
        f"max by (station, dashboard) ({_labelled('dutypoint_station_booster', 'dashboard', 'booster')} "
        f"or on (station) {_labelled('dutypoint_station_info', 'dashboard', 'station')})",
    )
    renames = {f"Value #{letter}": title for letter, title in zip("ABCDE", columns, strict=True)}
    link = {"title": "Open the station", "url": "/d/dutypoint-${__data.fields.dashboard}?var-station=${__value.raw}"}
    stations = (
        panel(table, "Stations by need", 24, 14, *(now(query, as_table=True) for query in (*columns.values(), *labels)))
        .with_transformation(transformation("merge"))
        .with_transformation(
            transformation(
                "organize",
                renameByName=renames,
                excludeByName=dict.fromkeys(("Time", "Value #F", "Value #G", "Value #H"), True),
            )
        )
        .with_transformation(transformation("sortBy", sort=[{"field": "State", "desc": True}]))
        .override_by_name("State", settings(mappings=RANKS, custom__cellOptions={"type": "color-background"}))
        .override_by_regexp("Capacity|Energy", settings(unit="percentunit", decimals=0))
        .override_by_name("Extra power", settings(unit="watt"))
        .override_by_name("Data age", settings(unit="s"))
        .override_by_name("station", settings(links=[link]))
        .override_by_name("dashboard", settings(custom__hidden=True))
    )
    counts = promql("sum by (state) (max by (station, state) (dutypoint_station_state))", "{{state}}")
    over_time = panel(timeseries, "Stations by state", 24, 8, counts).decimals(0).min(0)
    for state, colour in COLOURS.items():
        over_time.override_by_name(state, settings(color={"mode": "fixed", "fixedColor": colour}))
    return made.with_panel(stations).with_panel(over_time)


def _pis(title: str, *names: str) -> Any:
    query = f"""SELECT time, indicator || coalesce(' ' || pump, '') AS metric, pi FROM dutypoint_views.indicators
                WHERE {MINE_THEN} AND indicator IN ({", ".join(map(repr, names))}) ORDER BY time"""
    return panel(timeseries, title, 8, 9, sql(query), unit="percent").description(
        "100 % is as in the baseline; lower is worse."
    )


def _signals(title: str, *quantities: str) -> Any:
    query = f"""SELECT $__timeGroupAlias(time, $__interval), tag || coalesce(', ' || unit, '') AS metric,
                       avg(value) AS value
                FROM dutypoint_views.samples WHERE {MINE_THEN} AND quantity IN ({", ".join(map(repr, quantities))})
                GROUP BY 1, 2 ORDER BY 1"""
    return (
        panel(timeseries, title, 12, 8, sql(query))
        .interval("1m")
        .description("Good samples, in the unit that the legend gives.")
    )


def _plane() -> Any:
    """An XY chart draws a null at zero, so each series is a query of its own."""
    latest = f"(SELECT max(baseline_start) FROM dutypoint_views.curves WHERE {MINE})"
    curves = f"FROM dutypoint_views.curves WHERE {MINE} AND baseline_start IS NOT DISTINCT FROM {latest}"
    points = f"FROM dutypoint_views.working_points WHERE {MINE_THEN}"
    last_days = f"(SELECT max(date) - 1 {points})"
    series = {
        "earlier": f"{points} AND date < {last_days}",
        "last two days": f"{points} AND date >= {last_days}",
        "baseline main": f"{curves} AND pump IS NULL ORDER BY 1",
        "baseline pumps at full speed": f"{curves} AND pump IS NOT NULL",
    }
    queries = (
        sql(f'SELECT flow_m3h AS "Flow, m3/h", lift_m AS "{name}" {rest}', "table") for name, rest in series.items()
    )
    return (
        panel(xychart, "Working points: lift in m against flow", 12, 12, *queries)
        .description(
            "Lift is the head at the tap less the well level. Points above the main's curve show a loss in it."
        )
        .mapping(xy.SeriesMapping.AUTO)
        .series([Raw({})])  # the first column is x
        .override_by_name("baseline main", settings(custom__show="lines"))
    )


def _next_step(mine: str) -> Any:
    """Each state has its own row, so that an empty table can only mean that dutypoint has not answered."""
    faults = f'max by (rank, cause, location, action) (dutypoint_diagnosis_info{{rank!=""{mine}}})'

    def said(states: str, action: str) -> str:
        return _labelled(f'max(dutypoint_station_state{{state=~"{states}"{mine}}} == 1)', "action", action)

    rows = (
        faults,
        said("unknown", "The state is not known. Its page says why."),
        f"({said('green', 'No loss is seen. Any alarms are listed below.')} unless on () {faults})",
        f"({said('orange|red', 'The cause is not known. Its page has the evidence.')} unless on () {faults})",
    )
    order = {"rank": 0, "cause": 1, "location": 2, "action": 3}
    return (
        panel(table, "Cause and next step", 12, 5, now(" or ".join(rows), as_table=True))
        .no_value(NOT_KNOWN)
        .override_by_regexp("rank|cause|location", settings(noValue="-"))
        .with_transformation(transformation("organize", excludeByName={"Time": True, "Value": True}, indexByName=order))
    )


def _of_one_station(name: str, kind: str, *panels: Any) -> Any:
    """What every kind of station has at the top, and then its own panels."""
    mine = ',station="$station"'
    events = f"""SELECT time, time_end AS timeend, text, kind AS tags FROM dutypoint_views.events
                 WHERE {MINE} AND time <= $__timeTo()"""
    marks = {
        "name": "Logbook, maintenance and changes",
        "datasource": POSTGRES,
        "enable": True,
        "iconColor": "blue",
        "target": sql(events, "table").content,
    }
    capacities = (
        now(f'3600 * max(dutypoint_{prefix}capacity_cubic_meters_per_second{{pump=""{mine}}})').legend_format(title)
        for prefix, title in (("", "now"), *[("required_", "required")] * (kind == "sewage"))
    )
    states = sql(f"SELECT time, state FROM dutypoint_views.days WHERE {MINE_THEN} ORDER BY time", "table")
    alarms = "${station:sqlstring} = ANY (stations) AND opened <= $__timeTo() AND ({} OR closed >= $__timeFrom())"
    made = board(name, name.capitalize(), "now-30d").annotation(Raw(marks))
    made.with_variable(
        variable("station", f"SELECT station FROM dutypoint_views.stations WHERE kind = '{kind}' ORDER BY 1")
    )
    for part in (
        _watching(3, 5),
        panel(stat, "State now", 4, 5, now(_rank(mine))).mappings(RANKS).no_value(NOT_KNOWN),
        panel(stat, "Capacity", 5, 5, *capacities, unit="suffix: m³/h").decimals(0).color_scheme(fixed("text")),
        _next_step(mine),
        panel(statetimeline, "State by day", 24, 4, states).mappings(STATES),
        _alarms("Alarms", alarms.replace("{}", PRESSING)),
        _pis("Capacity and energy", "capacity", "specific_energy"),
        _pis("Pumps", "pump_curve", "efficiency"),
        *panels,
    ):
        made.with_panel(part)
    return made


def _extra_energy() -> Any:
    query = f'SELECT time, extra_energy_kwh AS "extra energy" FROM dutypoint_views.days WHERE {MINE_THEN} ORDER BY time'
    bars = panel(timeseries, "Extra energy a day", 12, 12, sql(query), unit="kwatth")
    return bars.draw_style(GraphDrawStyle.BARS).fill_opacity(70)


def _values(title: str, *names: str) -> Any:
    query = f"""SELECT time, indicator || coalesce(' ' || pump, '') || ', ' || unit AS metric, value
                FROM dutypoint_views.indicators WHERE {MINE_THEN} AND indicator IN ({", ".join(map(repr, names))})
                ORDER BY time"""
    return panel(timeseries, title, 12, 8, sql(query)).min(0)


def station() -> Any:
    return _of_one_station(
        "station",
        "sewage",
        _pis("Main", "system_curve", "roughness"),
        _plane(),
        _extra_energy(),
        _signals("Flow", "flow", "side_inflow"),
        _signals("Pressure", "discharge_pressure", "suction_pressure"),
        _signals("Level", "level", "outlet_level"),
        _signals("Power and current", "power", "current"),
    )


def booster() -> Any:
    return _of_one_station(
        "booster",
        "booster",
        _pis("Vessel and switching", "useful_volume", "switching_band", "run_on_time"),
        _values(
            "Time out of bounds a day", "time_under_pressure", "time_over_pressure", "time_low_suction", "time_too_warm"
        ),
        _values("Starts in the busiest hour", "starts_per_hour"),
        _signals("Pressure", "discharge_pressure", "suction_pressure"),
        _signals("Flow", "flow"),
        _signals("Power and current", "power", "current"),
        _extra_energy(),
    )


def regions() -> Any:
    region = f"coalesce(region, {NO_REGION})"
    chosen = f"{region} IN (${{region:sqlstring}}) AND $__timeFilter(time)"
    week = f"date_trunc('week', date::timestamp) AT TIME ZONE 'UTC' AS time, {region} AS metric"
    made = board("regions", "Trends by region", "now-1y")
    made.with_variable(
        variable("region", f"SELECT DISTINCT {region} FROM dutypoint_views.stations ORDER BY 1")
        .multi(True)
        .include_all(True)
    )
    for title, name in (
        ("Capacity", "capacity"),
        ("Specific energy", "specific_energy"),
        ("System curve", "system_curve"),
    ):
        query = f"""SELECT {week}, sum(pi * volume_m3) / sum(volume_m3) AS pi FROM dutypoint_views.indicators
                    WHERE {chosen} AND indicator = '{name}' AND pump IS NULL AND state <> 'unknown' AND pi IS NOT NULL
                      AND volume_m3 > 0 GROUP BY 1, 2 ORDER BY 1"""
        made.with_panel(panel(timeseries, f"{title} PI by week, weighted by volume", 8, 10, sql(query), unit="percent"))
    for title, value, unit in (
        ("Extra energy a week", "sum(extra_energy_kwh)", "kwatth"),
        ("Days orange or red", "100.0 * avg((state IN ('orange', 'red'))::int)", "percent"),
        ("Time at overflow level a week", "sum(overflow_hours)", "h"),
    ):
        query = f"SELECT {week}, {value} AS value FROM dutypoint_views.days WHERE {chosen} GROUP BY 1, 2 ORDER BY 1"
        made.with_panel(panel(timeseries, title, 8, 10, sql(query), unit=unit))
    worst = f"""SELECT station, {region} AS region, count(*) FILTER (WHERE state = 'red') AS "red days",
                       count(*) FILTER (WHERE state = 'orange') AS "orange days",
                       mode() WITHIN GROUP (ORDER BY cause) AS "usual cause",
                       round(sum(extra_energy_kwh)) AS "extra kWh"
                FROM dutypoint_views.days WHERE {chosen} GROUP BY 1, 2 ORDER BY 3 DESC, 4 DESC LIMIT 100"""
    ended = f"""SELECT coalesce(cause, kind) AS cause, count(*) FILTER (WHERE outcome = 'confirmed') AS confirmed,
                       count(*) FILTER (WHERE outcome = 'nothing_found') AS "nothing found", count(*) AS alarms
                FROM dutypoint_views.alarms WHERE {region} IN (${{region:sqlstring}}) AND $__timeFilter(opened)
                 AND outcome IS DISTINCT FROM 'withdrawn' GROUP BY 1 ORDER BY 4 DESC"""
    made.with_panel(panel(table, "Stations with the most trouble", 16, 12, sql(worst, "table")))
    return made.with_panel(panel(table, "How the alarms ended", 8, 12, sql(ended, "table")))


def service() -> Any:
    made, by_task = board("service", "Service health", "now-24h").refresh("1m"), "{{task}} on {{instance}}"
    for part in (
        panel(statetimeline, "Instances", 12, 6, promql('up{job="dutypoint"}', "{{instance}}")).mappings(UP),
        panel(statetimeline, "Database", 12, 6, promql("dutypoint_database_up", "from {{instance}}")).mappings(UP),
        panel(statetimeline, "Jobs", 12, 8, promql("dutypoint_job_success", by_task)).mappings(
            mapped({"0": ("failing", "red"), "1": ("fine", "green")})
        ),
        panel(timeseries, "Time that a job takes", 12, 8, promql("dutypoint_job_duration_seconds", by_task), unit="s"),
        panel(
            timeseries, "Longest wait for evaluation", 12, 8, promql("max(dutypoint_pending_seconds)", "wait"), unit="s"
        ),
        panel(
            timeseries,
            "Oldest data",
            12,
            8,
            promql("topk(5, max by (station) (dutypoint_data_age_seconds))", "{{station}}"),
            unit="s",
        ),
        panel(
            statetimeline, "OPC UA links", 8, 8, promql("max by (endpoint) (dutypoint_opcua_link_up)", "{{endpoint}}")
        ).mappings(UP),
        panel(
            timeseries,
            "Samples dropped an hour",
            8,
            8,
            promql("max by (endpoint) (increase(dutypoint_opcua_dropped_samples_total[1h]))", "{{endpoint}}"),
        ),
        panel(
            timeseries,
            "Spool in use",
            8,
            8,
            promql("dutypoint_spool_bytes / dutypoint_spool_limit_bytes", "{{instance}}"),
            unit="percentunit",
        ),
        panel(
            timeseries,
            "Room on disk",
            12,
            8,
            promql("dutypoint_disk_free_bytes", "{{disk}} on {{instance}}"),
            unit="decbytes",
        ).min(0),
        panel(
            timeseries,
            "Messages",
            12,
            8,
            *(promql(f"max(dutypoint_notifications_{name})", name) for name in ("waiting", "failing")),
        ),
    ):
        made.with_panel(part)
    return made


def runbook() -> Any:
    """A panel for each section, which the alerts link to by number. Grafana is there when the service is not."""
    made = board("runbook", "Runbook", "now-1h")
    _, *parts = re.split(r"(?m)^## (.+)\n", (HERE.parent / "docs/runbook.md").read_text())
    for title, content in zip(parts[::2], parts[1::2], strict=True):
        made.with_panel(panel(text, title, 24, 3 + content.count("\n") * 3 // 4).content(content.strip()))
    return made


def generated() -> dict[Path, str]:
    return {
        HERE / f"{make.__name__}.json": as_json(make()) for make in (fleet, station, booster, regions, service, runbook)
    }


if __name__ == "__main__":
    for path, content in generated().items():
        path.write_text(content)
