"""A first register and template, from an export whose tags name their stations in one way."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.ingest.draft import closing_lines, logging_line, pump_keys, role_of
from dutypoint.ingest.files.survey import Column
from dutypoint.station import ReadOptions
from dutypoint.station.writing import inline

_CODE = "${code}"
_WORD = re.compile(r"[^\W_]+")
_MOST_WORDS = 3  # in a station's code
_TO_FILL_IN = (
    "name",
    "region",
    "latitude",
    "longitude",
    "duty_pumps",
    "wet_well.area_m2",
    "wet_well.stop_level_m",
    "wet_well.start_level_m",
    "wet_well.overflow_level_m",
    "main.outlet_level_m",
)


@dataclass(frozen=True)
class FleetDraft:
    template: str
    rows: list[list[object]]  # of the register, with its header
    left_out: list[str]  # the tags that do not follow the pattern


def draft_fleet(timezone: str, columns: Sequence[Column], options: ReadOptions) -> FleetDraft:
    """What differs between the stations becomes a column: a signal or a pump that some lack, and a unit."""
    by_pattern = _by_pattern(columns)
    codes = sorted({code for own in by_pattern.values() for code in own})
    cells: dict[str, dict[str, str]] = {"id": _ids(codes), "code": {code: code for code in codes}}
    cells |= {title: {} for title in _TO_FILL_IN}
    signals, pumps, taken = [], defaultdict[str, dict[str, Column | None]](dict), set[tuple[object, ...]]()

    def value(title: str, by_code: dict[str, str], of: Sequence[str]) -> str:
        """The text for the template: the value itself if these stations all have it, or else its column."""
        if len(set(by_code.values())) == 1 and len(by_code) == len(of):
            return next(iter(by_code.values()))
        cells[title] = by_code
        return f"${{{title}}}"

    for pattern, own in by_pattern.items():
        name = " ".join(_WORD.findall(pattern.replace(_CODE, " "))).replace(" ", "_")
        roles = {code: role_of(replace(column, name=pattern.replace(_CODE, " "))) for code, column in own.items()}
        quantity, pump = (
            Counter(role for role in roles.values() if role[0]).most_common(1)[0][0]
            if any(r[0] for r in roles.values())
            else (None, None)
        )
        if not quantity or any((code, quantity, pump) in taken for code in own):
            signals.append(f"# - {inline({'tag': pattern, 'quantity': quantity or '?'})}")
            continue
        taken |= {(code, quantity, pump) for code in own}
        keys = {"tag": pattern, "quantity": quantity}
        if len(own) < len(codes):
            cells[name], keys["tag"] = {code: column.name for code, column in own.items()}, f"${{{name}}}"
        if quantity != "running":
            keys["unit"] = value(f"{name}_unit", {code: column.unit or "?" for code, column in own.items()}, list(own))
        if quantity.endswith("pressure"):
            cells[f"{name}_elevation_m"], keys["elevation_m"] = {}, f"${{{name}_elevation_m}}"
        if pump:
            keys["pump"] = pump
            for code, column in own.items():
                pumps[pump][code] = column if quantity == "speed" else pumps[pump].get(code)
        signals.append(f"- {inline(keys)}")
    listed = []
    for pump, speeds in sorted(pumps.items()):
        ratings = {code: pump_keys(column) for code, column in speeds.items() if column}
        keys = {"id": value(pump, dict.fromkeys(speeds, pump), codes)}
        for key in sorted({key for own in ratings.values() for key in own}):
            keys[key] = value(
                f"{pump}_{key}", {code: own[key] for code, own in ratings.items() if key in own}, list(speeds)
            )
        listed.append(f"- {inline(keys)}")
    used = [column for own in by_pattern.values() for column in own.values()]
    lines = [
        "# A draft of what the stations share. A name between ${ and } stands for that column of the register.",
        "# Quantities and pumps are guessed from names and units, so check every line and fill in each ?.",
        f"timezone: {timezone}",
        *(["pumps:", *listed] if listed else []),
        logging_line(used),
        "signals:",
        *signals,
        *closing_lines(options),
    ]
    rows: list[list[Any]] = [list(cells), *([own.get(code, "") for own in cells.values()] for code in codes)]
    names = {column.name for column in used}
    return FleetDraft("\n".join(lines), rows, [column.name for column in columns if column.name not in names])


def _by_pattern(columns: Sequence[Column]) -> dict[str, dict[str, Column]]:
    """By each tag without its station's code, the column of each station.

    The code is in the words whose place gives the fewest codes and patterns together. A code has at least two tags.
    """
    best: tuple[int, dict[str, dict[str, Column]]] = len(columns) + 2, {}
    words = [list(_WORD.finditer(column.name)) for column in columns]
    spans = [(start, start + size) for size in range(1, _MOST_WORDS + 1) for start in range(max(map(len, words)))]
    for start, stop in [*spans, *((-stop, -start or None) for start, stop in spans)]:
        split = []
        for column, own in zip(columns, words, strict=True):
            if (part := own[start:stop]) and len(part) < len(own):
                first, last = part[0].start(), part[-1].end()
                split.append((f"{column.name[:first]}{_CODE}{column.name[last:]}", column.name[first:last], column))
        counts, found = Counter(code for _, code, _ in split), defaultdict[str, dict[str, Column]](dict)
        for pattern, code, column in split:
            if counts[code] > 1:
                found[pattern][code] = column
        codes = sum(count > 1 for count in counts.values())
        measured = sum(
            len(own)
            for pattern, own in found.items()
            if role_of(replace(next(iter(own.values())), name=pattern.replace(_CODE, " ")))[0]
        )
        cost = codes + len(found) + len(columns) - sum(map(len, found.values()))
        # With the code and the rest changed round, the cost is the same, but the rest no longer names a quantity.
        if codes > 1 and measured and any(len(own) > 1 for own in found.values()) and cost < best[0]:
            best = cost, found
    if not best[1]:
        raise InputError(
            Message("its tags do not name several stations in one way, as S01.LT and S02.LT do; draft each by itself")
        )
    return best[1]


def _ids(codes: list[str]) -> dict[str, str]:
    ids = {code: re.sub(r"[^\w.-]+", "-", code).lower()[:60] for code in codes}
    counts = Counter(ids.values())
    return {code: own if counts[own] == 1 else f"{own}-{i + 1}" for i, (code, own) in enumerate(ids.items())}
