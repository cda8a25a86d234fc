"""The pressure test of a closed main (§8.2.2)."""

import numpy as np
from pydantic import BaseModel

from dutypoint.analysis.parameters import MAD_TO_SIGMA, TYPICAL_ROUGHNESS
from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase, Prose, told
from dutypoint.domain.units import HOUR, KILO, MINUTE
from dutypoint.engineering.commissioning import gauge
from dutypoint.engineering.defaults import ALLOWED_KPA
from dutypoint.engineering.gas.pipe import check
from dutypoint.engineering.outcomes import WORST_FIRST, Outcome
from dutypoint.engineering.ranges import main_cases
from dutypoint.engineering.storage import top_level
from dutypoint.engineering.surge import limits
from dutypoint.engineering.surge.results import SectionSurge, SurgeOptions
from dutypoint.engineering.surge.route import Route
from dutypoint.engineering.surge.walls import sections_of
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats
from dutypoint.hydraulics.friction import area
from dutypoint.hydraulics.gas_tests import elastic_storage
from dutypoint.station import Station

_LEAST_KPA = 100.0  # under this, a main has not been put under pressure
_READ_OVER = 10.0  # s; medians over this long, and then of three in a row, keep a stray sample from deciding
_QUICK_LOG = 30.0  # s between readings, within which no real dip or top-up comes and goes
_GAUGE_NOISE_KPA = 0.5  # the most that slower readings are allowed
_NOISES = 6  # a turn of the pressure by more than this many times its noise is real
_LEAST_TURN_KPA = 1.0  # what the last digit of a gauge may flicker by
_SHORT_BY = 2 * MINUTE  # a trace that was cut at the hour may lack this much
_NEAR_THE_TOP = 0.02  # of the highest pressure; noise must not move the start of the test to a later reading
_STUCK_READINGS, _STUCK_FOR = 20, 5 * MINUTE  # fewer equal readings may be true, as when they are taken by hand
_STUCK_RATIO = 10  # times as many equal readings as elsewhere in the trace; a coarse gauge has such runs throughout
_BRISK = 1.5  # m/s, under which practice stays; it stands in for the flow of pumps without curves
_MOST_OVER_CLASS = 1.5  # times the pressure class, the customary limit of a test
_CREEPS = ("hdpe", "pe80", "pe100")


class LeakTest(BaseModel):
    station: str
    outcome: Outcome
    conclusion: Prose
    test_pressure_kpa: float
    start_minutes: float  # into the trace; what comes before is not judged
    held_minutes: float
    fall_kpa: float  # the largest within an hour
    allowed_kpa: float
    lost_l: float | None  # with that fall, by B.1; null without the wave speeds
    notes: list[Prose]


def leak_test(station: Station, trace: tuple[Floats, Floats], allowed_kpa: float = ALLOWED_KPA) -> LeakTest:
    """`trace` has times in s and gauge pressures in kPa, of the time for which the main was left closed."""
    station.require_sewage("the leak test")
    check("--allowed-kpa", allowed_kpa, 0.1, 1000)
    readings = _known(*trace)
    all_time, all_pressure, noise = _smoothed(*readings)
    first = _start(all_pressure)
    time, pressure = all_time[first:], all_pressure[first:]
    held, top = float(time[-1] - time[0]), float(pressure[0])
    fall, summed = _hourly_fall(time, pressure), _hourly_fall(time, _without_rises(pressure, noise))
    earlier = _hourly_fall(all_time[: first + 1], _without_rises(all_pressure[: first + 1], noise))
    start = float(time[0] - all_time[0]) / MINUTE
    sections = list(sections_of(station.main, SurgeOptions()))
    storages = [
        elastic_storage((one.end_m - one.start_m) * area(one.inner_diameter_mm / KILO), one.wave_speed_m_s)
        for one in sections
        if one.wave_speed_m_s
    ]
    pumped_up = float((pressure - np.minimum.accumulate(pressure)).max()) > allowed_kpa / 2 or summed > allowed_kpa
    doubts = [
        _earlier_fall(earlier, allowed_kpa),
        _stuck_gauge(*(part[readings[0] >= time[0]] for part in readings)),
        _under_service(station, top),
    ]
    outcome, conclusion = _verdict(station, top, held, fall, allowed_kpa, pumped_up, doubts)
    if strain := _over_class(station, sections, top):
        outcome, conclusion = min(outcome, strain[0], key=WORST_FIRST.index), told(conclusion, strain[1])
    window = start >= 1 and Phrase(
        "The trace is judged from minute {start:.0f}, where the test pressure is reached.", start=start
    )
    return LeakTest(
        station=station.id,
        outcome=outcome,
        conclusion=told(conclusion, window),
        test_pressure_kpa=round(top, 1),
        start_minutes=round(start, 1),
        held_minutes=round(held / MINUTE, 1),
        fall_kpa=round(fall, 1),
        allowed_kpa=allowed_kpa,
        lost_l=round(sum(storages) * fall * KILO * KILO, 1) if sections and len(storages) == len(sections) else None,
        notes=[
            Phrase(
                "Gas in the main keeps the pressure up, and so hides a leak. Check for it with `dutypoint gas drain`."
            ),
            Phrase("A valve that lets water by, or water that cools, looks the same as a leak."),
        ],
    )


