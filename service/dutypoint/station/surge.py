"""The keys that water hammer needs: the wall of each section, and the air vessel."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from dutypoint.hydraulics.materials import material_named
from dutypoint.station.document import Path
from dutypoint.station.parts import Elevation, Part

Material = Annotated[
    Literal[
        "pvc",
        "hdpe",
        "pe80",
        "pe100",
        "steel",
        "stainless_steel",
        "ductile_iron",
        "cast_iron",
        "concrete",
        "grp",
        "asbestos_cement",
    ],
    BeforeValidator(material_named),
]
WaveSpeed = Annotated[float, Field(ge=20, le=1500)]
_Measure = Annotated[float, Field(ge=0.001, le=10_000)]
_LossCoefficient = Annotated[float, Field(ge=0, le=1e6)]


class PipeWall(Part):
    material: Material | None = None
    wall_thickness_mm: Annotated[float, Field(ge=0.5, le=1000)] | None = None
    elastic_modulus_gpa: Annotated[float, Field(ge=0.05, le=300)] | None = None
    allowable_stress_mpa: Annotated[float, Field(gt=0, le=1000)] | None = None
    poisson_ratio: Annotated[float, Field(ge=0, le=0.5)] = 0
    pressure_class_bar: Annotated[float, Field(gt=0, le=400)] | None = None
    wave_speed_m_s: WaveSpeed | None = None


class AirVessel(Part):
    """Air and water level are those while the duty pumps run."""

    volume_m3: _Measure
    air_volume_m3: _Measure
    water_level_m: Elevation | None = None
    area_m2: _Measure | None = None
    inflow_loss_coefficient: _LossCoefficient = 0
    outflow_loss_coefficient: _LossCoefficient = 0


class AirValve(Part):
    """It lets air into the main under a vacuum, and out again (A.7.8). The sizes are those of its openings."""

    chainage_m: Annotated[float, Field(gt=0, le=1e6)]
    inlet_diameter_mm: Annotated[float, Field(ge=1, le=2000)]
    outlet_diameter_mm: Annotated[float, Field(ge=0, le=2000)] = 0


def problems(sections: Sequence[PipeWall], vessel: AirVessel | None) -> Iterator[tuple[Path, str]]:
    for i, wall in enumerate(sections):
        if wall.elastic_modulus_gpa and (wall.allowable_stress_mpa or 0) > 100 * wall.elastic_modulus_gpa:
            yield ("main", "sections", i, "allowable_stress_mpa"), "would stretch the wall over 10 %; check the units"
    if vessel and vessel.air_volume_m3 >= vessel.volume_m3:
        yield ("main", "air_vessel", "air_volume_m3"), "must be less than `volume_m3`, which holds both air and water"
