"""Findings on a condition that set no state, but that the owner should know of."""

from collections.abc import Iterator

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.drift import meter_error
from dutypoint.analysis.statistics import median
from dutypoint.domain.formatting import significant
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Finding, key_of
from dutypoint.domain.units import HOUR


def less_resistance(condition: Condition) -> Finding | None:
    """Return the finding that the main needs clearly less head than the reference. It is for where that is no leak."""
    main = condition.main
    if not main or condition.main_loss > -p.CLEAR_GAIN or not main.change.falls_under(-2 * main.change.uncertainty):
        return None
    if pumps_may_feign_a_gain(condition):
        return None
    why = Message("the static head has fallen") if condition.constant_share else Message("it may have been cleaned")
    message = Message(
        "The main needs {head:.2f} m less head than the reference; {why}. If so, name a new baseline.",
        head=-main.change.value,
        why=why,
    )
    if condition.reference.baseline.relative or condition.station.auto_baseline:
        message = Message(
            "The main has gained {gain:.0%} of capacity; {why}. Note any such work in the logbook.",
            gain=-condition.main_loss,
            why=why,
        )
    return Finding(kind="less_resistance", message=message)


def pumps_may_feign_a_gain(condition: Condition) -> bool:
    """Return whether less resistance was only inferred from more flow, which a pump that sheds its rags gives too."""
    main, capacity = condition.main, condition.capacity
    return (
        main is not None and not main.measured and capacity is not None and capacity.value - capacity.uncertainty <= 1
    )


def well_out_of_balance(condition: Condition) -> Finding | None:
    """Return the finding that the well disagrees with a flow meter which the curves bear out."""
    error = meter_error(condition.reference, condition.observation)
    if not error or not error.is_beyond(p.BALANCE_WORTH_A_REMARK) or condition.memory.drifting:
        return None
    message = Message(
        "The metered flow is {error:+.0%} off the wet well's balance, while the curves side with the meter. "
        "Check the level sensor, wet_well.area_m2, and the well for silt.",
        error=error.value,
    )
    return Finding(kind="well_balance", message=message)


def outside_baseline(condition: Condition) -> Finding | None:
    """Return the finding that most pumping was at flows which the baseline does not cover."""
    covered, points = condition.reference.baseline.report.flow_range_m3h, condition.points
    if not covered or not len(points):
        return None
    flow, (low, high) = points.flow * HOUR, covered
    outside = (flow < low * (1 - p.OUTSIDE_BASELINE)) | (flow > high * (1 + p.OUTSIDE_BASELINE))
    if not outside.any() or 2 * np.average(outside, weights=points.seconds) <= 1:
        return None
    message = Message(
        "Most pumping was around {flow:g} m3/h, outside the {low:g} to {high:g} m3/h that the baseline covers, "
        "so the reference is extrapolated.",
        flow=significant(median(flow[outside]), digits=3),
        low=low,
        high=high,
    )
    return Finding(kind="outside_baseline", message=message)


def weak_idle_pumps(condition: Condition) -> Iterator[Finding]:
    """Yield a finding for each pump that had an alarm when it last ran, and was not seen in this window."""
    for pump in condition.station.pumps:
        states = [condition.memory.states.get(key_of(name, pump.id)) for name in ("pump_curve", "run_hours_per_volume")]
        if pump.id not in (*condition.pumps, *condition.dry, *condition.unavailable) and {"orange", "red"} & set(
            states
        ):
            message = Message("Pump {pump} was weak when it last ran, and is taken to be so still.", pump=pump.id)
            yield Finding(kind="weak_idle_pump", message=message, pump=pump.id)


def unavailable_pumps(condition: Condition) -> Iterator[Finding]:
    """Yield a finding for each pump that does not count towards capacity."""
    for pump in condition.station.pumps:
        if pump.id in condition.unavailable and pump.in_service:
            message = Message(
                "Pump {pump} used to take its turn, but has not run for {days} days. It is taken to be out of service.",
                pump=pump.id,
                days=condition.memory.pump(pump.id).idle_days,
            )
            yield Finding(kind="idle_pump", message=message, pump=pump.id)
        elif pump.id in condition.unavailable:
            message = Message("Pump {pump} is out of service.", pump=pump.id)
            yield Finding(kind="out_of_service", message=message, pump=pump.id)


def back_in_service(condition: Condition) -> Iterator[Finding]:
    """Yield a finding for each pump that ran although the station file has it out of service."""
    for pump in condition.station.pumps:
        if not pump.in_service and pump.id not in condition.unavailable:
            message = Message("Pump {pump} runs, but the station file has it out of service.", pump=pump.id)
            yield Finding(kind="back_in_service", message=message, pump=pump.id)
