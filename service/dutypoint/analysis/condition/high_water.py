"""Time over the high and overflow levels, and whether inflow or lost capacity was behind it (§9.3.1)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.totals import Totals, totals_of
from dutypoint.analysis.signals.instruments import needed
from dutypoint.analysis.signals.needs import LEVEL
from dutypoint.analysis.signals.window import local
from dutypoint.analysis.statistics import median
from dutypoint.domain.messages import Message, sentences
from dutypoint.domain.results import Finding
from dutypoint.domain.units import HOUR

Mark = Literal["high_level", "overflow"]
_KEYS = {"high_level": "high_level_m", "overflow": "overflow_level_m"}


@dataclass(frozen=True)
class HighWater:
    """The hours at or over one level with the finding on them, or else the reason why they are not known."""

    hours: float | None
    reason: Message | None = None
    finding: Finding | None = None


def high_water(condition: Condition, totals: Totals, kind: Mark) -> HighWater:
    """Return how long the well was at or over its high level, or its overflow level, and why."""
    station, quantities, seconds = condition.station, condition.observation.quantities, condition.observation.seconds
    if getattr(station.wet_well, _KEYS[kind]) is None:
        return HighWater(None, Message("Needs wet_well.{key} in the station file.", key=_KEYS[kind]))
    if not station.level_signal or not np.isfinite(quantities.level) @ seconds:
        return HighWater(None, condition.instruments.why_not(LEVEL) or needed(Message("a level signal")))
    if not len(cells := _cells_over(condition, kind)):
        return HighWater(0.0)
    finding = _finding(condition, totals, kind, cells)
    return HighWater(finding.hours, finding=finding)


def high_water_events(condition: Condition) -> list[Finding]:
    """Return one finding for each time that the well rose to its high level, oldest first.

    Each spans the time over the high level. If the well went on to spill, it is an overflow and has the hours of that.
    """
    high, spilt = _cells_over(condition, "high_level"), _cells_over(condition, "overflow")
    edges, seconds, cells = (
        condition.observation.quantities.edges,
        condition.observation.seconds,
        np.union1d(high, spilt),
    )
    events, totals = [], totals_of(condition)
    for own in np.split(cells, np.flatnonzero(edges[cells[1:]] - edges[cells[:-1] + 1] > p.HIGH_WATER_APART) + 1):
        spill = np.intersect1d(own, spilt)
        if seconds[spill].sum() > p.SHORTEST_HIGH_WATER:
            start, end = (local(condition.station, float(edges[cell])) for cell in (own[0], own[-1] + 1))
            events.append(
                _finding(condition, totals, "overflow", spill).model_copy(update={"start": start, "end": end})
            )
        elif len(high) and seconds[own].sum() > p.SHORTEST_HIGH_WATER:
            events.append(_finding(condition, totals, "high_level", own))
    return events


def _cells_over(condition: Condition, kind: Mark) -> Index:
    if (mark := getattr(condition.station.wet_well, _KEYS[kind])) is None:
        return np.array([], dtype=np.intp)
    mark -= p.AT_THE_WEIR if kind == "overflow" else 0
    return np.flatnonzero((condition.observation.quantities.level >= mark) & (condition.observation.seconds > 0))


def _finding(condition: Condition, totals: Totals, kind: Mark, cells: Index) -> Finding:
    quantities = condition.observation.quantities
    hours = round(float(condition.observation.seconds[cells].sum()) / HOUR, 2)
    if kind == "overflow":
        what = Message("The well was at or over its overflow level for {hours:g} h.", hours=hours)
    else:
        what = Message("The well was at or over its high level for {hours:g} h.", hours=hours)
    cause, *why = _cause(condition, totals, cells)
    if hours * HOUR >= p.FROZEN_WHILE_IDLE and np.ptp(quantities.level[cells]) < p.ROUNDING_ERROR:
        why.append(Message("The level did not change at all, so the sensor is at the end of its range or has frozen."))
    start, end = (local(condition.station, float(quantities.edges[cell])) for cell in (cells[0], cells[-1] + 1))
    return Finding(kind=kind, message=sentences([what, *why]), start=start, end=end, hours=hours, cause=cause)


def too_few_pumps(condition: Condition, cells: Index) -> bool:
    """Return whether, in most of these cells, less than the set of duty pumps ran at full speed."""
    return median(condition.observation.quantities.effort[cells]) < condition.station.duty_pumps - p.MISSING_EFFORT


def too_few_pumps_sentence(condition: Condition) -> Message:
    """Return what is said if `too_few_pumps` holds."""
    count = condition.station.duty_pumps
    return Message("Fewer than {count} pump(s) ran at full speed; check for a trip or a block.", count=count)


def _cause(condition: Condition, totals: Totals, cells: Index) -> tuple[str, *tuple[Message, ...]]:
    """Return the finding's cause, and the sentences that explain it."""
    if condition.station.pumps and too_few_pumps(condition, cells):
        return "control", too_few_pumps_sentence(condition)
    if not (capacity := condition.capacity) or np.isnan(totals.flow[cells]).all():
        return "unknown", Message("Without the capacity of that time, the cause cannot be told.")
    flow = float(np.nanmean(totals.flow[cells])) * HOUR
    if not capacity.scaled(1, -1).falls_under(-p.LOSS_WORTH_NAMING):
        return "inflow", Message(
            "The station pumped {flow:.0f} m3/h and has its capacity: the inflow was greater.", flow=flow
        )
    pumped = Message(
        "The station pumped {flow:.0f} m3/h, having lost {loss:.0%} of its capacity.",
        flow=flow,
        loss=1 - capacity.value,
    )
    if condition.reference.baseline.relative or (inflow := _inflow_before(condition, totals, int(cells[0]))) is None:
        return "unknown", pumped, Message("Whether the inflow alone would have done it cannot be told.")
    could = _healthy_capacity(condition, int(cells[0]))
    figures = {"inflow": inflow * HOUR, "flow": could * HOUR}
    if inflow > could:
        both = Message(
            "About {inflow:.0f} m3/h came in as the well rose, and it once gave {flow:.0f}: "
            "the loss made it worse, but the inflow was too much in any case.",
            **figures,
        )
        return "both", pumped, both
    lost = Message(
        "About {inflow:.0f} m3/h came in as the well rose, and it once gave {flow:.0f}: the loss was behind it.",
        **figures,
    )
    return "capacity", pumped, lost


