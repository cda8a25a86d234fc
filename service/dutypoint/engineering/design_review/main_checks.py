"""Checks of the pressure main."""

from dutypoint.analysis.diagnosis.pigging import narrowest_share, why_no_pig
from dutypoint.analysis.parameters import NARROWEST_FOR_A_SOFT_PIG, TIGHTEST_BEND
from dutypoint.domain.phrases import Phrase, told
from dutypoint.engineering.design_review.case import Case, Judgement, grade, running
from dutypoint.engineering.pigging import why_no_push
from dutypoint.engineering.ranges import main_cases
from dutypoint.engineering.working_points import WorkingPoint
from dutypoint.hydraulics.cleaning import DAILY_SHEAR, LEAST_VELOCITY, wall_shear
from dutypoint.hydraulics.friction import kinematic_viscosity


def lowest_velocity(case: Case) -> Judgement:
    points = case.points()
    slowest = min(points, key=lambda point: point.lowest_velocity_ms)
    least = slowest.lowest_velocity_ms
    designed = min(point.lowest_velocity_ms for point in points if point.as_designed)
    return Judgement(
        grade(least >= LEAST_VELOCITY, designed >= LEAST_VELOCITY),
        Phrase(
            "The slowest flow is {designed:.2f} m/s as designed and {least:.2f} m/s at worst ({pumps}); sediment "
            "needs {least_velocity:g} m/s.",
            designed=designed,
            least=least,
            pumps=running(slowest),
            least_velocity=LEAST_VELOCITY,
        ),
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
        Phrase(
            "Up to {velocity:.2f} m/s in the {bore:g} mm bore; practice stays under {limit:g} m/s to save energy.",
            velocity=velocity,
            bore=bore * 1000.0,
            limit=limit,
        ),
        {"highest_ms": velocity, "limit_ms": limit, "bore_mm": bore * 1e3},
    ).pending(case.unknown_side)


def self_cleaning(case: Case) -> Judgement:
    station = case.station
    viscosity = kinematic_viscosity(station.water_temperature_c)

    def shear(point: WorkingPoint) -> float:
        reaches = case.reaches(point)
        return min(wall_shear(velocity, bore, point.roughness_mm / 1e3, viscosity) for velocity, bore in reaches)

    points = case.points(full_speed=True)
    cases, start = main_cases(station), station.wet_well.start_level_m
    by_case = {
        c: [p for p in points if (p.roughness_mm, p.outlet_level_m, p.well_level_m) == (*c, start)] for c in cases
    }
    ones = {c: min(shear(p) for p in own if len(p.pumps) == 1 and not p.side_inflow_m3h) for c, own in by_case.items()}
    governing = min(cases, key=lambda c: ones[c])
    one = ones[governing]
    # A side inflow holds the pumps back, but helps to clean the main beyond its junction.
    best = min((max(own, key=shear) for own in by_case.values()), key=shear)
    most = shear(best)
    limits = [DAILY_SHEAR[sewer]] if (sewer := station.design.sewer) else list(DAILY_SHEAR.values())
    outcomes = {grade(one >= limit, most >= limit) for limit in limits}
    shears = [Phrase("The weakest pump at full speed gives a wall shear of {one:.2f} Pa", one=one)]
    if most > one:
        pumps = Phrase("{pumps} with side inflow", pumps=running(best)) if best.side_inflow_m3h else running(best)
        shears.append(Phrase("{pumps} {most:.2f} Pa", pumps=pumps, most=most))
    needed = [Phrase("{limit:g}", limit=limit) for limit in limits]
    finding = told(
        Phrase("{shears}; {needed: or } Pa is needed once a day.", shears=shears, needed=needed),
        len(cases) > 1 and Phrase("The case with {case} governs.", case=governing.words),
    )
    figures = {"one_pump_pa": one, "most_pa": most} | ({"limit_pa": limits[0]} if sewer else {})
    if unknown := ["design.sewer"] * (len(outcomes) > 1) + case.unknown_side * ("fail" in outcomes):
        return Judgement("missing", finding, figures, unknown)
    outcome = outcomes.pop()
    if outcome == "attention":
        finding = told(finding, Phrase("Let the control bring that about daily."))
    elif outcome == "pass" and (case.unknown_speed or (station.design.lowest_speed_pct or 100) < 100):
        finding = told(finding, Phrase("The control must go to full speed that often."))
    return Judgement(outcome, finding, figures)


def overpressure(case: Case) -> Judgement:
    profile, outlet = case.need("main.profile", "main.outlet_level_m")
    outlet = min((outlet, *(case.station.design.outlet_range_m or ())))
    top = max(profile, key=lambda point: point.elevation_m)
    margin = outlet - top.elevation_m
    finding = (
        Phrase(
            "The highest point, at {chainage:,.0f} m, lies {margin:.2f} m under the outlet level.",
            chainage=top.chainage_m,
            margin=abs(margin),
        )
        if margin >= 0
        else Phrase(
            "The highest point, at {chainage:,.0f} m, lies {margin:.2f} m above the outlet level: at standstill it "
            "draws in air, sheds gas or drains.",
            chainage=top.chainage_m,
            margin=abs(margin),
        )
    )
    figures = {"margin_m": margin, "chainage_m": top.chainage_m}
    return Judgement(grade(margin >= 0), finding, figures).pending(case.partial_profile)


def siphoning(case: Case) -> Judgement:
    outlet, overflow = case.need("main.outlet_level_m", "wet_well.overflow_level_m")
    margin = min((outlet, *(case.station.design.outlet_range_m or ()))) - overflow
    finding = (
        Phrase("The outlet lies {margin:.2f} m above the well's overflow level.", margin=abs(margin))
        if margin >= 0
        else Phrase(
            "The outlet lies {margin:.2f} m under the well's overflow level: a full well can drain or siphon through "
            "idle pumps.",
            margin=abs(margin),
        )
    )
    return Judgement(grade(margin >= 0), finding, {"margin_m": margin})


def pigging(case: Case) -> Judgement:
    case.need("main.sections")
    given, share = case.station.design.pigging, narrowest_share(case.station)
    limit, bend = NARROWEST_FOR_A_SOFT_PIG if given.pig == "soft" else 1.0, given.tightest_bend_ratio
    faults = {
        Phrase("A valve or other obstacle blocks the bore."): given.obstacles,
        Phrase(
            "A bend of {bend:g} D can stop it: more than {tightest_bend:g} D is safe.",
            bend=bend or 0,
            tightest_bend=TIGHTEST_BEND,
        ): bend and bend <= TIGHTEST_BEND,
        Phrase("There is no launcher."): given.launcher is False,
    }
    found = [fault for fault, there in faults.items() if there]
    # A design is reviewed for when its pumps are there, so one with none in service is not held to that.
    stalls = why_no_push(case.station) if any(pump.in_service for pump in case.station.pumps) else None
    blocked = why_no_pig(case.station) or stalls
    absent = case.absent(*(f"design.pigging.{key}" for key in ("launcher", "obstacles", "tightest_bend_ratio")))
    pig = Phrase("a soft pig") if given.pig == "soft" else Phrase("a hard pig")
    finding = Phrase(
        "The narrowest bore is {share:.0f} % of the widest; {pig} needs {limit:.0f} %.",
        share=share * 100,
        pig=pig,
        limit=limit * 100,
    )
    return Judgement(
        grade(share >= limit and not found and not stalls, not blocked),
        told(finding, *found, stalls),
        {"narrowest_pct": share * 100, "limit_pct": limit * 100} | ({"tightest_bend_ratio": bend} if bend else {}),
    ).pending(absent + case.absent("main.profile") + case.partial_profile)