def _known(time: Floats, pressure: Floats) -> tuple[Floats, Floats]:
    known = np.isfinite(time) & np.isfinite(pressure)
    time, pressure = time[known], pressure[known]
    if len(time) < 2 or (np.diff(time) <= 0).any():
        raise InputError("the leak test needs two pressures or more, at rising times")
    return time, pressure


def _smoothed(time: Floats, pressure: Floats) -> tuple[Floats, Floats, float]:
    """Return the trace without stray samples, and its noise in kPa."""
    parts = np.split(np.arange(len(time)), np.flatnonzero(np.diff((time - time[0]) // _READ_OVER)) + 1)
    time, pressure = (np.array([np.median(values[part]) for part in parts]) for values in (time, pressure))
    noise = MAD_TO_SIGMA * float(np.median(np.abs(np.diff(pressure, 2)))) / np.sqrt(6) if len(pressure) > 2 else 0.0
    if len(time) < 2 or np.median(np.diff(time)) > _QUICK_LOG:
        # Each reading counts then, and a sawtooth would pass for noise.
        noise = min(noise, _GAUGE_NOISE_KPA)
    else:
        pressure = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(pressure, 1, "edge"), 3), axis=1)
    return time, pressure, noise


def _start(pressure: Floats) -> int:
    """Return the index at which the rise ends that first comes near the highest pressure."""
    first = int(np.argmax(pressure >= pressure.max() - _NEAR_THE_TOP * abs(pressure.max())))
    return first + int(np.argmax(np.append(np.diff(pressure[first:]), 0) <= 0))


def _hourly_fall(time: Floats, pressure: Floats) -> float:
    """Return the largest fall in kPa from any reading to an hour later, or to the end."""
    return float((pressure - np.interp(time + HOUR, time, pressure)).max())


def _without_rises(pressure: Floats, noise: float) -> Floats:
    """The sum of the falls so far in kPa, as a negative figure. Water that is added now and then would hide them."""
    turn, extreme, is_falling, sums = max(_NOISES * noise, _LEAST_TURN_KPA), float(pressure[0]), True, [0.0]
    for reading in pressure[1:].tolist():
        is_further = reading < extreme if is_falling else reading > extreme
        moved = reading - extreme if is_further or abs(reading - extreme) > turn else 0.0
        if moved:
            extreme, is_falling = reading, moved < 0
        sums.append(sums[-1] + min(moved, 0))
    return np.array(sums)


def _verdict(
    station: Station, top: float, held: float, fall: float, allowed: float, pumped_up: bool, doubts: list[str | None]
) -> tuple[Outcome, str]:
    fell = Phrase(
        "From {top:,.0f} kPa the pressure fell by up to {fall:.1f} kPa in an hour, where {allowed:g} kPa is allowed.",
        top=top,
        fall=fall,
        allowed=allowed,
    )
    if fall > allowed and any(section.material in _CREEPS for section in station.main.sections):
        return "fail", told(
            fell, Phrase("Polyethylene also creeps, so use the test for such pipe before looking for a leak.")
        )
    if fall > allowed:
        return "fail", told(fell, Phrase("The main is not tight, unless the trace includes letting the pressure off."))
    if pumped_up:
        return (
            "missing",
            Phrase("The pressure rose again during the test. Cut the trace to a time in which no water was added."),
        )
    if held < HOUR - _SHORT_BY:
        return "missing", Phrase(
            "The pressure was held for {held:.0f} minutes, and the test takes an hour.", held=held / MINUTE
        )
    if any(doubts):
        return "attention", told(fell, *doubts)
    return "pass", told(fell, Phrase("The main is tight, if it was free of gas."))


def _earlier_fall(fall: float, allowed: float) -> str | None:
    if fall <= allowed:
        return None
    return Phrase(
        "But before the highest pressure it fell by {fall:.0f} kPa within an hour. Unless that was a leak that has "
        "been mended, or water that was let off, repeat the test.",
        fall=fall,
    )


def _stuck_gauge(time: Floats, pressure: Floats) -> str | None:
    """Return the doubt that a long run of equal readings raises, if there is one."""
    *others, longest = sorted(np.split(time, np.flatnonzero(np.diff(pressure)) + 1), key=len)
    usual = float(np.median([len(run) for run in others])) if others else 0.0
    if len(longest) < max(_STUCK_READINGS, _STUCK_RATIO * usual) or np.ptp(longest) < _STUCK_FOR:
        return None
    return Phrase(
        "But the gauge gave the very same reading for {minutes:.0f} minutes. Check that it is not stuck, shut off or "
        "at the end of its range.",
        minutes=np.ptp(longest) / MINUTE,
    )


def _under_service(station: Station, top: float) -> str | None:
    """Return the doubt that a test pressure in kPa raises, unless it is known to be as high as that in service."""
    head, crest = _service_head(station), _crest(station)
    if top < (to_the_crest := (crest - gauge.elevation(station)) * SPECIFIC_WEIGHT / KILO):
        return Phrase(
            "But it takes {least:,.0f} kPa to reach the highest point of the main, so that part was not tested.",
            least=to_the_crest,
        )
    in_service = 0.0 if head is None else (head - gauge.elevation(station)) * SPECIFIC_WEIGHT / KILO
    if top < (least := max(_LEAST_KPA, in_service)):
        return Phrase("But the test was under {least:,.0f} kPa, so it says little of the main in service.", least=least)
    if head is None:
        return Phrase("But the station file does not show the pressure in service; check that the test was above it.")
    return None


def _crest(station: Station) -> float:
    """Return the level in m of the highest point of the profile; minus infinity without one."""
    return max((point.elevation_m for point in station.main.profile), default=-np.inf)


def _service_head(station: Station) -> float | None:
    """Return the highest head in m at the station: the pumps' at no flow from a full well, or what the main needs."""
    full = max(
        level
        for level in (top_level(station), station.wet_well.start_level_m, station.usual_level)
        if level is not None
    )
    heads = [full + max(pump.curve.head_m) for pump in station.pumps if pump.curve]
    roughness, outlet = main_cases(station)[-1]
    if heads and len(heads) == len(station.pumps):
        return max(heads if outlet is None else [*heads, outlet])
    if outlet is None or not station.pipeline:
        return None
    flow = _BRISK * area(min(reach.diameter for reach in station.pipeline.reaches))
    wall = TYPICAL_ROUGHNESS if roughness is None else roughness / KILO
    return max([*heads, max(outlet, _crest(station)) + float(station.pipeline.loss(flow, None, wall))])


def _over_class(station: Station, sections: list[SectionSurge], top: float) -> tuple[Outcome, str] | None:
    """Return what is said of a test pressure in kPa that is over the pressure class anywhere along the main."""
    if not sections:
        return None
    level = gauge.elevation(station)
    profile = [(point.chainage_m, point.elevation_m) for point in station.main.profile] or [(0.0, level)]
    route = Route.of(sections, profile, np.zeros(0))
    heads = np.full(len(route.chainage), level + top * KILO / SPECIFIC_WEIGHT)
    if not (load := limits.lasting(Phrase("The test pressure"), route, heads)).finding:
        return None
    if load.share <= _MOST_OVER_CLASS:
        return "pass", load.finding
    harm = Phrase(
        "That is over {times:g} times the class, which can harm the pipe; check the unit of the trace.",
        times=_MOST_OVER_CLASS,
    )
    return "attention", told(load.finding, harm)
