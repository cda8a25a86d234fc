"""Weighs the signs of an episode, to say what is behind a loss in the main (§9.3.3).

No single sign tells gas from fouling, so each adds its weights to the log-odds of the causes that it fits. The causes
that take part, and all weights, are in `parameters`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.legs import falling_legs, profile_covers
from dutypoint.analysis.condition.main import MainCondition
from dutypoint.analysis.memory import Episode
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.window import local
from dutypoint.domain.catalogue import Cause
from dutypoint.domain.messages import Message
from dutypoint.domain.units import DAY, WEEK


@dataclass
class Weighing:
    """The log-odds of each cause in the main, and the signs that led to them."""

    odds: dict[Cause, float]
    signs: list[Message] = field(default_factory=list)
    no_room_for_gas: bool = False  # by the profile, which may itself be wrong

    def add(self, weights: Mapping[Cause, float], sign: Message | None, times: float = 1.0) -> None:
        """Add the weights of a sign, and the sentence that states it."""
        for cause, weight in weights.items():
            self.odds[cause] += times * weight
        if sign:
            self.signs.append(sign)

    @property
    def ranked(self) -> list[Cause]:
        """The causes, the likeliest first."""
        return sorted(self.odds, key=lambda cause: -self.odds[cause])

    @property
    def constant_share(self) -> float:
        """The chance that the extra head stays the same at other flows."""
        chances = {cause: np.exp(odds - max(self.odds.values())) for cause, odds in self.odds.items()}
        return float(sum(chances[cause] for cause in p.WEIGHT_CONSTANT_HEAD) / sum(chances.values()))


def weigh_signs(reference: Reference, observation: Observation, main: MainCondition, episode: Episode) -> Weighing:
    """Return the odds of the causes in the main, from all signs so far."""
    weighing = Weighing(dict(p.PRIOR_ODDS))
    if not reference.baseline.relative:  # gas is carried off from a flow of a certain size
        _profile(weighing, reference, main)
    _course(weighing, reference, observation, main, episode)
    if episode.shape > p.LEAST_SHAPE_WEIGHT:
        sign = Message("The extra head is about the same at low and at high flow, which friction never is.")
        weighing.add(p.WEIGHT_CONSTANT_HEAD, sign, times=episode.shape)
    elif episode.shape < -p.LEAST_SHAPE_WEIGHT:
        sign = Message("The extra head grows with the square of the flow, as friction does.")
        weighing.add(p.WEIGHT_FRICTION, sign, times=-episode.shape)
    if episode.standstill is not None:
        _standstill(weighing, episode.standstill, main)
    if episode.receded:
        weighing.add(p.WEIGHT_RECEDED, Message("Part of the loss went away during a long run, as gas is carried off."))
    usual, inertance = reference.baseline.inertance, observation.inertance
    if usual and inertance and inertance.scaled(1 / usual, -1).falls_under(-p.SOFT_START):
        sign = Message(
            "Flow rises after a start as if the main were {share:.0%} of its length: something in it gives way.",
            share=inertance.value / usual,
        )
        weighing.add(p.WEIGHT_SOFT_START, sign)
    if episode.cause:
        weighing.add({episode.cause: p.ODDS_IF_TOLD_BEFORE}, None)
    return weighing


def _profile(weighing: Weighing, reference: Reference, main: MainCondition) -> None:
    """Weigh whether the falling legs can hold as much gas as the loss would take (3.2)."""
    flow, friction = main.low_flow, main.low_friction
    if (legs := falling_legs(reference.station, friction)) is None or not profile_covers(reference.station):
        return
    most = sum(leg.largest_loss(friction) for leg in legs if leg.holds_gas(flow, friction))
    if not most:
        weighing.no_room_for_gas = True
        weighing.add(p.WEIGHT_NO_ROOM_FOR_GAS, Message("At these flows, no leg of the main can hold gas."))
    elif main.change.value > p.PROFILE_ALLOWANCE * most + main.change.uncertainty:
        sign = Message("By its profile, gas can cost this main {head:.1f} m at most.", head=most)
        weighing.add(p.WEIGHT_NO_ROOM_FOR_GAS, sign)


def _course(
    weighing: Weighing, reference: Reference, observation: Observation, main: MainCondition, episode: Episode
) -> None:
    """Weigh how fast the loss came."""
    when, age = local(reference.station, episode.step_time), observation.window.end - episode.start
    days, pace = age / DAY, episode.fastest_week
    # The loss of a few hours strays, which must not turn a step that was named into growth and back.
    share = main.share / (p.NAMED_BEFORE if episode.cause in p.WEIGHT_SUDDEN else 1)
    if episode.step > p.SUDDEN_PART * share:
        weighing.add(p.WEIGHT_SUDDEN, Message("The loss came within hours, around {when:time}.", when=when))
    elif episode.unseen_step > p.PART_IN_A_GAP * share:
        sign = Message("The loss came in hours without working points, before {when:time}.", when=when)
        weighing.add(p.WEIGHT_IN_A_GAP, sign)
    elif pace >= p.FAST_WEEK:
        sign = Message("It grew gradually but fast, with no step from one hour to the next.")
        weighing.add(p.WEIGHT_FAST, sign)
    elif episode.seen_healthy and age > WEEK:
        sign = Message(
            "It has grown over {days:.0f} days, by {loss:.0%} of capacity a week at most.", days=days, loss=pace
        )
        weighing.add(p.WEIGHT_SLOW, sign)
    elif episode.seen_healthy:
        weighing.add(p.WEIGHT_GRADUAL, Message("It has grown gradually over {days:.0f} day(s).", days=max(days, 1)))


def _standstill(weighing: Weighing, share: float, main: MainCondition) -> None:
    """Weigh the `share` of the extra head that stays when the pumps stop."""
    head = share * main.change.value
    if share > p.ALL_AT_STANDSTILL:
        sign = Message("At standstill the head is up by {head:.2f} m, as much as while pumping.", head=head)
        weighing.add(p.WEIGHT_ALL_AT_STANDSTILL, sign)
    elif share > 0:
        sign = Message(
            "At standstill the head is up by {head:.2f} m, part of the rise while pumping; "
            "friction would leave it unchanged.",
            head=head,
        )
        weighing.add(p.WEIGHT_PART_AT_STANDSTILL, sign)
    else:
        weighing.add(p.WEIGHT_NONE_AT_STANDSTILL, None)
