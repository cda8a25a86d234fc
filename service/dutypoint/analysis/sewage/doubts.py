"""Alarms of single indicators that the rest of what a window shows takes back, or tones down."""

from collections.abc import Mapping

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.signals.window import is_whole_day
from dutypoint.analysis.verdict import alarms_of
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Indicator, State, Verdict, key_of

_BY_HEAD = ("system_curve", "roughness", "pump_curve", "efficiency")
_NOT_BORNE_OUT = Message("An indicator looks low, but neither the main nor a pump bears that out.")
_FASTER = Message("A pump takes far more power than its mean speed explains. It may have stood for part of the means.")
OPEN_DOUBTS = (_NOT_BORNE_OUT, _FASTER)
"""The reasons for which an alarm is taken back without showing that all is well."""


def weigh_alarms(verdict: Verdict, condition: Condition, before: Mapping[str, State], is_current: bool) -> None:
    """Change the states of those indicators whose alarm is in doubt. `before` has the states until this window."""
    if condition.reference.baseline.uses_means and condition.trusted.has_head:
        _doubt_heads_from_means(verdict, condition, before)
    quantities = condition.observation.quantities
    if not quantities.snapshot and quantities.step >= p.SLOW_LOG and not condition.reference.baseline.by_speed:
        _doubt_power_from_means(verdict, condition, before)
    if is_current or not is_whole_day(condition.station, condition.observation.window):
        _leave_to_the_day(verdict, condition, before)
    _doubt_idle_pumps(verdict, condition)


def _take_back(alarm: Indicator, why: Message, condition: Condition, before: Mapping[str, State]) -> None:
    key = key_of(alarm.name, alarm.pump)
    alarm.state, alarm.reason, condition.memory.states[key] = "unknown", why, before.get(key, "green")


def _doubt_heads_from_means(verdict: Verdict, condition: Condition, before: Mapping[str, State]) -> None:
    """Take back an alarm on the head if the flow has not gone even halfway to one.

    A slow mean of the head is scaled up from that at standstill, and with it every swing of the outlet. A true loss in
    the main or in a pump costs flow too.
    """
    for alarm in alarms_of(verdict):
        if alarm.name not in _BY_HEAD or alarm.name in condition.station.thresholds:
            continue
        flow = verdict.indicator("run_hours_per_volume", alarm.pump)
        if flow and flow.pi is not None and flow.orange_below and 100 - flow.pi < (100 - flow.orange_below) / 2:
            _take_back(
                alarm,
                Message("The head is scaled from slow means, and the flow does not bear it out."),
                condition,
                before,
            )


def _doubt_power_from_means(verdict: Verdict, condition: Condition, before: Mapping[str, State]) -> None:
    """Take back an alarm on energy if a pump with a drive takes far more power for its speed, and has lost no head.

    A mean that holds a stop gives just that, since the pump then turned faster than its mean speed says. Few of the
    means that pass for steady do, so a pump with many working points is believed.
    """
    faster = [
        name
        for name, pump in condition.pumps.items()
        if condition.station.signal("speed", name)
        and pump.draws_more_than(p.POWER_OF_A_MEAN_WITH_A_STOP)
        and len(pump.points) < p.LEAST_POINTS_FOR_A_CURVE
        and pump.strength
        and pump.strength.value > 1
    ]
    for alarm in alarms_of(verdict) if faster else ():
        if alarm.name in ("specific_energy", "efficiency") and alarm.pump in (None, *faster):
            _take_back(alarm, _FASTER, condition, before)


def _leave_to_the_day(verdict: Verdict, condition: Condition, before: Mapping[str, State]) -> None:
    """Take back a new alarm of a few hours that neither capacity, nor the main, nor any pump bears out.

    There are a dozen indicators, so one of them strays now and then.
    """
    alarms, thresholds = {key_of(own.name, own.pump): own for own in alarms_of(verdict)}, condition.station.thresholds
    if not alarms or "capacity" in alarms or condition.dry or any(own.name in thresholds for own in alarms.values()):
        return
    if any(before.get(key) in ("orange", "red") for key in alarms) or _has_clearly_changed(condition):
        return
    for alarm in alarms.values():
        _take_back(alarm, _NOT_BORNE_OUT, condition, before)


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


def _doubt_idle_pumps(verdict: Verdict, condition: Condition) -> None:
    """A pump that has stopped taking its turn may still start when it is needed, so by itself that is never red."""
    capacity, pumps = verdict.indicator("capacity"), condition.station.pumps
    if not capacity or capacity.state != "red" or not condition.capacity or not condition.unavailable:
        return
    only_presumed = all(pump.in_service for pump in pumps if pump.id in condition.unavailable)
    if only_presumed and condition.capacity.value > p.CAPACITY_LEFT[1] * condition.available_capacity:
        capacity.state = "orange" if condition.available_capacity < p.CAPACITY_LEFT[0] else "red"
