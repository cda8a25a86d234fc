"""What a column in parts holds as a whole."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from dutypoint.ingest.files.grid import Cells
from dutypoint.ingest.parts import Parts, PartStorage, numbered


@dataclass(frozen=True)
class Coded:
    texts: list[str]  # each once, in the order in which they turn up
    codes: Parts[NDArray[Any]]  # for each cell, which of them it is

    def first(self, code: int) -> int:
        """The first cell with this text."""
        return next(offset + int(i) for offset, codes in numbered(self.codes) for i in np.flatnonzero(codes == code))


def coded(column: Iterable[Cells], storage: PartStorage) -> Coded:
    """For a column of few texts, such as tags."""
    known: dict[str, int] = {}

    def codes(cells: Cells) -> NDArray[Any]:
        encoded = cells.dictionary_encode()
        numbers = [known.setdefault(text, len(known)) for text in encoded.dictionary.to_pylist()]
        return np.asarray(np.array(numbers, np.int32)[encoded.indices.to_numpy()])

    parts = storage.keep_all(map(codes, column))
    return Coded(list(known), parts)


def leading(column: Iterable[Cells], count: int, distinct: bool = False) -> Cells:
    """The first cells, or the first that differ."""
    found = pa.array([], pa.string())
    for cells in column:
        found = pa.concat_arrays([found, cells]).unique() if distinct else pa.concat_arrays([found, cells[:count]])
        if len(found) >= count:
            break
    return found[:count]
