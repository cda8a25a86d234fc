"""Finds the days of a baseline by itself, for `baseline: auto`. It only ever looks back.

The first days with pumping are taken, less those that are clearly worse than the rest. After that a day can only add to
the reference if it is no worse, and only replace it if a run of days is clearly better. So a loss is never learnt,
however slowly it comes. Nor is a gain that may be a leak: one that came suddenly raises an alarm, and any other counts
only if the pressure at standstill shows that the main holds its water.
"""

import datetime as dt

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.flat_out import shows_capacity
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.remarks import outside_baseline
from dutypoint.analysis.memory import Search
from dutypoint.domain.results import Verdict
from dutypoint.domain.units import DAY


def follow_search(search: Search, day: dt.date, verdict: Verdict, condition: Condition) -> Search:
    """Return the search with one more day in it. If its `days` change, the reference has to be fitted again."""
    baseline, observation = condition.reference.baseline, condition.observation
    if verdict.state in ("orange", "red") or condition.memory.drifting:
        return search.model_copy(update={"better": ()})
    if observation.covered_seconds < p.LEAST_COVERAGE_TO_LEARN * DAY:
        return search
    if baseline.empty:  # later days are tried in turn, until some have enough to learn from
        offered = (*search.offered, day)
        if len(offered) < p.SHORT_PERIOD:
            return search.model_copy(update={"offered": offered})
        return Search(days=(*search.days, *offered)[-p.MOST_DAYS_SEARCHED :])
    if baseline.flat_out and not shows_capacity(observation, baseline.flat_out):
        return search
    losses = [condition.main_loss, *condition.pump_losses.values()]
    if baseline.flat_out and condition.memory.flat_out:
        losses = [1 - condition.memory.flat_out[1]]
    noise = condition.reference.scatter("capacity")
    may_leak = condition.main_loss < -p.SICK_LOSS and not condition.standstill  # nothing shows that it holds its water
    if max(losses) > max(p.NO_WORSE, noise) or may_leak or not (len(condition.points) or baseline.flat_out):
        return search.model_copy(update={"better": ()})
    if min(losses) < -max(p.SICK_LOSS, 2 * noise):
        better = (*search.better, day)
        return Search(days=better) if len(better) >= p.SHORT_PERIOD else search.model_copy(update={"better": better})
    taken = tuple(baseline.report.taken or ())
    is_new = condition.trusted.outside > 0 or outside_baseline(condition) or _has_new_pump(condition)
    wanted = len(taken) < (p.MOST_DAYS_TAKEN if is_new else p.USUAL_DAYS_TAKEN)
    # A day that could not be judged may hide a fault. It is taken only for what the reference lacks.
    offered = (*search.offered, day) if wanted and (is_new or verdict.state == "green") else search.offered
    if len(offered) >= p.DAYS_ADDED_AT_ONCE:
        return Search(days=(*taken, *offered))
    return Search(days=search.days, offered=offered)


def _has_new_pump(condition: Condition) -> bool:
    """Return whether a pump ran that the baseline has not learnt yet."""
    fitted = condition.reference.baseline.pumps
    return any((own := fitted[pump.index]) is None or own.basis != "baseline" for pump in condition.pumps.values())
