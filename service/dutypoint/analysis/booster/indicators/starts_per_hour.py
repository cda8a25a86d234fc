"""How often a pump starts, against what its motor allows (WB 4.3 B)."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.needs import QUICK_RUN_STATUS
from dutypoint.analysis.booster.observation import of_booster
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.signals.needs import RUN_STATUS
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.messages import Message


def compare(inputs: Inputs, pump: str | None) -> Comparison:
    """Return the most starts within any hour of the window. The PI is allowed / actual."""
    most = of_booster(inputs.condition.observation).switching.most_starts.get(pump or "")
    if not most:
        return Comparison(reason=inputs.why_not(pump))
    if not most.starts:
        return Comparison(value=0, reason=Message("It did not start."))
    allowed = inputs.station.as_booster.max_starts_per_hour
    pi = Estimate(allowed / most.starts, 0)
    return Comparison(
        value=most.starts, reference=allowed, pi=pi, thresholds=p.STARTS_THRESHOLDS, basis="design", exact=True
    )


RULE = IndicatorRule(compare, needs=(RUN_STATUS, QUICK_RUN_STATUS))
