"""Heads along a main, in m at each place of its route, held against what the wall allows."""

from typing import NamedTuple

import numpy as np

from dutypoint.domain.phrases import Phrase
from dutypoint.engineering.surge.results import BAR_PER_M
from dutypoint.engineering.surge.route import Route
from dutypoint.hydraulics import Floats


class Load(NamedTuple):
    share: float  # the largest, of the limit; 0 if no limit is known
    finding: str | None  # where it is furthest past the limit, if anywhere


def lasting(name: str, route: Route, heads: Floats) -> Load:
    """Return the load of a pressure that stays, on the pressure class."""
    limit = route.limit("pressure_class_bar")
    return _load(name, route, heads - route.axis, limit, Phrase("over the pressure class of"))


def peak(name: str, route: Route, heads: Floats) -> Load:
    """Return the load of a brief peak, on the incidental pressure."""
    return _load(name, route, heads - route.axis, route.limit("allowed_incidental_bar"), Phrase("over the allowed"))


def trough(name: str, route: Route, heads: Floats) -> Load:
    """Return the load of an underpressure at the top of the pipe, on what buckles it."""
    return _load(name, route, heads - route.top, -route.limit("buckling_bar"), Phrase("and the wall buckles at"))


def _load(name: str, route: Route, pressure_head: Floats, limit: Floats, what: str) -> Load:
    pressure = pressure_head * BAR_PER_M
    share, i = float(np.nan_to_num(pressure / limit).max()), np.nan_to_num(np.sign(limit) * (pressure - limit)).argmax()
    finding = Phrase(
        "{name} is {pressure:.2f} bar at {chainage:,.0f} m, {what} {limit:.2f} bar.",
        name=name,
        pressure=pressure[i],
        chainage=route.chainage[i],
        what=what,
        limit=limit[i],
    )
    return Load(share, finding if share > 1 else None)
