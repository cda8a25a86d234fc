"""Cells as numbers, with the decimal mark settled over the whole table."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dutypoint.domain.messages import Message, Words
from dutypoint.ingest.files.distinct import leading
from dutypoint.ingest.files.errors import PlaceError
from dutypoint.ingest.files.grid import Cells, filled, matches
from dutypoint.ingest.parts import item, numbered

MARKS = {"point": Message("point"), "comma": Message("comma")}
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"  # 1,234 or 1.234
_FROM_WORKBOOK = r"e0$"
_FORMS = {
    "point": r"^[+-]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?$",
    "comma": r"^[+-]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)(e[+-]?\d+)?$",
}
_LOOKALIKES = {"[\u2212\u2013]": "-", "\u2019": "'", "^'": ""}


@dataclass(frozen=True)
class Numbers:
    value: NDArray[np.float64]  # NaN for all but a finite number
    present: NDArray[np.bool_]  # the cell is not empty
    garbled: NDArray[np.bool_]  # it starts like a number but is none; other text is a status word


def is_number(cell: str) -> bool:
    return bool(np.isfinite(to_numbers(pa.array([cell]), "point", "comma").value[0]))


def decimal_marks(columns: Iterable[Iterable[Cells]], enough: int = 2000) -> set[str]:
    """The marks that some cell proves. The first cells of a column, which comes in parts, usually do."""
    marks: set[str] = set()
    for column in columns:
        marks |= _proven(leading(column, enough)) or {mark for cells in column for mark in _proven(cells)}
    return marks


def settle_decimal(
    column: Iterable[Cells], proven: Callable[[], set[str]], separator: str | None, where: Callable[[int], Words]
) -> str:
    """The mark for one column in parts. `proven` gives the marks that the rest of the table proves."""
    own = decimal_marks([column])
    if len(own) == 1:
        return own.pop()
    if not _occurs(column, _EITHER):
        return "point"
    if not own and len(others := proven()) == 1:
        return next(iter(others))
    # Thousands in points, as in 987 and 1.234, come with whole numbers and never with commas between the cells.
    if not own and not _occurs(column, ",") and (separator == "comma" or not _occurs(column, r"^[+-]?\d{3}$")):
        return "point"
    first = next(offset + int(i) for offset, cells in numbered(column) for i in np.flatnonzero(matches(cells, _EITHER)))
    raise PlaceError.at(
        where(first),
        Message(
            "the mark in '{cell}' could be for decimals or for thousands, and nothing "
            "else in the file settles it; give --decimal comma or --decimal point",
            cell=item(column, first).as_py(),
        ),
    )


def to_numbers(cells: Cells, *marks: str, words: Callable[[str], float | None] | None = None) -> Numbers:
    """Read cells with the first of `marks` that fits. `words` gives the number for a cell that is none."""
    present = filled(cells)
    if (value := _quickly(cells, present, marks[0])) is not None:
        finite = np.isfinite(value)
        return Numbers(value if finite.all() else np.where(finite, value, np.nan), present, np.zeros(len(cells), bool))
    encoded = cells.dictionary_encode()
    distinct, index = _normalised(encoded.dictionary), encoded.indices.to_numpy()
    value = np.full(len(distinct), np.nan)
    for mark in ("workbook", *marks):  # a true number first, as 1.234e0 also fits the form with a decimal comma
        fits = np.isnan(value) & matches(distinct, _FORMS.get(mark, r"^-?\d+\.\d+e0$"))
        plain = pc.replace_substring_regex(
            distinct.filter(pa.array(fits)), "[. '+]" if mark == "comma" else "[, '+]", ""
        )
        value[fits] = pc.cast(pc.replace_substring(plain, ",", "."), pa.float64()).to_numpy()
    if words:
        unread = np.flatnonzero(np.isnan(value))
        value[unread] = np.array([words(text) for text in distinct.take(unread).to_pylist()], float)
    garbled = np.isnan(value) & matches(distinct, r"^[+(=\"-]*[.,]?\d") & ~matches(distinct, "#")
    return Numbers(np.where(np.isfinite(value), value, np.nan)[index], present, garbled[index])


def _occurs(column: Iterable[Cells], pattern: str) -> bool:
    return any(matches(cells.unique(), pattern).any() for cells in column)


def _quickly(cells: Cells, present: NDArray[np.bool_], mark: str) -> NDArray[np.float64] | None:
    if mark != "point":
        return None
    try:
        numbers = pc.cast(cells if present.all() else pc.if_else(pa.array(present), cells, None), pa.float64())
    except pa.ArrowInvalid:
        return None
    return np.asarray(numbers.to_numpy(zero_copy_only=False))


def _normalised(cells: Cells) -> Cells:
    cells = pc.utf8_normalize(cells, "NFKC")  # full-width digits, and every kind of space
    for pattern, plain in _LOOKALIKES.items():
        cells = pc.replace_substring_regex(cells, pattern, plain)
    return pc.replace_substring_regex(cells, r"^(\d[\d.,]*)-$", r"-\1")


def _proven(cells: Cells) -> set[str]:
    distinct = _normalised(cells.unique())
    point, comma = (matches(distinct, form) for form in _FORMS.values())
    typed = ~matches(distinct, _FROM_WORKBOOK)
    return {mark for mark, only in (("point", point & ~comma), ("comma", comma & ~point)) if (only & typed).any()}
