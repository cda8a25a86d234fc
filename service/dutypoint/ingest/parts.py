"""Long sequences in parts, which need not be in memory together."""

from collections.abc import Callable, Iterable, Iterator, Sized
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
S = TypeVar("S", bound=Sized)
Kept = Callable[[], T]


@dataclass(frozen=True)
class Parts(Generic[T]):
    """Can be gone through more than once. Each part is fetched when its turn comes."""

    kept: list[Kept[T]]

    def __iter__(self) -> Iterator[T]:
        return (fetch() for fetch in self.kept)


class PartStorage:
    """Keeps parts until they are fetched. This class leaves them in memory, and `files.scratch` puts them on disk."""

    def keep(self, part: T) -> Kept[T]:
        return lambda: part

    def keep_all(self, parts: Iterable[T]) -> Parts[T]:
        return Parts([self.keep(part) for part in parts])


@dataclass
class Tally:
    """How often something occurs over all parts, and where first."""

    count: int = 0
    first: int = 0

    def add(self, found: NDArray[np.bool_], places: int | NDArray[Any]) -> None:
        """`places` numbers the part's items, or only the first if they follow each other."""
        if count := int(np.count_nonzero(found)):
            first = places + int(found.argmax()) if isinstance(places, int) else int(places[found].min())
            self.first = min(self.first, first) if self.count else first
            self.count += count


def mapped(function: Callable[..., T], *sources: Parts[Any]) -> Parts[T]:
    """`function` of each part, or of the parts that sources cut alike have side by side. It runs at every fetch."""

    def fetch(kept: tuple[Kept[Any], ...]) -> T:
        return function(*(part() for part in kept))

    return Parts([partial(fetch, kept) for kept in zip(*(source.kept for source in sources), strict=True)])


def numbered(parts: Iterable[S]) -> Iterator[tuple[int, S]]:
    """Each part after the index that its first item has in the whole."""
    offset = 0
    for part in parts:
        yield offset, part
        offset += len(part)


def item(parts: Iterable[Any], index: int) -> Any:
    return next(part[index - offset] for offset, part in numbered(parts) if index < offset + len(part))
