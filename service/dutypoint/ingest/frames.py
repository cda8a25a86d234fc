"""A pandas data frame as an export.

The frame's cells are written out as text, as a workbook's are, and go through the reader for files. So a frame has
the same layouts, checks and warnings as a file, and this module decides only how each kind of cell is spelled.
"""

import re
from collections.abc import Hashable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.ingest.files import limits, profiles
from dutypoint.ingest.files.errors import about
from dutypoint.ingest.files.grid import Cells, Columns, Grid, Rows, matches
from dutypoint.ingest.files.layout import Names, find_layout, own_name
from dutypoint.ingest.files.names import lookup, split_unit
from dutypoint.ingest.files.numbers import is_number
from dutypoint.ingest.files.reader import read_grids
from dutypoint.ingest.intake import Intake
from dutypoint.ingest.parts import PartStorage
from dutypoint.station import ReadOptions, Station

_SMALLEST_EPOCH = 10**8  # seconds, in 1973; no frame has so many rows, so a larger label is no row number
_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")  # what `read_csv` calls a column without a title
_NUMBERED = re.compile(r"(.+)\.\d+")  # and what it calls the second with the same title
_BESIDE_A_TAG = (*profiles.QUALITY_WORDS, *profiles.UNIT_WORDS, "time", "timestamp")
_SILENT_OPTIONS = ("timezone", "missing", "quality", "time_column")  # without these a table may still be read


def read_frame(
    frame: pd.DataFrame, station: Station, now: datetime, options: ReadOptions, called: str = "data frame"
) -> Intake:
    """Return the samples in a wide or long frame, in the station file's units, with an account of those left out.

    A missing value (NaN, None, NA or NaT) is an empty cell. The frame is not changed. An `InputError` names the frame
    as `called`, and a row by its position.
    """
    intake = Intake(now)
    try:
        grid = _FrameGrid(frame, station.by_name)
        _reject_untimed_top(grid, station, options, intake)
        read_grids([grid], station, options, intake)
    except InputError as error:
        raise about(called, error) from None
    _warn_of_saved_options(station, options, intake)
    return intake


class _FrameGrid(Grid):
    """The labels of a frame's columns as header rows, over its index and its columns."""

    def __init__(self, frame: pd.DataFrame, names: Names) -> None:
        if frame.empty:
            raise InputError("is empty; it needs times and at least one column of values")
        limits.check(len(frame), limits.MAX_ROWS, Message("rows"))
        limits.check(frame.size, limits.MAX_CELLS, Message("cells"))
        if isinstance(frame.index, pd.DatetimeIndex) and (filled := frame.notna().any(axis=1).to_numpy()).any():
            # A row without values says nothing, and `resample` makes such rows in the hour that the clock skips.
            frame = frame.set_axis(frame.index.where(filled))
        labels, columns = zip(*_index_levels(frame), *frame.items(), strict=True)
        header = _header(labels, frame.columns.nlevels, names)
        cells = [_column(column, title, names) for column, title in zip(columns, header[0], strict=True)]
        self.header_rows = len(header)
        super().__init__(
            [Rows.of(header, range(-len(header), 0)), Columns(np.arange(len(frame)), cells)], PartStorage()
        )

    def place(self, row: int) -> Message:
        """Return the expression that gives this row of the frame."""
        position = row - self.header_rows
        expression = "columns" if position < 0 else f"iloc[{position}]"
        return Message("{place}", place=expression)


def _index_levels(frame: pd.DataFrame) -> Iterator[tuple[Hashable, pd.Index]]:
    """Yield the name and the values of each level of the index, unless it only numbers the rows or copies a column."""
    for number, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(number)
        if isinstance(level, pd.PeriodIndex | pd.IntervalIndex):
            raise InputError(
                "its index holds periods, not times; give each row the start or the end of its period, as "
                "`logging.stamped` in the station file says, for example with `to_timestamp()`"
            )
        if name is None and pd.api.types.is_integer_dtype(level) and not (level >= _SMALLEST_EPOCH).any():
            continue
        if not any(label == name and level.equals(pd.Index(column)) for label, column in frame.items()):
            yield "index" if name is None else name, level


def _header(labels: tuple[Hashable, ...], levels: int, names: Names) -> list[list[str]]:
    """Return a row of titles. Under it comes what other levels of the labels say about a signal, such as its unit."""
    titles: list[str] = []
    notes = [[""] * len(labels) for _ in range(levels)]
    for column, label in enumerate(labels):
        parts = [_label(part) for part in (label if isinstance(label, tuple) else [label])]
        tags = [part for part in parts if _is_signal(part, names)]
        if len(tags) != 1:
            titles.append(_unnumbered(" ".join(filter(None, parts)), titles, names))
        elif role := next((part for part in parts if part != tags[0] and profiles.word(part) in _BESIDE_A_TAG), None):
            titles.append(f"{own_name(tags[0])} {role}")
        else:
            titles.append(tags[0])
            for row, part in zip(notes, parts, strict=False):
                row[column] = "" if part == tags[0] else part
    return [titles, *filter(any, notes)]


