"""A pump's head (6.9), against its curve at the same flow and speed (6.10)."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.pool import Pool
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.indicators.thresholds import pump_head_thresholds
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import Estimate, ratio_estimates
from dutypoint.domain.messages import Message

SHARED_FLOW = Message("its part of the flow of several pumps")


def compare(inputs: Inputs, name: str | None) -> Comparison:
    """Return the pump's mean head in m: head at the tap − well level + C_g Q², with C_g of its own pipework.

    The PI is Σ measured head / Σ reference head. It takes a measured head, since one that was read off a pump's curve
    cannot judge that pump.
    """
    condition = inputs.condition
    if not (pump := condition.pumps.get(name or "")) or not condition.trusted.has_head:
        return Comparison(reason=inputs.why_not(name))
    value, usual, pi = inputs.in_bulk(_heads, pump.index)
    if not pi:
        return Comparison(value=value, reason=inputs.why_not(name))
    return Comparison(
        value=value,
        reference=usual,
        pi=pi.widened(inputs.tolerance(name)),
        thresholds=inputs.in_bulk(pump_head_thresholds, pump.index),
        basis=inputs.basis(name),
        seconds=pump.points.seconds,
        derived=[SHARED_FLOW] if pump.shared else [],
    )


def _heads(pool: Pool, index: int) -> list[tuple[float, float | None, Estimate | None]]:
    """Return by window a pump's mean head in m, and if it has a curve that of its reference and the PI."""
    pump, curve = pool.pump(index), pool.reference.pump_curves[index]
    points, windows = pump.points, pump.windows
    head = pump.lift + pool.reference.station.pumps[index].pipework * pump.flow**2
    values = windows.averages(head, points.seconds).tolist()
    if not curve:
        return [(value, None, None) for value in values]
    usual = curve.head(pump.flow, points.speed[index])
    pis = ratio_estimates(head, usual, points.seconds, points.time, windows)
    return list(zip(values, windows.averages(usual, points.seconds).tolist(), pis, strict=True))


RULE = IndicatorRule(compare, needs=(needs.PRESSURE, needs.FLOW, needs.RUN_STATUS, needs.LEVEL), most_pi=p.MOST_PI)
