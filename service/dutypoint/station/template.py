"""A station file from a template and one row of a register."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, cast, get_args, get_origin

from dutypoint.domain.errors import InputError
from dutypoint.station.document import Document, Path, model_in
from dutypoint.station.models import Station, name_key

_PLACEHOLDER = re.compile(r"\$\{([^{}\n]*)\}")
# While YAML reads the template, these stand for the braces, which it would take for a mapping.
_HIDDEN = re.compile("\ue000([0-9]+)\ue001")
_NEEDED = {"signals": ("tag", "quantity", "unit", "pump", "station")}  # besides the keys that a model requires
_NAMED_BY = {"pumps": "id", "signals": "tag"}

Read = Callable[[str, type], str]  # gives a column's cell, as the text of a str, a float, a bool or a date


class FromCells(str):
    """A value that was made from cells of the register."""

    __slots__ = ("columns",)
    columns: tuple[str, ...]

    @classmethod
    def of(cls, text: str, *columns: str) -> "FromCells":
        made = cls(text)
        made.columns = columns
        return made


@dataclass(frozen=True)
class Template:
    keys: dict[str, Any]
    placeholders: list[str]  # the names of columns, by their number in `keys`

    @classmethod
    def parse(cls, text: str, source: str) -> "Template":
        names: list[str] = []

        def hidden(match: re.Match[str]) -> str:
            names.append(match[1].strip())
            return f"\ue000{len(names) - 1}\ue001"

        if "\ue000" in text:
            raise InputError(f"{source}: has a character for private use (U+E000); take it out")
        document = Document(_PLACEHOLDER.sub(hidden, text), source)
        if document.slips:
            raise document.error(document.slips)
        return cls(document.data, names)

    @property
    def columns(self) -> list[str]:
        """Those that it needs. A comment may name others."""
        return list(
            dict.fromkeys(self.placeholders[int(n)] for text in _texts(self.keys) for n in _HIDDEN.findall(text))
        )

    def filled(self, read: Read, key_columns: Mapping[str, list[str]]) -> dict[str, Any]:
        """Return the keys of one row's file. `key_columns` has the steps of the key that each of those columns sets."""
        keys = self._filled(self.keys, Station, "", read) or {}
        for column, steps in key_columns.items():
            if cell := read(column, kind_at(steps) or str):
                _set(keys, steps, FromCells.of(cell, column))
        # A pump that is left out takes its signals with it.
        own = {pump.get("id") for pump in keys.get("pumps", []) if isinstance(pump, dict)}
        if len(own) < len(self.keys.get("pumps", [])) and isinstance(keys.get("signals"), list):
            keys["signals"] = [s for s in keys["signals"] if not isinstance(s, dict) or s.get("pump") in (None, *own)]
        return {key: keys[key] for key in sorted(keys, key=lambda key: key != "id")}

    def _filled(self, value: Any, annotation: Any, under: str, read: Read) -> Any:
        """Return a value with its placeholders replaced; None if it needs an empty cell."""
        if isinstance(value, str):
            columns = [self.placeholders[int(number)] for number in _HIDDEN.findall(value)]
            kind = _kind(annotation) if _HIDDEN.fullmatch(value) else str
            cells = iter([read(column, kind) for column in columns])
            if not all(read(column, str) for column in columns):
                return None
            return FromCells.of(_HIDDEN.sub(lambda _: next(cells), value), *columns) if columns else value
        if isinstance(value, list):
            items = [self._filled(item, annotation, under, read) for item in value]
            if (
                None in items
                and under not in ("aliases", "vents_m")
                and not all(isinstance(one, dict) for one in value)
            ):
                return None  # the numbers of a curve belong together
            return [item for item in items if item is not None] or (None if value else [])
        model = Station if under == "changes" else model_in(annotation)
        fields = model.model_fields if model else {}
        filled = {
            key: self._filled(
                own, fields[key].annotation if key in fields else date if key == "from" else str, key, read
            )
            for key, own in value.items()
        }
        needed = [key for key, field in fields.items() if field.is_required() and model is not Station]
        needed += [*_NEEDED.get(under, ()), "from"]
        if any(filled[key] is None for key in needed if key in filled):
            return None
        return {key: own for key, own in filled.items() if own is not None} or (None if value else {})


def kind_at(steps: list[str]) -> type | None:
    """Return whether the key at some steps takes a str, a float, a bool or a date; None if there is no such key."""
    annotation: Any = Station
    rest = list(steps)
    while rest:
        if get_origin(annotation) is dict:
            annotation, rest = get_args(annotation)[1], rest[1:]
            continue
        key, model = rest.pop(0), model_in(annotation)
        if not model or key not in model.model_fields or key == "changes":
            return None
        annotation = model.model_fields[key].annotation
        if get_origin(annotation) is list and key != "baseline":
            if not model_in(annotation) or len(rest) < 2:
                return None
            rest.pop(0)  # the item's id, tag or number
    return str if steps == ["baseline"] else None if model_in(annotation) else _kind(annotation)


def columns_behind(keys: Any, path: Path) -> list[str]:
    """Return the columns that the value at a path was made from, or else those of the nearest value around it."""
    around = [keys]
    for step in path:
        inner = around[-1]
        if (isinstance(inner, dict) and step in inner) or (isinstance(inner, list) and step in range(len(inner))):
            around.append(cast(Any, inner)[step])
    found = ([c for text in _texts(value) for c in getattr(text, "columns", ())] for value in reversed(around[1:]))
    return list(dict.fromkeys(next(filter(None, found), [])))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
        return
    for inner in value.values() if isinstance(value, dict) else value:
        yield from _texts(inner)


def _kind(annotation: Any) -> type:
    if annotation in (float, int, bool, date):
        return float if annotation is int else annotation
    inner = get_args(annotation)[: 1 if get_origin(annotation) is Annotated else None]
    return next((kind for kind in map(_kind, inner) if kind is not str), str)


def _set(keys: Any, steps: list[str], value: FromCells) -> None:
    key, *rest = steps
    if not rest:
        keys[key] = value
    elif key in _NAMED_BY or rest[0].isdecimal():
        items, name = keys.setdefault(key, []), _NAMED_BY.get(key)
        place = next(
            (i for i, item in enumerate(items) if name and name_key(item.get(name, "")) == name_key(rest[0])), None
        )
        if place is None and rest[0].isdecimal() and 0 < int(rest[0]) <= len(items):
            place = int(rest[0]) - 1
        if place is None:
            items.append({name: FromCells.of(rest[0], *value.columns)} if name else {})
        _set(items[-1 if place is None else place], rest[1:], value)
    else:
        keys[key] = keys[key] if isinstance(keys.get(key), dict) else {}
        _set(keys[key], rest, value)
