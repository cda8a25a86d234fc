"""Cells as times, with the date order settled over the whole column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dutypoint.errors import InputError
from dutypoint.ingest.files.grid import Cells, filled, flags, matches
from dutypoint.ingest.files.numbers import to_numbers
from dutypoint.samples import MICROSECONDS
from dutypoint.station import ReadOptions

Ints = NDArray[np.int64]
DAY = 86_400 * MICROSECONDS
_EXCEL_DAYS_TO_1970 = 25_569  # Excel counts from 1899-12-30

_MONTHS = "jan feb mar|mrt|maa|mär|mrz apr may|mei|mai jun jul aug sep oct|okt nov dec|dez|des"
_MONTH_NUMBERS = {name: str(n) for n, names in enumerate(_MONTHS.split(), 1) for name in names.split("|")}
_NAME = rf"(?:{'|'.join(_MONTH_NUMBERS)})[a-z]*"
_DATE = (
    r"(?:(?:mo|tu|we|th|fr|sa|su|ma|di|wo|do|vr|za|zo|mi|so)[a-z]*\.?,? )??"
    rf"(?P<a>[0-9]{{1,4}}|{_NAME})[-/. ]+(?P<b>[0-9]{{1,2}}|{_NAME})(?:st|nd|rd|th)?[-/., ]+(?P<c>[0-9]{{1,4}})\.?"
)
_CLOCK = (
    r"(?P<hour>[0-9]{1,2})[:.](?P<minute>[0-9]{2})(?:[:.](?P<second>[0-9]{2})(?:[.,:](?P<fraction>[0-9]{1,9}))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt|cest|cet|mesz|mez|(?:utc|gmt)? ?[+-][0-9]{1,2}(?::?[0-9]{2})?)?"
)
_STAMP = rf"^{_DATE}(?:[t ,_]+{_CLOCK})?$"
_COMPACT = r"^((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[t _]?([0-9]{2}):?([0-9]{2}):?([0-9]{2})?|$)"
_NAMED_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 60, "mez": 60, "cest": 120, "mesz": 120}


@dataclass(frozen=True)
class Times:
    micros: Ints  # UTC where `absolute`, else what the wall clock showed
    valid: NDArray[np.bool_]
    absolute: NDArray[np.bool_]
    form: str


def kind_of(cell: str) -> str | None:
    """What one cell looks like: a `stamp`, a `date`, a `clock` time, or a `number` that could be a time."""
    text = " ".join(cell.lower().lstrip("'").split())
    if re.fullmatch(_CLOCK, text) and ":" in text:
        return "clock"
    if compact := re.match(_COMPACT + r"(z|[+-][0-9:]+)?$", text):
        return "stamp" if compact[4] else "date"
    if match := re.match(_STAMP, text):
        return "stamp" if match["hour"] else "date"
    return "number" if re.fullmatch(r"([3-6][0-9]{4}|[0-9]{9,19})([.,][0-9]+)?(e0)?", text) else None


def to_times(cells: Cells, options: ReadOptions, where: Callable[[int], str]) -> Times:
    present = filled(cells)
    if times := _iso(cells, present):
        return times
    encoded = cells.dictionary_encode()
    index = encoded.indices.to_numpy()
    distinct = pc.utf8_lower(pc.replace_substring_regex(encoded.dictionary, r"[\s\x{a0}\x{202f}]+", " "))
    distinct = pc.utf8_ltrim(distinct, "'")
    kinds = [kind for cell in distinct[:50].to_pylist() if (kind := kind_of(cell))]
    kind = max(kinds, key=kinds.count, default=None)
    if kind == "clock":
        return _clock_only(pc.utf8_lower(cells), options, where)
    if kind == "number":
        times = from_numbers(to_numbers(distinct, "point", "comma").value)
    else:
        times = _spelled(distinct, options.date_order, lambda i: where(int((index == i).argmax())))
    return Times(times.micros[index], times.valid[index], times.absolute[index], times.form)


def from_numbers(numbers: NDArray[np.float64]) -> Times:
    """Excel days or an epoch count. Between 1990 and 2100 their sizes cannot be confused."""
    typical = float(np.nanmedian(numbers)) if np.isfinite(numbers).any() else 0.0
    if typical < 1e6:
        form, millis = "Excel serial days", (numbers.clip(-1e6, 1e6) - _EXCEL_DAYS_TO_1970) * 86_400_000
    else:
        power = int(np.clip(np.log10(typical / 1e8) // 3, 0, 3))
        form, millis = f"epoch {('s', 'ms', 'µs', 'ns')[power]}", numbers.clip(-1e20, 1e20) * 1000.0 ** (1 - power)
    valid = np.abs(millis) < 1e13
    micros = np.round(np.where(valid, millis, 0)).astype(np.int64) * 1000
    return Times(micros, valid, np.full(len(numbers), typical >= 1e6), form)


def _iso(cells: Cells, present: NDArray[np.bool_]) -> Times | None:
    """The quick way, for a column that is ISO 8601 throughout."""
    if not present.any() or not re.match(r"\d{4}-\d\d-\d\d[T ]\d", cells[int(present.argmax())].as_py()):
        return None
    given = cells if present.all() else pc.if_else(pa.array(present), cells, None)
    for zone in ("UTC", None):
        try:
            pc.cast(given[:1], pa.timestamp("us", zone))  # failing on every row takes long
            micros = pc.cast(given, pa.timestamp("us", zone)).cast(pa.int64()).fill_null(0).to_numpy()
        except pa.ArrowInvalid:
            continue
        return Times(micros, present, np.full(len(cells), zone is not None), "year-month-day")
    return None


def _spelled(cells: Cells, order: str | None, where: Callable[[int], str]) -> Times:
    if matches(cells[:50], _COMPACT).any():
        cells = pc.replace_substring_regex(cells, _COMPACT, r"\1-\2-\3 \4:\5:\6")
        cells = pc.replace_substring_regex(cells, r" ::$|:($|[z+-])", r"\1")
    parts = pc.extract_regex(cells, _STAMP)
    valid = flags(parts.is_valid())
    fields = [parts.field(name) for name in "abc"]
    numbers = [_lookup(field, lambda text: int(_MONTH_NUMBERS.get(text[:3], text) or 0)) for field in fields]
    if not valid.any():
        return Times(np.zeros(len(cells), np.int64), valid, valid, "unreadable")
    days, fits, form = _dates(fields, numbers, valid, order, cells, where)
    micros, on_clock, absolute = _clock(parts)
    return Times(days * DAY + micros, fits & on_clock, absolute, form)


def _dates(
    fields: list[Cells],
    numbers: list[Ints],
    valid: NDArray[np.bool_],
    order: str | None,
    cells: Cells,
    where: Callable[[int], str],
) -> tuple[Ints, NDArray[np.bool_], str]:
    """Days since 1970. A four-digit year in front or a month's name settles a cell; the others share one order."""
    a, b, c = numbers
    readings = {"dmy": _days(c, b, a), "mdy": _days(c, a, b), "ymd": _days(a, b, c)}
    own = np.select([a > 999, matches(fields[0], "^[a-z]"), matches(fields[1], "^[a-z]")], ["ymd", "mdy", "dmy"], "")
    if order == "ymd":
        own[(own == "dmy") & (c < 100)] = "ymd"
    if (shared := valid & (own == "")).any():
        own[shared] = order or _date_order(readings, shared, c, cells, where)
    chosen = [own == name for name in readings]
    days = np.select(chosen, [days for days, _ in readings.values()], 0)
    fits = valid & np.select(chosen, [fits for _, fits in readings.values()], False)
    return days, fits, "-".join({"d": "day", "m": "month", "y": "year"}[letter] for letter in own[valid][0])


