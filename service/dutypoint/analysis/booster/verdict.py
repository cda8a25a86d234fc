"""The verdict on one window of a booster."""

from collections.abc import Mapping, Sequence

from dutypoint.analysis.booster.diagnosis import diagnose_booster
from dutypoint.analysis.diagnosis.symptoms import Explain
from dutypoint.analysis.indicators.rule import IndicatorRule, Inputs
from dutypoint.analysis.verdict import open_verdict, set_state
from dutypoint.domain.messages import Message, sentences
from dutypoint.domain.results import Verdict


def booster_verdict(
    inputs: Inputs,
    rules: Mapping[str, IndicatorRule],
    causes: Sequence[Explain],
    is_current: bool,
) -> Verdict:
    """Return the indicators, state, diagnosis and findings of a window.

    A booster is green only if it is seen to keep up the pressure, which is what it is for.
    """
    condition, verdict = inputs.condition, open_verdict(inputs, rules, is_current)
    pressure = verdict.indicator("time_under_pressure")
    assert pressure  # every booster has it
    unseen = sentences([Message("The pressure cannot be judged."), pressure.reason])
    set_state(verdict, condition, why_not_green=None if pressure.state == "green" else unseen)
    verdict.diagnosis = diagnose_booster(condition, causes, verdict)
    verdict.reasons |= dict.fromkeys(("high_level_hours", "overflow_hours"), Message("A booster has no wet well."))
    return verdict
