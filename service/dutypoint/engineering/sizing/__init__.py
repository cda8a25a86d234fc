"""Sizing of drinking-water installations by the Waterwerkbladen WB 2.1, 2.1 C, 4.3 B and 4.3 C."""

from dutypoint.engineering.sizing.booster import size_booster
from dutypoint.engineering.sizing.flow import DesignFlow, design_flow
from dutypoint.engineering.sizing.pipes import PipeSizing, size_pipes
from dutypoint.engineering.sizing.results import BoosterSizing
from dutypoint.engineering.sizing.vessel import vessel_volume_l
from dutypoint.station.installation_file import read_installation

__all__ = [
    "BoosterSizing",
    "DesignFlow",
    "PipeSizing",
    "design_flow",
    "read_installation",
    "size_booster",
    "size_pipes",
    "vessel_volume_l",
]
