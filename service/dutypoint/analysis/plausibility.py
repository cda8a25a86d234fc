"""Readings that no sound station gives. In a baseline period they point to a wrong unit in the station file."""

from collections.abc import Iterator

import numpy as np

from dutypoint.analysis.points import Points
from dutypoint.analysis.statistics import median
from dutypoint.domain.results import BaselineReport
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats
from dutypoint.station import Station

_MOST_EFFICIENCY = 1.2  # with room for a head that is only derived
_LEAST_SPEED = 0.15  # of the rated speed; the head is then 2 % of the rated head
_FACTOR = 2.5  # off the data sheet; the units that get mixed up differ by 3.6 or more


def contradiction(station: Station, report: BaselineReport, points: Points, lifts: Floats) -> str | None:
    """The first one, as the later ones may follow from it."""
    for what, quantities, besides in _contradictions(station, report, points, lifts):
        units = [f"{signal.tag} ({signal.unit})" for signal in station.signals if signal.quantity in quantities]
        return f"In the baseline period {what}. Check the unit of {', '.join(units)}, and {besides}."
    return None


def _contradictions(
    station: Station, report: BaselineReport, points: Points, lifts: Floats
) -> Iterator[tuple[str, tuple[str, ...], str]]:
    if (speed := median(points.speed[points.on])) < _LEAST_SPEED:
        yield f"the pumps run at {100 * speed:.0f} % of their rated speed", ("speed",), "the pumps' rated speed"
    overflow = station.wet_well.overflow_level_m
    if station.signal("level") and overflow is not None and median(points.level) > overflow + 0.1:
        yield "the well is mostly over its overflow level", ("level",), "that all levels have one datum"
    for fit in report.pumps:
        for share, name, quantities in (
            (fit.head_vs_factory_pct, "head", ("flow", "discharge_pressure", "level")),
            (fit.power_vs_factory_pct, "power", ("flow", "power", "energy", "current")),
        ):
            if share is not None and not 100 / _FACTOR < share < 100 * _FACTOR:
                yield f"pump {fit.pump} has {share:g} % of its factory {name}", quantities, "the pump's curve"
    drawn = np.where(points.on, points.pump_power, 0).sum(axis=0)
    known = np.isfinite(lifts) & (drawn > 0)
    efficiency = median(SPECIFIC_WEIGHT * (points.flow * lifts)[known] / drawn[known]) if known.any() else 0.0
    if efficiency > _MOST_EFFICIENCY:
        involved = ("flow", "discharge_pressure", "power", "energy", "current")
        yield f"the pumps have an efficiency of {100 * efficiency:.0f} %", involved, "the levels in the station file"
