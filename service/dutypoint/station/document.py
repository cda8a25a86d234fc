"""YAML files as models, with errors that name the line."""

import codecs
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path as FilePath
from typing import Any, TypeVar, get_args, get_origin

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from dutypoint.domain.errors import InputError

MAX_BYTES = 2_000_000
MAX_VALUES = 200_000  # after aliases are expanded
MAX_DEPTH = 20
_MOST_SHOWN = 12
_ADVICE = {"\\t": "indent with spaces, not tabs", "'?'": "fill in each ?, or take its key out"}
Path = tuple[str | int, ...]
M = TypeVar("M", bound=BaseModel)


class KeysError(InputError):
    """What is wrong with some keys of a file."""

    def __init__(self, text: str, found: list[tuple[Path, str]]) -> None:
        super().__init__(text)
        self.found = found  # each as the path of the key, and the reason


def read_text(path: FilePath) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return decode_text(data, str(path))


def decode_text(data: bytes, source: str) -> str:
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{source}: is over {MAX_BYTES // 1_000_000} MB; give the YAML file first and the data after it"
        )
    try:
        return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {line}: is not UTF-8 text; save it as UTF-8, or if it is data, give the YAML file first"
        ) from None


class Document:
    """YAML as plain lists, dicts and strings, with the line of each key.

    Scalars stay text until the model says what they are. YAML itself would read the pump `1.10` as 1.1, the tag
    `1328_9001` as a number and the region `NO` as false.
    """

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.lines: dict[Path, int] = {(): 1}
        self.slips: list[tuple[Path, str]] = []  # valid YAML that cannot be what was meant
        self._values = 0
        try:
            root = yaml.compose(text, yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            hint = next((f"; {advice}" for sign, advice in _ADVICE.items() if sign in str(error.problem)), "")
            raise self._at(mark.line + 1 if mark else 1, f"is not valid YAML: {error.problem}{hint}") from None
        except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
            raise self._at(1, "is not YAML text; give the YAML file first and the data after it") from None
        if not isinstance(root, yaml.MappingNode):
            raise self._at(1, "has no keys and values; give the YAML file first and the data after it")
        self.data = self._plain(root, ())

    def validate(self, model: type[M], despite_slips: bool = False) -> M:
        if self.slips and not despite_slips:
            raise self.error(self.slips)
        try:
            return model.model_validate(self.data)
        except ValidationError as error:
            raise self.error(explained(error, model)) from None

    def error(self, found: Iterable[tuple[Path, str]]) -> KeysError:
        found = list(found)
        lines = [f"{self.source}, line {self._line(path)}: {dotted(path)}{reason}" for path, reason in found]
        return KeysError(first_lines(lines), found)

    def _at(self, line: int, reason: str) -> InputError:
        return InputError(f"{self.source}, line {line}: {reason}")

    def _line(self, path: Path) -> int:
        if path[:2] == ("baseline", 0) and ("baseline", 0) not in self.lines:
            path = ("baseline", *path[2:])  # a single period is written without a list
        while path not in self.lines:
            path = path[:-1]
        return self.lines[path]

    def _count(self, node: yaml.Node, depth: int) -> None:
        self._values += 1
        if self._values > MAX_VALUES or depth > MAX_DEPTH:
            limits = f"{MAX_VALUES:,} values or {MAX_DEPTH} levels"
            raise self._at(node.start_mark.line + 1, f"expands to over {limits}; look for aliases of aliases")

    def _plain(self, node: yaml.Node, path: Path) -> Any:
        self._count(node, len(path))
        if isinstance(node, yaml.SequenceNode):
            self.lines.update({(*path, i): item.start_mark.line + 1 for i, item in enumerate(node.value)})
            return [self._plain(item, (*path, i)) for i, item in enumerate(node.value)]
        if not isinstance(node, yaml.MappingNode):
            return node.value
        mapping = {}
        for key, value in self._pairs(node, len(path)):
            self.lines[(*path, key.value)] = key.start_mark.line + 1
            mapping[key.value] = None if value.tag.endswith(":null") else self._plain(value, (*path, key.value))
            if mapping[key.value] is None and (slip := _slip(key.value)):
                self.slips.append(((*path, key.value), slip))
        return {key: value for key, value in mapping.items() if value is not None}

    def _pairs(self, node: yaml.Node, depth: int) -> Iterator[tuple[yaml.Node, yaml.Node]]:
        """Keys merged in with `<<` come first, so that the mapping's own keys win."""
        self._count(node, depth)
        if not isinstance(node, yaml.MappingNode):
            raise self._at(node.start_mark.line + 1, "`<<` must refer to keys and values")
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._at(key.start_mark.line + 1, "a key must be a plain word")
            if key.value in own:
                first = own[key.value][0].start_mark.line + 1
                raise self._at(
                    key.start_mark.line + 1, f"'{key.value}' is given twice (also on line {first}); keep one"
                )
            if key.tag.endswith(":merge"):
                for merged in reversed(value.value) if isinstance(value, yaml.SequenceNode) else [value]:
                    yield from self._pairs(merged, depth + 1)
            else:
                own[key.value] = key, value
        yield from own.values()


def _slip(key: str) -> str | None:
    """Between braces, YAML takes whatever follows a comma for a key, which needs no value."""
    if key[:1].isdigit():
        return f"the value before ',{key}' ends at the comma; write decimals with a point, and put text in quotes"
    return "needs a space after the colon" if ":" in key else None


def first_lines(lines: list[str], most: int = _MOST_SHOWN) -> str:
    return "\n".join(lines[:most] + [f"and {len(lines) - most} more"] * (len(lines) > most))


def explained(error: ValidationError, model: type[BaseModel]) -> list[tuple[Path, str]]:
    """Each fault as the path of its key and a reason. A misspelt key also shows as a missing one, so it goes first."""
    return [_explain(detail, model) for detail in sorted(error.errors(), key=lambda one: one["type"] == "missing")]


def dotted(path: Path) -> str:
    keys = ".".join(step for step in path if isinstance(step, str))
    return f"{keys}: " if keys else ""


def _explain(detail: ErrorDetails, model: type[BaseModel]) -> tuple[Path, str]:
    path, given = detail["loc"], detail["input"]
    if path[-1:] == ("[key]",):
        names = get_args(get_args(type_at(model, path[:-2]))[0])
        return path[:-1], f"unknown key; the nearest is '{_nearest(str(given), names)}'" if detail[
            "type"
        ] == "literal_error" else detail["msg"]
    match detail["type"]:
        case "extra_forbidden" if str(path[-1]).isdigit():
            return path, "unknown key; if it is the end of a number, write decimals with a point"
        case "extra_forbidden":
            return path, f"unknown key; the nearest is '{_nearest(str(path[-1]), _keys_at(model, path[:-1]))}'"
        case "missing":
            return path, "is required"
        case "value_error":
            return path, detail["msg"].removeprefix("Value error, ")
        case "float_parsing":
            return path, f"'{given}' is not a number; write decimals with a point and leave out the unit"
        case "model_type" | "dict_type":
            return path, "needs keys and values, as in `key: value`"
    shown = f", not '{given}'" if isinstance(given, str) and len(given) < 60 else ""
    return path, detail["msg"].replace("Input should", "must") + shown


def type_at(annotation: Any, path: Path) -> Any:
    for step in path:
        if get_origin(annotation) is dict:
            annotation = get_args(annotation)[1]
        elif (model := model_in(annotation)) and step in model.model_fields:
            annotation = model.model_fields[str(step)].annotation
    return annotation


def _keys_at(root: type[BaseModel], path: Path) -> list[str]:
    return list((model_in(type_at(root, path)) or root).model_fields)


def model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(model_in, get_args(annotation))), None)


def _nearest(word: str, choices: Iterable[str]) -> str:
    return get_close_matches(word, list(choices), n=1, cutoff=0)[0]
