"""The checks in the order shown. A new one is a function from a `Case` to a `Judgement`, and a row here."""

from collections.abc import Callable

from dutypoint.engineering.design_review import (
    inlet_checks,
    instrument_checks,
    main_checks,
    pump_checks,
    risk_checks,
    well_checks,
)
from dutypoint.engineering.design_review.case import Case, Judgement, MissingInputError
from dutypoint.engineering.design_review.result import Check

CHECKS: dict[str, tuple[str, str, Callable[[Case], Judgement]]] = {  # name: title, section and function
    "capacity": ("Capacity", "§4.1.1", pump_checks.capacity),
    "pump_range": ("Pump range", "§4.4, A.5", pump_checks.pump_range),
    "standby": ("Standby pump", "§4.2.2", pump_checks.standby),
    "fittings": ("Fitting losses", "§4.3, A.3.2", pump_checks.fittings),
    "check_valve": ("Check valve", "§4.3.2", pump_checks.check_valve),
    "lowest_velocity": ("Lowest velocity", "§3.2.2", main_checks.lowest_velocity),
    "highest_velocity": ("Highest velocity", "§3.2.2", main_checks.highest_velocity),
    "self_cleaning": ("Self-cleaning", "§3.2.2", main_checks.self_cleaning),
    "overpressure": ("Pressure at rest", "§3.2.1", main_checks.overpressure),
    "siphoning": ("Siphoning", "table 7.3", main_checks.siphoning),
    "gas": ("Gas in falling legs", "§3.3, table 7.3", risk_checks.gas),
    "water_hammer": ("Water hammer", "chapter 5", risk_checks.surge),
    "pigging": ("Pigging", "§6.3.3", main_checks.pigging),
    "starts": ("Storage and starts", "§4.5.1", well_checks.starts),
    "switch_levels": ("Switch levels", "§4.5.1, table 7.2", inlet_checks.switch_levels),
    "submergence": ("Submergence", "A.4.1.6", well_checks.submergence),
    "sump": ("Sump proportions", "A.4.1.7", well_checks.sump),
    "approach": ("Approach velocity", "A.4.1.7", well_checks.approach),
    "falling_jet": ("Falling jet", "A.4.2, A.4.3", inlet_checks.falling_jet),
    "instruments": ("Instruments", "§6.2, table 7.1", instrument_checks.instruments),
    "straight_pipe": ("Instrument siting", "§6.2.1, §6.2.2", instrument_checks.straight_pipe),
}


def run(name: str, case: Case) -> Check:
    title, section, judge = CHECKS[name]
    try:
        judgement = judge(case)
    except MissingInputError as error:
        judgement = Judgement("missing", "", missing=error.args)
    needs = f" Needs {', '.join(judgement.missing)}." if judgement.missing else ""
    return Check(
        name=name,
        title=title,
        section=section,
        outcome=judgement.outcome,
        finding=(judgement.finding + needs).strip(),
        figures={key: round(value, 3) for key, value in judgement.figures.items()},
        missing=list(judgement.missing),
    )
