"""The condition of a station in one window: its instruments first, then the main, then the pumps."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.drift import Witnesses, follow_drift
from dutypoint.analysis.condition.dry_pumps import follow_dry_pumps
from dutypoint.analysis.condition.earlier_runs import follow_earlier_runs
from dutypoint.analysis.condition.episode import follow_episode, share_at_standstill
from dutypoint.analysis.condition.examination import Examination
from dutypoint.analysis.condition.main import MainCondition, capacity_lost, main_by_pumps
from dutypoint.analysis.condition.pumps import (
    PumpCondition,
    apportion,
    last_strengths,
    losses_at,
    pumps_by_own_flow,
    strength_if_worn,
    with_shared_flows,
)
from dutypoint.analysis.condition.signs import Weighing, weigh_signs
from dutypoint.analysis.condition.switch_volume import follow_switch_volume
from dutypoint.analysis.condition.trusted import TrustedPoints, lifts_of
from dutypoint.analysis.condition.turns import follow_turns
from dutypoint.analysis.memory import Memory, TrendDay
from dutypoint.analysis.signals.checks import DRIFTED
from dutypoint.analysis.signals.instruments import Instruments
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.units import DAY
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.station import Station


@dataclass(kw_only=True)
class Condition:
    """How a station differs from its reference in one window. Indicators and causes start from here."""

    reference: Reference
    observation: Observation
    memory: Memory  # with this window in it
    instruments: Instruments  # without those that ail or have drifted
    trusted: TrustedPoints
    standstill: Estimate | None  # m; the change in the head at standstill
    main: MainCondition | None  # None if the window shows nothing of the main
    main_loss: float  # the share of capacity that the main costs; negative if it gained
    weighing: Weighing | None  # during an episode of loss in the main
    constant_share: float  # of the main's extra head, which is taken to be the same at all flows
    pumps: dict[str, PumpCondition]  # by id, those that ran steadily
    dry: dict[str, float]  # by id, since when a pump has lifted nothing
    unavailable: set[str]  # the ids of pumps that are out of service, or have stopped taking their turn
    roughly_judged: set[str]  # the ids of pumps without a reference that were held against their earlier runs
    curves: StationCurves | None  # as they are now; a part that this window does not show is as it was last seen

    @property
    def station(self) -> Station:
        """The station file."""
        return self.reference.station

    @property
    def points(self) -> Points:
        """The working points that the window is judged on."""
        return self.trusted.points

    @cached_property
    def lifts(self) -> Floats:
        """The lift in m at each point: as measured, or else what today's main needs."""
        return lifts_of(self.reference, self.trusted, self.curves)

    @cached_property
    def pump_flows(self) -> Floats:
        """The flow in m3/s by pump and point."""
        strength = last_strengths(self.reference, self.memory)
        return apportion(self.reference, self.points, np.nan_to_num(self.lifts), strength, np.ones(len(strength), bool))

    @cached_property
    def pump_losses(self) -> dict[str, float]:
        """By pump that ran, the share of its flow that it has lost: alone, at full speed, against the healthy main."""
        losses = {
            name: losses_at(self.reference, pump.index, np.array([p.LEAST_STRENGTH]))[0]
            if name in self.dry
            else pump.loss
            for name, pump in self.pumps.items()
            if pump.strength
        }
        return {name: loss for name, loss in losses.items() if loss is not None}

    @cached_property
    def available_capacity(self) -> float:
        """The capacity of the available pumps, if they and the main were healthy, as a share of the reference."""
        limits, curves = self.reference.baseline.limits, self.reference.curves
        if not self.unavailable or not limits or not curves:
            return 1.0
        available = self._available(curves)
        return float(available.capacity()[0]) / limits.capacity if any(available.pumps) else 0.0

    def _available(self, curves: StationCurves) -> StationCurves:
        """Return some curves without the pumps that are not available. One without a curve is taken to be like them."""
        if not self.unavailable:
            return curves
        out = [pump.id in self.unavailable for pump in self.station.pumps]
        pumps = [None if is_out else curve for is_out, curve in zip(out, curves.pumps, strict=True)]
        stand_in = next((curve for is_out, curve in zip(out, curves.pumps, strict=True) if is_out and curve), None)
        return replace(
            curves, pumps=tuple(c if c or is_out else stand_in for is_out, c in zip(out, pumps, strict=True))
        )

    @cached_property
    def capacity(self) -> Estimate | None:
        """Today's capacity as a share of the reference; None unless a pump was judged.

        Its uncertainty has that of the pumps and the main, and that of carrying their losses over to full flow.
        """
        limits, curves = self.reference.baseline.limits, self.curves
        if not limits or not curves:
            return None
        if not (self.pump_losses or self.dry) or not self.available_capacity:
            return Estimate(self.available_capacity, 0) if self.available_capacity < limits.left[0] else None
        doubts = np.array([[self.memory.pump(pump.id).uncertainty] for pump in self.station.pumps])
        harmed = np.array([1, 1, 0])  # three variants: as it is, with each pump at its best, and with a healthy main
        worn = [None if pump.id in self.dry else self.memory.pump(pump.id).worn_strength for pump in self.station.pumps]
        strength = np.array([[own or usual] for own, (usual,) in zip(worn, curves.strength.tolist(), strict=True)])
        variants = strength + doubts * [0, 1, 0], harmed * curves.extra_head, harmed * curves.extra_friction
        usual = limits.capacity * max(self.available_capacity, 1)  # it is no gain that the smallest pump is out
        value, better, with_healthy_main = self._available(curves).changed(*variants).capacity() / usual
        carried = p.PARALLEL_PUMP_LOSS_ERROR if curves.duty_pumps > 1 else p.PUMP_LOSS_ERROR
        uncertainty = np.hypot(better - value, carried * abs(min(self.available_capacity, 1) - with_healthy_main))
        if main := self.main:
            growth, constant = limits.friction / main.mean_friction, self.constant_share  # from today's flow to full
            noise = main.change.uncertainty * (constant + (1 - constant) * growth)
            # Whether the extra head grows on the way to full flow is a draw with a chance of 1 - `constant`.
            shape = np.sqrt(constant * (1 - constant)) * abs(main.change.value * (growth - 1))
            per_metre = (1 - limits.left[0]) / limits.head[0]
            uncertainty = np.hypot(uncertainty, per_metre * np.hypot(noise, shape))
        return Estimate(float(value), float(min(uncertainty, p.MOST_CAPACITY_UNCERTAINTY)))


