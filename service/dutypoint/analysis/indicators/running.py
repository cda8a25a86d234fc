"""Running time, alone and per volume (§6.1.1)."""

import numpy as np

from dutypoint.analysis.indicators.reading import Context, Limits, Reading, lenient
from dutypoint.analysis.points import Points
from dutypoint.analysis.statistics import Estimate, ratio
from dutypoint.domain.units import DAY, HOUR

_STATES_USED = 6


def run_hours(context: Context, pump: str | None) -> Reading:
    sums, fitted = context.sums(pump), context.examination.reference.baseline.pumps
    daily = [f.daily_seconds for f in ([fitted[context.index(pump)]] if pump else fitted) if f and f.daily_seconds]
    if sums.running is None:
        return Reading(reason=context.why_not(pump))
    reading = Reading(value=sums.running / HOUR, reason="Informs only: it follows the inflow.")
    if daily:
        reading.reference, reading.basis = sum(daily) * sums.known / DAY / HOUR, "baseline"
        reading.pi = Estimate(reading.reference / reading.value, 0) if reading.value else None
    return reading


def per_volume(context: Context, pump: str | None) -> Reading:
    """The reference pumps the same volume at the same speeds and levels."""
    examination, healthy, seconds = context.examination, context.healthy_flows, context.sums(pump).running_per_volume
    points, value = examination.evidence.points, seconds and 1000 * seconds / HOUR
    if healthy is None or not value:
        return Reading(value=value, reason=context.why_not(pump))
    i = context.index(pump) if pump else None
    flow, usual = (points.flow, healthy.sum(axis=0)) if i is None else (examination.pump_flows[i], healthy[i])
    known = points.inliers(flow / np.where(usual > 0, usual, 1), usual > 0, 0.03)
    points = points[known]
    if not (pi := ratio(flow[known], usual[known], points.seconds, points.time)):
        return Reading(value=value, reason=context.why_not(pump))
    pi = pi.widened(1.5 * context.tolerance(pump))
    return Reading(value, value * pi.value, pi, _limits(context, points, i), points, context.basis(pump))


def _limits(context: Context, points: Points, pump: int | None) -> Limits:
    """At part speed the same harm costs far more flow than at capacity, so the limits follow today's speeds."""
    if not context.at_limits:
        return None, None
    variants, margins = context.at_limits
    some = points[:: -(-len(points) // _STATES_USED)]
    strength = np.hstack([variants.strength, np.ones((len(variants.strength), 1))])  # a fifth variant, unharmed
    if pump is not None:
        strength[:, 2:4] = 1
        strength[pump, 2:4] = margins.pumps[pump]
    harm = strength, np.append(variants.extra_head, 0), np.append(variants.extra_friction, 0)
    model = variants.changed(*(np.repeat(values, len(some), axis=-1) for values in harm))
    states = some[np.tile(np.arange(len(some)), 5)]
    flows = model.flows(states.speed, states.level, states.side, states.outlet)
    totals = (flows.sum(axis=0) if pump is None else flows[pump]).reshape(5, -1).sum(axis=1)
    orange, red = lenient(totals[:4] / max(totals[4], 1e-9))
    # One pump's hours may all fall in the main's worst ones, which is no reason for red.
    return orange, red if pump is None else None
