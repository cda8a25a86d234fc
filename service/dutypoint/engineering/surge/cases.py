"""The cases of a study: each end of the file's ranges, the well low and high, and the pumps that may be running."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase, told
from dutypoint.engineering.outcomes import WORST_FIRST
from dutypoint.engineering.ranges import MainCase, main_cases
from dutypoint.engineering.surge.duty import Duty, duty_of
from dutypoint.engineering.surge.part_loads import part_loads
from dutypoint.engineering.surge.results import RangeCase, Surge, SurgeOptions
from dutypoint.engineering.surge.walls import sections_of
from dutypoint.engineering.surge.wording import own_trips
from dutypoint.station import Station

_FEWEST_PUMPS = {"trip": 1, "stop": 1, "one_trip": 2}  # of the events in which the well can feed the main


@dataclass(frozen=True)
class SurgeCase:
    station: Station  # with the main of this case
    options: SurgeOptions  # with its level in the well
    duty: Duty | None  # None if the file lacks something for it, or the pumps give no flow
    is_high_well: bool = False

    @property
    def main(self) -> MainCase:
        return MainCase(self.station.main.design_roughness_mm, self.station.main.outlet_level_m)

    @property
    def is_part_load(self) -> bool:
        return bool(self.duty and self.duty.full)


Studies = Sequence[tuple[SurgeCase, Surge]]


def surge_cases(station: Station, options: SurgeOptions) -> Iterator[SurgeCase]:
    """Yield the cases, first that of the duty pumps at the low level in the lightest main.

    A low well gives the lowest pressures (A.7.5), and a high one the most flow. A given level leaves the well where it
    is, and a given flow the pumps too. A drive covers the same flows at any level, so it is varied at the low one.
    """
    well, mains = station.wet_well, main_cases(station)
    known = {well.stop_level_m, well.start_level_m, well.high_level_m}  # as in the working range
    levels = [level for level in known if level is not None]
    varies = len(levels) > 1 and options.well_level_m is None and options.flow_m3h is None
    fewest = None if options.flow_m3h else _FEWEST_PUMPS.get(options.event)
    speeds = [section.wave_speed_m_s for section in sections_of(station.main, options)]
    for is_high in [False, *[True] * varies]:
        own = options.model_copy(update={"well_level_m": max(levels)}) if is_high else options
        for main in mains:
            changed = main.of(station)
            try:
                duty = duty_of(changed, own)
            except InputError as error:
                raise InputError(f"with {main.words}, {error}") if len(mains) > 1 else error from None
            yield SurgeCase(changed, own, duty, is_high)
            if duty and fewest and all(speeds):
                for part in part_loads(changed, duty, speeds[0] or 0, fewest, slowed=not is_high):
                    yield SurgeCase(changed, own, part, is_high)


def governing(studies: Studies) -> tuple[SurgeCase, bool]:
    """Return the case with the worst outcome that comes nearest to a limit, and whether it stands for all the others.

    That is so of a trip in a main without ranges, unless a high well has a worse outcome or a part load is more severe.
    """
    (first, design), worst = studies[0], min(studies, key=_badness)
    is_plain = design.event == "trip" and len({case.main for case, _ in studies}) == 1
    at_low_well = [study for study in studies if not study[0].is_high_well]
    is_severest = min(at_low_well, key=_badness)[0] is first and max(at_low_well, key=_highest)[0] is first
    if is_plain and is_severest and design.outcome == worst[1].outcome:
        return first, True
    return worst[0], len(studies) == 1 or not any(result.trips for _, result in studies)


def list_cases(result: Surge, studies: Studies, worst: SurgeCase) -> None:
    """Add all cases to the result of the one that governs, and say in its conclusion which that is."""
    result.cases = [_summary(case, study, case is worst) for case, study in studies]
    speed = worst.duty.rotors[0].speed if worst.duty else 1.0
    result.conclusion = told(
        result.conclusion,
        worst.is_part_load
        and Phrase("That is with {count} pump(s) running, at {speed:.0%} speed.", count=len(result.pumps), speed=speed),
        len({case.main for case, _ in studies}) > 1
        and Phrase("Of the file's ranges, the case with {case} governs.", case=worst.main.words),
        worst.is_high_well and Phrase("That is with the well at {level:g} m.", level=worst.options.well_level_m),
        _extremes(result.cases),
    )


def _badness(study: tuple[SurgeCase, Surge]) -> tuple[int, float]:
    """Sorts the worst first."""
    case, result = study
    used = max((one.limit_used for one in own_trips(case.station, result)), default=0.0)
    return WORST_FIRST.index(result.outcome), -used


def _highest(study: tuple[SurgeCase, Surge]) -> float:
    """Return the highest pressure in bar; infinite if that is not known."""
    case, result = study
    trips = own_trips(case.station, result)
    return max((one.highest.pressure_bar if one.highest else math.inf for one in trips), default=math.inf)


def _summary(case: SurgeCase, result: Surge, governs: bool) -> RangeCase:
    trips = own_trips(case.station, result)
    highest = _highest((case, result))
    return RangeCase(
        **case.main._asdict(),
        well_level_m=case.options.well_level_m if case.is_high_well else result.well_level_m,
        pumps=result.pumps,
        speed_pct=round(100 * case.duty.rotors[0].speed, 1) if case.duty else None,
        flow_m3h=result.flow_m3h or 0,
        outcome=result.outcome,
        lowest_bar=min((one.lowest.pressure_bar for one in trips), default=None),
        highest_bar=highest if math.isfinite(highest) else None,
        largest_air_m3=max((one.vessel.largest_air_m3 for one in trips if one.vessel), default=None),
        governs=governs,
    )


def _extremes(cases: list[RangeCase]) -> str | None:
    pressures = [bar for case in cases for bar in (case.lowest_bar, case.highest_bar) if bar is not None]
    if len(pressures) < 2 * len(cases):
        return None
    return Phrase(
        "Over all cases, the pressure goes down to {lowest:.2f} bar and up to {highest:.2f} bar.",
        lowest=min(pressures),
        highest=max(pressures),
    )
