"""The checks in the order shown. A new one is a function from a `Case` to a `Judgement`, and a row here."""

from collections.abc import Callable, Sequence

from dutypoint.domain.phrases import Phrase, told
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
from dutypoint.engineering.surge.walls import absent_keys

CHECKS: dict[str, tuple[str, str, Callable[[Case], Judgement]]] = {  # name: title, section and function
    "capacity": (Phrase("Capacity"), "§4.1.1", pump_checks.capacity),
    "pump_range": (Phrase("Pump range"), "§4.4, A.5", pump_checks.pump_range),
    "standby": (Phrase("Standby pump"), "§4.2.2", pump_checks.standby),
    "fittings": (Phrase("Fitting losses"), "§4.3, A.3.2", pump_checks.fittings),
    "check_valve": (Phrase("Check valve"), "§4.3.2", pump_checks.check_valve),
    "lowest_velocity": (Phrase("Lowest velocity"), "§3.2.2", main_checks.lowest_velocity),
    "highest_velocity": (Phrase("Highest velocity"), "§3.2.2", main_checks.highest_velocity),
    "self_cleaning": (Phrase("Self-cleaning"), "§3.2.2", main_checks.self_cleaning),
    "overpressure": (Phrase("Pressure at rest"), "§3.2.1", main_checks.overpressure),
    "siphoning": (Phrase("Siphoning"), Phrase("table 7.3"), main_checks.siphoning),
    "gas": (Phrase("Gas in falling legs"), Phrase("§3.3, table 7.3"), risk_checks.gas),
    "water_hammer": (Phrase("Water hammer"), Phrase("chapter 5"), risk_checks.surge),
    "pigging": (Phrase("Pigging"), "§6.3.3", main_checks.pigging),
    "starts": (Phrase("Storage and starts"), "§4.5.1", well_checks.starts),
    "switch_levels": (Phrase("Switch levels"), Phrase("§4.5.1, table 7.2"), inlet_checks.switch_levels),
    "submergence": (Phrase("Submergence"), "A.4.1.6", well_checks.submergence),
    "sump": (Phrase("Sump proportions"), "A.4.1.7", well_checks.sump),
    "approach": (Phrase("Approach velocity"), "A.4.1.7", well_checks.approach),
    "falling_jet": (Phrase("Falling jet"), "A.4.2, A.4.3", inlet_checks.falling_jet),
    "instruments": (Phrase("Instruments"), Phrase("§6.2, table 7.1"), instrument_checks.instruments),
    "straight_pipe": (Phrase("Instrument siting"), "§6.2.1, §6.2.2", instrument_checks.straight_pipe),
}


def run(name: str, case: Case) -> Check:
    title, section, judge = CHECKS[name]
    try:
        judgement = judge(case)
    except MissingInputError as error:
        judgement = Judgement("missing", "", missing=error.args)
    needs = judgement.missing and Phrase("Needs {missing}.", missing=_in_words(case, judgement.missing))
    return Check(
        name=name,
        title=title,
        section=section,
        outcome=judgement.outcome,
        finding=told(judgement.finding, needs),
        figures={key: round(value, 3) for key, value in judgement.figures.items()},
        missing=list(judgement.missing),
    )


def _in_words(case: Case, keys: Sequence[str]) -> list[str]:
    """Return the keys to ask for. Of one that the file has, it is the part that is absent."""
    parts: dict[str, list[str]] = {"main.sections": absent_keys(case.station.main)}
    if case.station.main.profile:
        parts["main.profile"] = [Phrase("the rest of {key}", key="main.profile")]
    return [part for key in keys for part in parts.get(key) or [key]]
