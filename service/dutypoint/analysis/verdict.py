"""The steps from a condition to a verdict that all kinds of station share."""

from collections.abc import Mapping
from datetime import timedelta

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.forecast import forecast
from dutypoint.analysis.condition.totals import Totals
from dutypoint.analysis.indicators.rating import rate_all
from dutypoint.analysis.indicators.rule import IndicatorRule, Inputs
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.instruments import needed
from dutypoint.analysis.signals.needs import FLOW, POWER, RUN_STATUS
from dutypoint.analysis.signals.window import Window, local, midnight
from dutypoint.domain.catalogue import INDICATORS
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Finding, Indicator, Verdict
from dutypoint.domain.units import KWH
from dutypoint.station import Station


def open_verdict(inputs: Inputs, rules: Mapping[str, IndicatorRule], is_current: bool) -> Verdict:
    """Return a verdict that has its indicators and the findings of the data checks, but no state yet."""
    station, observation, window = inputs.station, inputs.condition.observation, inputs.condition.observation.window
    caution = 1.0 if is_current else _caution_of_a_day(station, window)
    return Verdict(
        date=local(station, window.end - 1).date(),
        start=local(station, window.start),
        end=local(station, window.end),
        coverage=round(observation.coverage, 3),
        indicators=rate_all(inputs, rules, caution),
        findings=list(observation.findings),
    )


def alarms_of(verdict: Verdict) -> list[Indicator]:
    """Return the indicators that are orange or red, and that count for the station's state."""
    return [i for i in verdict.indicators if i.state in ("orange", "red") and not INDICATORS[i.name].informs_only]


def set_state(verdict: Verdict, condition: Condition, why_not_green: Message | None) -> None:
    """Give a verdict the worst state of its indicators (§9.2).

    Green is a claim. Without an alarm the state is therefore unknown if there is too little data, if the kind of
    station has a reason (`why_not_green`), or if the baseline's readings cannot be true. An alarm stands even then,
    as a fall against the baseline is real in any unit.
    """
    coverage, contradiction = condition.observation.coverage, condition.reference.baseline.contradiction
    if alarms := alarms_of(verdict):
        verdict.state = "red" if any(alarm.state == "red" for alarm in alarms) else "orange"
    elif not coverage:
        verdict.reason = Message("There is no usable data.")
    elif why_not_green:
        verdict.reason = why_not_green
    elif coverage < p.LEAST_COVERAGE:
        verdict.reason = Message("Only {share:.0%} of the time has data.", share=coverage)
    elif contradiction:
        verdict.reason = contradiction
    else:
        verdict.state = "green"
    if contradiction and coverage:
        verdict.findings.append(Finding(kind="implausible", message=contradiction))


def add_totals(verdict: Verdict, condition: Condition, totals: Totals) -> None:
    """Give a verdict its volume, its energy and what the extra energy cost, or else the reason for each."""
    instruments, reasons, sums = condition.instruments, verdict.reasons, totals.station
    ran_for_nothing = not sums.volume and sums.running  # which, without a meter, only means that the flow is unknown
    counters = [signal.tag for signal in condition.station.signals if signal.quantity == "volume"]
    if sums.volume is not None and set(counters) & set(condition.observation.counted):
        verdict.volume_m3 = round(sums.volume, 1)
    elif (
        not instruments.metered
        and not sums.volume
        and (lacking := instruments.why_not(FLOW) or instruments.why_not(RUN_STATUS))
    ):
        reasons["volume_m3"] = lacking  # no pump was seen to run, but none could have been
    elif condition.memory.endless and not condition.dry:
        reasons["volume_m3"] = Message("There is no usable flow in this period.")
    elif condition.reference.baseline.relative and not instruments.metered:
        reasons["volume_m3"] = needed(Message("a flow signal, or the area and the switch levels of the wet well"))
    elif (sums.volume is None or ran_for_nothing) and (lacking := instruments.why_not(FLOW)):
        reasons["volume_m3"] = lacking
    elif sums.volume is None or (ran_for_nothing and not instruments.metered):
        reasons["volume_m3"] = Message("There is no usable flow in this period.")
    else:
        verdict.volume_m3 = round(sums.volume, 1)
        verdict.derived += ["volume_m3"] if totals.volume_is_derived else []
    if lacking := instruments.why_not(POWER):
        reasons["energy_kwh"] = lacking
    elif sums.energy is None:
        reasons["energy_kwh"] = needed(Message("power data"))
    else:
        verdict.energy_kwh = round(sums.energy / KWH, 2)
        verdict.derived += ["energy_kwh"] if instruments.power_source(None) == "current" else []

    specific, price = verdict.indicator("specific_energy"), condition.station.energy_price_per_kwh
    if verdict.energy_kwh is None or not specific or specific.pi is None:
        reasons["extra_energy_kwh"] = reasons["extra_cost"] = Message("Needs the PI of specific_energy.")
        return
    # Adding zero turns a rounded -0.0 into 0.0.
    verdict.extra_energy_kwh = round(verdict.energy_kwh * (1 - specific.pi / 100), 2) + 0.0
    if price is None:
        reasons["extra_cost"] = Message("Needs energy_price_per_kwh in the station file.")
    else:
        verdict.extra_cost = round(verdict.extra_energy_kwh * price, 2) + 0.0


def add_forecast(verdict: Verdict, station: Station, memory: Memory) -> None:
    """Give a verdict the dates between which capacity turns red by the trend in a memory, or else the reason."""
    capacity = verdict.indicator("capacity")
    if not capacity or capacity.state == "unknown" or capacity.red_below is None:
        verdict.reasons["forecast"] = Message("Needs the PI of capacity.")
    elif capacity.state == "red":
        verdict.reasons["forecast"] = Message("Capacity is red already.")
    elif expected := forecast(station, memory.trend, capacity.red_below / 100):
        verdict.forecast = expected
    else:
        verdict.reasons["forecast"] = Message("Capacity shows no steady fall.")


def _caution_of_a_day(station: Station, window: Window) -> float:
    """Return the caution for a day that is not over. It fades towards midnight, when the day's verdict is settled."""
    left = midnight(station, local(station, window.start).date() + timedelta(days=1)) - window.end
    return p.CAUTION_OF_AN_OPEN_DAY * min(left / p.CAUTION_FADES_OVER, 1)
