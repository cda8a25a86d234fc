"""What can get gas out of a falling leg, and gas or fouling out of a main as a whole (§9.3.3)."""

from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.legs import (
    Leg,
    flow_against_full,
    flushing_pumps,
    in_service,
    most_flow,
    pressure_head,
)
from dutypoint.analysis.diagnosis.pigging import may_stick, pig_needs, why_no_pig
from dutypoint.domain.catalogue import Cause
from dutypoint.domain.messages import Message, sentences
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.hydraulics.gas import GAS_MOVES, flow_number
from dutypoint.station import Station


def vent_head(station: Station, curves: StationCurves, leg: Leg, flow: float | None = None) -> float:
    """Return the pressure in m of water at the top of a leg, to the cm. A vent needs more than zero.

    It is at a flow in m3/s, or else at that of one pump at full speed through this same main.
    """
    return round(float(pressure_head(station, curves, most_flow(curves, 1) if flow is None else flow, *leg.top)), 2)


AFTER_GAS = Message("Then look for air intake in the wet well, and check the indicators again in a few weeks.")


def remedies(station: Station, curves: StationCurves, leg: Leg, head: float | None = None) -> list[Message]:
    """Return what is said of one leg: the step to take, those to fall back on, and last why the others cannot work.

    `curves` are of the heaviest main that is to be expected. `head` is the `vent_head` in m, if that of another main.
    """
    top, has_vent = leg.top[0], leg.has_vent(station)
    under_pressure = (vent_head(station, curves, leg) if head is None else head) > 0
    steps, ruled_out = [], []
    if under_pressure and has_vent:
        steps.append(Message("Open the vent at {top:.0f} m while a pump runs.", top=top))
    elif under_pressure and has_vent is None:
        steps.append(Message("Vent the top of the leg at {top:.0f} m while a pump runs, if it has a vent.", top=top))
    if count := flushing_pumps(station, curves, leg):
        steps += _flushing(station, leg, count)
    else:
        ruled_out.append(_why_no_flushing(station, curves, leg))
    if no_pig := why_no_pig(station):
        ruled_out.append(no_pig)
    else:
        steps += _pigging(station, pig_needs(station, curves), is_first=not steps)
    if not under_pressure:
        ruled_out.append(Message("A vent cannot work on the leg at {top:.0f} m: its top is under vacuum.", top=top))
    elif has_vent is False:
        fit = Message("Fit a vent at the top of the leg at {top:.0f} m.", top=top)
        steps.append(Message("The leg at {top:.0f} m has no vent; one belongs at its top.", top=top) if steps else fit)
    rebuild = Message("Draw the gas off at {top:.0f} m with a vacuum pump, or have that leg rebuilt.", top=top)
    return [*(steps or [rebuild]), *ruled_out]


def advice_for_the_main(reference: Reference) -> dict[Cause, Message]:
    """Return the advice for gas in no known leg and for fouling, where the station cannot follow the catalogue's.

    It rests on the station file and the reference alone, so it has no figure of the day.
    """
    station, has_vents = reference.station, reference.station.main.vents_m != []
    curves = reference.curves if reference.curves and not reference.baseline.relative else None
    no_pig, needs = why_no_pig(station), pig_needs(station, curves)
    flush = Message("Run the pumps at full speed for some hours.")
    vent = Message("Open any vents, and run the pumps at full speed for some hours.") if has_vents else flush
    if no_pig:
        in_parts = Message("If the loss stays, have it inspected and cleaned in parts.")
        return {"gas": sentences([vent, no_pig, in_parts]), "fouling": sentences([flush, no_pig, in_parts])}
    advice: dict[Cause, Message] = {}
    if is_hindered := bool(needs or may_stick(station)):
        check = Message("Check the indicators afterwards and again in a few weeks, to learn how fast it returns.")
        advice["fouling"] = sentences([*_pigging(station, needs, is_first=True), check])
    if is_hindered or not has_vents:
        advice["gas"] = sentences([vent, *_pigging(station, needs, is_first=False), AFTER_GAS])
    return advice


def _flushing(station: Station, leg: Leg, count: int) -> list[Message]:
    flush = Message(
        "Flushing can clear it: run {count} pump(s) at full speed, for {flow:.0f} m3/h or more, for some hours.",
        count=count,
        flow=leg.flushing_flow * HOUR,
    )
    more = Message("That is more pumps than normally run together; check the power supply and the pressure.")
    return [flush, more] if count > station.duty_pumps else [flush]


def _pigging(station: Station, needs: list[Message], is_first: bool) -> list[Message]:
    """What must be there first is in the sentence itself, since the design review quotes only that."""
    pig = Message("Pig the main.") if is_first else Message("Pig the main if that fails.")
    if needs and is_first:
        pig = Message("Pig the main, with {needs: and }.", needs=needs)
    elif needs:
        pig = Message("If that fails, pig the main, with {needs: and }.", needs=needs)
    return [pig, *filter(None, [may_stick(station)])]


def _why_no_flushing(station: Station, curves: StationCurves, leg: Leg) -> Message:
    curves = in_service(station, curves)
    if (most := most_flow(curves)) < leg.flushing_flow:
        return Message(
            "Flushing needs {flow:.0f} m3/h, and all pumps together give {most:.0f} m3/h.",
            flow=leg.flushing_flow * HOUR,
            most=most * HOUR,
        )
    if flow_number(flow_against_full(curves, [leg]), leg.diameter) >= GAS_MOVES:
        return Message("Flushing fails once the other legs are full too: the pumps then move no gas.")
    return Message(
        "Flushing fails once the leg is full: all pumps then give {flow:.0f} m3/h, at which no gas moves.",
        flow=flow_against_full(curves, [leg]) * HOUR,
    )