def assess(examination: Examination, place: int, before: Memory) -> Condition:
    """Return the condition in the window at a place. `before` is the memory of the day before, and stays as it is."""
    reference, observation = examination.reference, examination.observations[place]
    memory, ailing, is_current = before.carried_on(), observation.instruments.ailments, examination.is_current
    follow_switch_volume(reference, observation, memory, is_current)
    dry = follow_dry_pumps(reference, observation, memory, is_current)
    roughly_judged = follow_earlier_runs(reference, observation, memory, is_current)
    witnesses = _witnesses(examination, place, dry, (), memory)
    follow_drift(witnesses, memory)
    if memory.drifting:
        witnesses = _witnesses(examination, place, dry, memory.drifting, memory)
    main_loss, weighing, constant_share = _follow_main(witnesses, memory)
    trusted, pumps = witnesses.trusted, witnesses.pumps
    curves = reference.curves and reference.curves.changed(None, memory.extra_head, memory.extra_friction)
    if not trusted.has_head:  # what the main does not account for is each pump's own
        lifted = lifts_of(reference, trusted, curves)
        (pumps,) = pumps_by_own_flow(reference, [trusted.points], [lifted])
        pumps = with_shared_flows(reference, pumps, trusted.points, lifted, memory)
    if reference.station.anonymous_pumps and len(pumps) == 1:  # their turns are all alike again
        memory.pumps = {name: known for name, known in memory.pumps.items() if name in pumps or name in dry}
    for name, pump in pumps.items():
        if pump.strength and (trusted.has_head or curves):
            memory.pump(name).strength, memory.pump(name).uncertainty = pump.strength.value, pump.strength.uncertainty
    lifts = np.array([pump.id not in dry for pump in reference.station.pumps], bool)
    strength = np.where(lifts, last_strengths(reference, memory), p.LEAST_STRENGTH)
    condition = Condition(
        reference=reference,
        observation=observation,
        memory=memory,
        instruments=observation.instruments.with_ailments(dict.fromkeys(memory.drifting, DRIFTED)),
        trusted=trusted,
        standstill=witnesses.standstill,
        main=witnesses.main,
        main_loss=main_loss,
        weighing=weighing,
        constant_share=constant_share,
        pumps=pumps,
        unavailable=follow_turns(reference, observation, memory, is_current),
        roughly_judged=roughly_judged,
        dry=dry,
        curves=curves and curves.changed(strength=strength[:, None]),
    )
    _remember_sudden_losses(condition)
    _remember_wear(condition)
    _remember_trend(condition)
    if observation.coverage:
        working = {signal.tag for signal in reference.station.analysed_signals} - set(ailing)
        memory.worked = sorted(working.union(memory.worked))
    return condition


