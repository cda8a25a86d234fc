"""The keys of a file that describes a drinking-water installation."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError

from dutypoint.station.fixtures import fixture
from dutypoint.station.parts import Amount, Part, Text


def _known(name: str) -> str:
    try:
        fixture(name)
    except ValueError as error:
        raise PydanticCustomError("fixture", str(error)) from None
    return name


def _tap_share(share: float) -> float:
    if share not in (0.25, 0.5, 0.75):
        raise ValueError("must be 0.25, 0.5 or 0.75 (WB 2.1, 5.1.5)")
    return share


Count = Annotated[int, Field(ge=0, le=10_000)]
Pressure = Annotated[float, Field(ge=0, le=5000)]
Height = Annotated[float, Field(ge=-500, le=500)]
Velocity = Annotated[float, Field(ge=0.1, le=2)]


class Demand(Part):
    fixtures: dict[Annotated[Text, AfterValidator(_known)], Count] = {}
    tap_units: Amount = 0
    flush_units: Amount = 0
    hose_reels: Count = 0
    continuous_l_s: Amount = 0

    @property
    def draws(self) -> bool:
        return any((*self.fixtures.values(), self.tap_units, self.flush_units, self.hose_reels, self.continuous_l_s))


class Emergency(Part):
    """What runs together with a safety shower."""

    tap_share: Annotated[float, AfterValidator(_tap_share)] = 0.25
    hose_reels: Annotated[int, Field(ge=0, le=2)] = 2
    showers: Annotated[int, Field(ge=1)] | None = None


class Series(Part):
    roughness_mm: Annotated[float, Field(ge=0, le=3)]
    bores_mm: Annotated[dict[Text, Annotated[float, Field(ge=4, le=1000)]], Field(min_length=1, max_length=50)]


WIDEST_BAND = 150.0  # kPa from p_min to switching off (WB 4.3 B)
_LARGE_COPPER = {"54": 51.0, "64": 60, "76.1": 72.1, "88.9": 84.9, "108": 103}  # with walls of 1.5 to 2.5 mm
COPPER = Series(
    roughness_mm=0.0015, bores_mm={"12": 10, "15": 13, "22": 19.8, "28": 25.6, "35": 32, "42": 39} | _LARGE_COPPER
)


class PipeSection(Demand):
    """A pipe between two nodes, and what is drawn at its end."""

    start: Text
    end: Text
    length_m: Annotated[float, Field(gt=0, le=10_000)]
    rise_m: Height = 0
    appliance_loss_kpa: Pressure = 0
    min_pressure_kpa: Annotated[float, Field(ge=100, le=5000)] | None = None
    max_velocity_m_s: Velocity | None = None
    series: Text | None = None
    size: Text | None = None


class Pipes(Part):
    sections: Annotated[list[PipeSection], Field(min_length=1, max_length=1000)]
    supply_kpa: Pressure | None = None
    max_supply_kpa: Pressure | None = None
    series: Text = "copper"
    own_series: dict[Text, Series] = {}
    max_velocity_m_s: Velocity = 2
    length_factor: Annotated[float, Field(ge=1, le=5)] = 1.2
    temperature_c: Annotated[float, Field(ge=0, le=90)] = 10

    def series_of(self, section: PipeSection) -> Series | None:
        return ({"copper": COPPER} | self.own_series).get(section.series or self.series)

    @property
    def first_nodes(self) -> list[str]:
        return sorted({section.start for section in self.sections} - {section.end for section in self.sections})

    def routes(self) -> dict[int, list[int]]:
        """For each section that the first node reaches, the sections that lead up to its end."""
        leaving: dict[str, list[int]] = {}
        for i, section in enumerate(self.sections):
            leaving.setdefault(section.start, []).append(i)
        routes: dict[int, list[int]] = {}
        waiting = [[i] for node in self.first_nodes for i in leaving[node]]
        while waiting:
            route = waiting.pop()
            routes[route[-1]] = route
            waiting += [[*route, i] for i in leaving.pop(self.sections[route[-1]].end, [])]
        return routes


class VesselDesign(Part):
    water_level_m: Height
    high_water_level_m: Height | None = None
    membrane: bool = True
    band_kpa: Annotated[float, Field(ge=10, le=WIDEST_BAND)] = WIDEST_BAND
    starts_per_hour: Annotated[float, Field(ge=1, le=100)] = 10
    precharge_kpa: Pressure | None = None
    design_pressure_kpa: Pressure | None = None


class BoosterDesign(Part):
    control: Literal["vessel", "variable_speed"]
    pumps: Annotated[int, Field(ge=2, le=20)]
    min_supply_kpa: Pressure
    max_supply_kpa: Pressure
    suction_loss_kpa: Pressure
    flow_l_s: Annotated[float, Field(ge=0.01, le=1000)] | None = None
    tap_height_m: Height | None = None
    tap_pressure_kpa: Annotated[float, Field(ge=100, le=5000)] | None = None
    discharge_loss_kpa: Pressure | None = None
    vessel: VesselDesign | None = None
    gas_water_heaters: bool | None = None


class Installation(Part):
    name: Text = "the installation"
    demand: Demand | None = None
    emergency: Emergency = Emergency()
    pipes: Pipes | None = None
    booster: BoosterDesign | None = None
