"""For a diagnosis of gas: which leg holds it, and the remedy that can work there (§9.3.3)."""

from dutypoint.analysis.condition import MainCondition
from dutypoint.analysis.legs import Leg, falling_legs, flushing_pumps, most_flow, pressure_head
from dutypoint.analysis.model import Model
from dutypoint.analysis.reference import Reference
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics.gas import flow_number
from dutypoint.station import Station

_AFTERWARDS = "Then look for air intake in the wet well, and check the indicators again in a few weeks."


def advise(reference: Reference, main: MainCondition) -> tuple[list[str], str] | None:
    """Further evidence, and the action. The action has no figure of the day, as it is a label of a metric."""
    station, model, margins = reference.station, reference.model, reference.baseline.margins
    if not model or not margins:
        return None
    legs = [
        leg for leg in falling_legs(station, margins.friction) or [] if leg.holds_gas(main.low_flow, main.low_friction)
    ]
    if not legs:
        return None
    leg = max(legs, key=lambda leg: leg.fall)
    evidence = [
        f"The leg from {leg.top[0]:.0f} to {leg.bottom[0]:.0f} m falls {leg.fall:.1f} m. Its flow number is down to "
        f"{flow_number(main.low_flow, leg.diameter):.2f}, and gas clears from {leg.clears_from:g}."
    ]
    if len(legs) > 1:
        evidence.append(f"{len(legs)} legs can hold gas; this is the deepest. A valve-closure test tells which does.")
    return evidence, " ".join([*remedies(station, model, leg), _AFTERWARDS])


def remedies(station: Station, model: Model, leg: Leg) -> list[str]:
    """In the order in which to try them."""
    top, needed, vent = f"{leg.top[0]:.0f}", leg.flushing_flow, leg.has_vent(station)
    pressed = pressure_head(station, model, most_flow(model, station.duty_pumps), *leg.top) > 0
    pumps = flushing_pumps(model, leg)
    if not pressed:
        steps = [f"A vent cannot work on the leg at {top} m: its top is under vacuum."]
    elif vent:
        steps = [f"Open the vent at {top} m while a pump runs."]
    elif vent is None:
        steps = [f"Vent the top of the leg at {top} m while a pump runs, if it has a vent."]
    else:
        steps = [f"The leg at {top} m has no vent; one belongs at its top."]
    if pumps:
        steps.append(
            f"Flushing can clear it: run {pumps} pump(s) at full speed, for {needed * HOUR:.0f} m3/h or more, "
            "for some hours."
        )
        return [*steps, "Pig the main if that fails."]
    steps.append(
        f"Flushing needs {needed * HOUR:.0f} m3/h, and all pumps together give {most_flow(model) * HOUR:.0f} m3/h."
    )
    return [*steps, "Pig the main if venting fails." if pressed and vent is not False else "Pig the main."]
