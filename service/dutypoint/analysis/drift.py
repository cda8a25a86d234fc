"""Finds a drifting instrument by holding the signals against each other.

A real fault moves the working point along one curve. A wrong reading moves it off both, by the same amount.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dutypoint.analysis.condition import MainCondition, PumpCondition
from dutypoint.analysis.main_trouble import STANDSTILL_NOISE
from dutypoint.analysis.memory import Drift
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.reference import Reference
from dutypoint.analysis.statistics import Estimate, average

Opinion = Drift | Literal["sound", "no evidence"]
METER_TOLERANCE = 0.03  # under this, an error in flow cannot turn a station orange


@dataclass(frozen=True)
class Witnesses:
    reference: Reference
    seen: Observation
    main: MainCondition | None
    pumps: list[PumpCondition]
    standstill: Estimate | None  # change against the baseline


def meter_error(reference: Reference, seen: Observation) -> Estimate | None:
    """Metered flow over the flow by the well's balance, less one, against the baseline."""
    usual = reference.baseline.balance
    if not usual or not seen.balance or not seen.balance.exceeds(0):
        return None
    balance = seen.balance.widened(reference.scatter("balance"))
    return Estimate(usual / balance.value - 1, usual * balance.margin / balance.value**2)


def pressure_drift(witnesses: Witnesses) -> Opinion:
    main, rest = witnesses.main, witnesses.standstill
    shifts = [pump.head_change.value for pump in witnesses.pumps if pump.head_change]
    if not main or not main.measured or not shifts:
        return "no evidence"
    running = main.change.value
    if rest and _beyond(rest, STANDSTILL_NOISE) and len(shifts) > 1 and all(_near(s, rest.value, 0.25) for s in shifts):
        error = rest.value  # this holds even if the main has a fault of its own
    elif _beyond(main.change, STANDSTILL_NOISE) and any(
        _near(shift, running, 0.35 if rest else 0.2) for shift in shifts
    ):
        if rest and rest.value / running < 0.2:
            return "sound"
        error = running
    else:
        return (
            "sound" if min(map(abs, shifts)) < STANDSTILL_NOISE or (rest and abs(rest.value) < 0.1) else "no evidence"
        )
    nearest = min(shifts, key=lambda shift: abs(shift - error))
    evidence = [
        f"The pressure reads {abs(error):.2f} m too {'high' if error > 0 else 'low'}: against the pump curve it is off "
        f"by {nearest:+.2f} m and against the system curve by {running:+.2f} m. A real fault moves only one of them."
    ]
    if rest:
        evidence.append(f"At standstill it is off by {rest.value:+.2f} m.")
    return Drift(evidence=evidence)


def flow_drift(witnesses: Witnesses) -> Opinion:
    reference, main = witnesses.reference, witnesses.main
    by_well = meter_error(reference, witnesses.seen)
    by_pumps = [error for pump in witnesses.pumps if (error := _error_by_curve(witnesses, pump)) is not None]
    by_main = float(np.sqrt(1 / max(1 + main.share, 0.01)) - 1) if main and main.measured else None
    if not by_pumps:
        return "no evidence"
    nearest = min(by_pumps, key=abs)
    if by_well and _beyond(by_well, METER_TOLERANCE):
        error = by_well.value
        # The level sensor may be the one that is off, or a valve may leak back, so the curves must agree.
        alike = by_main is not None and len(by_pumps) > 1 and all(_near(other, error, 0.25) for other in by_pumps)
        if not alike and any(other / error < 0.5 for other in (*by_pumps, by_main) if other is not None):
            return "sound"
        evidence = [f"The meter reads {_percent(error)} against the rate at which the wet well falls and fills."]
    elif abs(nearest) < METER_TOLERANCE / 2 or (
        by_well and abs(by_well.value) + by_well.margin < max(METER_TOLERANCE, abs(nearest) / 2)
    ):
        return "sound"
    elif by_main and abs(by_main) > METER_TOLERANCE and all(_near(other, by_main, 0.25) for other in by_pumps):
        if any(_draws_differently(reference, pump) for pump in witnesses.pumps):
            return "sound"
        error, evidence = by_main, []
    else:
        return "no evidence"
    if by_main is None:
        evidence.append(f"It also reads {_percent(nearest)} against the flow that speed and level should give.")
    else:
        evidence.append(
            f"It reads {_percent(nearest)} against the pump curve and {_percent(by_main)} against the main."
        )
    return Drift(evidence=evidence, runner_up="check_valve" if by_main is None and error < 0 else None)


def _error_by_curve(witnesses: Witnesses, pump: PumpCondition) -> float | None:
    """Metered flow over the flow that the reference gives, less one."""
    curve, model, points = witnesses.reference.curves[pump.index], witnesses.reference.model, pump.points
    if curve and np.isfinite(points.head).all():
        expected = curve.flow(pump.lift, pump.speed)
    elif curve and model:
        expected = model.flows(points.speed, points.level, points.side, points.outlet)[pump.index]
    else:
        return None
    total = average(expected, points.seconds)
    return average(pump.flow, points.seconds) / total - 1 if total > 0 else None


def _draws_differently(reference: Reference, pump: PumpCondition) -> bool:
    """Whether its power differs from that of a sound pump at the same head and speed."""
    curve = reference.curves[pump.index]
    if not curve:
        return False
    shares = pump.drawn / reference.power(pump.index, curve.flow(pump.lift, pump.speed), pump.speed)
    return bool(np.isfinite(shares).any() and abs(np.nanmedian(shares) - 1) > METER_TOLERANCE)


def _beyond(estimate: Estimate, size: float) -> bool:
    return estimate.exceeds(size) or estimate.falls_under(-size)


def _near(value: float, target: float, share: float) -> bool:
    return abs(value - target) <= share * abs(target)


def _percent(error: float) -> str:
    return f"{abs(error):.0%} {'high' if error > 0 else 'low'}"
