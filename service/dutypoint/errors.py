"""The errors that programs catch."""

from dutypoint.domain.errors import DutypointError, InputError, UnavailableError, UnknownStationError

__all__ = ["DutypointError", "InputError", "UnavailableError", "UnknownStationError"]
