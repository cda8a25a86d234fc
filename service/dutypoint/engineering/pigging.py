"""How long a pig is under way, and whether there is water enough to push it through (§6.3.3)."""

from collections.abc import Iterator

from pydantic import BaseModel

from dutypoint.analysis.condition.legs import profile_covers
from dutypoint.analysis.diagnosis.pigging import pigging_risk, slowest_pig_flow, why_no_pig
from dutypoint.analysis.parameters import PIG_LOSS
from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.phrases import Phrase, Prose, told
from dutypoint.domain.units import HOUR, MINUTE
from dutypoint.engineering.gas.flows import curves_of
from dutypoint.engineering.gas.pipe import check
from dutypoint.engineering.outcomes import Outcome
from dutypoint.engineering.ranges import main_cases
from dutypoint.engineering.storage import storage, top_level
from dutypoint.hydraulics.friction import area
from dutypoint.station import Station

_SLIP = 0.1  # the share of the water that passes the pig; the handbook gives no figure, so this is our assumption
_PLAUSIBLE = 0.1, 3.0  # m/s; our assumption too, wide enough for any flow that is meant
_WORST_FIRST: tuple[Outcome, ...] = ("fail", "attention", "missing", "pass")  # as in the design review

Finding = tuple[Outcome, str | Message]


class PigRun(BaseModel):
    station: str
    outcome: Outcome
    conclusion: Prose
    main_volume_m3: float
    water_needed_m3: float
    slowest_flow_m3h: float
    fastest_flow_m3h: float
    longest_minutes: float | None  # null if a pump cannot move the pig
    shortest_minutes: float | None
    storage_m3: float | None  # from stop to overflow level, with `design.extra_storage_m3`
    inflow_m3: float | None  # in dry weather, during the quickest run
    notes: list[Prose]


def pig_run(station: Station, pig_loss_m: float = PIG_LOSS, flow_m3h: float | None = None) -> PigRun:
    """Return the run with one pump at full speed, or at a given flow, behind a pig that costs so many m of head."""
    station.require_sewage("pigging")
    check("--pig-loss-m", pig_loss_m, 0, 100)
    if not station.main.sections:
        raise InputError("pigging needs `main.sections` in the station file")
    notes: list[Prose] = []
    if flow_m3h is not None:
        check("--flow", flow_m3h, 0.1, 1e6)
    elif lacks := _lacking(station):
        raise InputError(f"pigging needs {' and '.join(lacks)} in the station file, or else --flow")
    pumped = None if _lacking(station) else _flows(station, pig_loss_m, notes)
    slowest, fastest = pumped if pumped and flow_m3h is None else [(flow_m3h or 0) / HOUR] * 2
    volume = sum(section.length_m * area(section.inner_diameter_mm / 1e3) for section in station.main.sections)
    needed, held, inflow = volume / (1 - _SLIP), storage(station), station.design.dry_weather_inflow_m3h
    longest, shortest = (needed / flow if flow else None for flow in (slowest, fastest))
    comes_in = None if inflow is None or shortest is None else inflow / HOUR * shortest
    if fault := why_no_pig(station) or (flow_m3h is None and why_no_push(station, pig_loss_m)):
        findings: list[Finding] = [("fail", fault)]
    else:
        run = _run(needed / fastest / MINUTE, needed / slowest / MINUTE, needed)
        findings = [("pass", run), _water(station, needed, held, comes_in), *_doubts(station, slowest, pumped)]
        if flow_m3h is not None and (doubt := _implausible(station, slowest)):
            findings.append(("attention", doubt))
    if not pumped:
        notes.append(
            Phrase("Whether the pumps can give this flow behind the pig needs {keys}.", keys=_lacking(station))
        )
    notes.append(
        Phrase("{slip:.0%} of the water is taken to pass the pig. Side inflows are taken to be off.", slip=_SLIP)
    )
    return PigRun(
        station=station.id,
        outcome=min((outcome for outcome, _ in findings), key=_WORST_FIRST.index),
        conclusion=told(*(said for _, said in findings)),
        main_volume_m3=round(volume, 1),
        water_needed_m3=round(needed, 1),
        slowest_flow_m3h=round(slowest * HOUR, 1),
        fastest_flow_m3h=round(fastest * HOUR, 1),
        longest_minutes=longest and round(longest / MINUTE, 1),
        shortest_minutes=shortest and round(shortest / MINUTE, 1),
        storage_m3=held and round(held, 1),
        inflow_m3=comes_in and round(comes_in, 1),
        notes=notes,
    )


def why_no_push(station: Station, pig_loss_m: float = PIG_LOSS) -> str | None:
    """Return the sentence that the pumps cannot move a pig; None if they can, or if the file does not show it."""
    if _lacking(station) or _flows(station, pig_loss_m, [])[0]:
        return None
    return Phrase("The weakest pump cannot move the pig against this main; use a temporary pump.")


