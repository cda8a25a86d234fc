"""The `changes` of a station file: what differs from a local date or time on."""

import re
from collections.abc import Iterator
from copy import deepcopy
from datetime import datetime
from typing import Any

from pydantic import ValidationError

from dutypoint.domain.samples import to_micros
from dutypoint.station.checks import problems
from dutypoint.station.document import Document, Path, explained
from dutypoint.station.models import Change, ChangedSignal, Signal, Station, name_key

Keys = dict[str, Any]
MOST_CHANGES = 200  # each is checked as a station file of its own
_MOMENT = re.compile(r"(19|20)\d\d-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")
_FIXED = ("id", "kind", "timezone", "changes")
_MATCHED_BY = {"pumps": "id", "signals": "tag"}
_WHOLE = ("curve", "logging", "states")  # their keys only make sense together, so they are replaced and not merged
_NOT_HYDRAULIC = ("temperature", "pump_pressure")


def with_changes(first: Station, entries: Any, document: Document) -> Station:
    """Return the station after all entries, with its `changes`. `first` is the file without them."""
    if not isinstance(entries, list) or len(entries) > MOST_CHANGES:
        raise document.error(
            [(("changes",), f"must be a list of up to {MOST_CHANGES}, as in `- {{from: 2025-03-31}}`")]
        )
    if found := [(("changes", i, *at), why) for i, entry in enumerate(entries) for at, why in _faults(entry, first)]:
        raise document.error(found)
    keys, station, changes = deepcopy(document.data), first, []
    for i, entry in sorted(enumerate(entries), key=lambda pair: datetime.fromisoformat(pair[1]["from"])):
        given = {key: value for key, value in entry.items() if key != "from"}
        replaced = _apply(keys, deepcopy(given))
        try:
            after = Station.model_validate(keys)
            found = [*problems(after), *_slips(station, after)]
        except ValidationError as error:
            found = explained(error, Station)
        if found:
            raise document.error((("changes", i, *_as_written(path, keys, entry)), why) for path, why in found)
        start = datetime.fromisoformat(entry["from"]).replace(tzinfo=first.zone)
        changes.append(_change(start, given, station, after, replaced))
        station = after
    # The periods of the baseline say by themselves from when they are in force.
    changes = [
        c.model_copy(update={"before": c.before.model_copy(update={"baseline": station.baseline})}) for c in changes
    ]
    signals = [_with_earlier_units(signal, changes) for signal in station.signals]
    fields: Keys = _fields(station) | {"signals": signals, "changes": changes}
    return Station.model_construct(station.model_fields_set, **fields)


def described(keys: Keys, above: str = "") -> Iterator[str]:
    """Yield each key of a change with its value, as in `pumps.p2.in_service: false`."""
    for key, value in keys.items():
        if isinstance(value, dict) and key != "curve":
            yield from described(value, f"{above}{key}.")
        elif name := _MATCHED_BY.get(key) if not above else None:
            for item in value:
                rest = {own: given for own, given in item.items() if own != name}
                yield from described(rest, f"{key}.{_name_of(item, name)}.") if rest else [f"{key}.{item[name]}"]
        else:
            yield f"{above}{key}" + f": {value}" * isinstance(value, str)


def _fields(part: Station | Signal) -> Keys:
    return {name: getattr(part, name) for name in type(part).model_fields}


def _faults(entry: Any, first: Station) -> Iterator[tuple[Path, str]]:
    if not isinstance(entry, dict):
        yield (), "needs keys and values, as in `{from: 2025-03-31, duty_pumps: 2}`"
        return
    try:
        if not isinstance(entry.get("from"), str) or not _MOMENT.fullmatch(entry["from"]):
            raise ValueError
        datetime.fromisoformat(entry["from"])
    except ValueError:
        yield ("from",), "must be a local date or time, like 2025-03-31 or 2025-03-31 08:00"
    yield from (((key,), "is the same for a station's whole history") for key in _FIXED if key in entry)
    if "baseline" in entry and (first.auto_baseline or isinstance(entry["baseline"], str)):
        yield ("baseline",), "a change can only add named periods to others; `auto` follows changes by itself"
    for key, name in _MATCHED_BY.items():
        items = entry.get(key, [])
        if not isinstance(items, list) or not all(isinstance(item, dict) and _name_of(item, name) for item in items):
            yield (key,), f"must be a list in which each has its `{name}`, as in [{{{name}: ..., ...}}]"


def _name_of(item: Keys, name: str) -> str:
    given = item.get(name) or (item.get("station") and f"flow of {item['station']}")
    return given.strip() if isinstance(given, str) else ""


