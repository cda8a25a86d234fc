"""Days that are final get their English sentences as messages, so that they can still be shown in any language.

So do each station's `current` and the reports on its baselines, which the pages show until they are computed again, as
all other days are. `0004_templates.txt` has each sentence that version 2 of the results could hold, and is as frozen as
this file. A text that fits none of them stays as it is, and shows in English.

This revision also gives the column of each day's summary its name.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from functools import cache, lru_cache
from pathlib import Path
from string import Formatter
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0004"
down_revision = "0003"

_TEXT_FIELDS = ("reason", "reasons", "note", "message", "evidence", "action", "warnings")
_USERS_OWN = ("tag", "pump", "pumps", "weak", "sound", "idle", "first", "rest", "key", "signals")
_COUNTS = ("count", "points", "days")
_BROKEN_SIGNAL = "{tag} {ailment}"  # nearly any text fits it, so it is tried only where it belongs
_DAYS_AT_ONCE = 500

Fit = tuple[int, Any]  # how many characters are taken for the user's own text, and the stored form
Pieces = list[tuple[str, str | None, str]]  # literal text, the placeholder after it, and its format


def upgrade() -> None:
    op.alter_column("day", "brief", new_column_name="summary", schema="dutypoint")
    connection = op.get_bind()
    for table, column, keys in (
        ("evaluation", "current", ["station_id"]),
        ("baseline", "report", ["station_id", "position"]),
    ):
        columns = sa.table(table, *map(sa.column, keys), sa.column(column, JSONB), schema="dutypoint")
        for row in connection.execute(columns.select()).mappings().all():
            same = (columns.c[key] == row[key] for key in keys)
            connection.execute(columns.update().where(*same).values({column: _result(row[column])}))
    _final_days(connection)


def _final_days(connection: sa.Connection) -> None:
    read = sa.text(
        """SELECT date, result, memory FROM dutypoint.day WHERE station_id = :id AND date > :after AND date < :before
           ORDER BY date LIMIT :count"""
    )
    write = sa.text(
        """UPDATE dutypoint.day SET result = CAST(:result AS jsonb), memory = :memory
           WHERE station_id = :id AND date = :date"""
    )
    stations = connection.execute(
        sa.text("SELECT id, final_before FROM dutypoint.station WHERE final_before IS NOT NULL")
    )
    for station, before in stations.all():
        bounds = {"id": station, "after": date.min, "before": before, "count": _DAYS_AT_ONCE}
        while days := connection.execute(read, bounds).all():
            rows = [
                {
                    "id": station,
                    "date": day.date,
                    "result": json.dumps(_result(day.result)),
                    "memory": _memory(day.memory),
                }
                for day in days
            ]
            connection.execute(write, rows)
            bounds["after"] = days[-1].date


def _result(result: dict[str, Any]) -> Any:
    converted = _converted(result, is_text=False)
    for indicator in converted.get("indicators", []):  # a day's own `derived` has the names of fields, and stays
        indicator["derived"] = _converted(indicator.get("derived", []), is_text=True)
    return converted


def _memory(stored: str) -> str:
    """Only the evidence against a drifting instrument is text. Later days repeat it."""
    if '"evidence"' not in stored:
        return stored
    memory = json.loads(stored)
    for drift in memory.get("drifting", {}).values():
        drift["evidence"] = _converted(drift["evidence"], is_text=True)
    return json.dumps(memory)


def _converted(value: Any, is_text: bool) -> Any:
    if isinstance(value, dict):
        return {key: _converted(item, is_text or key in _TEXT_FIELDS) for key, item in value.items()}
    if isinstance(value, list):
        return [_converted(item, is_text) for item in value]
    return as_message(value) if is_text and isinstance(value, str) else value


def as_message(text: str) -> Any:
    """Return the stored form of the message whose English is this text, or else the text itself."""
    if not (fit := _several(text, ". ", "")):
        return text
    return fit[1][0] if len(fit[1]) == 1 else {"id": "{parts: }", "figures": {"parts": fit[1]}}


@lru_cache(maxsize=100_000)
def _several(text: str, separator: str, name: str) -> Fit | None:
    """Return the best fit of a list of messages. A full stop that separates them stays with its sentence."""
    fits = [(fit[0], [fit[1]])] if (fit := _one(text, name)) else []
    for at in _places(text, separator):
        first = _one(text[: at + separator.startswith(".")], name)
        if first and (rest := _several(text[at + len(separator) :], separator, name)):
            fits.append((first[0] + rest[0], [first[1], *rest[1]]))
    return min(fits, key=lambda fit: fit[0], default=None)


@lru_cache(maxsize=100_000)
def _one(text: str, name: str) -> Fit | None:
    """Return the fit of one message that takes the least of a text for the user's own."""
    fits = (
        (own, {"id": template, "figures": figures} if figures else {"id": template})
        for template, pieces in _templates().items()
        if (template == _BROKEN_SIGNAL) == (name == "broken") and all(piece[0] in text for piece in pieces)
        for own, figures in _figures(pieces, text)
    )
    return min(fits, key=lambda fit: fit[0], default=None)


def _figures(pieces: Pieces, text: str) -> Iterator[Fit]:
    """Yield each way in which the pieces of a template account for all of a text."""
    if not pieces:
        yield from [] if text else [(0, {})]
        return
    (literal, name, form), *rest = pieces
    if not text.startswith(literal):
        return
    text = text[len(literal) :]
    if name is None:
        yield from _figures(rest, text)
        return
    for end in _places(text, rest[0][0]) if rest else [len(text)]:
        for own, figures in _figures(rest, text[end:]):
            if fit := _figure(name, form, text[:end]):
                yield own + fit[0], {name: fit[1], **figures}


def _figure(name: str, form: str, text: str) -> Fit | None:
    if form in ("date", "time"):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return (0, text) if moment.strftime("%Y-%m-%d %H:%M" if form == "time" else "%Y-%m-%d") == text else None
    elif form.endswith(("f", "g", "%")):
        with suppress(ValueError):
            number = float(text.removesuffix("%")) / (100 if form.endswith("%") else 1)
            return (0, number) if format(number, form) == text and abs(number) < float("inf") else None
    elif form in ("indicator", "unit") or name in _USERS_OWN:
        return len(text), text
    elif name in _COUNTS:
        return (0, int(text)) if text.isascii() and text.isdecimal() else None
    elif form or name == "broken":
        return _several(text, form or ", ", name)
    else:
        return _one(text, "")
    return None


def _places(text: str, part: str) -> list[int]:
    return [at for at in range(1, len(text)) if text.startswith(part, at)]


@cache
def _templates() -> dict[str, Pieces]:
    lines = Path(__file__).with_name("0004_templates.txt").read_text("utf-8").splitlines()
    return {line: [(literal, name, form or "") for literal, name, form, _ in Formatter().parse(line)] for line in lines}
