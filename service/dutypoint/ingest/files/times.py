"""Cells as times, with the date order settled over the whole column."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.samples import MICROSECONDS
from dutypoint.ingest.files.distinct import leading
from dutypoint.ingest.files.errors import PlaceError
from dutypoint.ingest.files.grid import Cells, filled, flags, matches
from dutypoint.ingest.files.numbers import to_numbers
from dutypoint.ingest.files.zones import Zone, unknown_zone
from dutypoint.ingest.parts import Parts, PartStorage, item, mapped, numbered
from dutypoint.station import ReadOptions

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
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
    r"(?: ?(?:uur|uhr|hrs|h|u)\b)?"
    r" ?(?P<zone>z|\(?[a-z]{3,5}\)?|\(?(?:utc|gmt)? ?[+-][0-9]{1,2}(?::?[0-9]{2})?\)?)?"
    r"(?: ?\[[a-z_/+0-9-]+\]| \([a-z. ]+\))??"  # the name of the zone whose offset has just been given
)
_STAMP = rf"^{_DATE}(?:[t ,_]+{_CLOCK})?$"
PERIOD = re.compile(
    r"(?P<start>.*?[0-9]:[0-9]{2}(?: ?[ap]m|z)?)(?P<dash> ?(?:-|–|/|to|tot|bis) ?)"
    r"(?P<end>(?:[0-9][^ t]{5,9}[ t])?[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?[ap]m|z)?)"
)
_COMPACT = r"^((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[t _]?([0-9]{2}):?([0-9]{2}):?([0-9]{2})?|$)"
_ORDERS = ("dmy", "mdy", "ymd")
_ORDER_NAMES = {"dmy": Message("day-month-year"), "mdy": Message("month-day-year"), "ymd": Message("year-month-day")}
_NO_ZONE = 10**6  # in place of the minutes of one that is not known


@dataclass(frozen=True)
class Times:
    micros: Ints  # UTC where `absolute`, else what the wall clock showed
    valid: NDArray[np.bool_]
    absolute: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.micros)


@dataclass(frozen=True)
class _Spelled:
    """The distinct cells of a part, read as far as they can be without knowing the order of the dates."""

    index: NDArray[Any]  # which of them each row has
    date: Ints  # three rows: the numbers in the order in which they are written
    order: NDArray[np.int8]  # in `_ORDERS`, for a cell that settles it by itself; else -1
    valid: NDArray[np.bool_]
    clock: Times

    def __len__(self) -> int:
        return len(self.index)


def kind_of(cell: str) -> str | None:
    """What one cell looks like: a `stamp`, a `date`, a `clock` time, or a `number` that could be a time."""
    text = " ".join(cell.lower().lstrip("'").split())
    if period := PERIOD.fullmatch(text):
        text = period["start"]
    if re.fullmatch(_CLOCK, text) and ":" in text:
        return "clock"
    if compact := re.match(_COMPACT + r"(z|[+-][0-9:]+)?$", text):
        return "stamp" if compact[4] else "date"
    if match := re.match(_STAMP, text):
        return "stamp" if match["hour"] else "date"
    return "number" if re.fullmatch(r"([3-6][0-9]{4}|[0-9]{9,19})([.,][0-9]+)?(e0)?", text) else None


def to_times(
    column: Parts[Cells], options: ReadOptions, local: Zone, where: Callable[[int], Words], storage: PartStorage
) -> tuple[Parts[Times], Message]:
    """The times, and the form that they were written in. `local` says what abbreviations of zones mean."""
    if times := _iso(column, storage):
        return times, _ORDER_NAMES["ymd"]
    first = _tidy(leading(column, 50, distinct=True))
    kinds = [kind for cell in first.to_pylist() if (kind := kind_of(cell))]
    kind = max(kinds, key=kinds.count, default=None)
    zones = pc.extract_regex(first, rf"(?:^|[t ,_]){_CLOCK}$").field("zone").fill_null("").to_pylist()
    if len(unknown := [zone for zone in zones if _offset_minutes(zone, local) == _NO_ZONE]) > len(zones) / 2:
        raise unknown_zone(unknown[0].strip("()").upper())
    if kind == "clock":
        form = Message("time of day, from {day:date}", day=options.date)
        return storage.keep_all(_clock_only(column, options, local, where)), form
    if kind == "number":
        return _counted(column, storage)
    return _spelled(column, bool(matches(first, _COMPACT).any()), options.date_order, local, where, storage)


def from_numbers(numbers: Parts[Floats]) -> tuple[Parts[Times], Message]:
    """Excel days or an epoch count. Between 1990 and 2100 their sizes cannot be confused."""
    return _scaled(numbers, _usual_scale(numbers, lambda: np.concatenate(list(numbers))))


def _counted(column: Parts[Cells], storage: PartStorage) -> tuple[Parts[Times], Message]:
    """As `from_numbers`, where a time that many rows share has one vote."""

    def values(distinct: Cells) -> Floats:
        return to_numbers(_tidy(distinct), "point", "comma").value

    encoded = (cells.dictionary_encode() for cells in column)
    read = storage.keep_all((values(cells.dictionary), cells.indices.to_numpy()) for cells in encoded)
    scale = _usual_scale(mapped(lambda part: part[0], read), lambda: values(pa.chunked_array(list(column)).unique()))
    return _scaled(mapped(lambda part: part[0][part[1]], read), scale)


def _scale(numbers: Floats) -> Ints:
    """0 for Excel days, and 1 to 4 for an epoch count in s, ms, µs and ns."""
    return np.where(numbers < 1e6, 0, 1 + np.clip(np.log10(numbers.clip(1e6) / 1e8) // 3, 0, 3)).astype(np.int64)


def _usual_scale(numbers: Parts[Floats], together: Callable[[], Floats]) -> int:
    """That of the median. The numbers are needed `together` only if no part outvotes all that are of other sizes."""
    votes = np.array([np.bincount(_scale(part[~np.isnan(part)]), minlength=5) for part in numbers])
    usual = int(votes.sum(axis=0).argmax())
    if not votes.any() or votes[:, usual].max() > votes.sum() - votes[:, usual].sum():
        return usual
    return int(_scale(np.nanmedian(together(), keepdims=True))[0])


def _scaled(numbers: Parts[Floats], scale: int) -> tuple[Parts[Times], Message]:
    def times(part: Floats) -> Times:
        if scale:
            millis = part.clip(-1e20, 1e20) * 1000.0 ** (2 - scale)
        else:
            millis = (part.clip(-1e6, 1e6) - _EXCEL_DAYS_TO_1970) * 86_400_000
        valid = np.abs(millis) < 1e13
        return Times(np.round(np.where(valid, millis, 0)).astype(np.int64) * 1000, valid, np.full(len(part), scale > 0))

    if not scale:
        return mapped(times, numbers), Message("Excel serial days")
    return mapped(times, numbers), Message("epoch {unit}", unit=("s", "ms", "µs", "ns")[scale - 1])


def _iso(column: Parts[Cells], storage: PartStorage) -> Parts[Times] | None:
    """The quick way, for a column that is ISO 8601 throughout."""

    def cast(cells: Cells, zone: str | None) -> Times:
        present = filled(cells)
        given = cells if present.all() else pc.if_else(pa.array(present), cells, None)
        micros = pc.cast(given, pa.timestamp("us", zone)).cast(pa.int64()).fill_null(0).to_numpy()
        return Times(micros, present, np.full(len(cells), zone is not None))

    first = leading((cells.filter(pa.array(filled(cells))) for cells in column), 1)
    if not len(first) or not re.match(r"\d{4}-\d\d-\d\d[T ]\d", first[0].as_py()):
        return None
    for zone in ("UTC", None):
        try:
            cast(first, zone)  # failing on every row takes long
            return storage.keep_all(cast(cells, zone) for cells in column)
        except pa.ArrowInvalid:
            continue
    return None


def _tidy(cells: Cells) -> Cells:
    return pc.utf8_ltrim(pc.utf8_lower(pc.replace_substring_regex(cells, r"[\s\x{a0}\x{202f}]+", " ")), "'")


def _spelled(
    column: Parts[Cells],
    compact: bool,
    order: str | None,
    local: Zone,
    where: Callable[[int], Words],
    storage: PartStorage,
) -> tuple[Parts[Times], Message]:
    """A four-digit year in front or a month's name settles a cell; the others share one order."""

    def written_out(cells: Cells) -> Cells:
        cells = _tidy(cells)
        if compact:
            cells = pc.replace_substring_regex(cells, _COMPACT, r"\1-\2-\3 \4:\5:\6")
            cells = pc.replace_substring_regex(cells, r" ::$|:($|[z+-])", r"\1")
        return cells

    def quote(row: int) -> tuple[str, Words]:
        return written_out(pa.array([item(column, row).as_py()]))[0].as_py(), where(row)

    encoded = (cells.dictionary_encode() for cells in column)
    parts = storage.keep_all(
        _spell(written_out(part.dictionary), part.indices.to_numpy(), order, local) for part in encoded
    )
    if not order and (open_dates := _open_dates(parts)):
        rows = list(open_dates.values())
        order = _date_order(np.array(list(open_dates)).T, lambda index: quote(rows[index]))
    shared = _ORDERS.index(order or "dmy")

    def times(part: _Spelled) -> Times:
        chosen = np.where(part.order < 0, shared, part.order)
        days, fits = (np.choose(chosen, options) for options in zip(*_readings(part.date).values(), strict=True))
        micros, valid = days * DAY + part.clock.micros, part.valid & fits & part.clock.valid
        return Times(micros[part.index], valid[part.index], part.clock.absolute[part.index])

    first = next((own for part in parts for own in part.order[part.valid]), None)
    if first is None:
        return mapped(times, parts), Message("unreadable")
    return mapped(times, parts), _ORDER_NAMES[_ORDERS[shared if first < 0 else first]]


