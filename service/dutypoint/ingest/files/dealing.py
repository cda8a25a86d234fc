"""The rows of a table, dealt out over the signals that they are of."""

from collections.abc import Iterator
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from dutypoint.ingest.parts import Kept, Parts, PartStorage, mapped

FEW_SIGNALS = 12  # up to so many, it is quicker to go through all rows for each
DEALT_AT_ONCE = 200_000  # rows

Owners = Parts[NDArray[Any]]  # for each row the number of its signal, from 0; -1 for a row that is not wanted


def dealt(
    owners: Owners, count: int, columns: list[Parts[Any]], storage: PartStorage
) -> Iterator[tuple[int, list[Parts[Any]]]]:
    """Yield the number of each signal that has rows, with its cells of each column, in their order."""
    sizes = np.sum([np.bincount(part + 1, minlength=count + 1)[1:] for part in owners], axis=0)
    if count <= FEW_SIGNALS:
        for owner in np.flatnonzero(sizes).tolist():
            mine = mapped(partial(np.equal, owner), owners)
            yield owner, [mapped(_picked, column, mine) for column in columns]
        return
    heap_of = _heaps(sizes)
    heaps: list[list[Kept[list[Any]]]] = [[] for _ in range(heap_of[-1] + 1)]
    for codes, *cells in zip(owners, *columns, strict=True):
        rows = np.flatnonzero(codes >= 0)
        rows = rows[np.argsort(heap_of[codes[rows]], kind="stable")]
        for own in np.split(rows, np.flatnonzero(np.diff(heap_of[codes[rows]])) + 1) if len(rows) else ():
            heaps[heap_of[codes[own[0]]]].append(storage.keep([part.take(own) for part in (codes, *cells)]))
    for number, kept in enumerate(heaps):
        if len(members := np.flatnonzero((heap_of == number) & (sizes > 0))) == 1 and sizes[members[0]] > DEALT_AT_ONCE:
            yield int(members[0]), [mapped(itemgetter(i + 1), Parts(kept)) for i in range(len(columns))]
        elif kept:
            codes, *cells = map(_joined, zip(*Parts(kept), strict=True))
            order = np.argsort(codes, kind="stable")
            for own in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
                yield int(codes[own[0]]), [PartStorage().keep_all([part.take(own)]) for part in cells]


def _heaps(sizes: NDArray[Any]) -> NDArray[Any]:
    """Return the heap that each signal goes on. A heap fits in memory, unless it has one signal only."""
    heaps, heap, held = [], 0, 0
    for size in sizes.tolist():
        if held and held + size > DEALT_AT_ONCE:
            heap, held = heap + 1, 0
        heaps.append(heap)
        held += size
    return np.array(heaps)


def _joined(parts: tuple[Any, ...]) -> Any:
    return np.concatenate(parts) if isinstance(parts[0], np.ndarray) else pa.concat_arrays(list(parts))


def _picked(part: Any, rows: NDArray[np.bool_]) -> Any:
    """Of cells or of an array."""
    if rows.all():
        return part
    return part[rows] if isinstance(part, np.ndarray) else part.filter(pa.array(rows))
