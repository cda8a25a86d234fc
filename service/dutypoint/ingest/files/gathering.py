"""Times that are split over several columns or rows, gathered into one column before the table is read."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dutypoint.domain.samples import from_micros
from dutypoint.ingest.files.across import unpivoted
from dutypoint.ingest.files.dated_rows import FIRST_COLUMNS, dates_filled_down, labelled, wall_times
from dutypoint.ingest.files.grid import Amended, Block, Grid, Row, cell_at, flags, matches
from dutypoint.ingest.files.layout import Names
from dutypoint.ingest.files.names import lookup, split_unit
from dutypoint.ingest.files.numbers import is_number
from dutypoint.ingest.files.profiles import word
from dutypoint.ingest.files.times import DAY, kind_of
from dutypoint.ingest.files.zones import Zone, minutes_in, offset_text, region_in, unknown_zone, zone_in
from dutypoint.ingest.parts import numbered
from dutypoint.station import ReadOptions

_PARTS = {  # by what a column holds, its titles
    "year": "year|yyyy|yy|yr|jaar|jahr",
    "month": "month|mon|mo|mm|maand|monat",
    "day": "day|dd|dag|tag",
    "day_of_year": "doy|dayofyear|julianday|jday",
    "hour": "hour|hh|hr|uur|stunde|hhmm|hourminute",
    "minute": "minute|min|mm|mi|minuut",
    "second": "second|sec|ss|seconde|sekunde",
    "half": "ampm|meridiem",
    "zone": "timezone|tz|tzcd|zone|tijdzone|zeitzone|(utc|gmt|tz|timezone|time)?offset(hours|minutes|min)?",
    "summer": "(is)?dst(flag)?|summertime|daylightsaving(time)?|zomertijd|sommerzeit",
    "elapsed": "elapsed(time)?|seconds|sekunden|seconden",
}
_SUMMER = {"1", "true", "yes", "y", "ja", "j", "s", "z", "d", "dst", "summer"}
_WINTER = {"0", "false", "no", "n", "nee", "nein", "w", "std", "winter", ""}
_START_LABEL = re.compile(r"(?i)[#\s]*(start|begin)\w*( ?(time|date))*\s*[:=]?\s*")
_SECONDS_IN = {None: 1, "s": 1, "sec": 1, "ms": 0.001, "min": 60, "h": 3600}

Compose = Callable[[dict[str, str]], str]  # from the cells of a row, by what they hold


def gathered(grid: Grid, names: Names, options: ReadOptions, local: Zone) -> Grid:
    """The grid with each row's time in one cell, or in a date and a time of day. Most grids are so already."""
    grid = unpivoted(grid, names, options, local) or grid
    grid = dates_filled_down(grid, options, local) or grid
    for header, row in enumerate(grid.head):
        if any(map(kind_of, row[:FIRST_COLUMNS])) and sum(map(bool, row)) > 2:
            break
        if (parts := _titled_parts(row, names)) and (joined := _joined(grid, header, parts, options, local)):
            return joined
    return grid


def _titled_parts(titles: Row, names: Names) -> dict[str, int]:
    parts: dict[str, int] = {}
    for column, title in enumerate(titles):
        name = word(split_unit(title)[0])
        fitting = (part for part, pattern in _PARTS.items() if part not in parts and re.fullmatch(pattern, name))
        if name and not lookup(title, names) and (part := next(fitting, None)):
            parts["minute" if name == "mm" and "hour" in parts else part] = column
    # `Min` and `mm` are also a minimum and millimetres.
    short = "minute" in parts and word(split_unit(titles[parts["minute"]])[0]) in ("min", "mm")
    if short and (parts["minute"] - 1 != parts.get("hour") or "max" in map(word, titles)):
        del parts["minute"]
    return parts


