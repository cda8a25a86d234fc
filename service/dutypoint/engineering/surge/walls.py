"""The wave speed and the allowable pressures of each section."""

from collections.abc import Iterator
from typing import NamedTuple

from dutypoint.domain.phrases import Phrase
from dutypoint.engineering.surge.results import BAR, SectionSurge, SurgeOptions
from dutypoint.hydraulics import waves
from dutypoint.hydraulics.materials import MATERIALS
from dutypoint.station.models import Main, Section


class _Wall(NamedTuple):
    """In m and Pa; None where it is not known."""

    thickness: float | None
    modulus: float | None
    least_modulus: float | None
    stress: float | None


def sections_of(main: Main, options: SurgeOptions) -> Iterator[SectionSurge]:
    start = 0.0
    for section in main.sections:
        yield _section(section, start, options)
        start += section.length_m


def lacking(main: Main, options: SurgeOptions) -> Iterator[Phrase]:
    """Yield what sections lack for each of their figures. A phrase names only keys that those sections do not have."""
    for field, purpose in (
        ("wave_speed_m_s", Phrase("the wave speed")),
        ("pressure_class_bar", Phrase("the overpressure")),
        ("buckling_bar", Phrase("buckling")),
    ):
        for keys, numbers in _lacks(main, options, field).items():
            wanted = Phrase("{keys}, for {purpose}", keys=keys, purpose=purpose)
            yield Phrase("`{key}` {numbers}: {keys}", key="main.sections", numbers=numbers, keys=wanted)


def lacking_for_speed(main: Main, options: SurgeOptions | None = None) -> str | None:
    """Return the keys and the sections that a wave speed still needs; None if every section has one."""
    parts = [
        Phrase("{keys}, in `main.sections` {numbers}", keys=keys, numbers=numbers)
        for keys, numbers in _lacks(main, options or SurgeOptions(), "wave_speed_m_s").items()
    ]
    return Phrase("{parts:; }", parts=parts) if parts else None


def absent_keys(main: Main) -> list[str]:
    """Return the fewest keys of `main.sections` that would complete all their figures."""
    keys = []
    for section in main.sections:
        wall = _wall(section, SurgeOptions())
        keys += ["material"] * (not wall.modulus) + ["wall_thickness_mm"] * (not wall.thickness)
        keys += ["pressure_class_bar"] * bool(wall.modulus and not wall.stress and not section.pressure_class_bar)
    return [f"main.sections[].{key}" for key in dict.fromkeys(keys)]


def _lacks(main: Main, options: SurgeOptions, field: str) -> dict[str, list[str]]:
    """Return the numbers of the sections without a field of `SectionSurge`, by the keys that would give it."""
    found: dict[str, list[str]] = {}
    for number, (section, figures) in enumerate(zip(main.sections, sections_of(main, options), strict=True), 1):
        if getattr(figures, field) is None:
            found.setdefault(_ways_to(field, _wall(section, options)), []).append(str(number))
    return found


def _ways_to(field: str, wall: _Wall) -> str:
    thickness = ["`wall_thickness_mm`"] * (not wall.thickness)
    if field == "pressure_class_bar":
        if wall.modulus and not wall.stress:
            return "`pressure_class_bar`"
        keys = thickness + [Phrase("`material` or `allowable_stress_mpa`")] * (not wall.stress)
        return Phrase("`pressure_class_bar`, or for plastics {keys: with }", keys=keys)
    keys = thickness + [Phrase("`material` or `elastic_modulus_gpa`")] * (not wall.modulus)
    both = Phrase("{keys: with }", keys=keys)
    return both if field == "buckling_bar" else Phrase("{keys}, or else `wave_speed_m_s`", keys=both)


def _wall(section: Section, options: SurgeOptions) -> _Wall:
    by_ratio = options.sdr and section.inner_diameter_mm / 1e3 / (options.sdr - 2)
    # A section with a modulus of its own is of some other material than the one that stands in.
    material = MATERIALS.get(section.material or (None if section.elastic_modulus_gpa else options.material) or "")
    given = 1e9 * (section.elastic_modulus_gpa or 0)
    return _Wall(
        section.wall_thickness_mm / 1e3 if section.wall_thickness_mm else by_ratio,
        given or (material.modulus if material else None),
        given or (material.least_modulus or material.modulus if material else None),
        1e6 * (section.allowable_stress_mpa or 0) or (material.allowable_stress if material else None),
    )


def _section(section: Section, start: float, options: SurgeOptions) -> SectionSurge:
    bore, (wall, modulus, least_modulus, stress) = section.inner_diameter_mm / 1e3, _wall(section, options)
    speed, rating, buckling = options.wave_speed_m_s or section.wave_speed_m_s, section.pressure_class_bar, None
    if wall and modulus and least_modulus:
        speed = speed or waves.wave_speed(bore, wall, modulus)
        buckling = waves.buckling_pressure(bore, wall, least_modulus, section.poisson_ratio) / BAR
    if wall and stress:
        rating = rating or waves.barlow_pressure(bore, wall, stress) / BAR
    return SectionSurge(
        start_m=start,
        end_m=start + section.length_m,
        inner_diameter_mm=section.inner_diameter_mm,
        wave_speed_m_s=speed,
        pressure_class_bar=rating,
        allowed_incidental_bar=rating and rating * options.incidental_factor,
        allowed_collapse_bar=rating and rating * waves.COLLAPSE_SHARE,
        buckling_bar=buckling,
    )
