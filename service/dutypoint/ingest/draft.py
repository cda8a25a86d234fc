"""A first station file, guessed from an export's column names and units."""

import json
import re
from collections.abc import Sequence

import numpy as np

from dutypoint.domain.samples import MICROSECONDS, Quality
from dutypoint.ingest.files.survey import Column
from dutypoint.station import ReadOptions
from dutypoint.station.units import parse_unit, unit_for

_BY_UNIT = {
    "flow": "flow",
    "pressure": "discharge_pressure",
    "length": "level",
    "rotation": "speed",
    "frequency": "speed",
    "power": "power",
    "energy": "energy",
    "current": "current",
    "temperature": "temperature",
}
_BY_NAME = {  # English, Dutch and German words, and the usual instrument codes
    "running": r"\brun\b|running|bedrijf|betrieb|\baan\b",
    "speed": r"speed|freq|toer|drehzahl",
    "power": r"power|vermogen|leistung",
    "current": r"current|\bamps?\b|stroom",
    "flow": r"flow|debiet|durchfluss|\bfi?t\b",
    "discharge_pressure": r"press|druk|druck|\bpi?t\b",
    "level": r"level|nive?au|peil|\bli?t\b",
}
_INFLOW = re.compile(r"inflow|aanvoer|zufluss|branch", re.IGNORECASE)
_PUMP = re.compile(
    r"(?:^|[^a-z])(?:p[ _]?(\d+)(?![a-z\d])|(?:pump|pomp)e?(?![a-z])\D{0,20}?(\d+(?:\.\d+)?))", re.IGNORECASE
)
_OF_A_PUMP = ("speed", "running", "current")


def draft(station_id: str, timezone: str, columns: Sequence[Column], options: ReadOptions) -> str:
    saved = options.model_dump(mode="json", exclude_none=True, exclude={"timezone", "date"})
    lines, pumps, roles = [], dict[str, str](), set()
    for column in columns:
        quantity, pump = _quantity(column), _pump(column.name)
        pump = (pump or "p1") if quantity in _OF_A_PUMP else pump if quantity in ("flow", "power", "energy") else None
        keys = f"tag: {_text(column.name)}, quantity: {quantity or '?'}"
        keys += "" if quantity == "running" else f", unit: {_text(column.unit or '?')}"
        keys += f", pump: {_text(pump)}" if pump else ""
        good = column.series.value[(column.series.quality == Quality.GOOD) & np.isfinite(column.series.value)]
        remark = "{:.4g} to {:.4g}".format(*np.quantile(good, [0.001, 0.999])) if len(good) else "no good values"
        remark += "; add elevation_m, the sensor's height" * (quantity == "discharge_pressure")
        used = quantity is not None and (quantity, pump) not in roles
        lines.append(f"{'' if used else '# '}- {{{keys}}}  # {remark}")
        if used:
            roles.add((quantity, pump))
            if pump:
                pumps[pump] = pumps.get(pump) or _rating(column) * (quantity == "speed")
    return "\n".join(
        [
            "# A draft: quantities and pumps are guessed from names and units. Check every line and fill in each ?,",
            "# then run `dutypoint station check` on this file. All levels are in m above one datum.",
            f"id: {_text(station_id)}",
            f"timezone: {timezone}  # check it: days end by it, and times without an offset are in it",
            "# duty_pumps: 1",
            "# wet_well: {area_m2: ?, stop_level_m: ?, start_level_m: ?, overflow_level_m: ?}",
            "# main: {outlet_level_m: ?, sections: [{length_m: ?, inner_diameter_mm: ?}]}",
            *(["pumps:"] if pumps else []),
            *(
                f"- {{id: {_text(pump)}{rating}" + ("" if "}" in rating else "}")
                for pump, rating in sorted(pumps.items())
            ),
            _logging(columns),
            "signals:",
            *lines,
            *([f"sources: [{json.dumps({'files': '*', **saved})}]"] if saved else []),
            "baseline: auto  # or name two healthy weeks, as {start: 2025-03-03, end: 2025-03-16}",
            "",
        ]
    )


def _text(text: str) -> str:
    return (
        text
        if re.fullmatch(r"[A-Za-z][\w./-]*( [\w./-]+)*", text) and text.lower() != "null"
        else json.dumps(text, ensure_ascii=False)
    )


def _quantity(column: Column) -> str | None:
    words = " ".join(re.findall(r"[^\W\d_]+", column.name.lower()))
    by_name = next((quantity for quantity, pattern in _BY_NAME.items() if re.search(pattern, words)), None)
    unit = parse_unit(column.unit or "")
    if _INFLOW.search(column.name):
        return None
    if unit and by_name:
        try:
            unit_for(by_name, column.unit)
        except ValueError:
            by_name = None
    if by_name or unit:
        return by_name or _BY_UNIT.get(unit.kind if unit else "")
    values = column.series.value[np.isfinite(column.series.value)]
    return "running" if not column.unit and _pump(column.name) and np.isin(values, (0, 1)).all() else None


def _pump(name: str) -> str | None:
    match = _PUMP.search(name)
    return None if not match else f"p{match[1] or match[2]}"


def _rating(column: Column) -> str:
    unit = parse_unit(column.unit or "")
    if unit and unit.kind == "frequency":
        return f", rated_frequency_hz: {60 if np.nanquantile(column.series.value, 0.99) > 55 else 50}}}"
    if unit and unit.kind == "rotation":
        return f", rated_speed_rpm: {max(round(np.nanquantile(column.series.value, 0.999)), 1)}}}  # the highest seen"
    return ""


def _logging(columns: Sequence[Column]) -> str:
    gaps = np.diff(max(columns, key=lambda column: len(column.series)).series.time) / MICROSECONDS
    usual = float(np.median(gaps)) if len(gaps) else 60
    if np.mean(np.abs(gaps - usual) <= 0.1 * usual if len(gaps) else 1) < 0.8:
        return "logging: {mode: on_change, max_gap: 1h}"
    interval = f"{usual / 60:g}min" if usual % 60 == 0 else f"{usual:g}s"
    return f"logging: {{mode: instant, interval: {interval}}}  # for means: mode: average, with stamped: start or end"
