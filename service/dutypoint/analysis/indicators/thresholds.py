"""Default thresholds that stand for the same loss of capacity as those of `capacity` itself (§9.2)."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Index
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.main import MainCondition
from dutypoint.analysis.condition.pool import Pool
from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.curves import StationCurves

VARIANTS = 4  # of `curves_at_limits`


def curves_at_limits(reference: Reference, constant_share: Values, owner: Index | int = 0) -> StationCurves | None:
    """Return four variants of the reference: the main at orange and at red, and then the pumps at orange and at red.

    The harm to the main is extra head for `constant_share`, and extra friction for the rest. All pumps are weak if the
    `owner` is 0, which is the station. Otherwise it is the number of the one weak pump, counted from 1.

    Given arrays of cases, it returns the first variant of all cases, then the second of all, and so on.
    """
    curves, limits = reference.curves, reference.baseline.limits
    if not curves or not limits:
        return None
    constant, owners = np.atleast_1d(constant_share), np.atleast_1d(owner)
    head = np.outer([*limits.head, 0, 0], constant).ravel()
    friction = np.outer([*limits.friction_share, 0, 0], 1 - constant).ravel()
    is_weak = (owners == 0) | (owners == 1 + np.arange(len(limits.pumps))[:, None])  # by pump and case
    orange, red = np.array([limits.all_pumps, *limits.pumps])[owners].T
    strength = np.hstack([np.where(is_weak, weak, 1.0) for weak in (1.0, 1.0, orange, red)])
    return curves.changed(strength, head, friction)


def lenient(pis: Floats) -> tuple[float, float]:
    """Return thresholds from the PIs of those four variants, such that no harm alarms before its loss of capacity."""
    main_orange, main_red, pumps_orange, pumps_red = pis.tolist()
    return min(main_orange, pumps_orange), min(main_red, pumps_red)


def extra_head_at_limits(condition: Condition, main: MainCondition) -> Floats:
    """Return the extra head in m, at today's flows, that goes with orange and with red capacity."""
    constant, limits = condition.constant_share, condition.reference.baseline.limits
    if not limits:  # as if the pumps gave a fixed head
        return np.asarray(main.mean_friction * (1 / np.square(p.CAPACITY_LEFT) - 1))
    by_friction = main.mean_friction * np.array(limits.friction_share)
    return np.asarray(constant * np.array(limits.head) + (1 - constant) * by_friction)


def pump_head_thresholds(pool: Pool, index: int) -> list[tuple[float, float]]:
    """Return by window the shares of its head that a pump would give if it alone took capacity to orange and to red."""
    limits, curve, pump = pool.reference.baseline.limits, pool.reference.pump_curves[index], pool.pump(index)
    assert curve  # it has a PI
    usual, orange, red = (
        pump.windows.averages(curve.head(pump.flow, pump.points.speed[index] * strength), pump.points.seconds)
        for strength in (1.0, *(limits.pumps[index] if limits else p.CAPACITY_LEFT))
    )
    usual = np.maximum(usual, p.LEAST_PUMP_HEAD)
    return list(zip((orange / usual).tolist(), (red / usual).tolist(), strict=True))
