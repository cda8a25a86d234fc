"""The rows under a table's header, as columns in parts."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from dutypoint.domain.messages import Message
from dutypoint.ingest.files.errors import PlaceError
from dutypoint.ingest.files.grid import Block, Cells, Grid, cell_at, filled
from dutypoint.ingest.files.layout import Layout
from dutypoint.ingest.files.numbers import to_numbers
from dutypoint.ingest.parts import Parts, PartStorage, Tally, mapped, numbered

Mask = NDArray[np.bool_]
_RARE = 0.05
_ROWS_COMPARED = 20
_WIDE = 50  # columns
_CELLS_OF_A_WIDE_PART = 3_000_000
_LAST_ROWS = 2  # an empty line at the end, and one that was cut off


class Body:
    """Rows count from the first row of data, and every column is cut at the same rows."""

    def __init__(self, grid: Grid, layout: Layout, storage: PartStorage) -> None:
        self.grid, self.layout, self.storage = grid, layout, storage
        self.widths: Parts[NDArray[Any]] = Parts([])
        self._overfull: Parts[Mask] = Parts([])
        self._columns: dict[int, Parts[Cells]] = {index: Parts([]) for index in layout.columns}
        for blocks in self._groups():
            self.widths.kept.append(storage.keep(np.concatenate([block.widths() for block in blocks])))
            self._overfull.kept.append(storage.keep(np.concatenate(list(map(self._beyond_header, blocks)))))
            self._cut(blocks, self._columns)

    def __len__(self) -> int:
        return len(self.grid) - self.layout.start

    def column(self, index: int) -> Parts[Cells]:
        """One that the layout uses."""
        return self._columns[index]

    def all_columns(self) -> Iterable[Parts[Cells]]:
        others: dict[int, Parts[Cells]] = {i: Parts([]) for i in range(self.layout.width) if i not in self._columns}
        for blocks in self._groups() if others else ():
            self._cut(blocks, others)
        self._columns |= others
        return map(self.column, range(self.layout.width))

    def zeros(self, kind: type[np.generic]) -> Parts[NDArray[Any]]:
        return mapped(lambda overfull: np.zeros(len(overfull), kind), self._overfull)

    def row(self, index: int) -> list[str]:
        return self.grid.row(self.layout.start + index)

    def place(self, index: int) -> Message:
        return self.grid.place(self.layout.start + index)

    def quote(self, index: int) -> Message:
        return Message("{place}: {row}", place=self.place(index), row=" | ".join(self.row(index))[:80])

    def misshapen(self, warn: Callable[[Message], None]) -> Parts[dict[Message, Mask]]:
        """Rows whose cells may have slid into other columns."""
        long, seen, rare = Tally(), Counter[int](), max(1, _RARE * len(self))
        for (offset, widths), overfull in zip(numbered(self.widths), self._overfull, strict=True):
            long.add(overfull, offset)
            counts = np.bincount(widths)
            seen.update({width: int(counts[width]) for width in np.flatnonzero(counts).tolist() if width > 1})
        appended = long.count > 1 and self._channels_appended(long)
        if appended:
            warn(
                Message(
                    "from {place} on, rows have more cells than the header; the cells at their ends were left out",
                    place=self.place(long.first),
                )
            )
        elif long.count > rare:
            raise PlaceError.at(
                self.place(long.first),
                Message(
                    "has more cells than the header. If commas mark both the decimals "
                    "and the cells, export with another separator; else give every column a name"
                ),
            )
        usual = max(sorted(seen), key=seen.__getitem__, default=1)
        needed = min(usual, self.layout.width)
        # Then this writer leaves out empty cells at the end of a row.
        ragged = sum(count for width, count in seen.items() if width < needed) > rare

        def faults(offset: int, widths: NDArray[Any], overfull: Mask) -> dict[Message, Mask]:
            short = (widths < needed) & (widths > 1) & (not ragged)
            if ragged and offset + len(widths) == len(self):
                short[-1] = self.grid.cut_off and widths[-1] < usual
            return {
                Message("more cells than the header"): overfull & (not appended),
                Message("fewer cells than the other rows"): short,
            }

        parts = zip(numbered(self.widths), self._overfull, strict=True)
        return self.storage.keep_all(faults(offset, widths, overfull) for (offset, widths), overfull in parts)

    def _channels_appended(self, long: Tally) -> bool:
        """Whether the rows with more cells than the header are all those from one on, and no number is cut in two."""
        if long.count < len(self) - long.first - _LAST_ROWS or not long.first or self.grid.separator == "space":
            return False
        if self._values_moved(long.first):
            return False
        if self.grid.separator != "comma":
            return True
        row = ",".join(self.row(long.first))
        return bool(re.search(r",-?\d+\.\d+(,|$)", row)) and not re.search(r",-?\d{1,3},\d{3}(\.\d+)?(,|$)", row)

    def _values_moved(self, first: int) -> bool:
        """Whether from this row on, the last column's values are found further right, as after an inserted channel."""

        def mean(rows: list[list[str]], column: int) -> float:
            values = to_numbers(pa.array([cell_at(row, column) for row in rows]), "point", "comma").value
            return float(values[np.isfinite(values)].mean()) if np.isfinite(values).any() else np.nan

        before = [self.row(index) for index in range(max(first - _ROWS_COMPARED, 0), first)]
        after = [self.row(index) for index in range(first, min(first + _ROWS_COMPARED, len(self)))]
        last = max(self.layout.columns)
        if len(after[0]) <= last:
            return False
        in_place, *moved = (
            abs(mean(after, c) - mean(before, last)) for c in range(last, len(after[0]))[:_ROWS_COMPARED]
        )
        return any(distance < in_place for distance in moved)

    def _groups(self) -> Iterator[list[Block]]:
        """The blocks that make one part. In a very wide table, one block has too few rows to be worth a part."""
        blocks, wide = [], self.layout.width > _WIDE
        for block in self.grid.blocks(self.layout.start):
            blocks.append(block)
            if not wide or sum(map(len, blocks)) * self.layout.width >= _CELLS_OF_A_WIDE_PART:
                yield blocks
                blocks = []
        yield from [blocks] * bool(blocks)

    def _cut(self, blocks: list[Block], columns: dict[int, Parts[Cells]]) -> None:
        for index, column in columns.items():
            cells = [block.column(index) for block in blocks]
            column.kept.append(self.storage.keep(pa.concat_arrays(cells) if cells[1:] else cells[0]))

    def _beyond_header(self, block: Block) -> Mask:
        overfull = np.zeros(len(block), bool)
        for extra in range(self.layout.width, int(block.widths().max())):
            overfull |= filled(block.column(extra))
        return overfull
