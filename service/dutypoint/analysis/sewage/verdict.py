"""The verdict on one window of a sewage station."""

from collections.abc import Mapping, Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition import decay, remarks
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.high_water import high_water
from dutypoint.analysis.condition.switch_volume import moved_switch_levels
from dutypoint.analysis.condition.totals import Totals
from dutypoint.analysis.diagnosis.sewage import diagnose, escaping_water
from dutypoint.analysis.diagnosis.symptoms import Explain
from dutypoint.analysis.indicators.rating import IMPOSSIBLE
from dutypoint.analysis.indicators.rule import OUTSIDE, IndicatorRule, Inputs
from dutypoint.analysis.signals.anonymous import stored_volume, switch_levels
from dutypoint.analysis.signals.window import is_whole_day, local
from dutypoint.analysis.statistics import median
from dutypoint.analysis.verdict import alarms_of, open_verdict, set_state
from dutypoint.domain.messages import Message, sentences
from dutypoint.domain.results import Fault, State, Verdict, key_of
from dutypoint.domain.units import DAY, HOUR

_GROSS = ("no_flow", "clog")  # as an `Escape`, these need no baseline
_NOT_BORNE_OUT = Message("It looks low, but neither the main nor a pump bears that out. The whole day will tell.")


def sewage_verdict(
    inputs: Inputs,
    rules: Mapping[str, IndicatorRule],
    causes: Sequence[Explain],
    is_current: bool,
) -> Verdict:
    """Return the indicators, state, diagnosis and findings of a window."""
    condition, before = inputs.condition, dict(inputs.condition.memory.states)
    verdict = open_verdict(inputs, rules, is_current)
    if is_current or not is_whole_day(condition.station, condition.observation.window):
        _leave_to_the_day(verdict, condition, before)
    _doubt_idle_pumps(verdict, condition)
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
        why_not = _why_not_green(verdict, condition, rules) or _not_looked_at(condition)
        set_state(verdict, condition, why_not or (_old_news(condition) if is_current else None))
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


def _leave_to_the_day(verdict: Verdict, condition: Condition, before: Mapping[str, State]) -> None:
    """Take back a new alarm of a few hours that neither capacity, nor the main, nor any pump bears out.

    There are a dozen indicators, so one of them strays now and then. `before` has the states until this window.
    """
    alarms, thresholds = {key_of(own.name, own.pump): own for own in alarms_of(verdict)}, condition.station.thresholds
    if not alarms or "capacity" in alarms or condition.dry or any(own.name in thresholds for own in alarms.values()):
        return
    if any(before.get(key) in ("orange", "red") for key in alarms) or _has_clearly_changed(condition):
        return
    for key, alarm in alarms.items():
        alarm.state, alarm.reason = "unknown", _NOT_BORNE_OUT
        condition.memory.states[key] = before.get(key, "green")


def _has_clearly_changed(condition: Condition) -> bool:
    """Return whether the main or a pump has surely lost enough for an alarm, or a pump surely draws too much power."""
    least, main = 1 - p.CAPACITY_LEFT[0], condition.main
    if main and main.change.exceeds(0) and (condition.main_loss >= least or not condition.reference.baseline.limits):
        return True
    return any(
        (pump.strength and pump.strength.scaled(1, -1).falls_under(0) and condition.pump_losses.get(name, 1) >= least)
        or pump.draws_more_than(p.POWER_TOLERANCE)
        for name, pump in condition.pumps.items()
    )


def _old_news(condition: Condition) -> Message | None:
    """The last hours are not green by older working points, if the pumps have since given low ones, or none.

    A loss may itself be why there are none: runs get too long for the well to show their flow, or two pumps are needed.
    """
    observation, points = condition.observation, condition.points
    if condition.trusted.in_doubt:
        return Message("A pump gave clearly less when it last ran. Its next runs will tell.")
    if not len(points) or observation.window.end - (last := float(points.time[-1])) < p.CURRENT_HOURS[0] * HOUR:
        return None
    since = observation.seconds * (observation.quantities.edges[:-1] > last)
    if np.fmax(observation.run_share, 0).sum(axis=0) @ since < p.LEAST_RUN_TO_LOOK_AT:
        return None
    return Message(
        "The pumps have run since {when:time}, but none of that could be judged.", when=local(condition.station, last)
    )


def _doubt_idle_pumps(verdict: Verdict, condition: Condition) -> None:
    """A pump that has stopped taking its turn may still start when it is needed, so by itself that is never red."""
    capacity, pumps = verdict.indicator("capacity"), condition.station.pumps
    if not capacity or capacity.state != "red" or not condition.capacity or not condition.unavailable:
        return
    only_presumed = all(pump.in_service for pump in pumps if pump.id in condition.unavailable)
    if only_presumed and condition.capacity.value > p.CAPACITY_LEFT[1] * condition.available_capacity:
        capacity.state = "orange" if condition.available_capacity < p.CAPACITY_LEFT[0] else "red"