def _place_in(items: list[Keys], item: Keys, name: str) -> int | None:
    key = name_key if name == "tag" else str

    def names(own: Keys) -> list[str]:
        aliases = own.get("aliases")
        return [
            key(text)
            for text in (_name_of(own, name), *(aliases if isinstance(aliases, list) else ()))
            if isinstance(text, str)
        ]

    return next((i for i, own in enumerate(items) if key(_name_of(item, name)) in names(own)), None)


def _apply(keys: Keys, change: Keys) -> set[str]:
    """Put a change into the keys of a file. Return the ids of the pumps that it calls `replaced`, and `main`."""

    def is_replaced(part: Any) -> bool:
        said = part.get("replaced") if isinstance(part, dict) else None
        if isinstance(said, str) and said.lower() in ("true", "yes", "false", "no"):
            return bool(part.pop("replaced").lower() in ("true", "yes"))
        return False

    replaced = {"main"} if is_replaced(change.get("main")) else set()
    replaced |= {_name_of(pump, "id") for pump in change.get("pumps", []) if is_replaced(pump)}
    for key, name in _MATCHED_BY.items():
        for item in change.pop(key, []):
            if (place := _place_in(items := keys.setdefault(key, []), item, name)) is None:
                items.append(item)
                continue
            if isinstance(item.get("aliases"), list):  # older files still go by the older names
                item["aliases"] = [*items[place].get("aliases", []), *item["aliases"]]
            item.pop(name, None)
            _merge(items[place], item)
    if "baseline" in change:
        periods = (keys.get("baseline", []), change.pop("baseline"))
        keys["baseline"] = [one for given in periods for one in (given if isinstance(given, list) else [given])]
    _merge(keys, change)
    return replaced


def _merge(keys: Keys, change: Keys) -> None:
    for key, value in change.items():
        if isinstance(value, dict) and isinstance(keys.get(key), dict) and key not in _WHOLE:
            _merge(keys[key], value)
        else:
            keys[key] = value


def _as_written(path: Path, keys: Keys, entry: Keys) -> Path:
    """Return a path with the place that its pump or signal has in the entry, and not in the whole file."""
    if len(path) < 2 or not isinstance(path[1], int) or not (name := _MATCHED_BY.get(key := str(path[0]))):
        return path
    place = _place_in(entry.get(key, []), keys[key][path[1]], name)
    return key, -1 if place is None else place, *path[2:]


def _slips(before: Station, after: Station) -> Iterator[tuple[Path, str]]:
    shown = {signal.pump for signal in after.signals if signal.pump}
    for i, pump in list(enumerate(after.pumps))[len(before.pumps) :]:
        if pump.id not in shown and (shown or not pump.in_service):
            ids = ", ".join(old.id for old in before.pumps) or "none"
            yield (
                ("pumps", i, "id"),
                f"there is no pump '{pump.id}' ({ids}); a new one needs its signals in this change",
            )
    for i, (old, new) in enumerate(zip(before.signals, after.signals, strict=False)):
        if old.quantity != new.quantity or old.pump != new.pump:
            yield ("signals", i), "a tag keeps its quantity and its pump; correct those at the top of the file"
        elif old.valid_range and old.valid_range == new.valid_range and not old.si.same_as(new.si):
            yield ("signals", i, "unit"), "give `valid_range` again too, in the new unit"


def _change(start: datetime, keys: Keys, before: Station, after: Station, replaced: set[str]) -> Change:
    old_pumps = {pump.id: pump.model_dump(exclude={"in_service", "inertia_kgm2"}) for pump in before.pumps}
    new_pumps = tuple(
        pump.id
        for pump in after.pumps
        if pump.id in replaced or old_pumps.get(pump.id) != pump.model_dump(exclude={"in_service", "inertia_kgm2"})
    )

    def main(station: Station) -> object:
        sizes = [(section.length_m, section.inner_diameter_mm) for section in station.main.sections]
        joins = [signal.chainage_m for signal in station.side_inflows]
        return sizes, joins, station.main.outlet_level_m, station.main.design_roughness_mm

    def instruments(station: Station) -> object:
        used = [
            s for s in station.signals if s.pump not in new_pumps and s.quantity not in (*_NOT_HYDRAULIC, "side_inflow")
        ]
        return [(s.tag, station.logging_of(s)) for s in used], bool(station.head_signal), station.booster

    return Change.model_construct(
        start=start,
        keys=keys,
        before=before,
        new_pumps=new_pumps,
        new_main="main" in replaced or main(before) != main(after),
        new_instruments=instruments(before) != instruments(after),
    )


def _with_earlier_units(signal: Signal, changes: list[Change]) -> Signal:
    earlier = [(to_micros(c.start), old) for c in changes if (old := c.before.by_name.get(name_key(signal.tag)))]
    if all(old.unit == signal.unit for _, old in earlier):
        return signal
    return ChangedSignal.model_construct(**_fields(signal), earlier=earlier)
