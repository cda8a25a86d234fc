"""How long a pump with speed control runs on after the last demand (WB 4.3 C, 1.1)."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.needs import METER, QUICK_LOG
from dutypoint.analysis.booster.observation import of_booster
from dutypoint.analysis.booster.switching import TOO_FEW_SWITCHES
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.signals.needs import RUN_STATUS
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.units import MINUTE


def compare(inputs: Inputs, _: str | None) -> Comparison:
    """Return the median time in minutes. The PI is the shorter of it and the nearest allowed time over the longer."""
    if not (run_on := of_booster(inputs.condition.observation).switching.run_on):
        return Comparison(reason=TOO_FEW_SWITCHES)
    seconds = run_on.value
    nearest = min(max(seconds, p.RUN_ON_TIME[0]), p.RUN_ON_TIME[1])
    return Comparison(
        value=seconds / MINUTE,
        reference=nearest / MINUTE,
        pi=Estimate(min(seconds / nearest, nearest / seconds), 0),
        thresholds=(p.RUN_ON_AT_ORANGE, None),
        basis="design",
        exact=True,
    )


RULE = IndicatorRule(
    compare,
    needs=(METER, RUN_STATUS, QUICK_LOG),
    applies=lambda station: station.as_booster.control == "variable_speed",
)
