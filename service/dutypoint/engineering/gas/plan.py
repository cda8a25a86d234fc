"""The flow at which the valve-closure test is safe, and what its logger must do (B.3, steps 3 to 5)."""

from dataclasses import replace
from math import floor

from pydantic import BaseModel

from dutypoint.analysis.condition.legs import profile_covers
from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase, Prose, told
from dutypoint.domain.units import HOUR
from dutypoint.engineering.ranges import MainCase, main_cases
from dutypoint.engineering.rounding import three_digits
from dutypoint.engineering.surge.calculation import setting_of
from dutypoint.engineering.surge.cases import surge_cases
from dutypoint.engineering.surge.results import BAR, SurgeOptions
from dutypoint.engineering.surge.trips import trip
from dutypoint.engineering.surge.walls import lacking_for_speed, sections_of
from dutypoint.hydraulics import SPECIFIC_WEIGHT
from dutypoint.hydraulics.friction import area
from dutypoint.hydraulics.gas_tests import DEGASSING_HEAD
from dutypoint.hydraulics.waves import pipe_period
from dutypoint.station import Station
from dutypoint.station.design import Design

_VELOCITIES = (0.002, 3.0)  # m/s in the narrowest bore, between which the flow is looked for
_CLOSE_ENOUGH = 1.01
_SWING_WITH_GAS = 4.0  # times that without; one pocket gave up to 3.5 in simulations of a closure at once
_NEAREST_POCKET = 0.05  # of a wave's travel time, that the logger must still be able to show
_PERIODS = 16  # of the main without gas; four swings of one that gas has made four times as slow


class ClosurePlan(BaseModel):
    station: str
    safe_flow_m3h: float | None  # null if the main is past a limit even at rest
    conclusion: Prose
    close_within_s: float
    samples_per_second: float
    log_for_s: float
    notes: list[Prose]


def closure_plan(station: Station) -> ClosurePlan:
    """A flow at which a sudden closure at the station leaves the main over −5 m and within its limits."""
    station.require_sewage("the valve-closure test")
    main, options = station.main, SurgeOptions()
    sections = list(sections_of(main, options))
    given = {key: getattr(main, key) not in (None, []) for key in ("sections", "outlet_level_m", "design_roughness_mm")}
    if lacks := [f"`main.{key}`" for key, there in given.items() if not there]:
        raise InputError(f"the safe flow needs {' and '.join(lacks)} in the station file")
    if not profile_covers(station):
        raise InputError("the safe flow needs a `main.profile` of the whole main, since its high points set the limit")
    if keys := lacking_for_speed(main):
        raise InputError(f"the safe flow needs the wave speed, which takes {keys}")
    flows = {case: _safe_flow(station, case) for case in main_cases(station)}
    governing = min(flows, key=lambda case: flows[case])
    period = sum(pipe_period(one.end_m - one.start_m, one.wave_speed_m_s or 0) for one in sections)
    if flow := three_digits(flows[governing] * HOUR / _SWING_WITH_GAS, floor):
        conclusion = Phrase(
            "Throttle to {flow:,g} m3/h or less, and let that settle, before the valve is shut.", flow=flow
        )
    else:
        conclusion = Phrase(
            "No flow is safe: even at rest, part of the main is under −5 m or past what its wall allows."
        )
    notes = [Phrase("The case with {case} governs.", case=governing.words)] * (len(flows) > 1)
    notes.append(
        Phrase(
            "It is with any air vessel and air valves shut off. A gas pocket can make the swing larger, and the flow "
            "allows for {times:g} times as large.",
            times=_SWING_WITH_GAS,
        )
    )
    if station.has_side_inflow:
        conclusion = told(conclusion, Phrase("Every other station that feeds this main must be off."))
    if any(None in (section.pressure_class_bar, section.buckling_bar) for section in sections):
        notes.append(Phrase("What the wall can bear is not known, so only the limit of −5 m is held for certain."))
    return ClosurePlan(
        station=station.id,
        safe_flow_m3h=flow or None,
        conclusion=conclusion,
        close_within_s=round(0.3 * period, 2),
        samples_per_second=round(2.5 / (_NEAREST_POCKET * period / 2), 1),
        log_for_s=round(_PERIODS * 2 * period),
        notes=notes,
    )


def _safe_flow(station: Station, case: MainCase) -> float:
    """In m3/s. The pumps play no part behind a shut valve, so any that give the flow will do."""
    station = case.of(station).model_copy(update={"pumps": [], "design": Design()})  # one main, and no side inflow

    def is_safe(flow: float) -> bool:
        options = SurgeOptions(event="closure", seconds=0, well_level_m=(case.outlet_level_m or 0) - 1)
        setting = setting_of(next(surge_cases(station, options.model_copy(update={"flow_m3h": max(flow * HOUR, 0.1)}))))
        assert setting  # the file has all that it needs
        closed = trip(replace(setting, air_valves=()))
        return closed.outcome != "fail" and closed.lowest.pressure_bar * BAR >= DEGASSING_HEAD * SPECIFIC_WEIGHT

    narrowest = area(min(section.inner_diameter_mm for section in station.main.sections) / 1e3)
    low, high = (velocity * narrowest for velocity in _VELOCITIES)
    if not is_safe(low):
        return 0.0
    while high > _CLOSE_ENOUGH * low:
        flow = (low * high) ** 0.5
        low, high = (flow, high) if is_safe(flow) else (low, flow)
    return low
