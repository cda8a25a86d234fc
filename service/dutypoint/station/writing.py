"""Station files as text: new ones, and old ones with one key changed and their comments kept."""

import re
from typing import Any, cast

import yaml

from dutypoint.domain.errors import InputError
from dutypoint.station.document import Document

PINNED = "pinned"  # the remark on a baseline that was picked in the browser, which a register leaves as it is


class _Dumper(yaml.SafeDumper):
    """`Document` reads every scalar as text, so only what would be null needs quotes."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
    for first, resolvers in yaml.SafeDumper.yaml_implicit_resolvers.items()
}
_Dumper.add_multi_representer(str, lambda dumper, text: dumper.represent_str(str.__str__(text)))


def as_yaml(keys: dict[str, Any]) -> str:
    """Return the text of mappings, lists and strings. Each pump, signal and change takes one line."""
    lines = []
    for key, value in keys.items():
        if isinstance(value, list) and any(isinstance(item, dict) for item in value):
            lines += [f"{inline(key)}:", *(f"- {inline(item)}" for item in value)]
        else:
            lines.append(f"{inline(key)}: {inline(value)}")
    return "".join(f"{line}\n" for line in lines)


def with_key(text: str, key: str, value: Any, remark: str = "") -> str:
    """Return a file in which one of the top keys has another value."""
    new = as_yaml({key: value}).rstrip() + f"  # {remark}" * bool(remark)
    if not (found := _span(text, key)):
        return _checked(f"{text.rstrip()}\n{new}\n", text, key, value)
    return _checked(text[: found[0]] + new + text[found[1] :], text, key, value)


def with_item(text: str, key: str, item: dict[str, Any]) -> str:
    """Return a file with one more item in the list under one of its top keys."""
    items, found = Document(text, "the station file").data.get(key), _span(text, key)
    items = [*(items if isinstance(items, list) else []), item]
    if found and (dash := re.search(r"(?m)^ *- ", text[found[0] : found[1]])):
        return _checked(f"{text[: found[1]]}\n{dash[0]}{inline(item)}{text[found[1] :]}", text, key, items)
    return with_key(text, key, items)


def inline(value: Any) -> str:
    """Return a value on one line."""
    return yaml.dump(
        [value], Dumper=_Dumper, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
    ).strip()[1:-1]


def _span(text: str, key: str) -> tuple[int, int] | None:
    """Return where a top key starts, and where the last line of its value ends."""
    root = cast(yaml.MappingNode, yaml.compose(text, yaml.SafeLoader))
    for name, value in root.value:
        if name.value == key:
            while isinstance(value, yaml.CollectionNode) and value.value and not value.flow_style:
                value = value.value[-1][1] if isinstance(value, yaml.MappingNode) else value.value[-1]
            end = max(value.end_mark.index, name.end_mark.index)
            return name.start_mark.index, end + len(re.split(r"[\r\n]", text[end:], maxsplit=1)[0])
    return None


def _checked(edited: str, text: str, key: str, value: Any) -> str:
    """Return the edited text if nothing else changed with it. Anchors can do that; the file is then written anew."""
    wanted = Document(text, "the station file").data | {key: value}
    try:
        return edited if Document(edited, "the station file").data == wanted else as_yaml(wanted)
    except InputError:
        return as_yaml(wanted)
