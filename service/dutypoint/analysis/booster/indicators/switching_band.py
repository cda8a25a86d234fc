"""The difference between the pressures at which a booster's pumps start and stop."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.needs import QUICK_LOG, SWITCH_KEYS
from dutypoint.analysis.booster.observation import of_booster
from dutypoint.analysis.booster.switching import TOO_FEW_SWITCHES
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.signals.instruments import needed
from dutypoint.analysis.signals.needs import PRESSURE, RUN_STATUS
from dutypoint.analysis.statistics import Estimate


def compare(inputs: Inputs, _: str | None) -> Comparison:
    """Return the band in kPa.

    With a vessel it should be as the file gives it, and the PI is the narrower of the two over the wider. Under speed
    control it can only be too wide (WB 4.3 C, 4.1).
    """
    booster = inputs.station.as_booster
    if not (measured := of_booster(inputs.condition.observation).switching.band):
        return Comparison(reason=TOO_FEW_SWITCHES)
    band = max(measured[1] - measured[0], p.NARROWEST_BAND)
    stated = booster.switch_off_kpa - booster.switch_on_kpa if booster.switch_on_kpa and booster.switch_off_kpa else 0
    if booster.control == "variable_speed":
        wanted = max(p.WIDEST_BAND, stated)
        pi = min(wanted / band, 1)
    elif wanted := stated:
        pi = min(band / wanted, wanted / band)
    else:
        return Comparison(value=band, reason=needed(SWITCH_KEYS))
    return Comparison(
        value=band,
        reference=wanted,
        pi=Estimate(pi, 0),
        thresholds=(p.BAND_AT_ORANGE, None),
        basis="design",
        exact=True,
    )


RULE = IndicatorRule(compare, needs=(PRESSURE, RUN_STATUS, QUICK_LOG))