def _label(part: object) -> str:
    text = "" if _is_missing(part) else str(part).strip()
    return "" if _UNNAMED.fullmatch(text) else _encodable(text)


def _is_signal(title: str, names: Names) -> bool:
    return bool(lookup(title, names) or lookup(own_name(title), names))


def _unnumbered(title: str, before: list[str], names: Names) -> str:
    """Return `Quality.1` as `Quality` again. Else the first signal's time or quality would count for all of them."""
    match = _NUMBERED.fullmatch(title)
    return match[1] if match and match[1] in before and not _is_signal(match[1], names) else title


def _column(column: pd.Series | pd.Index, title: str, names: Names) -> Cells:
    cells = _cells(column)
    if profiles.word(split_unit(title)[0]).endswith(profiles.QUALITY_WORDS) and not _is_signal(title, names):
        # As codes, which `one_good` or `zero_good` then explains.
        for word, code in (("True", "1"), ("False", "0")):
            cells = pc.if_else(pc.equal(cells, word), code, cells)
    return cells


def _cells(column: pd.Series | pd.Index) -> Cells:
    """Return a column as text that the reader cannot take for anything but what the column holds."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.array.codes
        return _cells(column.dtype.categories).take(pa.array(codes, mask=codes < 0)).fill_null("")
    if column.dtype != object or pd.api.types.infer_dtype(column) == "string":
        try:
            array = pa.array(column, from_pandas=True)
        except (pa.ArrowException, TypeError, ValueError):
            pass  # sparse or complex, for example
        else:
            if (cells := _typed(array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array)) is not None:
                return cells.fill_null("")
    return pa.array([_cell(value) for value in column.astype(object).tolist()], pa.string())


def _typed(array: Any) -> Cells | None:
    """Return the common types as `_cell` would, all at once. Return None for any other type."""
    kind = array.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_integer(kind):
        return array.cast(pa.string())
    if pa.types.is_boolean(kind):
        return pc.if_else(array, "True", "False")
    if pa.types.is_float32(kind) or pa.types.is_float64(kind):
        return _floats(array)
    if pa.types.is_timestamp(kind):
        return _stamps(array)
    return None


def _floats(array: Any) -> Cells:
    cells = pc.if_else(pc.is_nan(array), None, array).cast(pa.string())
    if (scientific := matches(cells, "e")).any():
        written_out = [format(Decimal(cell), "f") for cell in cells.filter(scientific).to_pylist()]
        cells = pc.replace_with_mask(cells, pa.array(scientific), pa.array(written_out))
    return pc.if_else(pc.match_substring(cells, "."), pc.binary_join_element_wise(cells, "e0", ""), cells)


def _stamps(array: Any) -> Cells:
    # Samples are timed to the microsecond. Arrow holds times with a zone in UTC, so dropping the zone gives that.
    stamps = array.cast(pa.timestamp("us" if array.type.unit == "ns" else array.type.unit), safe=False)
    if array.type.tz:
        return pc.binary_join_element_wise(stamps.cast(pa.string()), "Z", "")
    days = stamps.to_numpy(zero_copy_only=False)[stamps.is_valid().to_numpy(zero_copy_only=False)]
    if (days == days.astype("datetime64[D]")).all():  # the time of day may be in another column
        return pc.replace_substring_regex(stamps.cast(pa.string()), r" 00:00:00(\.0+)?$", "")
    return stamps.cast(pa.string())


def _cell(value: object) -> str:
    if _is_missing(value):
        return ""
    if isinstance(value, float | np.floating | Decimal):
        text = format(Decimal(str(value)), "f")
        text = text.rstrip("0").removesuffix(".") if "." in text else text
        return text + "e0" if "." in text else text  # as in a workbook, this point cannot be a thousands mark
    if isinstance(value, np.timedelta64 | timedelta):
        since = pd.Timedelta(value)
        return (pd.Timestamp(0) + since).time().isoformat() if since.days == 0 else f"duration {since}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, pd.Period):
        return f"period {value}"  # which is no time, though it would be written like one
    return _encodable(value.decode(errors="replace") if isinstance(value, bytes) else str(value))


def _is_missing(value: object) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _reject_untimed_top(grid: _FrameGrid, station: Station, options: ReadOptions, intake: Intake) -> None:
    """Count the values in the rows before the first time. The reader passes over those rows as titles."""
    if not (layout := find_layout(grid, station.by_name, options)):
        return
    for row in range(max(grid.header_rows, (layout.header or 0) + 1), layout.start):
        cells = grid.head[row]
        if count := sum(any(is_number(cells[column]) for column in channel.values) for channel in layout.channels):
            intake.reject(Message("no time that can be read"), count, grid.place(row))


def _warn_of_saved_options(station: Station, options: ReadOptions, intake: Intake) -> None:
    """Say so if the station's files need options that this frame, which has no file name to match, was not given."""
    saved = {name for source in station.sources for name in _SILENT_OPTIONS if getattr(source, name) is not None}
    if lacking := [name for name in _SILENT_OPTIONS if name in saved and getattr(options, name) is None]:
        intake.warn(
            f"the station file's `sources` set {', '.join(lacking)} for files only; "
            "give the same as keyword arguments if this frame needs it"
        )
