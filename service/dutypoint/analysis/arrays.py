"""Small steps on arrays that numpy has no word for.

They run hundreds of times for each day of data, on short arrays. Slices therefore stand in for `np.diff` and the like,
which there spend longer on their arguments than on the numbers.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Index = NDArray[np.integer[Any]]

TINY = 1e-9
"""Keeps a divisor from being zero. It is far under any flow, head or power that can be measured."""


def group_starts(keys: NDArray[Any]) -> Index:
    """Return the index at which each group of equal, neighbouring keys begins.

    >>> group_starts(np.array([5, 5, 7, 7, 7, 5])).tolist()
    [0, 2, 5]
    """
    new = np.empty(len(keys), bool)
    new[:1] = True
    np.not_equal(keys[1:], keys[:-1], out=new[1:])
    return new.nonzero()[0]


def group_sizes(first: Index, total: int) -> Index:
    """Return the size of each group, from the indices at which they begin and the length of the array.

    >>> group_sizes(np.array([0, 2, 5]), 6).tolist()
    [2, 3, 1]
    """
    return differences(np.concatenate((first, (total,))))


def longest_stretch(mask: Mask) -> int:
    """Return the most neighbouring cells that are all true; 0 if none is.

    >>> longest_stretch(np.array([True, False, False, False, True, True]))
    2
    """
    first = group_starts(mask)
    return int((group_sizes(first, len(mask)) * mask[first]).max())


def differences(values: NDArray[Any]) -> NDArray[Any]:
    """Return the change from each value to the next, as `np.diff` does."""
    return np.asarray(values[1:] - values[:-1])


def previous(array: Any) -> NDArray[Any]:
    """Return, along the last axis, the value before each. The first is its own."""
    return np.concatenate((array[..., :1], array[..., :-1]), axis=-1)


def following(array: Any) -> NDArray[Any]:
    """Return, along the last axis, the value after each. The last is its own."""
    return np.concatenate((array[..., 1:], array[..., -1:]), axis=-1)


def pump_sets(on: Mask) -> Index:
    """Return a number for each column of a mask by pump, which is the same wherever the same pumps run.

    >>> pump_sets(np.array([[True, False, True], [False, True, True]])).tolist()
    [1, 2, 3]
    """
    return np.asarray(2 ** np.arange(len(on)) @ on)


def distinct_columns(table: NDArray[Any]) -> tuple[Index, Index]:
    """Return where each distinct column first occurs, and for every column which of those it equals.

    This is `np.unique` along an axis, which sorts columns as records and takes several times as long.

    >>> [part.tolist() for part in distinct_columns(np.array([[1, 2, 1], [0, 0, 0]]))]
    [[0, 1], [0, 1, 0]]
    """
    order = np.lexsort(table)
    ordered = table[:, order]
    new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    which = np.empty(len(order), int)
    which[order] = new.cumsum() - 1
    return order[new], which
