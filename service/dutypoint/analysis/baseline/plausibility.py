"""Readings that no sound station gives. In a baseline period they point to a wrong unit in the station file."""

from collections.abc import Iterator

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.signals.instruments import POWER_QUANTITIES
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import median
from dutypoint.domain.messages import Message
from dutypoint.domain.results import BaselineReport
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats
from dutypoint.station import Station


def contradiction(station: Station, report: BaselineReport, points: Points, lifts: Floats) -> Message | None:
    """Return the first thing in a period that cannot be true, with what to check; None if all can be.

    Only the first is named, as the later ones may follow from it. `lifts` are in m, by point.
    """
    for what, quantities, besides in _contradictions(station, report, points, lifts):
        return Message(
            "In the baseline period {what}. Check the unit of {signals}, and {besides}.",
            what=what,
            signals=[f"{signal.tag} ({signal.unit})" for signal in station.signals if signal.quantity in quantities],
            besides=besides,
        )
    return None


def _contradictions(
    station: Station, report: BaselineReport, points: Points, lifts: Floats
) -> Iterator[tuple[Message, tuple[str, ...], Message]]:
    """Yield what cannot be true, the quantities whose unit may be wrong, and what else may be."""
    if (speed := median(points.speed[points.on])) < p.LEAST_PLAUSIBLE_SPEED:
        what = Message("the pumps run at {share:.0f} % of their rated speed", share=100 * speed)
        yield what, ("speed",), Message("the pumps' rated speed")
    overflow = station.wet_well.overflow_level_m
    if station.signal("level") and overflow is not None and median(points.level) > overflow + p.OVER_THE_WEIR:
        yield (
            Message("the well is mostly over its overflow level"),
            ("level",),
            Message("that all levels have one datum"),
        )
    for fit in report.pumps:
        if _is_far_off(share := fit.head_vs_factory_pct):
            what = Message("pump {pump} has {share:g} % of its factory head", pump=fit.pump, share=share)
            yield what, ("flow", "discharge_pressure", "level"), Message("the pump's curve")
        if _is_far_off(share := fit.power_vs_factory_pct):
            what = Message("pump {pump} has {share:g} % of its factory power", pump=fit.pump, share=share)
            yield what, ("flow", *POWER_QUANTITIES), Message("the pump's curve")
    drawn = np.where(points.on, points.pump_power, 0).sum(axis=0)
    efficiency = median(SPECIFIC_WEIGHT * (points.flow * lifts)[drawn > 0] / drawn[drawn > 0])
    if efficiency > p.MOST_PLAUSIBLE_EFFICIENCY:
        what = Message("the pumps have an efficiency of {share:.0f} %", share=100 * efficiency)
        yield what, ("flow", "discharge_pressure", *POWER_QUANTITIES), Message("the levels in the station file")


def _is_far_off(percent: float | None) -> bool:
    return percent is not None and not 100 / p.WRONG_UNIT_FACTOR < percent < 100 * p.WRONG_UNIT_FACTOR
