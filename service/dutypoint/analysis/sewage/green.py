"""Green is a claim. These are the reasons why a window without an alarm may still not make it."""

from collections.abc import Mapping

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.endless_run import is_too_long
from dutypoint.analysis.indicators.rating import IMPOSSIBLE
from dutypoint.analysis.indicators.rule import OUTSIDE, IndicatorRule
from dutypoint.analysis.sewage.doubts import OPEN_DOUBTS
from dutypoint.analysis.signals.anonymous import stored_volume, switch_levels
from dutypoint.analysis.signals.window import local
from dutypoint.analysis.statistics import median
from dutypoint.domain.messages import Message, sentences
from dutypoint.domain.results import Verdict
from dutypoint.domain.units import DAY, HOUR


def why_not_green(
    verdict: Verdict, condition: Condition, rules: Mapping[str, IndicatorRule], is_current: bool
) -> Message | None:
    """Return the first reason why a window cannot be green; None if it can."""
    why_not = _not_cleared(verdict, condition, rules) or _not_looked_at(condition)
    return why_not or (_old_news(condition) if is_current else None)


def _not_cleared(verdict: Verdict, condition: Condition, rules: Mapping[str, IndicatorRule]) -> Message | None:
    """Green needs an indicator of capacity or energy that is green, and no capacity that looks low."""
    capacity = verdict.indicator("capacity")
    assert capacity  # every sewage station has it
    if endless := condition.memory.endless:
        return Message(
            "The pumps have run since {when:time} without emptying the well. "
            "Either the inflow is more than they can lift, or they lift nothing.",
            when=local(condition.station, endless.start),
        )
    if (stop := condition.memory.stop) and is_too_long(condition.reference, stop):
        return Message(
            "The meter has shown no flow since {when:time}. Either it has failed, or the pumps have.",
            when=local(condition.station, stop.start),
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
    if doubts := [doubt for own in verdict.indicators for doubt in OPEN_DOUBTS if own.reason is doubt]:
        return doubts[0]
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
        return Message(
            "Either the switch levels were moved or the flow has changed. Dry days will tell. "
            "If the levels were moved, enter that under `changes` in the station file."
        )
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
        "The pumps have run since {when:time}, but none of that could be judged, "
        "as with long runs in a changing inflow.",
        when=local(condition.station, last),
    )
