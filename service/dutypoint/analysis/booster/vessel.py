"""The charge of a pressure vessel: absolute pressure × volume of its air, which stays the same until air is lost.

By Boyle's law (WB 4.3 B, step h) the useful volume is that charge × (1/p_on − 1/p_off). Judging the charge, and not the
volume itself, keeps a changed switch setting from passing for lost air.
"""

from dutypoint.analysis.booster.seen import kilopascals
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.statistics import Estimate
from dutypoint.station import Station

ATMOSPHERE_KPA = 100.0  # as WB 4.3 B takes it
LEAST_SOUND_SHARE = 0.7  # the least share of Boyle's volume that a sound vessel gives: quick cycles heat its air
_PRECHARGE, _AIR_AT_MINIMUM = 0.8, 0.85  # WB 4.3 B, step j, with and without a membrane


def band_of(station: Station, seen: Observation) -> tuple[float, float] | None:
    """The pressures in kPa at which the pumps start and stop: as measured, or else as the station file has them."""
    booster, switching = station.as_booster, seen.booster and seen.booster.switching
    if switching and switching.on_head and switching.off_head:
        on, off = (
            float(kilopascals(station, "discharge_pressure", e.value)) for e in (switching.on_head, switching.off_head)
        )
        return (on, off) if off > on > 0 else None
    return (booster.switch_on_kpa, booster.switch_off_kpa) if booster.switch_on_kpa and booster.switch_off_kpa else None


def swing(band: tuple[float, float]) -> float:
    """The useful volume for each unit of charge."""
    return 1 / (band[0] + ATMOSPHERE_KPA) - 1 / (band[1] + ATMOSPHERE_KPA)


def useful_volume(seen: Observation) -> Estimate | None:
    booster = seen.booster
    if not booster or not booster.pump_flow or booster.pump_flow <= 0 or not booster.switching.fill_time:
        return None
    return booster.switching.fill_time.scaled(booster.pump_flow)


def charge_of(station: Station, seen: Observation) -> Estimate | None:
    """In kPa m3."""
    volume, band = useful_volume(seen), band_of(station, seen)
    return volume.scaled(1 / swing(band)) if volume and band else None


def design_charge(station: Station) -> float | None:
    booster = station.as_booster
    vessel, lowest = booster.vessel, booster.min_pressure_kpa
    if vessel.volume_l and vessel.membrane and vessel.precharge_kpa is not None:
        return (vessel.precharge_kpa + ATMOSPHERE_KPA) * vessel.volume_l / 1e3
    if vessel.volume_l and lowest:
        return (_PRECHARGE if vessel.membrane else _AIR_AT_MINIMUM) * (lowest + ATMOSPHERE_KPA) * vessel.volume_l / 1e3
    return None
