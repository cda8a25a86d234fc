"""The volume of gas in a closed main, from the fall in pressure when some water is drained (B.2)."""

import math

from pydantic import BaseModel

from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase, Prose
from dutypoint.engineering.gas.pipe import Pipe, check, pipe_of
from dutypoint.engineering.rounding import three_digits
from dutypoint.hydraulics import ATMOSPHERE, SPECIFIC_WEIGHT
from dutypoint.hydraulics.gas_tests import DEGASSING_HEAD, elastic_storage, gas_by_expansion, gas_by_storage
from dutypoint.station import Station

__all__ = ["DrainTest", "drain_test"]

_SPEED_DOUBT = 0.1


class DrainTest(BaseModel):
    """Gas volumes are at the pressure before draining."""

    gas_found: bool
    volume_m3: float
    volume_range_m3: tuple[float, float]
    handbook_volume_m3: float
    main_volume_m3: float
    drained_l: float
    drained_without_gas_l: float
    gas_above_sensor_m: float
    absolute_pressure_kpa: float
    notes: list[Prose]


def drain_test(
    *,
    drained_l: float,
    before_kpa: float,
    after_kpa: float,
    wave_speed_ms: float | None = None,
    station: Station | None = None,
    length_m: float | None = None,
    inner_diameter_mm: float | None = None,
    gas_above_sensor_m: float | None = None,
    polytropic_index: float = 1.0,
) -> DrainTest:
    """Return the gas in a main that is a station's, or a length and a bore. Pressures are gauge.

    The wave speed is that without gas; by default it follows from the walls in the station file.
    """
    pipe = pipe_of(station, length_m, inner_diameter_mm)
    check("--drained-l", drained_l, 0.001, round(pipe.volume * 1000, 3))
    check("--before-kpa", before_kpa, -100, 10_000)
    check("--after-kpa", after_kpa, -100, 10_000)
    if wave_speed_ms is None:
        wave_speed_ms = _speed_of(pipe)
    else:
        check("--wave-speed-ms", wave_speed_ms, 100, 1500)
    check("--polytropic-index", polytropic_index, 1, 1.4)
    drained, fall = drained_l / 1000, (before_kpa - after_kpa) * 1000
    if fall <= 0:
        raise InputError("the pressure did not fall; check --before-kpa and --after-kpa, and that the valves are tight")
    heights, notes = _heights(pipe, gas_above_sensor_m)
    pressures = [before_kpa * 1000 + ATMOSPHERE - height * SPECIFIC_WEIGHT for height in heights]
    if min(pressures) - fall < ATMOSPHERE + DEGASSING_HEAD * SPECIFIC_WEIGHT:
        raise InputError(
            f"at {max(heights):g} m above the sensor the pressure ends more than 5 m below the atmosphere's, where "
            "water gives off gas; check the heights, or repeat the test at a higher pressure"
        )
    elastic, most, least = (
        elastic_storage(pipe.volume, wave_speed_ms * (1 + side * _SPEED_DOUBT)) * fall for side in (0, -1, 1)
    )
    if drained < least:
        raise InputError(
            f"even without gas this fall in pressure takes {elastic * 1000:.3g} l, and only {drained_l:g} l was "
            "drained; check the wave speed, the units and that the main does not leak"
        )

    def volume(given_up: float, pressure: float) -> float:
        return three_digits(gas_by_expansion(max(drained - given_up, 0), pressure, pressure - fall, polytropic_index))

    pressure = (min(pressures) + max(pressures)) / 2
    if volume(elastic, pressure) > pipe.volume:
        raise InputError("this gives more gas than the main holds; check the units, and that the valves are tight")
    if fall < 5000:
        notes.append(
            Phrase(
                "The pressure fell by only {fall:.2g} kPa: each 0.1 kPa misread is {error:.0f} %.",
                fall=fall / 1000,
                error=10000.0 / fall,
            )
        )
    return DrainTest(
        gas_found=drained > most,
        volume_m3=volume(elastic, pressure),
        volume_range_m3=(volume(most, min(pressures)), volume(least, max(pressures))),
        handbook_volume_m3=three_digits(gas_by_storage(max(drained - elastic, 0) / fall, pressure, polytropic_index)),
        main_volume_m3=round(pipe.volume, 2),
        drained_l=drained_l,
        drained_without_gas_l=three_digits(elastic * 1000),
        gas_above_sensor_m=round((min(heights) + max(heights)) / 2, 2),
        absolute_pressure_kpa=round(pressure / 1000, 1),
        notes=pipe.notes + notes,
    )


def _speed_of(pipe: Pipe) -> float:
    """Return the one speed in m/s at which the main would store as much as its sections do at theirs (B.1)."""
    if pipe.lacking:
        raise InputError(f"the wave speed is not known; give --wave-speed-ms, or in the station file {pipe.lacking}")
    if not pipe.speeds:
        raise InputError("the wave speed is not known; give --wave-speed-ms, or a --station with the walls of the main")
    stored = sum(length * size / speed**2 for (length, size), speed in zip(pipe.sections, pipe.speeds, strict=True))
    return math.sqrt(pipe.volume / stored)


def _heights(pipe: Pipe, given: float | None) -> tuple[list[float], list[str]]:
    """Where above the sensor the gas may be, and what was assumed for that."""
    if given is not None:
        check("--gas-above-sensor-m", given, -500, 500)
        return [given], []
    if pipe.legs and pipe.sensor_elevation is not None:
        heights = [leg.top_elevation_m - pipe.sensor_elevation for leg in pipe.legs]
        return heights, [
            Phrase("The gas is taken to be at the tops of the falling legs; the range covers all of them.")
        ]
    return [0.0], [Phrase("The gas is taken to be level with the sensor. If it is not, give --gas-above-sensor-m.")]