def _inflow_before(condition: Condition, totals: Totals, cell: int) -> float | None:
    """Return the m3/s pumped and stored while the well rose to a cell. Once it spills, the inflow is not known."""
    quantities, area = condition.observation.quantities, condition.station.wet_well.area_m2
    level = quantities.level
    first = max(cell - max(1, round(p.RISE_TIME / quantities.step)), 0)
    first += int(np.max(np.flatnonzero(level[first:cell] < level[cell] - p.RISE_HEIGHT), initial=0))
    rise, flows = level[cell] - level[first], totals.flow[first : cell + 1]
    if not area or not rise > 2 * p.AT_THE_WEIR or np.isnan(flows).all():
        return None
    return float(np.nanmean(flows) + area * rise / ((cell - first) * quantities.step))


def _healthy_capacity(condition: Condition, cell: int) -> float:
    """Return the reference's capacity in m3/s at the well level, outlet level and side inflow of one cell."""
    quantities, curves = condition.observation.quantities, condition.reference.curves
    if not curves or not (limits := condition.reference.baseline.limits):
        return 0.0
    side, outlet = np.nan_to_num(quantities.side[:, [cell]]), quantities.outlet[[cell]]
    by_main = curves.head(limits.capacity, side, outlet) - curves.head(limits.capacity)
    return float(curves.changed(extra_head=by_main + curves.start_level - quantities.level[cell]).capacity()[0])
