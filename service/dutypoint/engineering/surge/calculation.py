"""From the station file to the result, as far as the file's keys go."""

from dutypoint.analysis.condition.legs import profile_covers
from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase, told
from dutypoint.domain.units import HOUR
from dutypoint.engineering.surge import duty as steady
from dutypoint.engineering.surge import walls, wording
from dutypoint.engineering.surge.cases import Studies, SurgeCase, governing, list_cases, surge_cases
from dutypoint.engineering.surge.events import Happening
from dutypoint.engineering.surge.results import BAR, Surge, SurgeOptions, Trip
from dutypoint.engineering.surge.trips import Setting, trip
from dutypoint.engineering.surge.vessels import least_vessel, vessel_trips
from dutypoint.hydraulics import ATMOSPHERE, SPECIFIC_WEIGHT, waves
from dutypoint.hydraulics.friction import area
from dutypoint.hydraulics.moc import Pipe
from dutypoint.station import Station


def water_hammer(station: Station, options: SurgeOptions | None = None) -> Surge:
    """What an event, by default a trip of all duty pumps, does to the main in the worst case that the file allows.

    `outcome` and `conclusion` judge the station as it is.

    What the file lacks is named in `missing`. Only a given flow that cannot be pumped raises `InputError`.
    """
    station.require_sewage("the water-hammer study")
    options = options or SurgeOptions()
    _check_event(station, options)
    studies = [(case, study(case)) for case in surge_cases(station, options)]
    worst, stands_alone = governing(studies)
    result = next(own for case, own in studies if case is worst)
    _compare(worst, result, studies)
    if not stands_alone:
        list_cases(result, studies, worst)
    if options.least_vessel and result.trips:
        result.conclusion = told(result.conclusion, _size_a_vessel(station, options, result))
    return result


def setting_of(case: SurgeCase) -> Setting | None:
    """Return what a simulation starts from; None if the file lacks something for it, or the pumps give no flow."""
    station, options, duty, main = case.station, case.options, case.duty, case.station.main
    sections = list(walls.sections_of(main, options))
    speeds = [section.wave_speed_m_s for section in sections if section.wave_speed_m_s]
    if not duty or len(speeds) < len(sections):
        return None
    pipes = [
        Pipe(section.length_m, section.inner_diameter_mm / 1e3, speed, loss / duty.flow**2)
        for section, speed, loss in zip(main.sections, speeds, duty.losses, strict=True)
    ]
    profile = [(point.chainage_m, point.elevation_m) for point in main.profile]
    profile = profile if len(profile) > 1 else [(0, duty.well), (sections[-1].end_m, duty.outlet)]
    happening = Happening(options.event, options.seconds or 0.0)
    crowded = steady.with_side_inflows(station, duty)
    return Setting(duty, sections, pipes, profile, _vapour_bar(station), happening, main.air_valves, crowded)


def _check_event(station: Station, options: SurgeOptions) -> None:
    takes_time = options.event not in ("trip", "one_trip")
    if takes_time and options.seconds is None:
        raise InputError("this event needs --seconds: the time that the ramp or the closure takes, or 0 for at once")
    if options.seconds is not None and not takes_time:
        raise InputError("a trip takes no time, so --seconds goes with another --event")
    if options.event == "one_trip" and (
        min(station.duty_pumps, len(station.pumps)) < 2 or not all(p.curve for p in station.pumps)
    ):
        raise InputError("the trip of one pump among several needs `duty_pumps` of 2 or more, each with its `curve`")
    if options.least_vessel and options.event == "closure":
        raise InputError("a valve at the station shuts the vessel off, so --least-vessel goes with another --event")


def _vapour_bar(station: Station) -> float:
    return (waves.vapour_pressure(station.water_temperature_c) - ATMOSPHERE) / BAR


