"""Text or a worksheet as rows of cells. Rows may differ in length: titles and footers do."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dutypoint.errors import InputError
from dutypoint.ingest.files import limits

Cells = Any  # a pyarrow array of strings; pyarrow has no type annotations
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
HEAD_ROWS = 300


@dataclass
class Grid:
    rows: Any  # a pyarrow array of lists of strings
    lines: NDArray[Any]  # each row's line number in the file
    separator: str | None = None
    sheet: str | None = None
    cut_off: bool = False  # the last line has no line end

    def __post_init__(self) -> None:
        limits.check(len(self.rows), limits.MAX_ROWS, "rows")
        limits.check(int(self.widths.max(initial=0)), limits.MAX_COLUMNS, "columns")

    @classmethod
    def of_rows(cls, rows: list[list[str]], sheet: str) -> "Grid":
        return cls(pa.array(rows, pa.list_(pa.string())), np.arange(1, len(rows) + 1), sheet=sheet)

    @cached_property
    def widths(self) -> NDArray[Any]:
        return np.diff(np.asarray(self.rows.offsets))

    @cached_property
    def head(self) -> list[list[str]]:
        return [self.row(i) for i in range(min(HEAD_ROWS, len(self.rows)))]

    def row(self, index: int) -> list[str]:
        return [cell.strip() for cell in self.rows[index].as_py()]

    def column(self, index: int, rows: NDArray[Any]) -> Cells:
        """Trimmed cells of the given rows; empty where a row is too short."""
        absent = self.widths[rows] <= index
        cells = self.rows.values.take(pa.array(self.rows.offsets.to_numpy()[rows] + index, mask=absent))
        return pc.utf8_trim_whitespace(cells.fill_null(""))

    def place(self, row: int) -> str:
        return f"sheet '{self.sheet}', row {self.lines[row]}" if self.sheet else f"line {self.lines[row]}"


def flags(array: Any) -> NDArray[np.bool_]:
    return np.asarray(array.fill_null(False).to_numpy(zero_copy_only=False))


def matches(cells: Cells, pattern: str) -> NDArray[np.bool_]:
    return flags(pc.match_substring_regex(cells, pattern, ignore_case=True))


def filled(cells: Cells) -> NDArray[np.bool_]:
    return np.asarray(pc.binary_length(cells).to_numpy() > 0)


def trial_splits(text: str, separator: str | None) -> Iterator[Grid]:
    """The start of the text, split on each separator that it might use."""
    head = "\n".join(text[:2_000_000].split("\n")[:HEAD_ROWS])
    for name in [separator] if separator else SEPARATORS:
        if separator or SEPARATORS[name] in head:
            yield split(head, name, strict=False)


def split(text: str, separator: str, strict: bool = True) -> Grid:
    mark, cut_off = SEPARATORS[separator], not text.endswith("\n")
    limits.check(text.count("\n"), limits.MAX_ROWS, "rows")
    limits.check(text.count(mark), limits.MAX_CELLS, "cells")
    if separator == "space":
        text = re.sub(r"(?m)^ +| +$| +(?= )", "", text)
    if '"' not in text:
        rows = pc.split_pattern(pc.split_pattern(pa.array([text], pa.string()), "\n").values, mark)
        return Grid(rows, np.arange(1, len(rows) + 1), separator, cut_off=cut_off)
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
    cells: list[list[str]] = []
    ends = [0]
    try:
        for row in reader:
            # An unclosed quote swallows the rows after it; a header cell may well hold a line break or two.
            if strict and reader.line_num - ends[-1] > (4 if len(cells) < HEAD_ROWS else 1):
                raise csv.Error
            cells.append(row)
            ends.append(reader.line_num)
    except csv.Error:
        if strict:
            raise InputError(f"line {ends[-1] + 1}: a quote is not closed on this line; close or remove it") from None
    return Grid(pa.array(cells, pa.list_(pa.string())), np.array(ends[:-1]) + 1, separator, cut_off=cut_off)
