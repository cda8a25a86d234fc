"""The charge of a pressure vessel: absolute pressure × volume of its air, which stays the same until air is lost.

By Boyle's law (WB 4.3 B, step h) the useful volume is that charge × (1/p_on − 1/p_off). Judging the charge, and not the
volume itself, keeps a changed switch setting from passing for lost air. Charges are in kPa m3.
"""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.observation import BoosterObservation
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.units import MILLI
from dutypoint.station import Station

CHARGE = "vessel_charge"  # its key in `Baseline.of_kind`, for the usual one, and in `Memory.of_kind`, for the highest


def useful_volume(observation: BoosterObservation) -> Estimate | None:
    """Return the m3 that the vessel gives in one cycle: the time to fill it × the flow of one pump."""
    flow, fill_time = observation.pump_flow, observation.switching.fill_time
    return fill_time.scaled(flow) if fill_time and flow and flow > 0 else None


def volume_per_charge(station: Station, observation: BoosterObservation) -> float | None:
    """Return 1/p_on − 1/p_off in 1/kPa, with the pressures as measured or else as the station file has them."""
    booster = station.as_booster
    on, off = observation.switching.band or (booster.switch_on_kpa or 0, booster.switch_off_kpa or 0)
    return 1 / (on + p.ATMOSPHERE_KPA) - 1 / (off + p.ATMOSPHERE_KPA) if off > on > 0 else None


def measured_charge(station: Station, observation: BoosterObservation) -> Estimate | None:
    """Return the charge that a window shows; None if the pumps switched too seldom."""
    volume, per_charge = useful_volume(observation), volume_per_charge(station, observation)
    return volume.scaled(1 / per_charge) if volume and per_charge else None


def design_charge(station: Station) -> float | None:
    """Return the charge from the vessel's size and pre-charge, or else as WB 4.3 B sizes it; None without its size."""
    vessel, lowest = station.as_booster.vessel, station.as_booster.min_pressure_kpa
    if not vessel.volume_l:
        return None
    if vessel.membrane and vessel.precharge_kpa is not None:
        return (vessel.precharge_kpa + p.ATMOSPHERE_KPA) * vessel.volume_l * MILLI
    air = p.PRECHARGE_SHARE if vessel.membrane else p.AIR_SHARE_WITHOUT_MEMBRANE
    return air * (lowest + p.ATMOSPHERE_KPA) * vessel.volume_l * MILLI if lowest else None
