"""The working points behind slow means, from what a baseline has learnt of the pumps while they run."""

from dataclasses import replace

import numpy as np
from pydantic import BaseModel

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, Mask
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.statistics import median
from dutypoint.hydraulics import Floats


class RunningPump(BaseModel):
    """A healthy pump while it runs at full speed. At x times that flow, it draws 1 − e + e x times that power."""

    power: float  # W
    flow: float  # m3/s
    elasticity: float  # e
    quiet_level: float | None = None  # m; under this mean level no second pump starts. Only if `power` is a guess.


def at_fixed_speed(means: Points, pumps: list[RunningPump | None]) -> Points:
    """Return the working points behind means of flow and power. A pump that is None gets none.

    If a mean shows r times the healthy flow per watt, the pump gave x = r (1 − e) / (1 − e r) times its healthy flow.
    That holds for what all pumps have lost alike, which moves them along their curves. A pump that is weaker than its
    sisters draws much the same power as they do, so for that part x = r.
    """
    usual_power, usual_flow, slope = _by_point(means, pumps)
    drawn = means.pump_power.sum(axis=0)
    ratio = (means.flow / np.maximum(drawn, TINY) * usual_power / usual_flow).clip(0, p.MOST_PI)
    medians = np.array([median(ratio[on]) if on.sum() >= p.LEAST_POINTS else np.nan for on in means.on])
    best = min(np.fmax.reduce(medians, initial=TINY), 1)
    own = np.fmin(medians / best, 1).clip(p.NO_FLOW_LEFT)[means.speed.argmax(axis=0)]
    shared = np.minimum(ratio / own, p.MOST_PI)
    along_the_curve = shared * (1 - slope) / (1 - slope * shared)
    left, power = own * along_the_curve, (1 - slope + slope * along_the_curve) * usual_power
    points = _scaled(means, left * usual_flow, power, means.speed, np.minimum(drawn / power, 1))
    quiet_levels = np.array([pump.quiet_level if pump else None for pump in pumps], float)
    is_quiet = means.level <= quiet_levels[means.speed.argmax(axis=0)]
    return points[np.isfinite(left) & (is_quiet | ~_maybe_together(means, usual_power))]


def speeds_by_power(means: Points, pumps: list[RunningPump | None]) -> Floats:
    """Return the share of rated speed at which the pump of each mean of flow, speed and power ran.

    The time that it stood lowers all three means alike. So Q/n is its flow at rated speed, which gives its power P₁ at
    that speed, and by the affinity laws (A.39 to A.41) P/n = n² P₁.
    """
    usual_power, usual_flow, slope = _by_point(means, pumps)
    mean_speed = means.speed.sum(axis=0)
    at_rated_speed = usual_power * (1 - slope + slope * np.maximum(means.flow, 0) / mean_speed / usual_flow)
    return np.asarray(np.sqrt(means.pump_power.sum(axis=0) / mean_speed / at_rated_speed))


def with_a_drive(means: Points, pumps: list[RunningPump | None], standstill_head: float) -> Points:
    """Return the working points behind means of flow, speed and power. `standstill_head` is in m.

    A pump may seem to have run for more than all of the time, if its power at rated speed was learnt too high. That is
    left so: all its points are then off alike, which the reference shares, and a storm does not pass for a loss.
    """
    mean_speed = means.speed.sum(axis=0)
    share = mean_speed / np.clip(speeds_by_power(means, pumps), TINY, 1)
    power = means.pump_power.sum(axis=0) / share
    points = _scaled(means, means.flow / share, power, means.speed / share, share)
    points = replace(points, head=standstill_head + means.head / share)
    return points[(share >= p.LEAST_PART_OF_A_MEAN) & ~_maybe_together(means, power)]


def standing_shares(points: Points, quantities: Quantities) -> Floats:
    """Return the share of each point's cell in which all pumps stood."""
    cells = quantities.edges.searchsorted(points.time) - 1
    running_flow = np.bincount(cells, points.flow * points.seconds)[cells] / np.bincount(cells, points.seconds)[cells]
    return np.asarray(1 - (quantities.flow[cells] / np.maximum(running_flow, TINY)).clip(0, 1))


def without_zero_error(means: Points, quantities: Quantities, zero: float) -> Points:
    """Return means without the m3/s that the meter shows for nothing. That weighs heavily in one with a short run."""
    factor = np.maximum(1 - zero / np.maximum(quantities.flow[quantities.edges.searchsorted(means.time) - 1], TINY), 0)
    return replace(means, flow=means.flow * factor, pump_flow=means.pump_flow * factor)


def from_another_rest_head(points: Points, standing: Floats, higher: float) -> Points:
    """Return the points with the head that their means give if that at standstill was so many m `higher`."""
    return replace(points, head=points.head - higher * standing / np.maximum(1 - standing, p.LEAST_PART_OF_A_MEAN))


def without_starts(points: Points, standing: Floats, start_loss: float) -> Points:
    """Return the points with the flow that their pump had once the water was up to speed.

    Each start costs about the same volume. A well takes a time in inverse proportion to the `standing` share to empty,
    so starts take `start_loss` × that share of the flow.
    """
    factor = 1 / (1 - start_loss * standing)
    return replace(points, flow=points.flow * factor, pump_flow=points.pump_flow * factor)


def _by_point(means: Points, pumps: list[RunningPump | None]) -> Floats:
    """Return the power, flow and elasticity of each point's pump, as three rows; NaN for a pump that is None."""
    table = np.array([(pump.power, pump.flow, pump.elasticity) if pump else (np.nan, np.nan, np.nan) for pump in pumps])
    return np.asarray(table[means.speed.argmax(axis=0)].T)


def _maybe_together(means: Points, running_power: Floats) -> Mask:
    """Return the means in which another pump ran too, and in which they were so busy that they may have overlapped."""
    shared = means.pump_power.sum(axis=0) < (1 - p.TRACE_OF_A_RUN) * means.power
    return np.asarray(shared & (means.power > p.BUSY_CELL * running_power))


def _scaled(means: Points, flow: Floats, power: Floats, speed: Floats, share: Floats) -> Points:
    return replace(
        means,
        seconds=means.seconds * np.minimum(share, 1),
        speed=speed,
        flow=flow,
        pump_flow=means.on * flow,
        power=power,
        pump_power=means.on * power,
    )
