"""Where the pressure at the station is measured, in the leak test and the trip test."""

from dutypoint.station import Station


def given_elevation(station: Station) -> float | None:
    """Return the level in m of the gauge, if the station file has it."""
    signal = station.signal("discharge_pressure")
    return signal.elevation_m if signal else None


def elevation(station: Station) -> float:
    """Return that level, or else the one at which the main starts: by its profile, or failing that by the well."""
    if (given := given_elevation(station)) is not None:
        return given
    return station.main.profile[0].elevation_m if station.main.profile else station.usual_level
