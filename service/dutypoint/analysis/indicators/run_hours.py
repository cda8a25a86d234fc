"""Running time (§6.1.1). It follows the inflow, so it says little of a station's condition and only informs."""

from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.signals import needs
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.units import DAY, HOUR


def compare(inputs: Inputs, pump: str | None) -> Comparison:
    """Return the hours of running. The PI is the baseline's mean over as long a time / actual."""
    sums, fitted = inputs.sums(pump), inputs.condition.reference.baseline.pumps
    if sums.running is None:
        return Comparison(reason=inputs.why_not(pump))
    hours, reason = sums.running / HOUR, Message("Informs only: it follows the inflow.")
    own = [fitted[inputs.index(pump)]] if pump else fitted
    if not (daily := sum(baseline.daily_seconds or 0 for baseline in own if baseline)):
        return Comparison(value=hours, reason=reason)
    usual = daily * sums.known / DAY / HOUR
    pi = Estimate(usual / hours, 0) if hours else None
    return Comparison(value=hours, reference=usual, pi=pi, basis="baseline", reason=reason)


RULE = IndicatorRule(compare, needs=(needs.RUN_STATUS,))
