"""Matching the names and units in a file to a station's signals."""

import re
from collections.abc import Mapping

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.station import Signal, name_key
from dutypoint.station.units import parse_unit, unit_for

_BRACKETS = re.compile(r"(.*?)\s*[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]", re.DOTALL)


def split_unit(cell: str) -> tuple[str, str | None]:
    """`Flow (m3/h)` as `Flow` and `m3/h`."""
    match = _BRACKETS.fullmatch(cell.strip()) if len(cell) < 300 and (")" in cell or "]" in cell) else None
    return (match[1], match[2].strip() or None) if match else (cell.strip(), None)


def bare_unit(cell: str) -> str:
    name, unit = split_unit(cell)
    return unit if unit and not name else cell.strip()


def lookup(cell: str, names: Mapping[str, object]) -> tuple[str, str | None] | None:
    """The `name_key` that a cell goes by among `names`, and the unit that it states.

    A spreadsheet's mark for text, and a stray quote, are no part of a name.
    """
    for name, unit in ((cell, None), split_unit(cell), (cell.removeprefix("'"), None), split_unit(cell.strip('"'))):
        if name_key(name) in names:
            return name_key(name), unit
    return None


def unit_doubt(signal: Signal, stated: str | None) -> Message | None:
    """Refuse a unit that contradicts the station file. Returns a warning if it cannot be checked."""
    if not stated or stated in ("-", "--") or signal.quantity == "running" or stated == signal.unit:
        return None
    if parse_unit(stated) is None:
        return Message(
            "'{stated}' beside {tag} is not a known unit; its values are taken to be in {unit}",
            stated=stated,
            tag=signal.tag,
            unit=signal.unit,
        )
    try:
        if unit_for(signal.quantity, stated).same_as(signal.si):
            return None
    except ValueError:
        pass
    raise InputError(
        Message(
            "gives {tag} in {stated}, but the station file says {unit}; "
            "correct the station file, or export it in {unit}",
            tag=signal.tag,
            stated=stated,
            unit=signal.unit,
        )
    )
