"""Running time per pumped volume (§6.1.1)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY
from dutypoint.analysis.condition.pool import Pool
from dutypoint.analysis.indicators.ratios import Ratios
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs, Thresholds
from dutypoint.analysis.indicators.thresholds import VARIANTS, curves_at_limits, lenient
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.units import HOUR, KILO
from dutypoint.hydraulics import Floats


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
    if pool.healthy_flows is None:
        return None
    usual = _by_owner(pool.healthy_flows)
    return Ratios.of(pool, np.vstack([pool.points.flow, pool.pump_flows]), usual, usual > 0)


def _thresholds(pool: Pool) -> list[Thresholds]:
    """Return by group of `_ratios` the shares of flow that would be left at its speeds at orange and at red capacity.

    At part speed the same harm costs far more flow than at full speed. So a few points of each group are solved in each
    variant of `curves_at_limits`, and held against their flow in the reference.
    """
    ratios = pool.once(_ratios)
    assert ratios  # there is a PI, and so there are healthy flows
    assert pool.healthy_flows is not None
    some = ratios.groups.at_most(p.POINTS_FOR_THRESHOLDS)
    groups, chosen = ratios.groups[some], ratios.chosen[some]
    owners, places = ratios.owners_and_places(groups.numbers)
    constant_shares = np.array([condition.constant_share for condition in pool.conditions])
    if not (harmed := curves_at_limits(pool.reference, constant_shares[places], owners)):
        return [(None, None)] * groups.count
    points = pool.points[np.tile(chosen, VARIANTS)]
    flows = _by_owner(harmed.flows(points.speed, points.level, points.side, points.outlet))
    own_flows = flows[np.tile(owners, VARIANTS), np.arange(len(points))].reshape(VARIANTS, -1)
    healthy = np.maximum(groups.sums(_by_owner(pool.healthy_flows)[owners, chosen]), TINY)
    shares = np.array([groups.sums(variant) / healthy for variant in own_flows])
    return [lenient(of_group) for of_group in shares.T]


def _by_owner(pump_flows: Floats) -> Floats:
    """Return flows by pump and point, with the station's total as a first row."""
    return np.vstack([pump_flows.sum(axis=0), pump_flows])


RULE = IndicatorRule(compare, needs=(needs.FLOW, needs.RUN_STATUS), clears=True, most_pi=p.MOST_PI)
