"""The station file: what a station is made of and what it logs."""

from dutypoint.station.loading import load_station, parse_station, read_station
from dutypoint.station.models import Logging, Period, Pump, ReadOptions, Signal, Station, name_key

__all__ = [
    "Logging",
    "Period",
    "Pump",
    "ReadOptions",
    "Signal",
    "Station",
    "load_station",
    "name_key",
    "parse_station",
    "read_station",
]
