"""Whether a main can be pigged (§6.3.3). The diagnosis, the gas risk and the design review all ask here."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.legs import in_service, most_flow
from dutypoint.domain.messages import Message
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.station import Station


def narrowest_share(station: Station) -> float:
    """Return the main's narrowest bore as a share of its widest; 1 if its sections are not known."""
    bores = [section.inner_diameter_mm for section in station.main.sections]
    return min(bores) / max(bores) if bores else 1.0


def why_no_pig(station: Station) -> Message | None:
    """Return the sentence that says why no pig can pass the main; None unless the station file shows that."""
    given, share = station.design.pigging, narrowest_share(station)
    if given.obstacles:
        return Message("This main cannot be pigged: a valve or other obstacle blocks its bore.")
    if share < (p.NARROWEST_FOR_ANY_PIG if given.pig == "soft" else 1):
        return Message("This main cannot be pigged: its narrowest bore is {share:.0%} of its widest.", share=share)
    return None


def slowest_pig_flow(station: Station, curves: StationCurves, pig_loss: float = p.PIG_LOSS) -> float:
    """Return the flow in m3/s of the weakest pump in service, at stop level, behind a pig that costs so many m.

    The main beyond the pig may drain, so no siphon can be counted on to help it over a crest.
    """
    crest = max([0.0, *(point.elevation_m - curves.system.outlet for point in station.main.profile)])
    drawn_down = 0.0 if (stop := station.wet_well.stop_level_m) is None else curves.start_level - stop
    return most_flow(in_service(station, curves).changed(extra_head=pig_loss + crest + drawn_down), 1)


def pigging_risk(station: Station) -> Message | None:
    """Return what has to be seen to before a pig that can pass the main is sent; None if nothing is known to be."""
    if station.design.pigging.launcher is False:
        return Message("It has no launcher, so one must be fitted first.")
    return may_stick(station)


def may_stick(station: Station) -> Message | None:
    """Return the warning that a bend or a narrow part may stop a pig; None if the station file shows neither."""
    given = station.design.pigging
    if narrowest_share(station) < p.NARROWEST_FOR_A_SOFT_PIG or (given.tightest_bend_ratio or 2) <= p.TIGHTEST_BEND:
        return Message("A pig may stick in its narrow part or its tightest bend, so ask the contractor first.")
    return None


def pig_needs(station: Station, curves: StationCurves | None) -> list[Message]:
    """Return what must be brought in for a pig. Without the curve of any pump, the pumps are taken to move it."""
    needs = []
    if station.design.pigging.launcher is False:
        needs.append(Message("a launcher that is yet to be fitted"))
    if curves and any(curves.pumps) and not slowest_pig_flow(station, curves):
        needs.append(Message("a temporary pump"))
    return needs
