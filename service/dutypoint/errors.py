"""Errors whose message is meant for the user. Anything else that is raised is a bug."""


class DutypointError(Exception):
    """Carries one message that names the cause and the way out."""


class InputError(DutypointError):
    """A file, request or setting cannot be used."""


class UnknownStationError(InputError):
    """No station has this id."""


class UnavailableError(DutypointError):
    """The database cannot be used right now."""
