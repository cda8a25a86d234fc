"""The keys under `design`, which only the design review reads."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from dutypoint.station.document import Path
from dutypoint.station.parts import Amount, Elevation, Part, Size

Bore = Annotated[float, Field(ge=10, le=10_000)]
Flow = Annotated[float, Field(ge=0.01, le=1e7)]
Roughness = Annotated[float, Field(ge=0, le=50)]
Distance = Annotated[float, Field(ge=0.01, le=100)]
RadiusRatio = Annotated[float, Field(ge=0.5, le=1e4)]

_DESCRIBED_BY = {  # a fitting has exactly one of these keys
    "pipe": ("length_m",),
    "entry": ("contraction", "loss_coefficient"),
    "bend": ("radius_ratio", "loss_coefficient"),
    "mitre": ("angle_deg", "loss_coefficient"),
    "widening": ("to_diameter_mm",),
    "valve": ("kv_m3h", "cv_gpm", "loss_coefficient"),
    "check_valve": ("kv_m3h", "cv_gpm", "loss_coefficient"),
    "other": ("loss_coefficient",),
}


class SideInflow(Part):
    chainage_m: Amount
    flow_m3h: Flow


class Suction(Part):
    bell_diameter_mm: Bore | None = None
    bell_level_m: Elevation | None = None
    floor_clearance_m: Distance | None = None
    back_wall_m: Distance | None = None
    bay_width_m: Distance | None = None
    bay_length_m: Distance | None = None
    wall_angle_deg: Annotated[float, Field(ge=0, le=90)] | None = None


class Plate(Part):
    distance_m: Distance
    width_m: Distance
    length_m: Distance


class Inlet(Part):
    diameter_mm: Bore | None = None
    invert_level_m: Elevation | None = None
    pump_distance_m: Distance | None = None
    baffle: Literal["none", "plate", "drop_pipe", "flap"] | None = None
    plate: Plate | None = None


class Fitting(Part):
    kind: Literal["pipe", "entry", "bend", "mitre", "widening", "valve", "check_valve", "other"]
    diameter_mm: Bore
    count: Annotated[int, Field(ge=1, le=100)] = 1
    length_m: Size | None = None
    contraction: Annotated[float, Field(ge=0.5, le=1)] | None = None
    radius_ratio: RadiusRatio | None = None
    angle_deg: Annotated[float, Field(gt=0, le=160)] | None = None
    to_diameter_mm: Bore | None = None
    kv_m3h: Flow | None = None
    cv_gpm: Flow | None = None
    loss_coefficient: Amount | None = None
    fully_open_ms: Annotated[float, Field(gt=0, le=20)] | None = None


class Pigging(Part):
    pig: Literal["soft", "hard"] = "soft"
    launcher: bool | None = None
    obstacles: bool | None = None
    tightest_bend_ratio: RadiusRatio | None = None


class StraightPipe(Part):
    before_diameters: Amount
    after_diameters: Amount


class Design(Part):
    sewer: Literal["separate", "combined"] | None = None
    dry_weather_inflow_m3h: Flow | None = None
    peak_inflow_m3h: Flow | None = None
    lowest_speed_pct: Annotated[float, Field(ge=10, le=100)] | None = None
    roughness_range_mm: tuple[Roughness, Roughness] | None = None
    outlet_range_m: tuple[Elevation, Elevation] | None = None
    side_inflows: Annotated[list[SideInflow], Field(max_length=100)] | None = None
    max_starts_per_hour: Annotated[float, Field(ge=0.1, le=100)] | None = None
    extra_storage_m3: Amount = 0
    suction: Suction = Suction()
    inlet: Inlet = Inlet()
    fittings: Annotated[list[Fitting], Field(max_length=100)] = []
    pigging: Pigging = Pigging()
    flow_meter: StraightPipe | None = None
    pressure_tap: StraightPipe | None = None


def problems(design: Design) -> Iterator[tuple[Path, str]]:
    for key in ("roughness_range_mm", "outlet_range_m"):
        if (span := getattr(design, key)) and span[0] > span[1]:
            yield ("design", key), "write it as [lowest, highest]"
    if design.peak_inflow_m3h and design.peak_inflow_m3h < (design.dry_weather_inflow_m3h or 0):
        yield ("design", "peak_inflow_m3h"), "must not be under dry_weather_inflow_m3h"
    if design.inlet.plate and design.inlet.baffle != "plate":
        yield ("design", "inlet", "plate"), "applies to `baffle: plate` only"
    for i, fitting in enumerate(design.fittings):
        yield from ((("design", "fittings", i, key), reason) for key, reason in _fitting(fitting))


def _fitting(fitting: Fitting) -> Iterator[tuple[str, str]]:
    own = _DESCRIBED_BY[fitting.kind]
    allowed = ("kind", "diameter_mm", "count", *own, *["fully_open_ms"] * (fitting.kind == "check_valve"))
    given = [key for key, value in fitting if value is not None]
    for key in given:
        if key not in allowed:
            yield key, f"does not apply to `kind: {fitting.kind}`"
    if sum(key in given for key in own) != 1:
        yield "kind", f"`{fitting.kind}` needs {'exactly one of ' * (len(own) > 1)}{', '.join(own)}"
    if fitting.to_diameter_mm and fitting.to_diameter_mm <= fitting.diameter_mm:
        yield "to_diameter_mm", "must be above diameter_mm; give a narrowing as an `entry` in the smaller bore"
