"""Adding a test's period to the baseline of a station file, whose other text stays as it is."""

import codecs
import json
import re
from typing import Any, cast

import yaml

from dutypoint.domain.errors import InputError
from dutypoint.station.document import decode_text
from dutypoint.station.loading import parse_station
from dutypoint.station.models import Period

_MARKED = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_BREAK = re.compile(r"\r\n|[\r\n\x85\u2028\u2029]|\Z")


def with_period(data: bytes, period: Period, source: str) -> bytes:
    """The file's new content, in its own encoding. It is loaded again, and may differ in that period only."""
    text = decode_text(data, source)
    station = parse_station(text, source)
    if period in station.baseline:
        return data
    for other in station.baseline:
        if other.start <= period.end and period.start <= other.end:
            raise InputError(
                f"{source}: the baseline period {other.start} to {other.end} overlaps the test of {period.start}; "
                "shorten or remove it, and adopt again"
            )
    place = sum(other.start < period.start for other in station.baseline)
    periods = [*station.baseline[:place], period, *station.baseline[place:]]
    keys = period.model_dump(mode="json", exclude_defaults=True)
    try:
        edited = _inserted(text, keys, place)
        same = (
            parse_station(edited, source).model_dump() == station.model_copy(update={"baseline": periods}).model_dump()
        )
        why = "something else would change with it"
    except (InputError, yaml.YAMLError) as error:
        same, why = False, f"it would not load ({error})"
    if not same:
        raise InputError(
            f"{source} is left as it was, as {why}. Add this period to `baseline` yourself:\n{_flow(keys)}"
        )
    mark = next((mark for mark in _MARKED if data.startswith(mark)), b"")
    return mark + edited.encode(_MARKED.get(mark, "utf-8"))


def _inserted(text: str, keys: dict[str, Any], place: int) -> str:
    """Each step brings `baseline` nearer to being a list, until the period can go in."""
    root = cast(yaml.MappingNode, yaml.compose(text, yaml.SafeLoader))
    tokens = list(yaml.scan(text, yaml.SafeLoader))
    newline = found[0] if (found := re.search(r"\r\n|\r|\n", text)) else "\n"
    margin = " " * next(token for token in tokens if isinstance(token, yaml.KeyToken)).start_mark.column

    def put(start: int, new: str, end: int | None = None) -> str:
        return text[:start] + new.replace("\n", newline) + text[start if end is None else end :]

    def line_end(before: int) -> int:
        """Of the line with the last content before an index, past its comment."""
        content = (
            yaml.ScalarToken,
            yaml.AliasToken,
            yaml.FlowMappingEndToken,
            yaml.FlowSequenceEndToken,
            yaml.ValueToken,
        )
        last = max(t.end_mark.index for t in tokens if isinstance(t, content) and t.end_mark.index <= before)
        return next(_BREAK.finditer(text, len(text[:last].rstrip()))).start()

    key, value = next(((k, v) for k, v in root.value if k.value == "baseline"), (None, None))
    if key is None or value is None:
        if root.flow_style:
            return put(root.value[0][0].start_mark.index, f'"baseline": [{_flow(keys)}], ')
        return put(line_end(len(text)), f"\n{margin}baseline:{_item(keys, margin)}")
    start, end = value.start_mark.index, value.end_mark.index
    colon = next(t for t in tokens if isinstance(t, yaml.ValueToken) and t.start_mark.index >= key.end_mark.index)
    after = colon.end_mark.index
    if start < after:
        raise InputError("`baseline` is an alias")
    if isinstance(value, yaml.ScalarNode) or not value.value:
        if root.flow_style:
            return put(start, f" [{_flow(keys)}]", end)
        at = line_end(end)
        return text[:start].rstrip(" ") + text[end:at] + _item(keys, margin).replace("\n", newline) + text[at:]
    inside = [token for token in tokens if start <= token.start_mark.index < end]
    if isinstance(value, yaml.MappingNode):
        if not value.flow_style:
            first = next(token for token in inside if isinstance(token, yaml.KeyToken)).start_mark
            if not text[after:start].count("\n") + text[after:start].count("\r"):  # an anchor moves in with its keys
                listed = put(after, f"\n{margin}-")
            elif first.column >= len(margin) + 2:
                listed = put(first.index - 2, "- ", first.index)
            else:
                listed = put(first.index - first.column, f"{margin}-\n")
        elif not root.flow_style and value.end_mark.line == colon.end_mark.line:
            listed = put(after, f"\n{margin}- ", start)
        else:
            listed = put(start, f"[{text[start:end].replace(newline, chr(10))}]", end)
        return _inserted(listed, keys, place)
    if value.flow_style:
        if place < len(value.value):
            return put(value.value[place].start_mark.index, f"{_flow(keys)}, ")
        return put(value.value[-1].end_mark.index, f", {_flow(keys)}")
    dashes = [token.start_mark for token in inside if isinstance(token, yaml.BlockEntryToken)]
    dashes = [dash for dash in dashes if dash.column == dashes[0].column]
    return put(line_end(dashes[place].index if place < len(dashes) else end), _item(keys, " " * dashes[0].column))


def _flow(keys: dict[str, Any]) -> str:
    """JSON is YAML too, and keeps a file that was JSON so."""
    return json.dumps(keys, ensure_ascii=False)


def _item(keys: dict[str, Any], margin: str) -> str:
    test = yaml.safe_dump(
        {"test": keys["test"]}, default_flow_style=None, sort_keys=False, allow_unicode=True, width=200
    )
    lines = [f"- start: {keys['start']}", f"  end: {keys['end']}", *(f"  {line}" for line in test.splitlines())]
    return "".join(f"\n{margin}{line}" for line in lines)
