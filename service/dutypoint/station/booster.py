"""The keys under `booster`: the design that a drinking-water booster set is watched against."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from dutypoint.station.document import Path
from dutypoint.station.parts import Part, Size

Kilopascals = Annotated[float, Field(ge=0, le=10_000)]
_ORDERED = ("min_pressure_kpa", "switch_on_kpa", "switch_off_kpa", "max_pressure_kpa")
_LEAST_KPA = 20  # of a pressure that serves a tap; less was meant as bar


class Vessel(Part):
    volume_l: Size | None = None
    precharge_kpa: Kilopascals | None = None
    membrane: bool = True


class Booster(Part):
    control: Literal["vessel", "variable_speed"]
    min_pressure_kpa: Kilopascals | None = None
    max_pressure_kpa: Kilopascals | None = None
    switch_on_kpa: Kilopascals | None = None
    switch_off_kpa: Kilopascals | None = None
    min_suction_kpa: Annotated[float, Field(ge=-100, le=10_000)] | None = None
    max_starts_per_hour: Size = 10  # for each pump (WB 4.3 B)
    max_temperature_c: Annotated[float, Field(gt=0, le=100)] = 25  # of cold drinking water (WB 2.1)
    flow_meter: Literal["before_vessel", "after_vessel"] = "before_vessel"
    vessel: Vessel = Vessel()


def problems(booster: Booster) -> Iterator[tuple[Path, str]]:
    given = [(key, value) for key in _ORDERED if (value := getattr(booster, key)) is not None]
    for key, value in given:
        if value < _LEAST_KPA:
            yield ("booster", key), f"{value:g} kPa serves no tap; 1 bar is 100 kPa"
    for (lower_key, lower), (key, value) in pairwise(given):
        if value < lower or (value == lower and key == "switch_off_kpa"):
            yield ("booster", key), f"{key} ({value:g}) must be above {lower_key} ({lower:g})"
    precharge, lowest = booster.vessel.precharge_kpa, booster.switch_on_kpa or booster.min_pressure_kpa
    if precharge is not None and lowest and precharge > lowest:
        yield ("booster", "vessel", "precharge_kpa"), f"over {lowest:g} kPa the vessel is empty before a pump starts"