def _lacking(station: Station) -> list[str]:
    """Return the keys without which the flow of the pumps is not known."""
    lacks = ["`main.outlet_level_m`"] * (station.main.outlet_level_m is None)
    return lacks + ["`pumps[].curve`"] * (not station.pumps or not all(pump.curve for pump in station.pumps))


def _flows(station: Station, pig_loss: float, notes: list[str]) -> tuple[float, float]:
    """In m3/s: of the weakest pump in the heaviest main at stop level, and the strongest in the lightest when full."""
    cases = main_cases(station)
    light, heavy = curves_of(cases[0].of(station), None, notes), curves_of(cases[-1].of(station), None, [])
    high = station.usual_level if (top := top_level(station)) is None else top
    notes.append(
        Phrase(
            "The pig is taken to cost {pig_loss:g} m of head; give --pig-loss-m if its maker has a figure.",
            pig_loss=pig_loss,
        )
    )
    notes += [Phrase("The weakest pump is judged with {case}.", case=cases[-1].words)] * (len(cases) > 1)
    slowest = slowest_pig_flow(station, heavy, pig_loss)
    fastest = float(light.changed(extra_head=pig_loss + light.start_level - high).solo_flows().max())
    return slowest, max(slowest, fastest)


def _run(shortest: float, longest: float, needed: float) -> str:
    """Return the sentence on the minutes and the m3 that the run takes."""
    if round(longest) <= 1:
        return Phrase("The pig takes about a minute at most, and {needed:,.0f} m3 of water.", needed=needed)
    if round(shortest) == round(longest):
        return Phrase(
            "The pig takes about {minutes:.0f} minutes, and {needed:,.0f} m3 of water.", minutes=longest, needed=needed
        )
    return Phrase(
        "The pig takes {shortest:.0f} to {longest:.0f} minutes, and {needed:,.0f} m3 of water.",
        shortest=shortest,
        longest=longest,
        needed=needed,
    )


def _implausible(station: Station, flow: float) -> str | None:
    """Return the doubt that a given flow in m3/s raises, if it is too fast or too slow for a pig in any bore."""
    velocities = [flow / area(section.inner_diameter_mm / 1e3) for section in station.main.sections]
    least, most = _PLAUSIBLE
    if least <= min(velocities) and max(velocities) <= most:
        return None
    return Phrase(
        "This flow gives {velocity:.2f} m/s, where {least:g} to {most:g} m/s is plausible for a pig. Check the flow, "
        "which is in m3/h.",
        velocity=max(velocities) if max(velocities) > most else min(velocities),
        least=least,
        most=most,
    )


def _water(station: Station, needed: float, held: float | None, inflow: float | None) -> Finding:
    """Return whether the m3 that the well holds and that flows in are as much as is needed."""
    if held is None:
        well = station.wet_well
        keys = {"area_m2": well.area_m2, "stop_level_m": well.stop_level_m, "overflow_level_m": top_level(station)}
        lacks = ", ".join(f"`wet_well.{key}`" for key, value in keys.items() if value is None)
        return "missing", Phrase("Whether the well holds that needs {lacks}.", lacks=lacks)
    if (there := held + (inflow or 0)) < needed:
        return "attention", Phrase(
            "Bring in {needed:,.0f} m3 more, or it stops on the way: a full well and the inflow give {there:,.0f} m3.",
            needed=needed - there,
            there=there,
        )
    return "pass", Phrase("A full well and the inflow give {there:,.0f} m3, which is enough.", there=there)


def _doubts(station: Station, flow: float, pumped: tuple[float, float] | None) -> Iterator[Finding]:
    """Yield what else may stop the pig. `flow` is the slowest of the run, and `pumped` what `_flows` gives."""
    if pumped and not pumped[0]:
        yield (
            "attention",
            Phrase("The weakest pump cannot move the pig against this main, so this flow may take a temporary pump."),
        )
    elif pumped and flow > pumped[0]:
        yield (
            "attention",
            Phrase(
                "At worst one pump gives only {most:,.0f} m3/h behind the pig, so this flow may take more "
                "pumps or a temporary one.",
                most=pumped[0] * HOUR,
            ),
        )
    if risk := pigging_risk(station):
        yield "attention", risk
    given, keys = station.design.pigging, ("launcher", "obstacles", "tightest_bend_ratio")
    if absent := [f"`design.pigging.{key}`" for key in keys if getattr(given, key) is None]:
        yield "missing", Phrase("Whether a pig can pass needs {keys}.", keys=absent)
    if not profile_covers(station):
        yield "missing", Phrase("Whether it can be pushed over every crest needs `main.profile` for the whole main.")
