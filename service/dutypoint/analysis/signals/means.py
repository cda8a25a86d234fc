"""Each pump's part in slow means of a station's flow, where runs are shorter than the means and pumps take turns.

The mean flow of a cell is Σ q × effort over the pumps. The effort is the share of the time in which a pump ran, or for
want of that its mean speed or power. The efforts differ from cell to cell, so least squares give each pump's q.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, Mask, following, previous
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import run_signals
from dutypoint.analysis.statistics import Estimate, median, spread, student, trend
from dutypoint.hydraulics import Floats
from dutypoint.station import Station

Effort = Literal["running", "speed", "power"]


def effort_of(station: Station) -> Effort | None:
    """Return the quantity whose slow means say best how much each pump did; None if they do not all have one."""
    surest = {signals[0].quantity for pump in station.pumps if (signals := run_signals(station, pump))}
    if all(station.signal("running", pump.id) for pump in station.pumps):
        return "running" if surest else None
    if surest == {"speed"}:
        return "speed"
    return "power" if surest and surest <= {"power", "current"} else None


def mean_points(station: Station, quantities: Quantities, inside: Mask, standstill_head: float) -> Points:
    """Return a point for each pump in each of the cells `inside` in which it did a fair part of the pumping.

    With run shares, its flow and power are those while it ran, and its head is scaled from `standstill_head` in m.
    Without them all are still means over the whole cell, of which only the ratios are the pump's own; `whole_runs`
    turns those into working points. There are no points unless the log has slow means.
    """
    if quantities.snapshot or quantities.step < p.SLOW_LOG or not (by := effort_of(station)):
        return Points.none(quantities)
    power, turns = _over_standby(quantities), quantities.speed * quantities.run_share
    effort = power if by == "power" else turns
    # A mean beside a gap may be of part of its time only, or hold frozen values.
    is_whole = np.isfinite(quantities.flow + previous(quantities.flow) + following(quantities.flow))
    usable = np.isfinite(effort).all(axis=0) & is_whole & quantities.running
    effort, together = np.where(usable, effort, 0), station.duty_pumps > 1
    if by == "running":
        usable &= _in_turn(station, quantities)
    has_drive = any(signal.quantity == "speed" for signal in station.signals)
    common = _common_term(effort, power if has_drive else None, usable)
    parts = _parts(effort, common, quantities.flow, usable, together)
    if together and by == "speed" and np.isnan(parts[:, usable]).any():
        # Hours in which two ran together may have spoilt the fit of the others.
        quiet = usable & (effort.sum(axis=0) <= p.BUSY_CELL * p.BUSY_CELL)
        parts = np.where(np.isnan(parts), _parts(effort, common, quantities.flow, quiet, together), parts)
    least = p.LEAST_PART_OF_A_MEAN * (effort.max(axis=1, keepdims=True) if by == "power" else 1)
    cells, pumps = np.nonzero(((parts >= 0) & (effort > least) & (quantities.run_share > 0) & inside).T)
    points, own = Points.of_cells(quantities, cells, np.arange(len(cells))), np.eye(len(effort))[:, pumps]
    share: Floats = np.ones(len(cells))
    speed, head = own, points.head * np.nan
    if by == "running":
        share, speed = quantities.run_share[pumps, cells], np.where(own > 0, points.speed, 0)
        head = standstill_head + (points.head - standstill_head) / quantities.run_share[:, cells].sum(axis=0)
    elif by == "speed":  # friction goes with the square of a pump's flow, for as long as it runs
        speed = own * effort[pumps, cells]
        friction = np.nan_to_num(parts) ** 2 / np.maximum(effort, TINY)
        head = (points.head - standstill_head) * friction[pumps, cells] / np.maximum(friction.sum(axis=0), TINY)[cells]
    flow, drawn = parts[pumps, cells] * points.flow / share, power[pumps, cells] / share
    return replace(
        points,
        seconds=points.seconds * share,
        speed=speed,
        flow=flow,
        pump_flow=own * flow,
        power=power[:, cells].sum(axis=0) if together and by != "running" else drawn,  # it shows if two ran together
        pump_power=np.where(own > 0, drawn, 0),
        head=head,
    )


def head_without_pumping(quantities: Quantities, inside: Mask) -> Estimate | None:
    """Return the head in m at standstill, for means of which none is wholly of that; None if they do not show it.

    Where pumps start and stop, the mean head is a straight line in the mean flow, and this is where that begins.
    """
    flow, head = quantities.flow, quantities.head
    known = inside & np.isfinite(flow + head) & (quantities.effort < p.IDLE_FOR_PART_OF_A_MEAN)
    flow, head = flow[known], head[known]
    if len(flow) < p.LEAST_POINTS_FOR_A_CURVE or flow.std() <= p.FLOW_SPREAD_FOR_LINEAR_TERM * abs(flow.mean()):
        return None
    return trend(flow, head)[0].scaled(-flow.mean(), head.mean())


def flow_without_pumping(station: Station, quantities: Quantities, inside: Mask) -> Estimate | None:
    """Return the m3/s that the meter shows at rest, for means of which few are wholly of that; None if none show it.

    At a fixed speed the mean flow is linear in the efforts of the pumps, and this is where that begins. A sudden loss
    would tilt it.
    """
    if (by := effort_of(station)) not in ("running", "power") or any(s.quantity == "speed" for s in station.signals):
        return None
    by_pump = _over_standby(quantities) if by == "power" else quantities.run_share
    effort = by_pump.sum(axis=0)
    known = inside & np.isfinite(quantities.flow + effort)
    known &= effort <= 2 * median(effort[known])  # in a storm the well is high, and pumps may run together
    if known.sum() < p.LEAST_POINTS_FOR_A_CURVE:
        return None
    terms = np.vstack([by_pump[by_pump[:, known].any(axis=1)], np.ones(len(effort))])
    is_flat = effort[known].std() <= p.FLOW_SPREAD_FOR_LINEAR_TERM * effort[known].mean()
    if is_flat or _since_a_step(by_pump, terms, quantities.flow, known, together=False).any():
        return None
    flow, weights = quantities.flow[known], np.linalg.pinv(terms[:, known])  # of each cell's flow, in each factor
    off, freedom = flow - flow @ weights @ terms[:, known], len(flow) - len(terms)
    left_out = off / np.maximum(1 - (weights * terms[:, known].T).sum(axis=1), TINY)  # as in `_least_squares`
    error = np.linalg.norm(weights[:, -1] * left_out)
    return Estimate(float(flow @ weights[:, -1]), student(freedom) * float(error))


def _in_turn(station: Station, quantities: Quantities) -> Mask:
    """Return the cells in which, by their run shares, no two pumps ran together."""
    most = p.BUSY_CELL if station.duty_pumps > 1 else p.IN_TURN_RUN_SHARE
    return np.asarray((quantities.run_share.sum(axis=0) <= most) | ((quantities.run_share > 0).sum(axis=0) == 1))


def _over_standby(quantities: Quantities) -> Floats:
    """Return by pump and cell the power in W, less what the pump shows while it stands.

    A mean that seems idle may hold the end of a run, so a standby counts only if most such means agree on it.
    """
    standby = []
    for power, share in zip(quantities.pump_power, quantities.run_share, strict=True):
        idle = np.sort(power[(share == 0) & np.isfinite(power)])
        agreed = len(idle) >= p.LEAST_FOR_A_MEDIAN and median(idle) - idle[0] <= p.STANDBY_VARIES * median(idle)
        standby.append(median(idle) if agreed else 0.0)
    return np.asarray(np.maximum(quantities.pump_power - np.array(standby)[:, None], 0))


def _common_term(effort: Floats, power: Floats | None, usable: Mask) -> Floats:
    """Return by pump and cell a term for the flow that all pumps give more or less than their effort says.

    They do so in busy hours, and with a drive as they turn faster, which their `power` shows. Without this term the
    difference would be put down to one of them.
    """
    total = effort.sum(axis=0)
    if power is not None and (usual := median(power.sum(axis=0)[usable] / np.maximum(total[usable], TINY))) > 0:
        return np.asarray(np.nan_to_num(power) / usual - effort)
    return np.asarray(effort * (total / max(median(total[usable]), TINY) - 1))


def _parts(effort: Floats, common: Floats, flow: Floats, usable: Mask, together: bool) -> Floats:
    """Return by pump and cell its share of the flow; NaN where that cannot be told.

    If pumps may run `together`, each gives less while they do, so cells that the fit does not explain are left out.
    """
    on = effort > p.TRACE_OF_A_RUN * effort.sum(axis=0)
    alone = usable & (on.sum(axis=0) == 1)
    parts, ran, kept = np.where(alone & on, 1.0, np.nan), (on & usable).any(axis=1), usable
    terms, count = np.vstack([effort[ran], common[ran].sum(axis=0)]), int(ran.sum())
    changed = _since_a_step(effort[ran], terms, flow, usable, together)
    terms = np.vstack([terms, changed.sum(axis=0)]) if changed.any() else terms
    for _ in range(2):
        if not (fit := _least_squares(terms[:, kept], flow[kept])):
            return parts
        yields, covariance = fit
        off = flow - yields @ terms
        kept = usable & (np.abs(off) <= np.maximum(p.OUTLIER_SIGMAS * spread(off[kept]) / 2, p.RATIO_OUTLIER * flow))
    errors, best = np.sqrt(covariance.diagonal()[:count]), yields[:count].max()
    sure, alike = errors <= p.MOST_ERROR_OF_A_PART * best, _seem_alike(yields[:count], covariance[:count, :count])
    sure &= 2 * sure.sum() >= count  # one among many is pinned by a storm that it had to itself, at another flow
    each = yields[:count, None] * effort[ran] + yields[count] * common[ran]
    # Pumps that all run in every mean cannot be told apart by it. But each turn empties the well, so they are alike if
    # they need as long.
    efforts = effort[ran][:, kept].sum(axis=1)
    as_long = np.ptp(efforts) <= p.MOST_ERROR_OF_LIKE_PARTS * efforts.max()
    if alike and (as_long or (errors <= p.MOST_ERROR_OF_LIKE_PARTS * best).all()):
        sure, each = np.ones(count, bool), yields[:count].mean() * effort[ran]  # their differences are only noise
    each = np.maximum(each + yields[-1] * changed, TINY * effort[ran])
    mixed = (kept if together else usable) & ~alone & sure[:, None]
    parts[ran] = np.where(mixed, each / np.maximum(each.sum(axis=0), TINY), parts[ran])
    return parts


def _since_a_step(effort: Floats, terms: Floats, flow: Floats, usable: Mask, together: bool) -> Floats:
    """Return by pump and cell the effort that came after a sudden change in one pump or in all; zeros if there is none.

    Without this term, the cells on one side of such a change spoil the fit, or are left out for not fitting it. Of all
    pumps and moments, the one is taken whose term z explains most of the residuals r of the other `terms`:
    (z·r)² / (z·z less the part of it that those terms hold already).
    """
    cells, changed = usable.nonzero()[0], np.zeros(effort.shape)
    if (freedom := len(cells) - len(terms) - 1) < p.LEAST_FOR_A_MEDIAN or not len(effort):
        return changed
    basis = np.linalg.qr(terms[:, cells].T)[0].T
    off = flow[cells] - (basis @ flow[cells]) @ basis
    who = np.vstack([np.ones(len(effort)), np.eye(len(effort))])  # all pumps, and then each by itself
    z = who @ effort[:, cells]

    def from_each_cell_on(values: Floats) -> Floats:
        return np.asarray(values[..., ::-1].cumsum(axis=-1)[..., ::-1])

    explained, size = from_each_cell_on(z * off), from_each_cell_on(z * z)
    new = size - (from_each_cell_on(z * basis[:, None]) ** 2).sum(axis=0)
    counts = from_each_cell_on(1.0 * (z > p.TRACE_OF_A_RUN * z[0]))
    has_both_sides = (counts >= p.LEAST_POINTS) & (counts[:, :1] - counts >= p.LEAST_POINTS) & (new > TINY * size)
    step = np.divide(explained, new, out=np.zeros(z.shape), where=has_both_sides)
    if together:  # a storm, in which they are, is a step too; but it comes with far more pumping
        busiest_after, busiest_before = np.maximum.accumulate(z[0, ::-1])[::-1], np.maximum.accumulate(previous(z[0]))
        step *= (step < 0) & (busiest_after * p.GROSS_LOSS_LEFT < busiest_before)
    gain = step * explained
    row, first = np.unravel_index(gain.argmax(), gain.shape)
    is_large = abs(step[row, first]) * z[0].sum() > (1 - p.CAPACITY_LEFT[0]) * flow[cells].sum()
    if is_large and gain[row, first] > p.STEP_SIGMAS**2 * (off @ off - gain[row, first]) / freedom:
        changed[:, cells[first:]] = who[row, :, None] * effort[:, cells[first:]]
    return changed


def _seem_alike(yields: Floats, covariance: Floats) -> bool:
    """Return whether no two yields differ by more than chance would make them."""
    variances = covariance.diagonal()
    of_differences = variances + variances[:, None] - 2 * covariance
    return bool(((yields - yields[:, None]) ** 2 <= p.UNLIKE_SIGMAS**2 * of_differences + TINY**2).all())


def _least_squares(terms: Floats, flow: Floats) -> tuple[Floats, Floats] | None:
    """Return the factor of each term in the flow, and their covariance; None if the cells cannot tell them apart.

    Where pumps take strict turns, one odd cell may settle it all and so fit perfectly. Each cell therefore counts with
    the misfit that it would have if it were left out (the jackknife).
    """
    if len(flow) - len(terms) < p.LEAST_FOR_A_MEDIAN or np.linalg.matrix_rank(terms) < len(terms):
        return None
    weights = np.linalg.pinv(terms).T  # of each cell's flow, in each factor
    factors = weights @ flow
    left_out = (flow - factors @ terms) / np.maximum(1 - (weights * terms).sum(axis=0), TINY)
    return factors, weights * np.maximum(left_out**2, (p.LEAST_ERROR_OF_A_MEAN * flow) ** 2) @ weights.T
