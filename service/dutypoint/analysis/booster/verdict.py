"""The verdict on one window of a booster."""

from dutypoint.analysis.booster.diagnosis import diagnose_booster
from dutypoint.analysis.booster.indicators import definitions
from dutypoint.analysis.examination import Examination, examine
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.reference import Reference
from dutypoint.analysis.states import LEAST_COVERAGE
from dutypoint.analysis.totals import totals_of
from dutypoint.analysis.verdict import add_forecast, add_totals, heed_contradiction, rated
from dutypoint.domain.results import Verdict


def judge_booster(
    reference: Reference, seen: Observation, before: Memory, is_current: bool = False
) -> tuple[Verdict, Examination]:
    """It is green only if it is seen to keep up the pressure, which is what a booster is for."""
    examination = examine(reference, seen, before)
    totals = totals_of(examination)
    verdict = rated(examination, totals, definitions(reference.station), is_current)
    states = {indicator.state for indicator in verdict.indicators if indicator.name != "run_hours"}
    pressure = next(indicator for indicator in verdict.indicators if indicator.name == "time_under_pressure")
    if states & {"orange", "red"}:
        verdict.state = "red" if "red" in states else "orange"
    elif not seen.coverage:
        verdict.reason = "There is no usable data."
    elif pressure.state != "green":
        verdict.reason = f"The pressure cannot be judged. {pressure.reason}"
    elif seen.coverage < LEAST_COVERAGE:
        verdict.reason = f"Only {seen.coverage:.0%} of the time has data."
    else:
        verdict.state = "green"
    heed_contradiction(verdict, reference.baseline)
    verdict.diagnosis = diagnose_booster(examination, verdict.indicators)
    add_totals(verdict, examination, totals)
    verdict.reasons |= dict.fromkeys(("high_level_hours", "overflow_hours"), "A booster has no wet well.")
    add_forecast(verdict, examination, before if is_current else examination.memory)
    return verdict, examination
