"""A fast pressure log: one column of times and one of pressures, however it was saved."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.units import DAY
from dutypoint.hydraulics import Floats
from dutypoint.ingest.files import workbook
from dutypoint.ingest.files.decoding import decode, read_blocks
from dutypoint.ingest.files.errors import PlaceError, about
from dutypoint.ingest.files.grid import Cells, Grid
from dutypoint.ingest.files.numbers import decimal_marks, settle_decimal, to_numbers
from dutypoint.ingest.files.splitting import split, trial_splits
from dutypoint.ingest.parts import PartStorage
from dutypoint.station.units import unit_for

_FIGURE = re.compile(r"['+\-−]?[.,]?\d[\d.,:/' +\-TZeE]*(?i:[ap]m)?")
_CLOCK = re.compile(r"(?:.*\d[ T]+)?(\d+):(\d\d)(?::(\d\d))?([.,]\d+)? ?([AP]M)? ?(?:Z|[+-]\d\d:?\d\d)?", re.I)
_TIME = re.compile(r"time|tijd|zeit|clock|elapsed|^t\b|^sec|^m?s$", re.I)
_PRESSURE = re.compile(r"press|druk|druck|head|^pt?\d*\b", re.I)
_SECONDS = {r"ms|msec|milli\w+": 1e-3, r"[µμu]s": 1e-6, r"min|minut\w+": 60.0, r"h|hours?|uur": 3600.0}


def read_trace(
    path: Path, unit: str | None = None, column: str | None = None, decimal: str | None = None
) -> tuple[Floats, Floats]:
    """Seconds from the first sample, and kPa. `unit` and `column` are those of the pressure."""
    try:
        if decimal not in (None, "point", "comma"):
            raise InputError("--decimal must be point or comma")
        tables = [grid for grid in _grids(b"".join(read_blocks(path))) if _data_rows(grid.head)]
        if len(tables) > 1:
            raise InputError("has figures on more than one sheet; save the trace's sheet as a file of its own")
        if not tables:
            raise InputError("has no rows with a time and a pressure as plain figures; units belong in the header")
        return _read(tables[0], unit, column, decimal)
    except InputError as error:
        raise about(path, error) from None


def _grids(data: bytes) -> Iterator[Grid]:
    if workbook.is_workbook(data):
        yield from workbook.sheets(data, None)
        return
    text = decode([data], None, ())
    # Decimal commas split a row too, so any other mark that gives rows of figures goes first.
    trials = [(len(_data_rows(grid.head)), grid.separator) for grid in trial_splits(text, None)]
    for rows, separator in trials:
        if separator and rows > max(count for count, _ in trials) / 2:
            yield split(text, separator, PartStorage())
            return


def _is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(unicodedata.normalize("NFKC", cell)))


def _data_rows(rows: list[list[str]]) -> list[int]:
    return [index for index, row in enumerate(rows) if sum(map(_is_figure, row)) >= 2]


def _read(grid: Grid, unit: str | None, column: str | None, decimal: str | None) -> tuple[Floats, Floats]:
    first = _data_rows(grid.head)[0]
    used = [index for index, cell in enumerate(grid.head[first]) if _is_figure(cell)]
    titles = [row for row in grid.head[:first] if sum(map(bool, row)) > 1 and not _is_figure(row[0])][-2:]
    if titles and len(titles[-1]) <= used[-1] and grid.separator == "comma":
        raise PlaceError.at(grid.place(first), "more cells than names; with decimal commas, save it with semicolons")
    names = {index: " ".join(row[index] for row in titles if index < len(row)).strip() for index in used}
    when, what = _columns(names, column)
    rows = np.arange(first, len(grid))
    times, pressures = grid.column(when, first), grid.column(what, first)

    def numbers(cells: Cells) -> Floats:
        def where(row: int) -> Message:
            return grid.place(rows[row])

        mark = decimal or settle_decimal([cells], lambda: decimal_marks([[times], [pressures]]), grid.separator, where)
        read = to_numbers(cells, mark)
        if read.garbled.any():
            row = int(read.garbled.argmax())
            raise PlaceError.at(where(row), f"'{cells[row]}' is no number with a decimal {mark}; correct or remove it")
        return read.value

    time = _clock(times.to_pylist()) if ":" in grid.head[first][when] else numbers(times) * _time_unit(names[when])
    pressure = numbers(pressures) * _pressure_unit(names[what], unit)
    known = np.isfinite(time) & np.isfinite(pressure)
    known[-1] &= not grid.cut_off  # it may have lost digits
    if known.sum() < 2:
        raise InputError("has no rows with a time and a pressure; write times as seconds, or like 14:05:09.1")
    return _in_order(time[known], pressure[known], [grid.place(row) for row in rows[known]])


def _columns(names: dict[int, str], column: str | None) -> tuple[int, int]:
    words = {index: name.replace("_", " ") for index, name in names.items()}
    times = [index for index in names if _TIME.search(words[index])]
    if column:
        pressures = [index for index, name in names.items() if column.casefold() in name.casefold()]
    else:
        others = [index for index in names if index not in times]
        pressures = [i for i in others if _PRESSURE.search(words[i])] or [i for i in others if _unit_in(names[i])]
        if len(names) == 2 and not pressures:
            pressures = others[-1:]
    listed = ", ".join(f"'{name[:40]}'" for name in names.values())
    if len(pressures) != 1:
        raise InputError(f"does not show which of {listed} is the pressure; give --column NAME")
    times = [index for index in times or names if index != pressures[0]]
    if len(times) != 1:
        raise InputError(f"does not show which of {listed} is the time; name that column, and no other, 'time_s'")
    return times[0], pressures[0]


def _time_unit(name: str) -> float:
    """Seconds unless it says otherwise; the wave speed shows up any other."""
    words = re.findall(r"[^\W_]+", name.lower())
    return next((size for unit, size in _SECONDS.items() if any(re.fullmatch(unit, word) for word in words)), 1.0)


def _unit_in(name: str) -> float | None:
    bracketed = re.findall(r"[(\[]([^()\[\]]{2,})", name)
    for word in [*bracketed, *reversed(re.split(r"[\s_,:()\[\]]+", name))]:
        try:
            if not _PRESSURE.search(word) and word.lower() not in ("in", "at"):  # to Pint, an inch and an atmosphere
                return unit_for("discharge_pressure", {"pa": "Pa", "mpa": "MPa"}.get(word.lower(), word)).factor
        except ValueError:
            continue
    return None


def _pressure_unit(name: str, given: str | None) -> float:
    if re.search(r"(?i)(\b|_)(abs\w*|bara|psia|kpaa)\b|\(a\)", name):
        raise InputError(f"'{name}' is an absolute pressure; give it as gauge pressure")
    factor = _unit_in(name)
    if given:
        try:
            wanted = unit_for("discharge_pressure", given).factor
        except ValueError as error:
            raise InputError(f"--pressure-unit: {error}") from None
        if factor not in (None, wanted):
            raise InputError(f"'{name}' names another unit than {given}; leave out --pressure-unit")
        factor = wanted
    if factor is None:
        raise InputError("does not name the pressure's unit; head that column 'pressure_kpa', or give --pressure-unit")
    return factor / 1000


def _clock(cells: list[str]) -> Floats:
    """Dates are passed over: a trace lasts minutes, so the clock alone shows where it passes midnight."""
    seconds, turn = np.full(len(cells), np.nan), DAY
    for row, cell in enumerate(cells):
        if not (match := _CLOCK.fullmatch(cell)):
            continue
        hours, minutes, whole, fraction, half = match.groups()
        part = float((fraction or "0").replace(",", "."))
        if whole is None and fraction:  # a spreadsheet's mm:ss.0
            seconds[row], turn = int(hours) * 60 + int(minutes) + part, 3600
            continue
        hour = int(hours) % 12 + 12 * (half.upper() == "PM") if half else int(hours)
        seconds[row] = hour * 3600 + int(minutes) * 60 + int(whole or 0) + part
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=turn)
    return seconds


def _in_order(time: Floats, pressure: Floats, places: list[Message]) -> tuple[Floats, Floats]:
    if np.median(np.diff(time)) < 0:  # newest first
        time, pressure, places = time[::-1], pressure[::-1], places[::-1]
    new = np.append(True, (np.diff(time) != 0) | (np.diff(pressure) != 0))
    if (stuck := (np.diff(time) <= 0) & new[1:]).any():
        raise PlaceError.at(
            places[int(stuck.argmax()) + 1],
            "the time does not advance; a file must hold one trace, in order, with the fractions of its seconds",
        )
    return time[new] - time[0], pressure[new]
