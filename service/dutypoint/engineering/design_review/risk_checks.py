"""One line each from the two studies that have a command of their own."""

from dutypoint.engineering.design_review.case import Case, MissingInputError, Verdict
from dutypoint.engineering.gas_risk import gas_risk
from dutypoint.engineering.surge import water_hammer


def gas(case: Case) -> Verdict:
    case.need("main.profile", points=True)
    if len(case.station.main.profile) < 2:
        raise MissingInputError("main.profile")
    alone = [point.flow_m3h for point in case.points(1)]
    legs = [leg for leg in gas_risk(case.station, alone).legs if leg.flushing]
    if not legs:
        return Verdict("pass", "No leg holds gas at the flow of one pump.").pending(case.unknown_speed)
    stuck = [
        leg
        for leg in legs
        if leg.flushing
        and leg.vent
        and not leg.flushing.pumps
        and not (leg.vent.present and leg.vent.pressure_head_m > 0)
    ]
    loss = sum(leg.low.largest_loss_m for leg in legs)
    finding = f"Gas can stay in {len(legs)} leg(s) and cost {loss:.1f} m; see `dutypoint gas risk`."
    if not stuck:
        return Verdict("attention", f"{finding} Each can be vented or flushed.", {"largest_loss_m": loss})
    finding += f" The pumps cannot flush the one at {stuck[0].from_m:.0f} m, and no working vent is known there."
    unknown = case.station.main.vents_m is None
    return Verdict("attention" if unknown else "fail", finding, {"largest_loss_m": loss}, ["main.vents_m"] * unknown)


def surge(case: Case) -> Verdict:
    result = water_hammer(case.station)
    return Verdict(result.outcome, f"{result.conclusion} See `dutypoint surge`.")
