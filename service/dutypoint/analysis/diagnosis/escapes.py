"""The signs that water goes the wrong way: out of the main, or back into the well."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.main import MainCondition
from dutypoint.analysis.condition.remarks import pumps_may_feign_a_gain
from dutypoint.analysis.diagnosis.symptoms import Gain
from dutypoint.analysis.signals.needs import LEVEL
from dutypoint.analysis.statistics import average
from dutypoint.domain.messages import Message
from dutypoint.domain.units import DAY, HOUR


def unexplained_gain(condition: Condition) -> Gain | None:
    """Return the signs of less resistance in the main, unless cleaning or a lower outlet may explain it.

    They cannot if the main also drains at standstill, if it is smoother than any pipe, or if the gain came within hours
    to a main that had no loss to be cleaned of, and no cleaning in its logbook.
    """
    main, memory = condition.main, condition.memory
    if not main or not main.change.falls_under(-p.LEAST_LEAK_GAIN * main.mean_friction):
        return None
    if condition.constant_share and not memory.fell_suddenly:  # a burst high up lowers the head at standstill too
        return None
    measured = Message(
        "The main takes {flow:.0f} m3/h with {head:.2f} m less head than in the baseline, {share:.0%} of its friction.",
        flow=main.mean_flow * HOUR,
        head=-main.change.value,
        share=-main.share,
    )
    if condition.reference.baseline.relative:
        measured = Message(
            "The pumps deliver as if the main had gained {gain:.0%} of capacity.", gain=-condition.main_loss
        )
    if drop := drop_at_standstill(condition):
        sign = Message("At standstill the head is down by {head:.2f} m: the main does not hold its water.", head=drop)
        return Gain([measured, sign], drains=True, overrated_pump=None)
    least = p.CLEAR_GAIN_BY_WELL if condition.trusted.from_well else p.CLEAR_GAIN
    if condition.main_loss > -least * (p.LEAK_HELD_UNTIL if memory.leaking else 1):
        return None
    if not main.measured and (condition.instruments.lacks(LEVEL) or condition.reference.baseline.is_coarse):
        return None
    if not main.measured and main.share < -1:  # no burst takes away more than all friction
        return None
    if not condition.standstill and condition.reference.recovers_to_design(-condition.main_loss):
        return None  # as likely a cleaning, so the state is unknown
    # Slow means are scaled from the head at standstill, which a burst upsets, so they cannot clear a main of one.
    if _pumps_lost_it_too(condition, main) and not (memory.leaking and condition.reference.baseline.is_coarse):
        return None
    if not memory.leaking and pumps_may_feign_a_gain(condition):
        return None
    clear = memory.leaking or main.change.falls_under(-2 * main.change.uncertainty)
    if main.measured and _smoother_than_possible(condition, main):
        sign = Message("That is less than a perfectly smooth pipe would need, so cleaning cannot explain it.")
    elif memory.fell_suddenly and clear and not condition.standstill:
        sign = Message("It came within hours. There is no pressure at standstill to confirm it by.")
    elif memory.fell_suddenly and clear and condition.constant_share:
        sign = Message("It came within hours, and shows at standstill too. Only a lower outlet would do that as well.")
    elif memory.fell_suddenly and clear:
        sign = Message("It came within hours, in a main that had lost nothing. A burst high up leaves the main full.")
    else:
        return None
    return Gain([measured, sign], drains=False, overrated_pump=_overrated_pump(condition))


def drop_at_standstill(condition: Condition) -> float | None:
    """Return the m by which the head has clearly fallen with the pumps stopped, unless the outlet has; else None."""
    rest, observation = condition.standstill, condition.observation
    if condition.reference.baseline.is_coarse and observation.window.length < p.LEAST_COVERAGE_TO_LEARN * DAY:
        return None  # so few means hardly show the head at standstill
    # A slow log sees a tide unevenly, and so cannot average it out.
    swing = max(map(condition.reference.scatter, ("standstill_hours", "main_hours")))
    least = max(p.DRAINED_HEAD, 2 * swing * (observation.quantities.step >= p.SLOW_LOG))
    return -rest.value if rest and rest.falls_under(-least) and not condition.constant_share else None


def _pumps_lost_it_too(condition: Condition, main: MainCondition) -> bool:
    """A leak moves the pumps along their curves. If all have lost that head too, it is the reading that fell."""
    shifts = [pump.head_change.value for pump in condition.pumps.values() if pump.head_change]
    return main.measured and bool(shifts) and max(shifts) < main.change.value / 2


def _overrated_pump(condition: Condition) -> str | None:
    """Backflow passes for inflow, so the well overrates every pump, and most the one whose own valve leaks."""
    losses = condition.pump_losses
    best = min(losses, key=lambda name: losses[name], default=None)
    return best if best and condition.trusted.from_well and losses[best] < -p.WEAK_BY_BACKFLOW else None


def _smoother_than_possible(condition: Condition, main: MainCondition) -> bool:
    """Return whether the loss is under that of a smooth pipe. That counts only if the baseline fitted the drawings."""
    curves = condition.reference.curves
    if not curves or not curves.pipeline or curves.system.scale < 1 - p.UNEXPLAINED_FRICTION:
        return False
    smooth = average(curves.pipeline.loss(main.points.flow, main.points.side, 0.0), main.points.seconds)
    is_fitted = condition.reference.baseline.report.basis == "baseline"
    return is_fitted and main.mean_friction + main.change.value + main.change.uncertainty < smooth