def _joined(grid: Grid, header: int, parts: dict[str, int], options: ReadOptions, local: Zone) -> Grid | None:
    """The grid with the parts of its times joined; None if they are whole without these columns."""
    rows = [row for row in grid.head[header + 1 :] if len(row) > max(parts.values()) and any(map(_has_digits, row))]
    if not rows:
        return None
    row, titles = rows[len(rows) // 2], grid.head[header]
    kinds = {
        kind: column
        for column, cell in reversed(list(enumerate(row)))
        if column not in parts.values() and (kind := kind_of(cell))
    }
    timed = kinds.get("stamp", kinds.get("clock"))
    columns: dict[str, int] = {}
    if (
        "year" in parts
        and ("day_of_year" in parts or {"month", "day"} <= parts.keys())
        and not {"stamp", "date"} & kinds.keys()
    ):
        columns = {part: parts[part] for part in ("year", "month", "day", "day_of_year") if part in parts}
    if timed is not None:
        columns["time"] = timed
    elif "hour" in parts and (columns or "date" in kinds):
        columns |= {part: parts[part] for part in ("hour", "minute", "second") if part in parts}
        columns |= {} if "year" in columns else {"date": kinds["date"]}
    elif "elapsed" in parts and not kinds.keys() - {"number"} and (start := _start(grid, header, options, local)):
        unit = _SECONDS_IN.get(split_unit(titles[parts["elapsed"]])[1])
        return _rewritten(grid, header, {"elapsed": parts["elapsed"]}, "Time", _after(start, unit)) if unit else None
    if not columns:
        return None
    title = titles[timed] if timed is not None and timed < len(titles) else "Time"
    if not zone_in(title, local):
        title += "".join(f" {own}" for own in (cell_at(titles, c) for c in columns.values()) if zone_in(own, local))
    if "half" in parts:
        columns["half"] = parts["half"]
    has_zone = zone_in(title, local) not in (None, local) or (
        timed is not None and re.search(r"(?i):\d\d.*(z|[+-]\d\d:?\d\d|[a-z]{3})$", row[timed])
    )
    for part in () if has_zone or options.timezone else ("zone", "summer"):
        if (
            part in parts
            and any(own[parts[part]] for own in rows)
            and _is_about_time(titles[parts[part]], row[parts[part]], local)
        ):
            columns[part] = parts[part]
            title += f" ({region})" if (region := region_in(row[parts[part]])) else ""
            break
    if columns.keys() == {"time"}:
        return None
    if columns.keys() in ({"time", "zone"}, {"time", "summer"}):
        return _with_offsets(grid, header, columns, title, local)
    return _rewritten(grid, header, columns, title, lambda cells: _composed(cells, title, local))


def _has_digits(cell: str) -> bool:
    return cell[:1].isdigit()


def _is_about_time(title: str, cell: str, local: Zone) -> bool:
    """A plain `Zone` may be a pressure zone, and a plain `Offset` that of a sensor."""
    if word(title) not in ("zone", "offset"):
        return True
    return region_in(cell) is not None or (not is_number(cell) and minutes_in(cell, local) is not None)


def _composed(cells: dict[str, str], title: str, local: Zone) -> str:
    def number(part: str) -> str:
        return cells.get(part, "0").removesuffix("e0").strip()

    pieces = [cells.get("date", "")]
    if "year" in cells:
        if not number("year").isdecimal() or len(number("year")) > 4:
            return cells["year"]  # a unit row, a footer or a repeated header
        year = int(number("year")) + 2000 * (len(number("year")) <= 2)
        pieces = [f"{year}-{number('month')}-{number('day')}"]
        if "month" not in cells and (day := number("day_of_year")).isdecimal() and len(day) <= 3 and 1 < year < 9990:
            pieces = [str(date(year, 1, 1) + timedelta(days=int(day) - 1))]
    if "hour" in cells:
        hour, minute = number("hour"), number("minute")
        if "hhmm" in cells:
            hour, minute = hour.zfill(4)[:2], hour.zfill(4)[2:]
        whole, _, fraction = number("second").replace(",", ".").partition(".")
        pieces.append(hour if ":" in hour else f"{hour}:{minute.zfill(2)}:{whole.zfill(2)}.{fraction or 0}")
    pieces += [cells.get("time", ""), cells.get("half", "")]
    text = " ".join(filter(None, pieces))
    if not kind_of(text):
        return cells.get("time") or cells.get("date") or text
    return text + "".join(_offset(part, cells[part], title, local) for part in ("zone", "summer") if part in cells)


def _offset(part: str, cell: str, title: str, local: Zone) -> str:
    """What a time is followed by, for its cell in a column of zones or of flags for summer time."""
    if part == "summer":
        if (flag := cell.lower().removesuffix(".0e0")) not in _SUMMER | _WINTER:
            raise unknown_zone(cell)
        minutes: int | None = local.summer if flag in _SUMMER else local.winter
    else:
        minutes = minutes_in(cell, local)
        if not cell or (region_in(cell) or "?") in title or (minutes is None and zone_in(cell, local) is local):
            return ""
        if minutes and is_number(cell) and -minutes in (local.winter, local.summer):
            minutes = None  # JavaScript and Windows count the minutes that UTC is ahead
    if minutes is None:
        raise unknown_zone(cell)
    return " " * (minutes < 0) + offset_text(minutes)  # 10:00-05:00 could be a period


def _with_offsets(grid: Grid, header: int, columns: dict[str, int], title: str, local: Zone) -> Grid:
    """As `_rewritten`, for a whole time and one column about its zone. That has few values, so this is quick."""
    (part,) = columns.keys() - {"time"}

    def blocks() -> Iterator[Block]:
        for offset, block in numbered(grid.blocks(0)):
            times, zones, rows = (
                block.column(columns["time"]),
                block.column(columns[part]),
                np.arange(len(block)) + offset,
            )
            timed = pa.array((rows > header) & matches(times, r"[0-9][:.][0-9]{2}"))
            found = pc.if_else(timed, zones, None).dictionary_encode()
            offsets = pa.array(
                [_offset(part, cell, title, local) for cell in found.dictionary.to_pylist()], pa.string()
            )
            times = pc.binary_join_element_wise(times, offsets.take(found.indices).fill_null(""), "")
            is_header = (rows >= header) & flags(pc.equal(times, cell_at(grid.head[header], columns["time"])))
            new = {
                columns["time"]: pc.if_else(pa.array(is_header), title, times),
                columns[part]: pc.if_else(pa.array(rows < header), zones, ""),
            }
            yield Amended(block.lines, block, new)

    return grid.with_blocks(blocks())


def _rewritten(grid: Grid, header: int, columns: dict[str, int], title: str, compose: Compose) -> Grid:
    """The grid with the composed time in one of these columns, and the others empty."""
    target = columns.get("time", min(columns.values()))
    if "hour" in columns and "minute" not in columns:
        hours = (row[columns["hour"]] for row in grid.head[header + 1 :] if len(row) > columns["hour"])
        if word(grid.head[header][columns["hour"]]) == "hhmm" or any(h.isdecimal() and len(h) in (3, 4) for h in hours):
            columns = columns | {"hhmm": columns["hour"]}

    def blocks() -> Iterator[Block]:
        for offset, block in numbered(grid.blocks(0)):
            cells = {column: block.column(column).to_pylist() for column in set(columns.values())}
            new = {column: own[: max(header - offset, 0)] for column, own in cells.items()}
            for i in range(len(new[target]), len(block)):
                own = {part: cells[column][i] for part, column in columns.items()}
                is_header = offset + i == header or cells[target][i] == cell_at(grid.head[header], target)
                time = title if is_header else compose(own) if any(own.values()) else ""
                for column, written in new.items():
                    written.append(time if column == target else "")
            yield Amended(block.lines, block, {column: pa.array(own, pa.string()) for column, own in new.items()})

    return grid.with_blocks(blocks())


def _start(grid: Grid, header: int, options: ReadOptions, local: Zone) -> tuple[datetime, bool] | None:
    for index, row in enumerate(grid.head[:header]):
        if (text := labelled(row, _START_LABEL)) and kind_of(text) == "stamp":
            (micros,) = wall_times([text], options, local, grid.place(index))
            if micros and 0 < micros < 200 * 365 * DAY:
                return from_micros(micros).replace(tzinfo=None), bool(
                    re.search(r"(?i)(z|[+-]\d\d:?\d\d|[a-z]{3})$", text)
                )
    return None


def _after(start: tuple[datetime, bool], unit: float) -> Compose:
    def compose(cells: dict[str, str]) -> str:
        if not re.fullmatch(r"[0-9]{1,9}([.,][0-9]+)?(e0)?", cells["elapsed"]):
            return cells["elapsed"]
        seconds = min(unit * float(cells["elapsed"].replace(",", ".")), 1e10)
        return (start[0] + timedelta(seconds=seconds)).isoformat() + "Z" * start[1]

    return compose
