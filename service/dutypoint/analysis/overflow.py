"""Time over the high and overflow levels, and whether inflow or lost capacity was behind it (§9.3.1)."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.examination import Examination
from dutypoint.analysis.frame import level_signal
from dutypoint.analysis.statistics import Index
from dutypoint.analysis.totals import Totals
from dutypoint.analysis.window import local
from dutypoint.results import Finding
from dutypoint.station.units import HOUR

_AT_THE_WEIR = 0.02  # m; a well that spills stays at its overflow level, give or take the sensor's noise
_RISE = 1800.0  # s before the level is reached, over which the inflow is taken
_LOST = 0.03


@dataclass(frozen=True)
class HighWater:
    hours: float | None
    reason: str | None = None
    finding: Finding | None = None


def high_water(examination: Examination, totals: Totals, kind: str) -> HighWater:
    """`kind` is `high_level` or `overflow`."""
    station, seen = examination.reference.station, examination.seen
    key = "high_level_m" if kind == "high_level" else "overflow_level_m"
    mark = getattr(station.wet_well, key)
    if mark is None:
        return HighWater(None, f"Needs wet_well.{key} in the station file.")
    if not level_signal(station) or not seen.seconds[np.isfinite(seen.frame.level)].any():
        return HighWater(None, f"Needs {examination.instruments.lacks('level') or 'a level signal'}.")
    cells = np.flatnonzero((seen.frame.level >= mark - _AT_THE_WEIR * (kind == "overflow")) & (seen.seconds > 0))
    hours = round(float(seen.seconds[cells].sum()) / HOUR, 2)
    if not len(cells):
        return HighWater(0.0)
    cause, why = _cause(examination, totals, cells, spilling=kind == "overflow")
    start, end = (local(station, float(seen.frame.edges[cell])) for cell in (cells[0], cells[-1] + 1))
    message = f"The well was at or over its {key.removesuffix('_m').replace('_', ' ')} for {hours:g} h. {why}"
    return HighWater(hours, finding=Finding(kind=kind, message=message, start=start, end=end, hours=hours, cause=cause))


def _cause(examination: Examination, totals: Totals, cells: Index, spilling: bool) -> tuple[str, str]:
    reference, frame = examination.reference, examination.seen.frame
    station, model, margins = reference.station, reference.model, reference.baseline.margins
    if not model or not margins or np.isnan(totals.flow[cells]).all():
        return "unknown", "Without the pumped flow and a reference, the cause cannot be told."
    effort = (
        np.nanmedian((frame.speed * frame.duty).sum(axis=0)[cells])
        if np.isfinite(frame.speed[:, cells]).all(axis=0).any()
        else np.nan
    )
    if effort < station.duty_pumps - 0.5:
        return (
            "control",
            f"Fewer than the {station.duty_pumps} duty pump(s) ran at full speed; check for a trip or a block.",
        )
    first = int(cells[0])
    rise = slice(max(first - max(1, round(_RISE / frame.step)), 0), first + 1)
    levels, flows = frame.level[rise], totals.flow[rise]
    side = np.nan_to_num(frame.side[:, cells]).mean(axis=1, keepdims=True)
    could = float(
        model.changed(
            extra_head=model.start_level
            - frame.level[first]
            + model.friction(margins.capacity, side)
            - margins.friction
        ).capacity()[0]
    )
    pumped = float(np.nanmean(totals.flow[cells]))
    share = examination.capacity
    if share and not share.scaled(1, -1).falls_under(-_LOST):
        return (
            "inflow",
            f"The station pumped {pumped * HOUR:.0f} m3/h, as much as it ever could: the inflow was greater.",
        )
    area = station.wet_well.area_m2
    if (
        not share
        or not area
        or len(levels) < 2
        or not np.isfinite(levels[0])
        or np.isnan(flows).all()
        or (cells[0] == np.argmax(examination.seen.seconds > 0) and levels[0] >= levels[-1] - _AT_THE_WEIR)
    ):
        lost = f"The station had lost {1 - share.value:.0%} of its capacity; " if share else ""
        return "unknown", f"{lost}{'w' if lost else 'W'}hether the inflow alone would have done it cannot be told."
    inflow = float(np.nanmean(flows)) + area * float(levels[-1] - levels[0]) / ((len(levels) - 1) * frame.step)
    figures = f"About {inflow * HOUR:.0f} m3/h came in as it rose; the station gave {pumped * HOUR:.0f} and once gave {could * HOUR:.0f}."
    if inflow > could:
        return "both", f"{figures} Lost capacity made it worse, but the inflow was too much in any case."
    later = " What came in while it spilled is not known." if spilling else ""
    return "capacity", f"{figures} Lost capacity was behind it.{later}"
