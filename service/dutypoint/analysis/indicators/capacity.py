"""What the station can deliver, from today's pump and system curves."""

from dutypoint.analysis.indicators.reading import Context, Reading, lenient
from dutypoint.analysis.instruments import FROM_CURVES
from dutypoint.analysis.reference import CAPACITY_LEFT
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.units import HOUR


def capacity(context: Context, _: str | None) -> Reading:
    examination, station = context.examination, context.station
    margins, share = examination.reference.baseline.margins, examination.capacity
    if not margins or not share:
        return Reading(reason=context.why_not())
    usual, (orange, red) = margins.capacity * HOUR, margins.left
    reading = Reading(share.value * usual, usual, share, (orange, red), examination.evidence.points, context.basis())
    reading.derived = _derived(context)
    if station.required_capacity_m3h:
        reading.floor = station.required_capacity_m3h / usual
    return reading


def design_speed(context: Context, _: str | None) -> Reading:
    examination, flow = context.examination, (context.station.design_flow_m3h or 0) / HOUR
    model, today, share = examination.reference.model, examination.today, examination.capacity
    if not model or not today or not share or not context.at_limits:
        return Reading(reason=context.why_not())
    usual, needed = float(model.speed_for(flow)[0]), float(today.speed_for(flow)[0])
    limits = lenient(usual / context.at_limits[0].speed_for(flow))
    per_capacity = (1 - (limits[0] or 1)) / (1 - CAPACITY_LEFT[0])
    pi = Estimate(usual / needed, share.margin * per_capacity)
    reading = Reading(100 * needed, 100 * usual, pi, limits, examination.evidence.points, context.basis())
    reading.derived = _derived(context)
    if needed > 1:
        reading.note = "This is over the rated speed: the station cannot give its design flow."
    return reading


def _derived(context: Context) -> list[str]:
    examination, derived = context.examination, []
    if not examination.evidence.has_head:
        derived.append(FROM_CURVES)
    if not all(pump.curve for pump in context.station.pumps):
        derived.append("pump curves of a typical shape")
    if idle := [pump.id for pump in context.station.pumps if pump.id not in examination.pumps]:
        derived.append(f"the last known curve of pump {', '.join(idle)}")
    return derived