def _spell(cells: Cells, index: NDArray[Any], order: str | None, local: Zone) -> _Spelled:
    parts = pc.extract_regex(cells, _STAMP)
    fields = [parts.field(name) for name in "abc"]
    date = np.array([_lookup(field, lambda text: int(_MONTH_NUMBERS.get(text[:3], text) or 0)) for field in fields])
    dmy, mdy, ymd = range(len(_ORDERS))
    own = np.select([date[0] > 999, matches(fields[0], "^[a-z]"), matches(fields[1], "^[a-z]")], [ymd, mdy, dmy], -1)
    if order == "ymd":
        own[(own == dmy) & (date[2] < 100)] = ymd
    return _Spelled(index, date, own.astype(np.int8), flags(parts.is_valid()), Times(*_clock(parts, local)))


def _open_dates(parts: Parts[_Spelled]) -> dict[tuple[int, ...], int]:
    """The dates that do not show their order, each with the first row that has it."""
    found: dict[tuple[int, ...], int] = {}
    for offset, part in numbered(parts):
        rows = np.flatnonzero((part.valid & (part.order < 0))[part.index])
        a, b, c = dates = part.date[:, part.index[rows]]
        for first in np.sort(np.unique((a * 10_000 + b) * 10_000 + c, return_index=True)[1]):
            found.setdefault(tuple(dates[:, first].tolist()), offset + int(rows[first]))
    return found


