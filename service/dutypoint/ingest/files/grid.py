"""Text or a worksheet as rows of cells. Rows may differ in length: titles and footers do."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dutypoint.domain.messages import Message
from dutypoint.ingest.files import limits
from dutypoint.ingest.parts import Kept, Parts, PartStorage, mapped

Cells = Any  # a pyarrow array of strings; pyarrow has no type annotations
Row = list[str]
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
HEAD_ROWS = 300


@dataclass(frozen=True)
class Block(ABC):
    """Rows that follow each other."""

    lines: NDArray[Any]  # each row's line number in the file

    def __len__(self) -> int:
        return len(self.lines)

    @abstractmethod
    def after(self, count: int) -> "Block":
        """Without so many rows at the top."""

    @abstractmethod
    def before(self, count: int) -> "Block":
        """With only so many rows at the top."""

    @abstractmethod
    def widths(self) -> NDArray[Any]: ...

    @abstractmethod
    def top(self, count: int) -> list[list[str]]:
        """The first rows, with trimmed cells."""

    @abstractmethod
    def column(self, index: int) -> Cells:
        """Trimmed cells; empty where a row is too short."""


@dataclass(frozen=True)
class Rows(Block):
    rows: Any  # a pyarrow array of lists of strings

    @classmethod
    def of(cls, rows: list[list[str]], lines: Iterable[int]) -> "Rows":
        return cls(np.fromiter(lines, np.int64), pa.array(rows, pa.list_(pa.string())))

    def after(self, count: int) -> "Rows":
        return Rows(self.lines[count:], self.rows[count:])

    def before(self, count: int) -> "Rows":
        return Rows(self.lines[:count], self.rows[:count])

    def widths(self) -> NDArray[Any]:
        return np.diff(np.asarray(self.rows.offsets))

    def top(self, count: int) -> list[list[str]]:
        return [[cell.strip() for cell in row] for row in self.rows[:count].to_pylist()]

    def column(self, index: int) -> Cells:
        places = pa.array(self.rows.offsets.to_numpy()[:-1] + index, mask=self.widths() <= index)
        return _trimmed(self.rows.values.take(places).fill_null(""))


@dataclass(frozen=True)
class Columns(Block):
    """Rows that are all equally long."""

    columns: list[Cells]

    def after(self, count: int) -> "Columns":
        return Columns(self.lines[count:], [cells[count:] for cells in self.columns])

    def before(self, count: int) -> "Columns":
        return Columns(self.lines[:count], [cells[:count] for cells in self.columns])

    def widths(self) -> NDArray[Any]:
        return np.full(len(self), len(self.columns), np.int32)

    def top(self, count: int) -> list[list[str]]:
        rows = zip(*(cells[:count].to_pylist() for cells in self.columns), strict=True)
        return [[cell.strip() for cell in row] for row in rows]

    def column(self, index: int) -> Cells:
        return _trimmed(self.columns[index]) if index < len(self.columns) else pa.repeat("", len(self))


@dataclass(frozen=True)
class Amended(Block):
    """Rows in which some columns have other cells."""

    original: Block
    columns: dict[int, Cells]

    def after(self, count: int) -> "Amended":
        return Amended(self.lines[count:], self.original.after(count), {i: c[count:] for i, c in self.columns.items()})

    def before(self, count: int) -> "Amended":
        return Amended(self.lines[:count], self.original.before(count), {i: c[:count] for i, c in self.columns.items()})

    def widths(self) -> NDArray[Any]:
        return self.original.widths()

    def top(self, count: int) -> list[list[str]]:
        rows = self.original.top(count)
        for index, cells in self.columns.items():
            for row, cell in zip(rows, cells[:count].to_pylist(), strict=True):
                row[index : index + 1] = [cell] * (index < len(row))
        return rows

    def column(self, index: int) -> Cells:
        return self.columns[index] if index in self.columns else self.original.column(index)


class Grid:
    def __init__(
        self,
        blocks: Iterable[Block],
        storage: PartStorage,
        separator: str | None = None,
        sheet: str | None = None,
        cut_off: bool = False,  # the last line has no line end
    ) -> None:
        self.separator, self.sheet, self.cut_off, self.storage = separator, sheet, cut_off, storage
        self.warnings: list[Message] = []
        self.head: list[list[str]] = []
        self._kept: list[Kept[Block]] = []
        self._starts, widest = [0], 0
        for block in filter(len, blocks):
            self.head += block.top(HEAD_ROWS - len(self.head))
            widest = max(widest, int(block.widths().max()))
            self._kept.append(storage.keep(block))
            self._starts.append(self._starts[-1] + len(block))
        self._block = lru_cache(1)(lambda number, kept=self._kept: kept[number]())
        limits.check(len(self), limits.MAX_ROWS, Message("rows"))
        limits.check(widest, limits.MAX_COLUMNS, Message("columns"))

    @classmethod
    def of_rows(cls, rows: list[list[str]], sheet: str, lines: Iterable[int] | None = None) -> "Grid":
        return cls([Rows.of(rows, lines or range(1, len(rows) + 1))], PartStorage(), sheet=sheet)

    def __len__(self) -> int:
        return self._starts[-1]

    def blocks(self, start: int) -> Parts[Block]:
        """The rows from `start` on."""
        number = bisect_right(self._starts, start) - 1
        first = mapped(lambda block: block.after(start - self._starts[number]), Parts(self._kept[number : number + 1]))
        return Parts(first.kept + self._kept[number + 1 :])

    def with_blocks(self, blocks: Iterable[Block]) -> "Grid":
        """Another grid from the same source, which names its places in the same way."""
        other = copy(self)
        Grid.__init__(other, blocks, self.storage, self.separator, self.sheet, self.cut_off)
        return other

    def part(self, start: int, stop: int) -> "Grid":
        """The rows from `start` up to `stop`."""
        numbers = range(bisect_right(self._starts, start) - 1, bisect_right(self._starts, stop - 1))
        cuts = ((self._kept[number](), self._starts[number]) for number in numbers)
        part = self.with_blocks(block.before(stop - at).after(max(start - at, 0)) for block, at in cuts)
        part.cut_off = self.cut_off and stop == len(self)
        return part

    def column(self, index: int, start: int) -> Cells:
        """In one piece, from row `start` on."""
        return pa.concat_arrays([block.column(index) for block in self.blocks(start)])

    def row(self, row: int) -> list[str]:
        block, index = self._find(row)
        return block.after(index).top(1)[0]

    def place(self, row: int) -> Message:
        block, index = self._find(row)
        number = int(block.lines[index])
        return Message("sheet '{sheet}', row {row:d}", sheet=self.sheet, row=number) if self.sheet else on_line(number)

    def _find(self, row: int) -> tuple[Block, int]:
        number = bisect_right(self._starts, row) - 1
        return self._block(number), row - self._starts[number]


def cell_at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def on_line(number: int) -> Message:
    """Return the place of a line in a text file. The first is line 1."""
    return Message("line {line:d}", line=number)


def flags(array: Any) -> NDArray[np.bool_]:
    return np.asarray(array.fill_null(False).to_numpy(zero_copy_only=False))


def matches(cells: Cells, pattern: str) -> NDArray[np.bool_]:
    return flags(pc.match_substring_regex(cells, pattern, ignore_case=True))


def filled(cells: Cells) -> NDArray[np.bool_]:
    return np.asarray(pc.binary_length(cells).to_numpy() > 0)


def _trimmed(cells: Cells) -> Cells:
    # Trimming copies every cell, and columns of numbers seldom need it. Bytes past ASCII are negative here.
    text = np.frombuffer(cells.buffers()[2] or b"", np.int8)
    return cells if text.min(initial=127) > ord(" ") else pc.utf8_trim_whitespace(cells)
