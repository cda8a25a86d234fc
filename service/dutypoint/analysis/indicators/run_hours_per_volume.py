"""Running time per pumped volume (§6.1.1)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY
from dutypoint.analysis.baseline.limits import CapacityLimits
from dutypoint.analysis.condition.pool import Pool
from dutypoint.analysis.indicators.ratios import Ratios
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs, Thresholds
from dutypoint.analysis.indicators.thresholds import lenient
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.units import HOUR, KILO
from dutypoint.hydraulics import Floats

_VARIANTS, _WEAK_PUMPS = 5, slice(2, 4)  # see `_thresholds`


def compare(inputs: Inputs, pump: str | None) -> Comparison:
    """Return the hours of running for each 1,000 m3.

    The reference pumps the same volume at the same speeds and levels, so the PI is Σ actual flow / Σ reference flow.
    """
    condition, ratios, seconds = inputs.condition, inputs.pool.once(_ratios), inputs.sums(pump).running_per_volume
    value = seconds and KILO * seconds / HOUR
    if pump in condition.dry:
        note = Message("It runs and lifts nothing.")
        return Comparison(
            pi=Estimate(0, 0), thresholds=p.OWN_FLOW_LEFT, basis=inputs.basis(pump), note=note, exact=True
        )
    too_rough = condition.reference.baseline.is_coarse and not condition.pumps  # to show any pump, or so their sum
    if not ratios or too_rough or not (value or condition.reference.baseline.relative):
        return Comparison(value=value, reason=inputs.why_not(pump))
    if not (pi := ratios.pis[own := ratios.number(inputs.place, inputs.index(pump) if pump else None)]):
        return Comparison(value=value, reason=inputs.why_not(pump))
    orange, red = inputs.pool.once(_thresholds)[own]
    return Comparison(
        value=value,
        reference=value and value * pi.value,
        pi=pi.widened(p.FLOW_PER_FACTORY_TOLERANCE * inputs.tolerance(pump)),
        # One pump's hours may all fall in the main's worst ones, which is no reason for red.
        thresholds=(orange, None if pump else red),
        basis=inputs.basis(pump),
        seconds=ratios.seconds[own],
    )


def _ratios(pool: Pool) -> Ratios | None:
    if (healthy := pool.healthy_flows) is None:
        return None
    usual = np.vstack([healthy.sum(axis=0), healthy])
    return Ratios.of(pool, np.vstack([pool.points.flow, pool.pump_flows]), usual, usual > 0)


def _thresholds(pool: Pool) -> list[Thresholds]:
    """Return by group of `_ratios` the shares of flow that would be left at its speeds at orange and at red capacity.

    At part speed the same harm costs far more flow than at full speed. A few points of each group are solved in five
    variants: those of `curves_at_limits`, and one without any harm.
    """
    ratios, curves, limits = pool.once(_ratios), pool.reference.curves, pool.reference.baseline.limits
    assert ratios  # there is a PI
    if not curves or not limits:
        return [(None, None)] * ratios.groups.count
    spacing = -(-ratios.groups.sizes // p.POINTS_FOR_THRESHOLDS)
    some = ratios.groups.places() % ratios.groups.each(spacing) == 0
    groups, variants = ratios.groups[some], _VARIANTS
    owner, window = np.divmod(np.tile(groups.numbers, variants), pool.windows.count)
    points, variant = pool.points[np.tile(ratios.chosen[some], variants)], np.arange(variants).repeat(some.sum())
    constant = np.array([condition.constant_share for condition in pool.conditions])[window]
    head, friction = np.array([[*limits.head, 0, 0, 0], [*limits.friction_share, 0, 0, 0]])[:, variant]
    harmed = curves.changed(_strengths(limits)[:, owner, variant], constant * head, (1 - constant) * friction)
    flows = harmed.flows(points.speed, points.level, points.side, points.outlet)
    own = np.vstack([flows.sum(axis=0), flows])[owner, np.arange(len(owner))]
    totals = groups.in_rows(variants).sums(own).reshape(variants, -1)
    return [lenient(shares) for shares in (totals[:-1] / np.maximum(totals[-1], TINY)).T]


def _strengths(limits: CapacityLimits) -> Floats:
    """Return them by pump, owner and variant. For the station all pumps are weak, and for a pump only that one."""
    count = len(limits.pumps)
    strengths = np.ones((count, 1 + count, _VARIANTS))
    strengths[:, 0, _WEAK_PUMPS] = limits.all_pumps
    for i, own_limits in enumerate(limits.pumps):
        strengths[i, 1 + i, _WEAK_PUMPS] = own_limits
    return strengths


RULE = IndicatorRule(compare, needs=(needs.FLOW, needs.RUN_STATUS), clears=True, most_pi=p.MOST_PI)
