"""A gas pocket in a falling leg of the main, which costs up to the height of that leg at any flow (§3.3)."""

from collections.abc import Callable
from functools import cache, partial

from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.legs import Leg, falling_legs
from dutypoint.analysis.diagnosis.gas_advice import AFTER_GAS, remedies
from dutypoint.analysis.diagnosis.symptoms import MainLoss, Symptom
from dutypoint.domain.messages import Message, sentences
from dutypoint.domain.results import Fault
from dutypoint.hydraulics.gas import flow_number


def explain(symptom: Symptom) -> Fault | None:
    """Return gas for a loss in the main whose signs point to it most, with the remedy that can work in this main."""
    if not isinstance(symptom, MainLoss) or not (fault := symptom.fault_if_likeliest("gas")):
        return None
    weighing = symptom.condition.weighing
    if weighing and weighing.no_room_for_gas:
        fault.evidence.append(Message("The other signs still point to gas, so check the profile in the station file."))
        fault.runner_up = fault.runner_up or weighing.ranked[1]
    elif symptom.rival:
        fault.evidence.append(Message("The signs do not settle it; gas is behind most losses in sewage mains."))
    _name_the_leg(fault, symptom.condition)
    return fault


def _name_the_leg(fault: Fault, condition: Condition) -> None:
    """Add the deepest leg that holds gas at today's flows, if the profile shows one, and advise for that leg."""
    if not (main := condition.main) or condition.reference.baseline.relative:  # that takes the size of the flow
        return
    advice = condition.reference.once(_advice_by_leg)
    if not (legs := [leg for leg in advice if leg.holds_gas(main.low_flow, main.low_friction)]):
        return
    leg = max(legs, key=lambda leg: leg.fall)
    fault.evidence.append(
        Message(
            "The leg from {start:.0f} to {end:.0f} m falls {fall:.1f} m. Its flow number is down to {low:.2f}, "
            "and gas clears from {needed:g}.",
            start=leg.top[0],
            end=leg.bottom[0],
            fall=leg.fall,
            low=flow_number(main.low_flow, leg.diameter),
            needed=leg.clears_from,
        )
    )
    if len(legs) > 1:
        fault.evidence.append(
            Message(
                "{count} legs can hold gas; this is the deepest. A valve-closure test tells which does.",
                count=len(legs),
            )
        )
    fault.action = advice[leg]()


def _advice_by_leg(reference: Reference) -> dict[Leg, Callable[[], Message]]:
    """Return for each falling leg a function that gives its advice, and works that out when it is first asked for."""
    station, curves, limits = reference.station, reference.curves, reference.baseline.limits
    if not curves or not limits:
        return {}

    @cache
    def advise(leg: Leg) -> Message:
        return sentences([*remedies(station, curves, leg), AFTER_GAS])

    return {leg: partial(advise, leg) for leg in falling_legs(station, limits.friction) or []}
