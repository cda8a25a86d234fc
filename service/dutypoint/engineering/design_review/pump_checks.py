"""Checks of the pumps and their pipework."""

from dutypoint.domain.units import HOUR
from dutypoint.engineering.design_review.case import Case, Judgement, grade, running
from dutypoint.engineering.pipework import fitting_losses
from dutypoint.hydraulics.friction import area

_USUAL_STATION_LOSS = 2.0  # m, at most (§4.3)
_HIGHEST_HEAD = 50.0  # m (§3.2.2)
_UNDERSTATED = 0.1  # m; our own margin, for a `pipework_loss` that was rounded
_OPENS = "design.fittings[].fully_open_ms"


def capacity(case: Case) -> Judgement:
    station = case.station
    key = "design_flow_m3h" if station.design_flow_m3h and not station.required_capacity_m3h else None
    required, start = case.need(key or "required_capacity_m3h", "wet_well.start_level_m", points=True)
    points = [point for point in case.points(station.duty_pumps, full_speed=True) if point.well_level_m == start]
    designed = min(point.flow_m3h for point in points if point.as_designed)
    least = min(point.flow_m3h for point in points)
    figures = {"design_m3h": designed, "least_m3h": least, "required_m3h": required}
    finding = (
        f"At start level the weakest duty set gives {designed:,.0f} m3/h as designed and {least:,.0f} m3/h against "
        f"the heaviest main; {required:,.0f} m3/h is required."
    )
    if crest := case.crest:
        figures["siphon_broken_m3h"] = crest.broken_m3h
        broken = f"With the siphon over the crest broken, the weakest duty set gives {crest.broken_m3h:,.0f} m3/h"
        if crest.fault:
            return Judgement("fail", f"{crest.fault} {broken}; {required:,.0f} m3/h is required.", figures)
        finding, least = f"{finding} {broken}.", min(least, crest.broken_m3h)
    judgement = Judgement(grade(least >= required, designed >= required), finding, figures)
    return judgement.pending(case.unknown_side + case.partial_profile)


def pump_range(case: Case) -> Judgement:
    each = [(point, pump) for point in case.points() for pump in point.pumps]
    flows, head = [pump.flow_m3h for _, pump in each], max(pump.head_m for _, pump in each)
    shut = [(point, pump) for point, pump in each if pump.flow_m3h <= 0]
    off = [(point, pump) for point, pump in each if not pump.on_data_sheet]
    faults = []
    if shut:
        point, pump = max(shut, key=lambda pair: pair[0].speed_pct)
        faults.append(f"With {running(point)}, {pump.pump} cannot lift {point.lift_m:.1f} m and gives no flow.")
    elif off:
        point, pump = off[0]
        faults.append(f"With {running(point)}, {pump.pump} can run off its data sheet ({pump.flow_m3h:,.0f} m3/h).")
    if case.crest and case.crest.fault:
        faults.append("These points hold for a full main only; see the capacity.")
    if head > _HIGHEST_HEAD:
        faults.append(f"Over {_HIGHEST_HEAD:g} m of head, energy usually costs too much (§3.2.2).")
    span = f"A pump gives {min(flows):,.0f} to {max(flows):,.0f} m3/h, at up to {head:.1f} m"
    return Judgement(
        grade(not faults, not any(point.speed_pct == 100 or point.as_designed for point, _ in shut)),
        f"{span}. {' '.join(faults)}" if faults else f"{span}, all on its data sheet.",
        {"least_flow_m3h": min(flows), "most_flow_m3h": max(flows), "highest_head_m": head},
    ).pending(case.unknown_side + case.unknown_speed)


def standby(case: Case) -> Judgement:
    count, duty = len(case.need("pumps")[0]), case.station.duty_pumps
    finding = f"{count} installed, {duty} on duty{'' if count > duty else ': a failure costs capacity'}."
    return Judgement(grade(count > duty), finding, {"installed_pumps": count, "duty_pumps": duty})


def fittings(case: Case) -> Judgement:
    case.need("design.fittings", points=True)
    flow = case.solo_flow_m3h
    loss = sum(row.loss_m for row in fitting_losses(case.station, flow / HOUR))
    point = next(point for point in case.points(1) if point.as_designed and point.flow_m3h == flow)
    pump = next(pump for pump in case.station.pumps if pump.id == point.pumps[0].pump)
    figures, good = {"flow_m3h": flow, "loss_m": loss}, loss <= _USUAL_STATION_LOSS
    finding = f"The fittings lose {loss:.2f} m at {flow:,.0f} m3/h; 0.5 to {_USUAL_STATION_LOSS:g} m is usual."
    if pump.pipework_loss:
        figures["pipework_loss_m"] = stated = pump.pipework * (flow / HOUR) ** 2
        finding += f" The pipework_loss of {pump.id} gives {stated:.2f} m"
        low = loss > stated + _UNDERSTATED
        finding += ", so the working points are too favourable: raise it." if low else "."
        good = good and not low
    return Judgement(grade(good), finding, figures)


def check_valve(case: Case) -> Judgement:
    case.need("design.fittings", points=True)
    valves = [fitting for fitting in case.station.design.fittings if fitting.kind == "check_valve"]
    if not valves or not all(valve.fully_open_ms for valve in valves):
        return Judgement("missing", "No check_valve is listed with the velocity that opens it.", {}, [_OPENS])
    valve = max(valves, key=lambda valve: (valve.fully_open_ms or 0) * valve.diameter_mm**2)
    least = min(pump.flow_m3h for point in case.points() for pump in point.pumps)
    velocity, opens = least / HOUR / area(valve.diameter_mm / 1e3), valve.fully_open_ms or 0
    advice = "" if velocity >= opens else " Part open, it loses more than is counted here."
    return Judgement(
        grade(velocity >= opens),
        f"At least {velocity:.2f} m/s passes the check valve, which is fully open from {opens:g} m/s.{advice}",
        {"least_velocity_ms": velocity, "fully_open_ms": opens},
    ).pending(case.unknown_side + case.unknown_speed)
