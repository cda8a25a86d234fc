"""Each pump's part in slow means of a station's flow, where runs are shorter than the means and pumps take turns.

The mean flow of a cell is Σ q × effort over the pumps. The effort is the share of the time in which a pump ran, or for
want of that its mean power. The efforts differ from cell to cell, so least squares give each pump's q.
"""

from dataclasses import replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, Mask
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import run_signals
from dutypoint.analysis.statistics import median, spread
from dutypoint.hydraulics import Floats
from dutypoint.station import Station


def has_run_shares(station: Station) -> bool:
    """Return whether each pump has a run status, whose mean is the share of the time in which it ran."""
    return all(station.signal("running", pump.id) for pump in station.pumps)


def mean_points(station: Station, quantities: Quantities, inside: Mask, standstill_head: float) -> Points:
    """Return a point for each pump in each of the cells `inside` in which it did a fair part of the pumping.

    With run shares, its flow and power are those while it ran, and its head is scaled from `standstill_head` in m.
    Without them they are still means over the whole cell, of which only the ratio is the pump's own; see `at_full_run`.
    If pumps may run together, the station's `power` in such a point is that of the whole cell.
    There are no points unless the log has slow means, and the pumps no speed signal.
    """
    surest = {signals[0].quantity for pump in station.pumps if (signals := run_signals(station, pump))}
    timed, slow = has_run_shares(station), not quantities.snapshot and quantities.step >= p.SLOW_LOG
    fixed_speed = not any(signal.quantity == "speed" for signal in station.signals)
    if not (slow and fixed_speed and surest and (timed or surest <= {"power", "current"})):
        return Points.none(quantities)
    power = _over_standby(quantities)
    effort = quantities.run_share if timed else power
    usable = np.isfinite(effort).all(axis=0) & np.isfinite(quantities.flow) & quantities.running
    effort = np.where(usable, effort, 0)
    if timed:
        most = p.BUSY_CELL if station.duty_pumps > 1 else p.IN_TURN_RUN_SHARE
        usable &= (effort.sum(axis=0) <= most) | ((effort > 0).sum(axis=0) == 1)
    parts = _parts(effort, quantities, usable, together=station.duty_pumps > 1)
    least = p.LEAST_PART_OF_A_MEAN * (1 if timed else effort.max(axis=1, keepdims=True))
    cells, pumps = np.nonzero(((parts >= 0) & (effort > least) & (quantities.run_share > 0) & inside).T)
    points, own = Points.of_cells(quantities, cells, np.arange(len(cells))), np.eye(len(effort))[:, pumps]
    share = effort[pumps, cells] if timed else np.ones(len(cells))
    flow, drawn = parts[pumps, cells] * points.flow / share, power[pumps, cells] / share
    head = standstill_head + (points.head - standstill_head) / effort[:, cells].sum(axis=0)
    return replace(
        points,
        seconds=points.seconds * share,
        speed=own,
        flow=flow,
        pump_flow=own * flow,
        power=drawn if timed else power[:, cells].sum(axis=0) if station.duty_pumps > 1 else drawn,
        pump_power=np.where(own > 0, drawn, 0),
        head=head if timed else head * np.nan,
    )


def at_full_run(means: Points, running_power: Floats, running_flow: Floats, elasticity: Floats) -> Points:
    """Return the working points behind means that have no run shares. The other arguments are by pump.

    A healthy pump draws `running_power` in W for `running_flow` in m3/s. At x times that flow it draws 1 − e + e x
    times that power, with e its `elasticity`. So if a mean shows r times the healthy flow per watt, then
    x = r (1 − e) / (1 − e r). Pumps whose figures are NaN get no points, nor do cells in which two may have run
    together.
    """
    pump = means.speed.argmax(axis=0)
    own = means.pump_power.sum(axis=0)
    together = (own < (1 - p.TRACE_OF_A_RUN) * means.power) & (means.power > p.BUSY_CELL * running_power[pump])
    ratio = means.flow / np.maximum(own, TINY) * (running_power / running_flow)[pump]
    ratio, slope = ratio.clip(0, p.MOST_PI), elasticity[pump]
    share = ratio * (1 - slope) / (1 - slope * ratio)
    flow, power = share * running_flow[pump], (1 - slope + slope * share) * running_power[pump]
    points = replace(
        means,
        seconds=means.seconds * np.minimum(own / power, 1),
        flow=flow,
        pump_flow=means.speed * flow,
        power=power,
        pump_power=means.speed * power,
    )
    return points[np.isfinite(flow) & ~together]


def _over_standby(quantities: Quantities) -> Floats:
    """Return by pump and cell the power in W, less what the pump shows while it stands."""
    pairs = zip(quantities.pump_power, quantities.run_share, strict=True)
    standby = np.nan_to_num([median(power[share == 0]) for power, share in pairs])
    return np.asarray(np.maximum(quantities.pump_power - standby[:, None], 0))


def _parts(effort: Floats, quantities: Quantities, usable: Mask, together: bool) -> Floats:
    """Return by pump and cell its share of the flow; NaN where that cannot be told.

    If pumps may run `together`, each gives less while they do, so cells that the fit does not explain are left out.
    """
    flow, on = quantities.flow, effort > p.TRACE_OF_A_RUN * effort.sum(axis=0)
    alone = usable & (on.sum(axis=0) == 1)
    parts = np.where(alone & on, 1.0, np.nan)
    ran, kept, total = (on & usable).any(axis=1), usable, effort.sum(axis=0)
    # All pumps give a little more or less in busy hours. Without a term for that, it would be put down to one of them.
    terms = np.vstack([effort[ran], total * (total / max(median(total[usable]), TINY) - 1)])
    for _ in range(2):
        freedom, fitted = int(kept.sum()) - len(terms), terms[:, kept]
        if freedom < p.LEAST_FOR_A_MEDIAN or np.linalg.matrix_rank(fitted) < len(terms):
            return parts
        weights = np.linalg.pinv(fitted).T  # of each cell's flow, in each yield
        yields = weights @ flow[kept]
        off = flow - yields @ terms
        # Where pumps take strict turns, one odd cell may settle it all and so fit perfectly. Each cell therefore counts
        # with the misfit that it would have if it were left out (the jackknife).
        left_out = off[kept] / np.maximum(1 - (weights * fitted).sum(axis=0), TINY)
        error = np.sqrt(weights**2 @ np.maximum(left_out**2, (p.LEAST_ERROR_OF_A_MEAN * flow[kept]) ** 2))
        kept = usable & (np.abs(off) <= np.maximum(p.OUTLIER_SIGMAS * spread(off[kept]) / 2, p.RATIO_OUTLIER * flow))
    each = np.maximum(yields[:-1, None] + yields[-1] * terms[-1] / np.maximum(total, TINY), TINY) * effort[ran]
    sure = error[:-1] <= p.MOST_ERROR_OF_A_PART * yields[:-1].max()
    mixed = (kept if together else usable) & ~alone & sure[:, None]
    parts[ran] = np.where(mixed, each / np.maximum(each.sum(axis=0), TINY), parts[ran])
    return parts