def _date_order(
    readings: dict[str, tuple[Ints, NDArray[np.bool_]]],
    rows: NDArray[np.bool_],
    last: Ints,
    cells: Cells,
    where: Callable[[int], str],
) -> str:
    short_year = (last[rows] < 100).all()
    fitting = {order: fits & rows for order, (_, fits) in readings.items() if order != "ymd" or short_year}
    readable = np.any(list(fitting.values()), axis=0)
    if not readable.any():
        return "dmy"
    orders = [order for order, fits in fitting.items() if (fits == readable).all()]
    if not orders:
        first, second = (int((readable & ~fitting[order]).argmax()) for order in ("mdy", "dmy"))
        raise InputError(
            f"dates are written in more than one order: '{cells[first]}' ({where(first)}) and '{cells[second]}' "
            f"({where(second)}); a spreadsheet does this when it reopens a file, so export it again"
        )
    days = {order: np.unique(readings[order][0][readable]) for order in orders}
    if "ymd" in orders and len(orders) > 1 and len(days["ymd"]) > 1:
        # Of 22-09-25 and 23-09-25, one reading is two days and the other two years.
        nearest = min(np.diff(found).min() for found in days.values())
        orders = [order for order in orders if np.diff(days[order]).min() < max(300, 2 * nearest)]
        if "ymd" in orders and np.diff(days["ymd"]).min() == 1 < np.diff(days[orders[0]]).min():
            orders = ["ymd"]
    if all(np.array_equal(readings[order][0][readable], readings[orders[0]][0][readable]) for order in orders):
        return orders[0]
    first = int((readable & (readings[orders[0]][0] != readings[orders[-1]][0])).argmax())
    raise InputError(
        f"{where(first)}: '{cells[first]}' can be read in more than one order, and no date in the file settles it; "
        f"give {' or '.join(f'--date-order {order}' for order in orders)}"
    )