def _witnesses(
    examination: Examination, place: int, dry: Collection[str], drifting: Collection[str], memory: Memory
) -> Witnesses:
    """Return the main and the pumps as all signals show them but those that ail or are `drifting`."""
    reference, observation = examination.reference, examination.observations[place]
    examined, usual = examination.of(place, dry, drifting, memory), reference.baseline.standstill
    trusted, gauge, standstill = examined.trusted, reference.station.head_signal, None
    has_gauge = gauge and observation.instruments.works(gauge) and gauge.tag not in drifting
    if has_gauge and observation.standstill and usual is not None and not reference.baseline.neighbour:
        standstill = observation.standstill.scaled(1, -usual).widened(reference.scatter("standstill"))
        standstill = standstill.widened(reference.swing(observation.window.length))
    pumps = with_shared_flows(reference, examined.pumps, trusted.points, examined.lifts, memory)
    by_pumps = reference.station.traits.has_main and not trusted.has_head
    main = main_by_pumps(reference, trusted.points, memory) if by_pumps else examined.main
    return Witnesses(reference, observation, trusted, main, pumps, standstill)


def _follow_main(witnesses: Witnesses, memory: Memory) -> tuple[float, Weighing | None, float]:
    """Put the main into the memory. Return the `main_loss`, `weighing` and `constant_share` of the condition."""
    reference, observation, main = witnesses.reference, witnesses.observation, witnesses.main
    if not main:
        return 0.0, None, 0.0
    loss = main.loss_as_friction  # so that the size of an episode does not depend on its cause
    follow_episode(reference, observation, main, loss, witnesses.standstill, memory)
    weighing = weigh_signs(reference, observation, main, memory.episode) if memory.episode else None
    if weighing and memory.episode and loss >= 1 - p.CAPACITY_LEFT[0]:  # from here on the cause is told to people
        memory.episode.cause = weighing.ranked[0]
    constant = weighing.constant_share if weighing else float(_static_head_moved(witnesses, main))
    if memory.episode and reference.baseline.by_speed and not memory.episode.standstill:
        # Means cannot show how the extra head grows with the flow.
        constant = min(constant, 1 / 2)
    memory.extra_head = constant * main.change.value
    memory.extra_friction = max((1 - constant) * main.share, p.LEAST_EXTRA_FRICTION)
    if constant:
        (loss,) = capacity_lost(reference, memory.extra_head, np.array([memory.extra_friction]))
    return loss, weighing, constant


def _static_head_moved(witnesses: Witnesses, main: MainCondition) -> bool:
    """Return whether the head moved alike at standstill and while pumping."""
    standstill = witnesses.standstill
    if not standstill or abs(standstill.value) < p.STANDSTILL_NOISE / 2 or not main.change.value:
        return False
    return abs(share_at_standstill(witnesses.reference, witnesses.observation, main) - 1) < p.ALIKE_AT_STANDSTILL


def _remember_sudden_losses(condition: Condition) -> None:
    """Note for each pump how much of its loss came within its last two days of running, for as long as it lasts."""
    memory, now = condition.memory, condition.observation.window.end
    recent = memory.trend_after(np.nextafter(now - p.SUDDEN_LOSS_LOOKBACK, 0))
    for name, loss in condition.pump_losses.items():
        earlier = [day.pump_losses[name] for day in recent if name in day.pump_losses]
        if condition.station.anonymous_pumps:  # a pump shows apart only from when it is weak
            earlier = [max(day.pump_losses.values()) for day in recent if day.pump_losses]
        rise, pump = loss - min(earlier[-2:], default=loss), memory.pump(name)
        sudden = min(max(pump.sudden_loss, rise if rise >= p.SUDDEN_PUMP_LOSS else 0.0), loss)
        pump.sudden_loss = sudden if sudden >= p.SUDDEN_PUMP_LOSS / 2 else 0.0


def _remember_wear(condition: Condition) -> None:
    """Note the `worn_strength` of each pump whose loss was seen to grow gradually."""
    memory = condition.memory
    if condition.station.duty_pumps == 1 and not condition.reference.baseline.variable_speed:
        return  # its pumps are seen just as they run at capacity
    for name, loss in condition.pump_losses.items():
        known, was_seen = (
            memory.pump(name),
            any(name in day.pump_losses for day in memory.trend[-p.LEAST_FOR_A_MEDIAN :]),
        )
        is_gradual = was_seen and known.sudden_loss <= p.SUDDEN_PART * loss
        known.worn_strength = strength_if_worn(condition.reference, condition.pumps[name]) if is_gradual else None


def _remember_trend(condition: Condition) -> None:
    memory, now = condition.memory, condition.observation.window.end
    if not condition.capacity and not condition.main:
        return
    today = TrendDay(
        time=now,
        capacity=condition.capacity and round(condition.capacity.value, 4),
        main_loss=condition.main and round(condition.main_loss, 4),
        pump_losses={name: round(loss, 4) for name, loss in condition.pump_losses.items()},
    )
    memory.trend = [*memory.trend_after(now - p.DAYS_REMEMBERED * DAY), today]
    if len(memory.trend) > p.PUMP_DAYS_REMEMBERED:  # the memory is stored with every day, so it is kept small
        old = -p.PUMP_DAYS_REMEMBERED - 1
        memory.trend[old] = memory.trend[old].model_copy(update={"pump_losses": {}})
