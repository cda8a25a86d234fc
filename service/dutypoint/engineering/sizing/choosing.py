"""Which size each pipe of a tree gets, so that every tap keeps its pressure."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dutypoint.hydraulics import Floats


class Option(NamedTuple):
    size: str
    bore: float  # m
    velocity: float  # m/s
    loss: float  # Pa
    content: float  # m3


def choose(options: Sequence[Sequence[Option]], routes: Sequence[Sequence[int]], allowed: Floats) -> list[int]:
    """An index into each pipe's options, which run from small to large.

    Each tap has a route, the pipes from the supply to it, and a loss that is allowed on that route. A wider pipe loses
    less and changes no flow, so the widest pipes serve every tap that any choice serves. The other taps are left out:
    enlarging for them gains nothing.
    """
    on_route = np.zeros((len(routes), len(options)))
    for tap, route in enumerate(routes):
        on_route[tap, route] = 1
    allowed = np.where(on_route @ np.array([own[-1].loss for own in options]) <= allowed, allowed, np.inf)
    chosen = [0] * len(options)
    losses = np.array([own[0].loss for own in options])

    def spare() -> Floats:
        return np.asarray(allowed - on_route @ losses)

    def move(pipe: int, by: int) -> None:
        chosen[pipe] += by
        losses[pipe] = options[pipe][chosen[pipe]].loss

    while (left := spare()).min() < 0:
        move(_best_to_enlarge(routes[int(left.argmin())], options, chosen), 1)

    # A later step can make an earlier one needless. Narrowing never frees pressure, so one pass is enough.
    depths = {pipe: depth for route in routes for depth, pipe in enumerate(route)}
    for pipe in sorted(depths, key=lambda pipe: -depths[pipe]):
        while chosen[pipe]:
            move(pipe, -1)
            if spare().min() < 0:
                move(pipe, 1)
                break
    return chosen


def _best_to_enlarge(route: Sequence[int], options: Sequence[Sequence[Option]], chosen: Sequence[int]) -> int:
    """The most pressure for the least standing water, without outgrowing an earlier pipe that can still grow."""
    gains, narrowest = {}, np.inf
    for pipe in route:
        if chosen[pipe] + 1 < len(options[pipe]):
            now, wider = options[pipe][chosen[pipe] : chosen[pipe] + 2]
            if wider.bore <= narrowest:
                gains[pipe] = (now.loss - wider.loss) / (wider.content - now.content)
            narrowest = min(narrowest, now.bore)
    return max(gains, key=gains.__getitem__)