def _why_not_green(verdict: Verdict, condition: Condition, rules: Mapping[str, IndicatorRule]) -> Message | None:
    """Green needs an indicator of capacity or energy that is green, and no capacity that looks low."""
    capacity = verdict.indicator("capacity")
    assert capacity  # every sewage station has it
    if endless := condition.memory.endless:
        return Message(
            "The pumps have run since {when:time} without emptying the well. "
            "Either the inflow is more than they can lift, or they lift nothing.",
            when=local(condition.station, endless.start),
        )
    if any(own.reason is IMPOSSIBLE and not own.pump and rules[own.name].clears for own in verdict.indicators):
        return IMPOSSIBLE
    if not any(indicator.state == "green" and rules[indicator.name].clears for indicator in verdict.indicators):
        return sentences([Message("Neither capacity nor energy can be judged."), capacity.reason])
    if capacity.state == "unknown" and capacity.pi is not None and capacity.pi < (capacity.orange_below or 0):
        return sentences([Message("Capacity looks low, at {pi:.0f} %.", pi=capacity.pi), capacity.reason])
    main = verdict.indicator("system_curve")
    if capacity.pi is None and main and main.state == "unknown" and (main.pi or np.inf) < (main.orange_below or 0):
        return sentences([Message("The main looks worse than its reference."), main.reason])
    if any(own.reason is _NOT_BORNE_OUT for own in verdict.indicators):
        return Message("An indicator looks low, but neither the main nor a pump bears that out.")
    if capacity.pi is not None and capacity.pi > 100 * p.MOST_UNEXPLAINED_GAIN and not condition.trusted.has_head:
        return Message("Capacity seems to be {pi:.0f} %, which the reference cannot explain.", pi=capacity.pi)
    station = condition.station
    if condition.unavailable and len(station.pumps) - len(condition.unavailable) < station.duty_pumps:
        return Message("Fewer pumps are available than the station needs.")
    least = 100 * (p.FLAT_OUT_LEFT[1] if condition.reference.baseline.flat_out else p.NEVER_GREEN_UNDER)
    if capacity.pi is not None and capacity.pi < least and "capacity" not in condition.station.thresholds:
        return Message("Capacity looks low, at {pi:.0f} %.", pi=capacity.pi)  # only the scatter keeps it from an alarm
    return None


def _not_looked_at(condition: Condition) -> Message | None:
    """Green needs a reference that covers most of the pumping, and a look at every pump that did a fair part of it.

    A window may catch only short runs of a pump, so a look within the last day counts too. Nor may there be a doubt
    about a burst.
    """
    if condition.trusted.outside > p.MOST_OUTSIDE:
        return OUTSIDE
    baseline = condition.reference.baseline
    if condition.memory.doubted_move:
        return Message("Either the switch levels were moved or the flow has changed. A few dry days will tell.")
    gained = condition.main_loss < -max(p.CLEAR_GAIN_BY_WELL, baseline.dips.get("capacity", 0))
    if gained and condition.memory.fell_suddenly and baseline.is_coarse:
        return Message("The pumps suddenly seem to give more. This log is too coarse to rule out a burst.")
    if gained and condition.memory.fell_suddenly:
        return Message("The main has suddenly gained capacity. Look for a burst, or note its cleaning in the logbook.")
    if baseline.switch_levels and condition.station.duty_pumps > 1:
        start, stop = np.array([*map(median, switch_levels(condition.observation.quantities))]) - baseline.switch_levels
        if start > p.NEXT_PUMP_STARTS_OVER and stop < start / 2:
            return Message(
                "Pumping starts {rise:.2f} m higher than it did. Either the first pump fails each time, "
                "or the start level was moved; in that case, name a new baseline.",
                rise=float(start),
            )
    if baseline.stored_volume and (
        (more := stored_volume(condition.observation.quantities) / baseline.stored_volume - 1) > p.NEXT_PUMP_STORES
    ):
        return Message(
            "The well holds {share:.0%} more when pumping starts than it did. Either a pump fails at its turns, "
            "or the switch levels were moved; in that case, name a new baseline.",
            share=more,
        )
    if condition.station.anonymous_pumps and _weak_pump_may_rest(condition):
        return Message("A pump was weak on the last days. Without run signals, it may be mended or only be resting.")
    if condition.station.anonymous_pumps or baseline.flat_out:
        return None
    window = condition.observation.window
    # A coarse log gives points for any sound run, so there a whole day without them is itself a bad sign.
    holds = not baseline.is_coarse or condition.observation.covered_seconds < p.LEAST_COVERAGE_TO_LEARN * DAY
    recent = condition.memory.trend_after(window.end - p.A_LOOK_HOLDS) if holds else []
    judged = {*condition.roughly_judged, *condition.pump_losses, *(name for day in recent for name in day.pump_losses)}
    judged |= {name for name, pump in condition.pumps.items() if pump.strength}
    running = condition.observation.running_seconds
    for pump, seconds in zip(condition.station.pumps, running, strict=True):
        if pump.id not in judged and seconds > max(p.FAIR_PART_OF_THE_PUMPING * running.sum(), p.LEAST_RUN_TO_LOOK_AT):
            return Message("Pump {pump} ran, but could not be judged.", pump=pump.id)
    return None


def _weak_pump_may_rest(condition: Condition) -> bool:
    """Return whether pumps without signals were weak in all runs of a day, and each has not had a day since."""
    since = condition.observation.window.end - (len(condition.station.pumps) - 1 / 2) * DAY
    losses = [list(day.pump_losses.values()) for day in condition.memory.trend_after(since)]
    return any(len(own) == 1 and own[0] > 1 - p.CAPACITY_LEFT[0] for own in losses)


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
