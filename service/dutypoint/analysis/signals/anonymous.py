"""Pumps that have no signals of their own, so that only the flow meter shows when any of them runs.

The first pump stands for whichever runs. Pumps take turns, so one that differs shows in every second or third run.
"""

from dataclasses import replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index, Mask, following, group_sizes, group_starts, longest_stretch, previous
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.hydraulics import Floats
from dutypoint.station import Station


def starts(quantities: Quantities) -> Index:
    """Return the first cell of each run that follows a stop."""
    return np.flatnonzero(quantities.running & previous(quantities.standing))


def one_pump(station: Station, quantities: Quantities) -> Mask:
    """Return the cells in which no more than one pump can be running.

    A second pump starts only once the level has risen well past that at which the first did, and may then run until the
    well is empty. So a run counts only if it was seen from its start, and only until such a rise.
    """
    level, first = quantities.level, group_starts(quantities.running)
    if station.duty_pumps == 1:
        return np.ones(len(level), bool)
    sizes = group_sizes(first, len(level))
    at_start = np.where(np.isin(first, starts(quantities)), np.fmax(level[first], level[first - 1]), np.nan)
    rises = np.cumsum(~(level <= at_start.repeat(sizes) + p.NEXT_PUMP_STARTS_OVER))
    return np.asarray(rises == np.append(0, rises)[first].repeat(sizes))


def dying_away(quantities: Quantities) -> Mask:
    """Return the last cells of each run in which the flow falls fast. The pump has stopped, but a damped meter lags."""
    falls, tail = quantities.running & (quantities.flow < p.DYING_FLOW * previous(quantities.flow)), quantities.standing
    while (more := falls & following(tail) & ~tail).any():
        tail = tail | more
    return np.asarray(tail & quantities.running)


def switch_levels(quantities: Quantities) -> tuple[Floats, Floats]:
    """Return the levels in m just before each start, and just after each stop."""
    stops = quantities.standing & previous(quantities.running)
    return quantities.level[starts(quantities) - 1], quantities.level[stops]


def longest_stop(quantities: Quantities) -> float:
    """Return the most seconds for which nothing flowed."""
    return float(longest_stretch(quantities.standing)) * quantities.step


def stored_volume(quantities: Quantities) -> float:
    """Return the m3 that the well takes between a stop and the later of its starts; NaN with too few cycles.

    All that comes in during a cycle is pumped in its run, and the stop has its share of that by time.
    """
    begins = starts(quantities)
    if len(begins) <= 2 * p.LEAST_FOR_A_MEDIAN:
        return np.nan
    pumped, standing = (np.add.reduceat(values, begins)[:-1] for values in (quantities.flow, quantities.standing * 1.0))
    volumes = (pumped * quantities.step * standing / np.diff(begins))[np.isfinite(pumped)]
    return float(np.quantile(volumes, p.LATER_STARTS_QUANTILE)) if len(volumes) >= 2 * p.LEAST_FOR_A_MEDIAN else np.nan


def by_turn(points: Points, quantities: Quantities, steady: Mask) -> Points:
    """Return the points with those of a weak pump's turns given to the last pump; unchanged if no turn is weak.

    A run is weak if its `steady` cells have clearly less flow than a run next to it. Rags, a neighbour or a tide do
    that too, but only a pump does it again at its next turn.
    """
    count, begins = len(points.speed), starts(quantities)
    cells = np.flatnonzero(steady & np.isfinite(quantities.flow))
    if len(begins) < 2 * count or not len(points):
        return points
    run = begins.searchsorted(cells, side="right")
    sizes = np.bincount(run, minlength=len(begins) + 1)
    flows = np.bincount(run, quantities.flow[cells], len(sizes)) / np.where(sizes, sizes, np.nan)
    lost = 1 - flows / np.fmax(_shifted(flows, 1), _shifted(flows, -1))
    weak = lost > p.WEAK_TURN
    returns = weak & (np.fmax(_shifted(weak * 1.0, count), _shifted(weak * 1.0, -count)) > 0)
    turns = np.count_nonzero(sizes) / count
    if returns.sum() < max(p.LEAST_FOR_A_MEDIAN, p.WEAK_TURNS_RETURN * weak.sum(), turns / 2):
        return points
    if returns.sum() < 2 * p.LEAST_FOR_A_MEDIAN and np.ptp(lost[weak]) > p.WEAK_TURN / 2:
        return points  # a neighbour keeps time with a few turns by chance, but costs each of them another share
    moved = weak[quantities.edges[begins].searchsorted(points.time, side="right")]
    by_pump = {name: getattr(points, name) for name in ("speed", "pump_flow", "pump_power")}
    as_the_last = {name: np.roll(rows, -1, axis=0) for name, rows in by_pump.items()}  # the first row goes last
    return replace(points, **{name: np.where(moved, as_the_last[name], rows) for name, rows in by_pump.items()})


def missed_starts(quantities: Quantities, start_level: float) -> Floats:
    """Return the times of the starts that came long after the well had passed its usual start level in m.

    There are none unless late and timely starts take turns, since moved switch levels make every start late.
    """
    begins = starts(quantities)
    waiting = np.cumsum(quantities.standing & (quantities.level > start_level + p.START_LEVEL_NOISE))[begins]
    waited = np.diff(waiting, prepend=0) * quantities.step
    late = waited >= p.DRY_BY_METER
    after_a_timely_one = late & previous(waited <= max(quantities.step, p.RAMP))
    least = max(p.LEAST_FOR_A_MEDIAN, len(begins) / len(quantities.speed) / 2)
    return np.asarray(quantities.edges[begins[late & (after_a_timely_one.sum() >= least)]])


def _shifted(values: Floats, places: int) -> Floats:
    """Return at each place the value that stands so many places before it; NaN past either end."""
    padded = np.pad(values, abs(places), constant_values=np.nan)
    return padded[abs(places) - places :][: len(values)]
