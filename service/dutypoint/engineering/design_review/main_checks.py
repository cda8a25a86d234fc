"""Checks of the pressure main."""

from dutypoint.engineering.design_review.case import Case, Judgement, grade, running
from dutypoint.engineering.working_points import WorkingPoint
from dutypoint.hydraulics.cleaning import DAILY_SHEAR, LEAST_VELOCITY, wall_shear
from dutypoint.hydraulics.friction import kinematic_viscosity

_NARROWEST_FOR_A_PIG = {"soft": 0.7, "hard": 1.0}  # as a share of the widest bore (§6.3.3)
_NARROWEST_EVER = 0.5  # which a soft pig sometimes passes (table 7.1)
_TIGHTEST_BEND = 1.5  # r/D


def lowest_velocity(case: Case) -> Judgement:
    points = case.points()
    slowest = min(points, key=lambda point: point.lowest_velocity_ms)
    least = slowest.lowest_velocity_ms
    designed = min(point.lowest_velocity_ms for point in points if point.as_designed)
    return Judgement(
        grade(least >= LEAST_VELOCITY, designed >= LEAST_VELOCITY),
        f"The slowest flow is {designed:.2f} m/s as designed and {least:.2f} m/s at worst ({running(slowest)}); "
        f"sediment needs {LEAST_VELOCITY:g} m/s.",
        {"design_ms": designed, "least_ms": least, "limit_ms": LEAST_VELOCITY},
    ).pending(case.unknown_side + case.unknown_speed)


def highest_velocity(case: Case) -> Judgement:
    found = [
        (velocity, 2.0 if bore > 1.5 else 1.5, bore)
        for point in case.points(full_speed=True)
        for velocity, bore in case.reaches(point)
    ]
    velocity, limit, bore = max(found, key=lambda reach: reach[0] / reach[1])
    return Judgement(
        grade(velocity <= limit),
        f"Up to {velocity:.2f} m/s in the {bore * 1e3:g} mm bore; practice stays under {limit:g} m/s to save energy.",
        {"highest_ms": velocity, "limit_ms": limit, "bore_mm": bore * 1e3},
    ).pending(case.unknown_side)


def self_cleaning(case: Case) -> Judgement:
    station = case.station
    viscosity = kinematic_viscosity(station.water_temperature_c)

    def shear(point: WorkingPoint) -> float:
        reaches = case.reaches(point)
        return min(wall_shear(velocity, bore, point.roughness_mm / 1e3, viscosity) for velocity, bore in reaches)

    points = case.points(full_speed=True)
    usual = station.wet_well.start_level_m, station.main.outlet_level_m, station.main.design_roughness_mm
    one = min(shear(point) for point in points if point.as_designed and len(point.pumps) == 1)
    # A side inflow holds the pumps back, but helps to clean the main beyond its junction.
    best = max((p for p in points if (p.well_level_m, p.outlet_level_m, p.roughness_mm) == usual), key=shear)
    most = shear(best)
    limits = [DAILY_SHEAR[sewer]] if (sewer := station.design.sewer) else list(DAILY_SHEAR.values())
    outcomes = {grade(one >= limit, most >= limit) for limit in limits}
    finding = f"The weakest pump at full speed gives a wall shear of {one:.2f} Pa"
    if most > one:
        finding += f", {running(best)}{' with side inflow' * (best.side_inflow_m3h > 0)} {most:.2f} Pa"
    finding += f"; {' or '.join(f'{limit:g}' for limit in limits)} Pa is needed once a day."
    figures = {"one_pump_pa": one, "most_pa": most} | ({"limit_pa": limits[0]} if sewer else {})
    if unknown := ["design.sewer"] * (len(outcomes) > 1) + case.unknown_side * ("fail" in outcomes):
        return Judgement("missing", finding, figures, unknown)
    outcome = outcomes.pop()
    if outcome == "attention":
        finding += " Let the control bring that about daily."
    elif outcome == "pass" and (case.unknown_speed or (station.design.lowest_speed_pct or 100) < 100):
        finding += " The control must go to full speed that often."
    return Judgement(outcome, finding, figures)


def overpressure(case: Case) -> Judgement:
    profile, outlet = case.need("main.profile", "main.outlet_level_m")
    outlet = min((outlet, *(case.station.design.outlet_range_m or ())))
    top = max(profile, key=lambda point: point.elevation_m)
    margin = outlet - top.elevation_m
    finding = f"The highest point, at {top.chainage_m:,.0f} m, lies {abs(margin):.2f} m "
    finding += (
        "under the outlet level."
        if margin >= 0
        else "above the outlet level: at standstill it draws in air, sheds gas or drains."
    )
    figures = {"margin_m": margin, "chainage_m": top.chainage_m}
    return Judgement(grade(margin >= 0), finding, figures).pending(case.partial_profile)


def siphoning(case: Case) -> Judgement:
    outlet, overflow = case.need("main.outlet_level_m", "wet_well.overflow_level_m")
    margin = min((outlet, *(case.station.design.outlet_range_m or ()))) - overflow
    finding = f"The outlet lies {abs(margin):.2f} m "
    finding += (
        "above the well's overflow level."
        if margin >= 0
        else "under the well's overflow level: a full well can drain or siphon through idle pumps."
    )
    return Judgement(grade(margin >= 0), finding, {"margin_m": margin})


def pigging(case: Case) -> Judgement:
    bores, given = [section.inner_diameter_mm for section in case.need("main.sections")[0]], case.station.design.pigging
    share, limit, bend = min(bores) / max(bores), _NARROWEST_FOR_A_PIG[given.pig], given.tightest_bend_ratio
    faults = {
        "A valve or other obstacle blocks the bore.": given.obstacles,
        f"A bend of {bend or 0:g} D can stop it: more than {_TIGHTEST_BEND:g} D is safe.": bend
        and bend <= _TIGHTEST_BEND,
        "There is no launcher.": given.launcher is False,
    }
    found = [fault for fault, there in faults.items() if there]
    blocked = given.obstacles or share < (_NARROWEST_EVER if given.pig == "soft" else limit)
    finding = f"The narrowest bore is {share * 100:.0f} % of the widest; a {given.pig} pig needs {limit * 100:.0f} %."
    return Judgement(
        grade(share >= limit and not found, not blocked),
        " ".join([finding, *found]),
        {"narrowest_pct": share * 100, "limit_pct": limit * 100} | ({"tightest_bend_ratio": bend} if bend else {}),
    ).pending(case.absent(*(f"design.pigging.{key}" for key in ("launcher", "obstacles", "tightest_bend_ratio"))))
