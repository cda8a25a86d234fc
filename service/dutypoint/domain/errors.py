"""Errors whose message is meant for the user. Anything else that is raised is a bug."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `--help` loads this module, and should not have to load pydantic for it
    from dutypoint.domain.messages import Message


class DutypointError(Exception):
    """Carries one message that names the cause and the way out. `str` gives it in English."""

    def __init__(self, message: "Message | str") -> None:
        super().__init__(message)
        self.message = message


class InputError(DutypointError):
    """A file, request or setting cannot be used."""


class UnknownStationError(InputError):
    """No station has this id."""


class UnknownAlarmError(InputError):
    pass


class UnavailableError(DutypointError):
    """The database cannot be used right now."""


class DiskFullError(UnavailableError):
    """Nothing can be stored until someone makes room."""


class ReadOnlyError(UnavailableError):
    """The database answers, but does not let us write."""
