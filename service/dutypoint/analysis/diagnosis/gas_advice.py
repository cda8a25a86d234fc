"""What can get gas out of a falling leg (§9.3.3)."""

from dutypoint.analysis.condition.legs import Leg, flushing_pumps, most_flow, pressure_head
from dutypoint.domain.messages import Message
from dutypoint.domain.units import HOUR
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.station import Station


def remedies(station: Station, curves: StationCurves, leg: Leg) -> list[Message]:
    """Return what is said of venting, flushing and pigging for one leg, in the order in which to try them."""
    top, needed, has_vent = leg.top[0], leg.flushing_flow * HOUR, leg.has_vent(station)
    under_pressure = pressure_head(station, curves, most_flow(curves, station.duty_pumps), *leg.top) > 0
    if not under_pressure:
        vent = Message("A vent cannot work on the leg at {top:.0f} m: its top is under vacuum.", top=top)
    elif has_vent:
        vent = Message("Open the vent at {top:.0f} m while a pump runs.", top=top)
    elif has_vent is None:
        vent = Message("Vent the top of the leg at {top:.0f} m while a pump runs, if it has a vent.", top=top)
    else:
        vent = Message("The leg at {top:.0f} m has no vent; one belongs at its top.", top=top)
    if count := flushing_pumps(curves, leg):
        flush = Message(
            "Flushing can clear it: run {count} pump(s) at full speed, for {flow:.0f} m3/h or more, for some hours.",
            count=count,
            flow=needed,
        )
        return [vent, flush, Message("Pig the main if that fails.")]
    flush = Message(
        "Flushing needs {flow:.0f} m3/h, and all pumps together give {most:.0f} m3/h.",
        flow=needed,
        most=most_flow(curves) * HOUR,
    )
    can_vent = under_pressure and has_vent is not False
    return [vent, flush, Message("Pig the main if venting fails.") if can_vent else Message("Pig the main.")]