def study(case: SurgeCase) -> Surge:
    """Return the result of one case, with only the trips of the station as it is."""
    station, options, duty, main = case.station, case.options, case.duty, case.station.main
    sections, needed = list(walls.sections_of(main, options)), list(steady.lacking(station, options))
    result = Surge(
        station=station.id,
        event=options.event,
        seconds=options.seconds,
        vapour_pressure_bar=_vapour_bar(station),
        sections=sections,
        missing=[
            *needed,
            *walls.lacking(main, options),
            *[Phrase("`{key}`", key="main.profile")] * (len(main.profile) < 2),
        ],
    )
    speeds = [section.wave_speed_m_s for section in sections if section.wave_speed_m_s]
    if sections and len(speeds) == len(sections):
        result.pipe_period_s = sum(waves.pipe_period(s.length_m, c) for s, c in zip(main.sections, speeds, strict=True))
    if flow := (duty.flow if duty else (options.flow_m3h or 0) / HOUR):
        _by_hand(result, flow, duty.full.flow if duty and duty.full else flow)
    if needed:
        result.conclusion = Phrase("A pump trip cannot be simulated without {needed:; }.", needed=needed)
    elif not duty:
        result.conclusion = Phrase("The pumps give no flow against the outlet level, so there is no trip to simulate.")
    else:
        result.pumps, result.well_level_m = [pump.id for pump in duty.pumps], duty.well
        if setting := setting_of(case):
            _simulate(station, options, setting, result)
        else:
            result.conclusion = Phrase(
                "A pump trip cannot be simulated without the wave speed, which needs {keys}. At {flow:,.0f} m3/h, each "
                "100 m/s of wave speed gives a Joukowsky head of {joukowsky:.1f} m at the station.",
                keys=walls.lacking_for_speed(main, options),
                flow=flow * HOUR,
                joukowsky=waves.joukowsky(100, sections[0].velocity_m_s or 0),
            )
    return result


def _by_hand(result: Surge, flow: float, highest_flow: float) -> None:
    result.flow_m3h = flow * HOUR
    for section in result.sections:
        section.velocity_m_s = velocity = flow / area(section.inner_diameter_mm / 1e3)
        section.joukowsky_m = section.wave_speed_m_s and waves.joukowsky(section.wave_speed_m_s, velocity)
    if result.sections:
        result.rule_volume_m3 = waves.vessel_volumes(highest_flow, result.sections[-1].end_m)


def _simulate(station: Station, options: SurgeOptions, setting: Setting, result: Surge) -> None:
    duty, length = setting.duty, result.sections[-1].end_m
    vessel = wording.acting_vessel(station, options.event)
    result.trips = vessel_trips(setting, vessel) if vessel else [trip(setting)]
    result.outcome, result.conclusion = wording.verdict(station, duty, result)
    _remark(station, options, duty, result, result.trips)
    if options.gas_pct and result.pipe_period_s and result.trips:
        drawn = result.trips[0].envelope
        head = (sum(drawn.steady_head_m) - sum(drawn.elevation_m)) / len(drawn.elevation_m)
        if (pressure := ATMOSPHERE + SPECIFIC_WEIGHT * head) > 0:
            result.wave_speed_with_gas_m_s = waves.wave_speed_with_gas(
                2 * length / result.pipe_period_s, options.gas_pct / 100, pressure, waves.ISOTHERMAL
            )


def _compare(case: SurgeCase, result: Surge, studies: Studies) -> None:
    """Add the trips that are only shown: that without the file's vessel, or those with a vessel by the rule."""
    if not (setting := setting_of(case)):
        return
    if wording.acting_vessel(case.station, result.event):
        result.trips.insert(0, trip(setting))
    elif result.event == "trip":
        result.trips += vessel_trips(setting, None)
    every = [one for _, own in studies for one in own.trips]
    _remark(case.station, case.options, setting.duty, result, every)
    if result.event == "trip" and not case.station.main.air_vessel:
        result.notes += wording.comparison_notes(result)


def _remark(station: Station, options: SurgeOptions, duty: steady.Duty, result: Surge, every: list[Trip]) -> None:
    """Set the notes of a result. `every` has the trips of all cases, for what a vessel would need."""
    if len(station.main.profile) < 2:
        for one in result.trips:
            one.outcome = "missing"
    result.notes = list(wording.notes(station, options, duty, result))
    if vessel := wording.acting_vessel(station, options.event):
        result.notes += wording.vessel_notes(vessel, every)


def _size_a_vessel(station: Station, options: SurgeOptions, result: Surge) -> str:
    """Set the least vessel, and return what there is to say of it. The power can always fail, so a trip counts too."""
    events = [options, *[options.model_copy(update={"event": "trip", "seconds": None})] * (options.event != "trip")]
    found = [setting_of(case) for event in events for case in surge_cases(station, event)]
    settings = [setting for setting in found if setting]
    if len(settings) < len(found) or result.missing:
        return Phrase("The least vessel cannot be found until every case can be judged.")
    if not profile_covers(station):
        return Phrase("The least vessel cannot be found until `main.profile` covers the whole main.")
    result.least_vessel, objections = least_vessel(settings, station.main.air_vessel)
    return wording.least(station, min((one.duty for one in settings), key=lambda duty: duty.outlet), result, objections)
