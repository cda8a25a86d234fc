"""From comparisons to the indicators of a result, each with its state (§9.2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs, Thresholds
from dutypoint.analysis.signals.needs import FLOW, FROM_WELL, PUMPING, RUN_STATUS
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.catalogue import INDICATORS
from dutypoint.domain.formatting import significant
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Basis, Indicator, State, key_of
from dutypoint.domain.units import DAY, HOUR
from dutypoint.station import Station
from dutypoint.station.models import Threshold

_FACTORY_CURVE = Message("Against the factory curve: the baseline period has too little of this pump.")
IMPOSSIBLE = Message("The readings are far better than the reference allows, so they or the reference cannot be true.")


@dataclass
class _Rating:
    """The fields of an `Indicator` that follow from its PI. Setting them on the indicator itself takes far longer."""

    note: Message | None
    reason: Message | None
    pi: float | None = None
    uncertainty: float | None = None
    basis: Basis | None = None
    orange_below: float | None = None
    red_below: float | None = None
    state: State = "unknown"


def rate_all(inputs: Inputs, rules: Mapping[str, IndicatorRule], caution: float) -> list[Indicator]:
    """Return every indicator of the station and its pumps. Their states also go into the memory.

    `rules` are by name, and for `caution` see `state_of`.
    """
    rated: dict[str, Indicator] = {}
    states = inputs.condition.memory.states
    for name, rule in rules.items():
        for pump in owners(name, inputs.station):
            key = key_of(name, pump)
            lacking = inputs.condition.instruments.why_not(*rule.needs, pump=pump)
            comparison = Comparison(reason=lacking) if lacking else rule.compare(inputs, pump)
            _withhold_the_untrue(inputs, rule, comparison)
            rating = _Rating(comparison.note, comparison.reason)
            if comparison.pi:
                followed = rated[comparison.follows].state if comparison.follows else None
                _rate(rating, name, pump, inputs, comparison, states.get(key, "green"), caution, followed)
            rated[key] = indicator = _published(inputs, name, pump, rule, comparison, rating)
            if indicator.state != "unknown":
                states[key] = indicator.state
    return list(rated.values())


def owners(name: str, station: Station) -> list[str | None]:
    """Return who has an indicator: None for the station, and then the ids of its pumps."""
    scope = INDICATORS[name].scope
    return [*([] if scope == "pump" else [None]), *(pump.id for pump in station.pumps if scope != "station")]


def state_of(pi: Estimate, orange: float | None, red: float | None, before: State, caution: float) -> State:
    """Return the state of a PI, from its thresholds and its state `before`. All are ratios.

    A threshold must be passed to enter a state, and cleared by the hysteresis to leave it. A window that is judged anew
    every few minutes gets `caution`, from 0 to 1, and must then go further to change the state. A PI that hovers on a
    threshold is thus settled by a whole day, once. The state is unknown if the uncertainty reaches from an alarm to
    100 %, or from green to red. Chance has many tries at such a window, so for a new alarm that reach is half as long
    again.
    """
    band = p.HYSTERESIS * max(1 - (orange or red or 1), 0)
    to_leave, to_enter = band + caution * (band + pi.uncertainty / 2), caution * (band + pi.uncertainty)

    def under(threshold: float | None, was_under: bool) -> bool:
        return threshold is not None and pi.value < (threshold + to_leave if was_under else threshold - to_enter)

    is_red = under(red, before == "red")
    if is_red or under(orange, before in ("orange", "red")):
        reach = 1 + caution / 2 if before == "green" else 1
        if pi.value + reach * pi.uncertainty >= 1:
            return "unknown"
        return "red" if is_red and pi.value + pi.uncertainty < (orange or 1) + band else "orange"
    far = red if red is not None else 1 - p.FAR_PAST_ORANGE * (1 - (orange or 0))
    return "unknown" if pi.value - pi.uncertainty < far else "green"


def _withhold_the_untrue(inputs: Inputs, rule: IndicatorRule, comparison: Comparison) -> None:
    """Take out of a comparison a PI that no pump can have, and values that rest on a flow of unknown size."""
    if comparison.pi and rule.most_pi and not 0 <= comparison.pi.value <= rule.most_pi:
        comparison.pi = comparison.reference = None
        comparison.reason = IMPOSSIBLE
    baseline = inputs.condition.reference.baseline
    # A meter gives the volume even where the flow of a running pump is not known.
    by_meter = inputs.condition.instruments.metered and RUN_STATUS not in rule.needs and PUMPING not in rule.needs
    if baseline.relative and FLOW in rule.needs and not by_meter:
        comparison.value = comparison.reference = None
        comparison.note = (
            Message("The flow of a running pump is not known, so this has a PI but no value.")
            if comparison.pi
            else None
        )
        comparison.reason = comparison.reason or Message("The flow of a running pump is not known.")


def _published(
    inputs: Inputs, name: str, pump: str | None, rule: IndicatorRule, comparison: Comparison, rating: _Rating
) -> Indicator:
    """Return the indicator as the result gives it."""
    derived, seconds = [], comparison.seconds
    if comparison.value is not None or comparison.pi:
        derived = inputs.condition.instruments.derivations(rule.needs, pump)
        if (
            inputs.condition.trusted.from_well
            and comparison.pi
            and FLOW in rule.needs
            and inputs.condition.instruments.metered
        ):
            derived = [FROM_WELL, *(way for way in derived if way is not FROM_WELL)]
        derived += comparison.derived
    return Indicator(
        name=name,
        pump=pump,
        unit=INDICATORS[name].unit,
        value=significant(comparison.value),
        reference=significant(comparison.reference),
        points=0 if seconds is None else len(seconds),
        hours=0 if seconds is None else round(float(np.add.reduce(seconds)) / HOUR, 2),
        derived=derived,
        **vars(rating),
    )


def _rate(
    rating: _Rating,
    name: str,
    pump: str | None,
    inputs: Inputs,
    comparison: Comparison,
    before: State,
    caution: float,
    followed: State | None,
) -> None:
    """Fill in the PI, thresholds and state. No PI is surer than the baseline's own days were alike."""
    pi, defaults, reference = comparison.pi, comparison.thresholds, inputs.condition.reference
    assert pi
    if not comparison.exact:
        scatter = reference.scatter(name, pump) * _shortness(inputs)
        pi = Estimate(pi.value, max(pi.uncertainty, 2 * scatter))
        dip = reference.baseline.dips.get(key_of(name, pump), 0.0)
        if before == "green" and defaults[0]:  # rags or a neighbour may cost a few runs what they never cost a day
            fading = sqrt(min(p.CURRENT_HOURS[0] * HOUR / inputs.condition.observation.window.length, 1))
            is_open = min(caution / p.CAUTION_OF_AN_OPEN_DAY, 1)  # the first hours of a day are as few as the last
            dip = min(dip * _shortness(inputs) ** is_open, p.MOST_DIP)
            dip = max(dip, is_open * fading * reference.baseline.lapse * (1 - defaults[0]))
        defaults = _clear_of(defaults, dip)
    rating.pi, rating.uncertainty, rating.basis = (
        _percent(pi.value),
        _percent(pi.uncertainty),
        comparison.basis,
    )
    if comparison.basis == "factory_curve" and (inputs.station.baseline or inputs.station.auto_baseline):
        rating.note = _FACTORY_CURVE
    own = inputs.station.thresholds.get(name)
    orange, red = _overridden(defaults, own) if own else defaults
    rating.orange_below, rating.red_below = _percent(orange), _percent(red)
    if orange is None and red is None:
        return
    rating.state = followed if followed and not own else state_of(pi, orange, red, before, caution)
    if required := comparison.required:
        rating.red_below = _percent(max(red or 0, required))
        further = caution * pi.uncertainty / 2
        band = p.HYSTERESIS * (1 - p.CAPACITY_LEFT[0])
        if pi.value < (required + band + further if before == "red" else required - further):
            sure = before == "red" or pi.value + pi.uncertainty / 2 < required
            rating.state = "red" if sure or rating.state == "red" else "orange"
            rating.note = comparison.required_note
    rating.reason = None
    if rating.state == "unknown":
        rating.reason = Message("The PI is too uncertain to judge by (±{points:g}).", points=rating.uncertainty)


def _shortness(inputs: Inputs) -> float:
    """Return the factor by which a window scatters more than a day, if each run gives but one noisy working point."""
    condition = inputs.condition
    if not (condition.trusted.from_well or condition.reference.baseline.uses_means):
        return 1.0
    return max(sqrt(DAY / condition.observation.window.length), 1.0)


def _clear_of(defaults: Thresholds, dip: float) -> Thresholds:
    """Return the thresholds, lowered as far as needed for a healthy day's `dip` under 100 % to raise no alarm."""
    orange, red = defaults
    if orange is None or (lower := orange - (1 - dip)) <= 0:
        return defaults
    return orange - lower, red and min(red, orange - lower - (orange - red) / 2)


def _overridden(defaults: Thresholds, own: Threshold) -> Thresholds:
    """Return the thresholds with those of the station file in place. If one is set past the other, it sets both."""
    orange = defaults[0] if own.orange is None else own.orange / 100
    red = defaults[1] if own.red is None else own.red / 100
    if orange is not None and red is not None and red > orange:
        return (orange, orange) if own.red is None else (red, red)
    return orange, red


def _percent(ratio: float | None) -> float | None:
    return None if ratio is None else round(100 * float(ratio), 1)
