"""The water that a wet well can give, to flush a main or to push a pig."""

from dutypoint.station import Station


def top_level(station: Station) -> float | None:
    """Return the level in m to which the well can be filled: its overflow level, or else its high level."""
    well = station.wet_well
    return well.high_level_m if well.overflow_level_m is None else well.overflow_level_m


def storage(station: Station) -> float | None:
    """Return the m3 from the stop level to that level, with `design.extra_storage_m3`; None if it is not known."""
    well, top = station.wet_well, top_level(station)
    if not well.area_m2 or top is None or well.stop_level_m is None:
        return None
    return well.area_m2 * (top - well.stop_level_m) + station.design.extra_storage_m3
