"""Time over the high and overflow levels, and whether inflow or lost capacity was behind it (§9.3.1)."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.examination import Examination
from dutypoint.analysis.frame import level_signal
from dutypoint.analysis.statistics import Index
from dutypoint.analysis.totals import Totals
from dutypoint.analysis.window import local
from dutypoint.domain.results import Finding
from dutypoint.domain.units import HOUR

_AT_THE_WEIR = 0.02  # m; a well that spills stays at its overflow level, give or take the sensor's noise
_RISE = 1800.0  # s before the level is reached, over which the inflow is taken
_LAST_STRETCH = 0.4  # m; in a downpour, only the end of the rise shows the inflow that counts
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
    cause, why = _cause(examination, totals, cells)
    start, end = (local(station, float(seen.frame.edges[cell])) for cell in (cells[0], cells[-1] + 1))
    message = f"The well was at or over its {key.removesuffix('_m').replace('_', ' ')} for {hours:g} h. {why}"
    return HighWater(hours, finding=Finding(kind=kind, message=message, start=start, end=end, hours=hours, cause=cause))


def _cause(examination: Examination, totals: Totals, cells: Index) -> tuple[str, str]:
    station, frame, share = examination.reference.station, examination.seen.frame, examination.capacity
    effort = (frame.speed * frame.duty).sum(axis=0)[cells]
    if np.isfinite(effort).any() and station.pumps and np.nanmedian(effort) < station.duty_pumps - 0.5:
        return "control", f"Fewer than {station.duty_pumps} pump(s) ran at full speed; check for a trip or a block."
    if not share or np.isnan(totals.flow[cells]).all():
        return "unknown", "Without the capacity of that time, the cause cannot be told."
    pumped = f"The station pumped {np.nanmean(totals.flow[cells]) * HOUR:.0f} m3/h"
    if not share.scaled(1, -1).falls_under(-_LOST):
        return "inflow", f"{pumped} and has its capacity: the inflow was greater."
    pumped += f", having lost {1 - share.value:.0%} of its capacity."
    if (inflow := _inflow_before(examination, totals, int(cells[0]))) is None:
        return "unknown", f"{pumped} Whether the inflow alone would have done it cannot be told."
    could = _once_possible(examination, int(cells[0]))
    figures = f"{pumped} About {inflow * HOUR:.0f} m3/h came in as the well rose, and it once gave {could * HOUR:.0f}"
    if inflow > could:
        return "both", f"{figures}: the loss made it worse, but the inflow was too much in any case."
    return "capacity", f"{figures}: the loss was behind it."


def _inflow_before(examination: Examination, totals: Totals, cell: int) -> float | None:
    """Pumped plus stored, while the well rose to the mark. Once it spills, the inflow cannot be known."""
    frame, area = examination.seen.frame, examination.reference.station.wet_well.area_m2
    first = max(cell - max(1, round(_RISE / frame.step)), 0)
    first += int(np.max(np.flatnonzero(frame.level[first:cell] < frame.level[cell] - _LAST_STRETCH), initial=0))
    rise, flows = frame.level[cell] - frame.level[first], totals.flow[first : cell + 1]
    if not area or not rise > 2 * _AT_THE_WEIR or np.isnan(flows).all():
        return None
    return float(np.nanmean(flows) + area * rise / ((cell - first) * frame.step))


def _once_possible(examination: Examination, cell: int) -> float:
    """The reference's capacity at the level and side inflow of that moment."""
    frame, model, margins = examination.seen.frame, examination.reference.model, examination.reference.baseline.margins
    if not model or not margins:
        return 0.0
    by_side = model.friction(margins.capacity, np.nan_to_num(frame.side[:, [cell]])) - margins.friction
    return float(model.changed(extra_head=model.start_level - frame.level[cell] + by_side).capacity()[0])
