"""From the station file to the result, as far as the file's keys go."""

from dutypoint.domain.units import HOUR
from dutypoint.engineering.surge import duty as steady
from dutypoint.engineering.surge import walls, wording
from dutypoint.engineering.surge.results import BAR, Surge, SurgeOptions
from dutypoint.engineering.surge.trips import Setting, trip
from dutypoint.engineering.surge.vessels import vessel_trips
from dutypoint.hydraulics import ATMOSPHERE, SPECIFIC_WEIGHT, waves
from dutypoint.hydraulics.friction import area
from dutypoint.hydraulics.moc import Pipe
from dutypoint.station import Station


def water_hammer(station: Station, options: SurgeOptions | None = None) -> Surge:
    """What a trip of all duty pumps does to the main. `outcome` and `conclusion` judge the station as it is.

    What the file lacks is named in `missing`. Only a given flow that cannot be pumped raises `InputError`.
    """
    station.require_sewage("the water-hammer study")
    options, main = options or SurgeOptions(), station.main
    sections, needed = list(walls.sections_of(main, options)), list(steady.lacking(station, options))
    result = Surge(
        station=station.id,
        vapour_pressure_bar=(waves.vapour_pressure(station.water_temperature_c) - ATMOSPHERE) / BAR,
        sections=sections,
        missing=[*needed, *walls.lacking(sections), *["`main.profile`"] * (len(main.profile) < 2)],
    )
    speeds = [section.wave_speed_m_s for section in sections if section.wave_speed_m_s]
    if sections and len(speeds) == len(sections):
        result.pipe_period_s = sum(waves.pipe_period(s.length_m, c) for s, c in zip(main.sections, speeds, strict=True))
    duty = steady.duty_of(station, options)
    if flow := (duty.flow if duty else (options.flow_m3h or 0) / HOUR):
        _by_hand(result, flow)
    if needed:
        result.conclusion = f"A pump trip cannot be simulated without {'; '.join(needed)}."
    elif not duty:
        result.conclusion = "The pumps give no flow against the outlet level, so there is no trip to simulate."
    else:
        result.pumps, result.well_level_m = [pump.id for pump in duty.pumps], duty.well
        if result.pipe_period_s:
            _simulate(station, options, duty, speeds, result)
        else:
            result.conclusion = (
                "A pump trip cannot be simulated without the wave speed: give `material` and `wall_thickness_mm` "
                f"of `main.sections`. At {flow * HOUR:,.0f} m3/h, each 100 m/s of wave speed gives a Joukowsky head "
                f"of {waves.joukowsky(100, sections[0].velocity_m_s or 0):.1f} m at the station."
            )
    return result


def _by_hand(result: Surge, flow: float) -> None:
    result.flow_m3h = flow * HOUR
    for section in result.sections:
        section.velocity_m_s = velocity = flow / area(section.inner_diameter_mm / 1e3)
        section.joukowsky_m = section.wave_speed_m_s and waves.joukowsky(section.wave_speed_m_s, velocity)
    if result.sections:
        result.rule_volume_m3 = waves.vessel_volumes(flow, result.sections[-1].end_m)


def _simulate(station: Station, options: SurgeOptions, duty: steady.Duty, speeds: list[float], result: Surge) -> None:
    main, length = station.main, result.sections[-1].end_m
    pipes = [
        Pipe(section.length_m, section.inner_diameter_mm / 1e3, speed, loss / duty.flow**2)
        for section, speed, loss in zip(main.sections, speeds, duty.losses, strict=True)
    ]
    profile = [(point.chainage_m, point.elevation_m) for point in main.profile]
    profile = profile if len(profile) > 1 else [(0, duty.well), (length, duty.outlet)]
    setting = Setting(duty, result.sections, pipes, profile, result.vapour_pressure_bar)
    result.trips = [trip(setting), *vessel_trips(setting, main.air_vessel, waves.vessel_volumes(duty.flow, length)[1])]
    result.outcome, result.conclusion = wording.verdict(station, duty, result)
    if len(main.profile) < 2:
        for case in result.trips:
            case.outcome = "missing"
    result.notes = list(wording.notes(station, options, duty, result))
    if options.gas_pct and result.pipe_period_s:
        drawn = result.trips[0].envelope
        head = (sum(drawn.steady_head_m) - sum(drawn.elevation_m)) / len(drawn.elevation_m)
        if (pressure := ATMOSPHERE + SPECIFIC_WEIGHT * head) > 0:
            result.wave_speed_with_gas_m_s = waves.wave_speed_with_gas(
                2 * length / result.pipe_period_s, options.gas_pct / 100, pressure, waves.ISOTHERMAL
            )