def _readings(date: Ints) -> dict[str, tuple[Ints, NDArray[np.bool_]]]:
    """In each order the days since 1970, and whether there is such a day."""
    a, b, c = date
    return dict(zip(_ORDERS, (_days(c, b, a), _days(c, a, b), _days(a, b, c)), strict=True))


def _date_order(dates: Ints, quote: Callable[[int], tuple[str, Words]]) -> str:
    """`quote` gives the first cell with the nth date, and its place."""
    readings = _readings(dates)
    short_year = (dates[2] < 100).all()
    fitting = {order: fits for order, (_, fits) in readings.items() if order != "ymd" or short_year}
    readable = np.any(list(fitting.values()), axis=0)
    if not readable.any():
        return "dmy"
    orders = [order for order, fits in fitting.items() if (fits == readable).all()]
    if not orders:
        first, second = (quote(int((readable & ~fitting[order]).argmax())) for order in ("mdy", "dmy"))
        raise InputError(
            Message(
                "dates are written in more than one order: '{first}' ({here}) and '{second}' "
                "({there}); a spreadsheet does this when it reopens a file, so export it again",
                first=first[0],
                here=first[1],
                second=second[0],
                there=second[1],
            )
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
    cell, place = quote(int((readable & (readings[orders[0]][0] != readings[orders[-1]][0])).argmax()))
    raise PlaceError.at(
        place,
        Message(
            "'{cell}' can be read in more than one order, and no date in the file settles it; give {flags: or }",
            cell=cell,
            flags=[f"--date-order {order}" for order in orders],
        ),
    )


def _days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, NDArray[np.bool_]]:
    year = np.where(year < 100, year + np.where(year < 90, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1))
    return first + day - 1, (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first) & (year > 999)


