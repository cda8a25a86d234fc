"""What the four indicators of time past a limit have in common."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.observation import of_booster
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.signals.instruments import Need
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.units import DAY, MINUTE


def time_past_a_limit(name: str, allowed: tuple[float, float | None], *needs: Need) -> IndicatorRule:
    """Return the rule for the excursion of this name. It is orange and red from the `allowed` seconds a day.

    Its value is the time in minutes, and its PI is the share of a day that is within the limit.
    """

    def compare(inputs: Inputs, _: str | None) -> Comparison:
        observation = of_booster(inputs.condition.observation)
        length, excursion = observation.window.length, observation.excursions.get(name)
        if not excursion or (excursion.known < p.LEAST_COVERAGE * length and not excursion.seconds):
            return Comparison(reason=Message("Its signal has too little data."))
        orange, red = (seconds and 1 - seconds / DAY for seconds in allowed)
        return Comparison(
            value=excursion.seconds / MINUTE,
            reference=0,
            pi=Estimate(1 - excursion.seconds / max(length, DAY), 0),
            thresholds=(orange, red),
            basis="design",
            exact=True,
        )

    return IndicatorRule(compare, needs)
