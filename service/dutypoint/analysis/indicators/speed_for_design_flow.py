"""The speed that the design flow takes, for stations with a drive (§6.1)."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.indicators.capacity import assumed_curves
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.indicators.thresholds import curves_at_limits, lenient
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves

_TOO_FAST = Message("This is over the rated speed: the station cannot give its design flow.")


def compare(inputs: Inputs, _: str | None) -> Comparison:
    """Return the per cent of rated speed at which the weakest set of duty pumps gives the design flow at start level.

    The PI is reference / actual, and its uncertainty is that of the capacity, on this scale.
    """
    condition, reference = inputs.condition, inputs.condition.reference
    if not (capacity := condition.capacity):
        return Comparison(reason=inputs.why_not())
    usual, needed = reference.once(_healthy_speed), float(_speeds(reference, condition.curves)[0])
    if condition.constant_share:
        at_limits = _speeds(reference, curves_at_limits(reference, condition.constant_share))
    else:  # as on most days
        at_limits = reference.once(_speeds_at_friction_limits)
    orange, red = lenient(usual / at_limits)
    return Comparison(
        value=100 * needed,
        reference=100 * usual,
        pi=Estimate(usual / needed, capacity.uncertainty * (1 - orange) / (1 - p.CAPACITY_LEFT[0])),
        thresholds=(orange, red),
        basis=inputs.basis(),
        seconds=condition.points.seconds,
        derived=assumed_curves(condition),
        note=_TOO_FAST if needed > 1 else None,
    )


def _speeds(reference: Reference, curves: StationCurves | None) -> Floats:
    assert curves  # a station that has a capacity has curves and limits
    return curves.speed_for((reference.station.design_flow_m3h or 0) / HOUR)


def _healthy_speed(reference: Reference) -> float:
    return float(_speeds(reference, reference.curves)[0])


def _speeds_at_friction_limits(reference: Reference) -> Floats:
    return _speeds(reference, curves_at_limits(reference, constant_share=0.0))


RULE = IndicatorRule(compare, needs=(needs.DESIGN_FLOW, needs.FLOW, needs.RUN_STATUS, needs.PUMP_CURVES))
