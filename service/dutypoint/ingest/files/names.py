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


def unit_doubt(signal: Signal, stated: str | None, span: tuple[int, int] = (0, 2**62)) -> Message | None:
    """Refuse a unit that contradicts the station file. Returns a warning if it cannot be checked.

    `span` is the first and last stamp of the samples, in microseconds, for a signal whose unit has changed.
    """
    *earlier, signal = signal.in_force(*span)
    if stated and (others := [old.unit for old in earlier if old.unit != signal.unit]):
        if not any(_agrees(version, stated) for version in (*earlier, signal)):
            return unit_doubt(signal, stated, (span[1], span[1]))
        return Message(
            "{tag} is given in {stated}, and its unit changes from {old} to {new} within this file; "
            "each value is taken to be in the unit of its own time",
            tag=signal.tag,
            stated=stated,
            old=others[0],
            new=signal.unit,
        )
    if not stated or stated in ("-", "--") or signal.quantity == "running" or stated == signal.unit:
        return None
    if parse_unit(stated) is None:
        return Message(
            "'{stated}' beside {tag} is not a known unit; its values are taken to be in {unit}",
            stated=stated,
            tag=signal.tag,
            unit=signal.unit,
        )
    if _agrees(signal, stated):
        return None
    raise InputError(
        Message(
            "gives {tag} in {stated}, but the station file says {unit}; "
            "correct the station file, or export it in {unit}",
            tag=signal.tag,
            stated=stated,
            unit=signal.unit,
        )
    )


def _agrees(signal: Signal, stated: str) -> bool:
    try:
        return unit_for(signal.quantity, stated).same_as(signal.si)
    except ValueError:
        return False
