"""A first station file, guessed from an export's column names and units."""

import json
import re
from collections.abc import Sequence

import numpy as np

from dutypoint.domain.samples import MICROSECONDS, Quality, Series
from dutypoint.ingest.files.survey import Column
from dutypoint.ingest.guessing import pump_of, quantity_of
from dutypoint.station import ReadOptions
from dutypoint.station.units import parse_unit

_OF_A_PUMP = ("speed", "running", "run_hours", "current")
_RUNS_OVER = 0.5  # of its highest value, for a signal that shows a pump running
_RARE = 0.01  # of the time; as much as a change-over from one pump to the next takes


def draft(station_id: str, timezone: str, columns: Sequence[Column], options: ReadOptions) -> str:
    lines, pumps, roles = [], dict[str, str](), set()
    shown: dict[str, Series] = {}  # by pump, a signal that shows when it runs
    for column in columns:
        quantity, pump = role_of(column)
        keys = f"tag: {_text(column.name)}, quantity: {quantity or '?'}"
        keys += (
            ""
            if quantity == "running"
            else f", unit: {_text(column.unit or ('h' if quantity == 'run_hours' else '?'))}"
        )
        keys += f", pump: {_text(pump)}" if pump else ""
        good = column.series.value[(column.series.quality == Quality.GOOD) & np.isfinite(column.series.value)]
        remark = (
            "{:.4g} to {:.4g}".format(*np.quantile(good, [0.001, 0.999], method="nearest"))
            if len(good)
            else "no good values"
        )
        remark += "; add states, to say which code is running" * (
            quantity == "running" and bool((np.abs(good) > 1).any())
        )
        remark += "; add elevation_m, the sensor's height" * (quantity in ("discharge_pressure", "suction_pressure"))
        used = quantity is not None and (quantity, pump) not in roles
        lines.append(f"{'' if used else '# '}- {{{keys}}}  # {remark}")
        if used:
            roles.add((quantity, pump))
            if pump and quantity in ("running", "speed", "power", "current", "flow"):
                shown.setdefault(pump, column.series)
            if pump:
                pumps[pump] = pumps.get(pump) or _rating(column) * (quantity == "speed")
    return "\n".join(
        [
            "# A draft: quantities and pumps are guessed from names and units. Check every line and fill in each ?,",
            "# then run `dutypoint station check` on this file. All levels are in m above one datum.",
            f"id: {_text(station_id)}",
            f"timezone: {timezone}  # check it: days end by it, and times without an offset are in it",
            _duty_pumps(shown),
            "# wet_well: {area_m2: ?, stop_level_m: ?, start_level_m: ?, overflow_level_m: ?}",
            "# main: {outlet_level_m: ?, sections: [{length_m: ?, inner_diameter_mm: ?}]}",
            *(["pumps:"] if pumps else []),
            *(
                f"- {{id: {_text(pump)}{rating}" + ("" if "}" in rating else "}")
                for pump, rating in sorted(pumps.items())
            ),
            logging_line(columns),
            "signals:",
            *lines,
            *closing_lines(options),
        ]
    )


def role_of(column: Column) -> tuple[str | None, str | None]:
    """The quantity that a column seems to be, and the id of its pump."""
    quantity, pump = quantity_of(column), pump_of(column.name)
    if quantity in _OF_A_PUMP:
        return quantity, pump or "p1"
    return quantity, pump if quantity in ("flow", "volume", "power", "energy") else None


def closing_lines(options: ReadOptions) -> list[str]:
    saved = options.model_dump(mode="json", exclude_none=True, exclude={"timezone", "date"})
    return [
        *([f"sources: [{json.dumps({'files': '*', **saved})}]"] if saved else []),
        "baseline: auto  # or name two healthy weeks, as {start: 2025-03-03, end: 2025-03-16}",
        "",
    ]


def pump_keys(speed: Column) -> dict[str, str]:
    """The rating that a pump needs for its speed signal."""
    unit = parse_unit(speed.unit or "")
    if unit and unit.kind == "frequency":
        return {"rated_frequency_hz": "60" if np.nanquantile(speed.series.value, 0.99) > 55 else "50"}
    if unit and unit.kind == "rotation":
        return {"rated_speed_rpm": str(max(round(np.nanquantile(speed.series.value, 0.999)), 1))}
    return {}


def _text(text: str) -> str:
    return (
        text
        if re.fullmatch(r"[A-Za-z][\w./-]*( [\w./-]+)*", text) and text.lower() != "null"
        else json.dumps(text, ensure_ascii=False)
    )


def _duty_pumps(shown: dict[str, Series]) -> str:
    """The line for the most pumps that ran together, by signals that share their times."""
    running = [series.value > _RUNS_OVER * np.nanmax(series.value) for series in shown.values()]
    if len(running) < 2 or len({series.time.tobytes() for series in shown.values()}) > 1:
        return "# duty_pumps: 1"
    most = int(np.quantile(np.sum(running, axis=0), 1 - _RARE))
    return f"duty_pumps: {most}  # the most that ran together" if most > 1 else "# duty_pumps: 1"


def _rating(column: Column) -> str:
    keys = pump_keys(column)
    return "".join(f", {key}: {value}}}" for key, value in keys.items()) + "  # the highest seen" * (
        "rated_speed_rpm" in keys
    )


def logging_line(columns: Sequence[Column]) -> str:
    gaps = np.diff(max(columns, key=lambda column: len(column.series)).series.time) / MICROSECONDS
    usual = float(np.median(gaps)) if len(gaps) else 60
    if np.mean(np.abs(gaps - usual) <= 0.1 * usual if len(gaps) else 1) < 0.8:
        return "logging: {mode: on_change, max_gap: 1h}"
    interval = f"{usual / 60:g}min" if usual % 60 == 0 else f"{usual:g}s"
    return f"logging: {{mode: instant, interval: {interval}}}  # for means: mode: average, with stamped: start or end"