def _days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, NDArray[np.bool_]]:
    year = np.where(year < 100, year + np.where(year < 90, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1))
    return first + day - 1, (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first) & (year > 999)


def _clock(parts: Any) -> tuple[Ints, NDArray[np.bool_], NDArray[np.bool_]]:
    """Microseconds since midnight, less any offset; whether that is a time; whether it had an offset."""
    hour, minute, second = (_lookup(parts.field(n), lambda text: int(text or 0)) for n in ("hour", "minute", "second"))
    fraction = _lookup(parts.field("fraction"), lambda text: int(text[:6].ljust(6, "0")))
    half = _lookup(parts.field("half"), lambda text: " ap".index(text or " "))
    valid = (minute < 60) & (second <= 60) & ((half == 0) | (hour <= 12))
    hour = np.where(half > 0, hour % 12 + 12 * (half - 1), hour)
    seconds = hour * 3600 + minute * 60 + second
    offset = _lookup(parts.field("zone"), _offset_minutes)
    valid &= (seconds <= 86_400) & (np.abs(offset) <= 14 * 60)  # 24:00 is the end of its day
    return (seconds - 60 * offset) * MICROSECONDS + fraction, valid, filled(parts.field("zone").fill_null(""))


def _offset_minutes(zone: str) -> int:
    if match := re.search(r"([+-])([0-9]{1,2}?):?([0-9]{2})?$", zone):
        return (int(match[2]) * 60 + int(match[3] or 0)) * (1 if match[1] == "+" else -1)
    return _NAMED_ZONES.get(zone, 0)


def _clock_only(cells: Cells, options: ReadOptions, where: Callable[[int], str]) -> Times:
    if not options.date:
        raise InputError(f"{where(0)}: the file has times but no dates; give its first day as --date YYYY-MM-DD")
    parts = pc.extract_regex(cells, f"^{_CLOCK}$")
    micros, valid, absolute = _clock(parts)
    valid &= flags(parts.is_valid())
    days = np.zeros(len(cells), np.int64)
    days[valid] = np.cumsum(np.diff(micros[valid], prepend=0) < -DAY // 2)  # the clock passed midnight
    first = np.datetime64(options.date).astype(np.int64)
    return Times((first + days) * DAY + micros, valid, absolute, f"time of day, from {options.date}")


def _lookup(cells: Cells, convert: Callable[[str], int]) -> Ints:
    """Convert each distinct text once."""
    encoded = cells.fill_null("").dictionary_encode()
    converted: Ints = np.array([convert(text) for text in encoded.dictionary.to_pylist()], np.int64)
    return np.asarray(converted[encoded.indices.to_numpy()])
