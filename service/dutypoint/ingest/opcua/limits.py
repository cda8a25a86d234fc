"""How many nodes go into one request. The library does not look at a server's operation limits."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from asyncua import ua

BATCH = 100  # at most, whatever the server allows, so that one request does not hold up a slow link
_TOO_MUCH = (ua.StatusCodes.BadTooManyOperations, ua.StatusCodes.BadRequestTooLarge, ua.StatusCodes.BadResponseTooLarge)
T = TypeVar("T")
R = TypeVar("R")


@dataclass
class Limit:
    """For one kind of request in one session."""

    most: int = BATCH

    def lower_to(self, stated: float) -> None:
        """Zero and NaN are how a server states no limit."""
        if stated >= 1:
            self.most = min(self.most, int(stated))

    async def in_parts(self, items: Sequence[T], ask: Callable[[Sequence[T]], Awaitable[list[R]]]) -> list[R]:
        """A result for each item. A server may have a limit that it does not state, so a refused part is halved."""
        results: list[R] = []
        while part := items[len(results) : len(results) + self.most]:
            try:
                answers = await ask(part)
            except ua.UaStatusCodeError as error:
                if error.code not in _TOO_MUCH or len(part) == 1:
                    raise
                self.lower_to(len(part) // 2)
                continue
            if len(answers) != len(part):
                raise ua.UaError(f"the server gave {len(answers)} results for {len(part)} nodes")
            results += answers
        return results
