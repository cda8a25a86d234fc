"""The verdict on one window of a sewage station."""

from collections.abc import Mapping, Sequence

from dutypoint.analysis.condition import decay, remarks
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.high_water import high_water
from dutypoint.analysis.condition.switch_volume import moved_switch_levels
from dutypoint.analysis.condition.totals import Totals
from dutypoint.analysis.diagnosis.sewage import diagnose, escaping_water
from dutypoint.analysis.diagnosis.symptoms import Explain
from dutypoint.analysis.indicators.rule import IndicatorRule, Inputs
from dutypoint.analysis.sewage.doubts import weigh_alarms
from dutypoint.analysis.sewage.green import why_not_green
from dutypoint.analysis.verdict import alarms_of, open_verdict, set_state
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Fault, Verdict

_GROSS = ("no_flow", "clog")  # as an `Escape`, these need no baseline


def sewage_verdict(
    inputs: Inputs,
    rules: Mapping[str, IndicatorRule],
    causes: Sequence[Explain],
    is_current: bool,
) -> Verdict:
    """Return the indicators, state, diagnosis and findings of a window."""
    condition, before = inputs.condition, dict(inputs.condition.memory.states)
    verdict = open_verdict(inputs, rules, is_current)
    weigh_alarms(verdict, condition, before, is_current)
    ended = [] if is_current else decay.follow_runs(inputs.pool, inputs.place)
    ongoing = decay.ongoing_runs(condition)
    verdict.findings += ongoing if is_current else ended  # a day lists a run once, when it has ended

    escape = escaping_water(condition, causes) if condition.observation.coverage else None
    if escape and not _raise_alarm(verdict, escape):
        escape = None
    if condition.reference.baseline.empty and condition.observation.coverage:
        _withhold_states(verdict, condition)
        escape = escape if escape and escape.cause in _GROSS and _raise_alarm(verdict, escape) else None
        if escape:
            verdict.state, verdict.reason = "red", None
    else:
        set_state(verdict, condition, why_not_green(verdict, condition, rules, is_current))
    alarms, decaying = alarms_of(verdict), {finding.pump for finding in (*ended, *ongoing) if finding.pump}
    verdict.diagnosis = diagnose(condition, causes, alarms, escape, decaying)

    _add_high_water(verdict, condition, inputs.totals)
    if not escape:  # which would explain both
        verdict.findings += filter(None, (remarks.less_resistance(condition), remarks.well_out_of_balance(condition)))
    verdict.findings += [*filter(None, [moved_switch_levels(condition.memory)]), *remarks.weak_idle_pumps(condition)]
    verdict.findings += [*remarks.unavailable_pumps(condition), *remarks.back_in_service(condition)]
    if not alarms and (outside := remarks.outside_baseline(condition)):
        verdict.findings.append(outside)
    return verdict


def _raise_alarm(verdict: Verdict, escape: Fault) -> bool:
    """Put the alarm for escaping water on the main's indicator, or else on capacity. Return whether either has a value.

    A leak raises the PIs and a leaking valve may leave them be, so no threshold would do this.
    """
    if escape.cause in _GROSS and (capacity := verdict.indicator("capacity")):
        capacity.state, capacity.note = (
            "red",
            Message(
                "A pump gives far too little, or nothing at all. Capacity is that of the weakest set of duty pumps."
            ),
        )
        capacity.reason = capacity.reason if capacity.pi is None else None
        return True
    candidates = filter(None, map(verdict.indicator, ("system_curve", "capacity")))
    if not (
        carrier := next(
            (indicator for indicator in candidates if indicator.value is not None or indicator.pi is not None), None
        )
    ):
        return False
    if escape.cause == "leak":
        carrier.state, carrier.note = "red", Message("Less resistance than the baseline points to a leak.")
    elif carrier.state != "red":
        carrier.state, carrier.note = "orange", Message("The main loses water at standstill.")
    if carrier.pi is not None:
        carrier.reason = None
    return True


def _withhold_states(verdict: Verdict, condition: Condition) -> None:
    """The owner named a period, so the design that stands in for it gives figures but no state."""
    verdict.reason = condition.reference.baseline.report.warnings[0]
    for indicator in verdict.indicators:
        if indicator.state != "unknown":
            indicator.state = "unknown"
            indicator.reason = Message("There is no reference yet, so this is against the design.")


def _add_high_water(verdict: Verdict, condition: Condition, totals: Totals) -> None:
    high, overflow = high_water(condition, totals, "high_level"), high_water(condition, totals, "overflow")
    verdict.high_level_hours, verdict.overflow_hours = high.hours, overflow.hours
    for field, found in (("high_level_hours", high), ("overflow_hours", overflow)):
        if found.finding:
            verdict.findings.append(found.finding)
        if found.reason:
            verdict.reasons[field] = found.reason
