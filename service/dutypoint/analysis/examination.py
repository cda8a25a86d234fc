"""The state of a station in one window: its instruments first, then the main, then the pumps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dutypoint.analysis import drift, main_trouble
from dutypoint.analysis.condition import (
    Evidence,
    MainCondition,
    PumpCondition,
    apportion,
    choose_evidence,
    main_condition,
    pump_conditions,
)
from dutypoint.analysis.frame import pressure_signal
from dutypoint.analysis.instruments import Instruments
from dutypoint.analysis.main_trouble import STANDSTILL_NOISE, Weighing
from dutypoint.analysis.memory import DAYS_KEPT, Drift, Memory, TrendDay
from dutypoint.analysis.model import Model
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.reference import Reference
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.units import DAY
from dutypoint.hydraulics import Floats

_SUDDEN_LOSS = 0.04  # of a pump's flow within two days; wear takes weeks for that


@dataclass
class Examination:
    reference: Reference
    seen: Observation
    memory: Memory  # including this window
    instruments: Instruments
    evidence: Evidence
    standstill: Estimate | None  # change against the baseline
    main: MainCondition | None
    main_loss: float  # share of capacity
    weighing: Weighing | None
    constant_share: float  # of the main's extra head
    pumps: dict[str, PumpCondition]
    today: Model | None

    @cached_property
    def lifts(self) -> Floats:
        return _lifts(self.reference, self.evidence, self.today)

    @cached_property
    def pump_flows(self) -> Floats:
        """By pump and point of the evidence."""
        strength = _strengths(self.reference, self.memory)[:, 0]
        return apportion(
            self.reference, self.evidence.points, np.nan_to_num(self.lifts), strength, np.ones(len(strength))
        )

    @cached_property
    def pump_losses(self) -> dict[str, float]:
        """For each pump that ran, the share of its own flow that it has lost."""
        if not self.today or not self.pumps:
            return {}
        now, usual = self.today.changed(extra_head=0.0, extra_friction=0.0).solo_flows(), self.reference.solo_flows
        judged = {name: pump.index for name, pump in self.pumps.items() if pump.strength and usual[pump.index] > 0}
        return {name: float(1 - now[index] / usual[index]) for name, index in judged.items()}

    @cached_property
    def capacity(self) -> Estimate | None:
        """As a share of the reference."""
        margins, today = self.reference.baseline.margins, self.today
        if not margins or not today or not self.pump_losses:
            return None
        doubts = np.array([[self.memory.pump(pump.id).doubt] for pump in self.reference.station.pumps])
        harmed = np.array([1, 1, 0])  # as it is, with each pump at its best, and with the main as in the baseline
        variants = today.strength + doubts * [0, 1, 0], harmed * today.extra_head, harmed * today.extra_friction
        value, better, with_sound_main = today.changed(*variants).capacity() / margins.capacity
        per_metre = 0.05 / margins.head[0]
        # One figure per pump cannot tell how its loss changes along the curve, and pumps in parallel work far up it.
        by_pumps = abs(1 - with_sound_main)
        margin = np.hypot(better - value, by_pumps * (0.35 if today.duty_pumps > 1 else 0.1))
        if main := self.main:
            at_capacity = margins.friction / main.mean_friction
            share = self.constant_share
            noise = main.change.margin * (share + (1 - share) * at_capacity)
            shape = 2 * np.sqrt(share * (1 - share)) * abs(main.change.value * (at_capacity - 1))
            margin = np.hypot(margin, per_metre * np.hypot(noise, shape / 2))
        return Estimate(float(value), float(min(margin, 0.5)))


def examine(reference: Reference, seen: Observation, before: Memory) -> Examination:
    memory = before.carried_on()
    evidence, main, pumps, standstill = _look(reference, seen, memory, set(seen.unusable))
    _check_instruments(drift.Witnesses(reference, seen, main, list(pumps.values()), standstill), evidence, memory)
    if memory.drifting:
        evidence, main, pumps, standstill = _look(reference, seen, memory, {*seen.unusable, *memory.drifting})

    model, margins, weighing, loss, constant = reference.model, reference.baseline.margins, None, 0.0, 0.0
    if model and main:
        if margins:
            loss = 1 - float(model.changed(extra_friction=max(main.share, -0.99)).capacity()[0]) / margins.capacity
        main_trouble.follow(reference, seen, main, loss, standstill, memory)
        weighing = main_trouble.weigh(reference, seen, main, memory.episode) if memory.episode else None
        constant = weighing.constant_share if weighing else float(_lift_changed(reference, seen, main, standstill))
        memory.extra_head, memory.extra_friction = constant * main.change.value, max((1 - constant) * main.share, -0.99)
        if margins and constant:
            changed = model.changed(extra_head=memory.extra_head, extra_friction=memory.extra_friction)
            loss = 1 - float(changed.capacity()[0]) / margins.capacity
    today = model and model.changed(extra_head=memory.extra_head, extra_friction=memory.extra_friction)
    if not evidence.has_head:
        pumps = pump_conditions(reference, evidence.points, _lifts(reference, evidence, today), memory)
    for name, pump in pumps.items():
        if pump.strength and (evidence.has_head or model):
            memory.pump(name).strength, memory.pump(name).doubt = pump.strength.value, pump.strength.margin

    ailments = seen.unusable | dict.fromkeys(memory.drifting, "has drifted")
    examination = Examination(
        reference,
        seen,
        memory,
        reference.instruments(ailments),
        evidence,
        standstill,
        main,
        loss,
        weighing,
        constant,
        pumps,
        today and today.changed(strength=_strengths(reference, memory)),
    )
    _remember(examination)
    return examination


def _look(
    reference: Reference, seen: Observation, memory: Memory, distrusted: set[str]
) -> tuple[Evidence, MainCondition | None, dict[str, PumpCondition], Estimate | None]:
    evidence, usual = choose_evidence(reference, seen, distrusted), reference.baseline.standstill
    gauge, standstill = pressure_signal(reference.station), None
    if gauge and gauge.tag not in distrusted and seen.standstill and usual is not None:
        standstill = seen.standstill.scaled(1, -usual).widened(reference.scatter("standstill"))
    pumps = pump_conditions(reference, evidence.points, _lifts(reference, evidence, reference.model), memory)
    main = None if reference.station.booster else main_condition(reference, evidence, memory)
    return evidence, main, pumps, standstill


def _check_instruments(witnesses: drift.Witnesses, evidence: Evidence, memory: Memory) -> None:
    """An instrument stays under suspicion until there is evidence that it is right again."""
    station, report = witnesses.reference.station, witnesses.reference.baseline.report
    meter = None if evidence.from_well else station.signal("flow")
    for signal, check in ((pressure_signal(station), drift.pressure_drift), (meter, drift.flow_drift)):
        if not signal or report.basis == "design" or report.tested:
            continue  # the curves were not fitted to these instruments, so being off both proves nothing
        opinion = check(witnesses)
        if isinstance(opinion, Drift):
            memory.drifting[signal.tag] = opinion
        elif opinion == "sound":
            memory.drifting.pop(signal.tag, None)


def _lift_changed(reference: Reference, seen: Observation, main: MainCondition, standstill: Estimate | None) -> bool:
    """Whether the head moved alike at standstill and while pumping."""
    if not standstill or abs(standstill.value) < STANDSTILL_NOISE / 2 or not main.change.value:
        return False
    return abs(main_trouble.share_at_rest(reference, seen, main) - 1) < 0.25


def _lifts(reference: Reference, evidence: Evidence, model: Model | None) -> Floats:
    points = evidence.points
    if evidence.has_head:
        return points.head - points.level
    if not model:
        outlet = reference.station.main.outlet_level_m
        return np.where(np.isnan(points.outlet), np.nan if outlet is None else outlet, points.outlet) - points.level
    return model.head(points.flow, points.side, points.outlet) + points.inertia - points.level


def _strengths(reference: Reference, memory: Memory) -> Floats:
    return np.array([memory.pump(pump.id).strength for pump in reference.station.pumps]).reshape(-1, 1)


def _remember(examination: Examination) -> None:
    memory, seen = examination.memory, examination.seen
    now, losses = seen.window.end, examination.pump_losses
    for name, loss in losses.items():
        pump = memory.pump(name)
        earlier = [
            mark.pump_losses[name] for mark in memory.marks if name in mark.pump_losses and now - mark.time <= 4 * DAY
        ]
        gain = loss - min(earlier[-2:], default=loss)
        pump.sudden_loss = min(max(pump.sudden_loss, gain if gain >= _SUDDEN_LOSS else 0), loss)
        pump.sudden_loss *= pump.sudden_loss >= _SUDDEN_LOSS / 2
    capacity, main_loss = examination.capacity, examination.main_loss if examination.main else None
    if capacity or main_loss is not None:
        mark = TrendDay(
            time=now,
            capacity=capacity and round(capacity.value, 4),
            main_loss=main_loss and round(main_loss, 4),
            pump_losses={name: round(loss, 4) for name, loss in losses.items()},
        )
        memory.marks = [*(old for old in memory.marks if now - old.time < DAYS_KEPT * DAY), mark]
        if len(memory.marks) > 7:  # only the last days' are used, and this is stored with every day
            memory.marks[-8] = memory.marks[-8].model_copy(update={"pump_losses": {}})
    if seen.coverage:
        working = {signal.tag for signal in examination.reference.station.signals} - set(seen.unusable)
        memory.seen = sorted(working.union(memory.seen))
