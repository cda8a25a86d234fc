"""What a water hammer calculation takes and gives. Pressures are gauge; heads are above the station's datum."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from dutypoint.domain.phrases import Prose
from dutypoint.engineering.outcomes import Outcome
from dutypoint.hydraulics import SPECIFIC_WEIGHT
from dutypoint.hydraulics.waves import INCIDENTAL_FACTOR
from dutypoint.station.parts import Elevation, Part
from dutypoint.station.surge import Material, WaveSpeed

BAR = 1e5  # Pa
BAR_PER_M = SPECIFIC_WEIGHT / BAR


Event = Literal["trip", "one_trip", "stop", "start", "closure", "end_closure"]


class SurgeOptions(Part):
    event: Annotated[Event, BeforeValidator(lambda name: str(name).replace("-", "_"))] = "trip"
    seconds: Annotated[float, Field(ge=0, le=3600)] | None = None  # that a ramp or a closure takes
    least_vessel: bool = False
    flow_m3h: Annotated[float, Field(ge=0.1, le=1e6)] | None = None
    well_level_m: Elevation | None = None
    wave_speed_m_s: WaveSpeed | None = None
    material: Material | None = None
    sdr: Annotated[float, Field(ge=5, le=200)] | None = None
    incidental_factor: Annotated[float, Field(ge=1, le=1.5)] = INCIDENTAL_FACTOR
    gas_pct: Annotated[float, Field(gt=0, le=10)] | None = None


class SectionSurge(BaseModel):
    start_m: float
    end_m: float
    inner_diameter_mm: float
    wave_speed_m_s: float | None
    pressure_class_bar: float | None
    allowed_incidental_bar: float | None
    allowed_collapse_bar: float | None
    buckling_bar: float | None  # the net outside pressure, which may be more than a vacuum
    velocity_m_s: float | None = None
    joukowsky_m: float | None = None


class Envelope(BaseModel):
    chainage_m: list[float]
    elevation_m: list[float]
    steady_head_m: list[float]
    lowest_head_m: list[float]
    highest_head_m: list[float] | None
    vapour_head_m: list[float]


class Extreme(BaseModel):
    pressure_bar: float
    chainage_m: float


class Vapour(BaseModel):
    first_time_s: float
    first_chainage_m: float
    stretches_m: list[tuple[float, float]]


class VesselUse(BaseModel):
    source: Literal["file", "rule"]
    volume_m3: float
    air_m3: float
    largest_air_m3: float  # more than `volume_m3` if it runs empty: what the same air would need
    period_s: float
    empty_after_s: float | None


class Trip(BaseModel):
    case: Literal["no_vessel", "isothermal", "adiabatic"]
    outcome: Outcome
    findings: list[Prose]
    lowest: Extreme
    highest: Extreme | None  # not known past vapour pressure or an empty vessel, or if the run was cut short
    vapour: Vapour | None
    vessel: VesselUse | None
    drawn_from_well_m3: float
    air_let_in_m3: float = 0  # the most that all air valves held
    limit_used: float = 0  # the largest share of any limit: of the wall, of -0.7 bar, or of the vessel's volume
    envelope: Envelope
    time_s: list[float]
    station_head_m: list[float]


class RangeCase(BaseModel):
    """The station as it is, at one end of each range of its file and with some of its pumps running."""

    roughness_mm: float
    outlet_level_m: float
    well_level_m: float | None
    pumps: list[str]
    speed_pct: float | None
    flow_m3h: float
    outcome: Outcome
    lowest_bar: float | None  # None if the case could not be simulated
    highest_bar: float | None
    largest_air_m3: float | None
    governs: bool


class LeastVessel(BaseModel):
    volume_m3: float
    air_m3: float  # while the duty pumps run
    drawn_from_well_m3: float = 0  # through the pumps after the trip, which the size counts on


class Surge(BaseModel):
    station: str
    outcome: Outcome = "missing"
    conclusion: Prose = ""
    missing: list[Prose] = []
    notes: list[Prose] = []
    pumps: list[str] = []
    flow_m3h: float | None = None
    well_level_m: float | None = None
    vapour_pressure_bar: float
    sections: list[SectionSurge] = []
    pipe_period_s: float | None = None
    wave_speed_with_gas_m_s: float | None = None
    rule_volume_m3: tuple[float, float] | None = None
    trips: list[Trip] = []
    event: Event = "trip"
    seconds: float | None = None
    cases: list[RangeCase] = []  # all else is of the one that governs
    least_vessel: LeastVessel | None = None