def _clock(parts: Any, local: Zone) -> tuple[Ints, NDArray[np.bool_], NDArray[np.bool_]]:
    """Microseconds since midnight, less any offset; whether that is a time; whether it had an offset."""
    hour, minute, second = (_lookup(parts.field(n), lambda text: int(text or 0)) for n in ("hour", "minute", "second"))
    fraction = _lookup(parts.field("fraction"), lambda text: int(text[:6].ljust(6, "0")))
    half = _lookup(parts.field("half"), lambda text: " ap".index(text or " "))
    valid = (minute < 60) & (second <= 60) & ((half == 0) | (hour <= 12))
    hour = np.where(half > 0, hour % 12 + 12 * (half - 1), hour)
    seconds = hour * 3600 + minute * 60 + second
    offset = _lookup(parts.field("zone"), lambda zone: _offset_minutes(zone, local))
    valid &= (seconds <= 86_400) & (np.abs(offset) <= 14 * 60)  # 24:00 is the end of its day
    return (seconds - 60 * offset) * MICROSECONDS + fraction, valid, filled(parts.field("zone").fill_null(""))


def _offset_minutes(zone: str, local: Zone) -> int:
    if match := re.search(r"([+-])([0-9]{1,2}?):?([0-9]{2})?\)?$", zone):
        return (int(match[2]) * 60 + int(match[3] or 0)) * (1 if match[1] == "+" else -1)
    return local.abbreviations.get(zone.strip("()"), _NO_ZONE) if zone else 0


def _clock_only(
    column: Parts[Cells], options: ReadOptions, local: Zone, where: Callable[[int], Words]
) -> Iterator[Times]:
    if not options.date:
        raise PlaceError.at(
            where(0), Message("the file has times but no dates; give its first day as --date YYYY-MM-DD")
        )
    day, before = np.datetime64(options.date).astype(np.int64), 0
    for cells in column:
        parts = pc.extract_regex(pc.utf8_lower(cells), f"^{_CLOCK}$")
        micros, valid, absolute = _clock(parts, local)
        valid &= flags(parts.is_valid())
        days = np.zeros(len(cells), np.int64)
        days[valid] = day + np.cumsum(np.diff(micros[valid], prepend=before) < -DAY // 2)  # the clock passed midnight
        if valid.any():
            day, before = days[valid][-1], micros[valid][-1]
        yield Times(days * DAY + micros, valid, absolute)


def _lookup(cells: Cells, convert: Callable[[str], int]) -> Ints:
    """Convert each distinct text once."""
    encoded = cells.fill_null("").dictionary_encode()
    converted: Ints = np.array([convert(text) for text in encoded.dictionary.to_pylist()], np.int64)
    return np.asarray(converted[encoded.indices.to_numpy()])
