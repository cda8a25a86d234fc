"""Errors that say in which file, and where in it, something is wrong."""

from pathlib import Path

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message, Words


class PlaceError(InputError):
    """One place in a file, such as a line, cannot be used."""

    @classmethod
    def at(cls, place: Words, problem: Words) -> "PlaceError":
        """Return the error for a problem at this place."""
        return cls(Message("{place}: {problem}", place=place, problem=problem))


def about(file: Path | str, error: InputError) -> InputError:
    """Return a reader's error with the file's name in front. The readers themselves do not know that name."""
    if isinstance(error, PlaceError):
        return InputError(Message("{file}, {problem}", file=str(file), problem=error.message))
    return InputError(Message("{file}: {problem}", file=str(file), problem=error.message))
