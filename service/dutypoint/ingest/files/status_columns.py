"""The columns that say whether the values in another are sound."""

import re
from collections.abc import Mapping

from dutypoint.ingest.files import profiles
from dutypoint.ingest.files.grid import Row, cell_at
from dutypoint.ingest.files.profiles import word
from dutypoint.ingest.files.quality import from_word
from dutypoint.ingest.files.times import kind_of

_RUN_STATE = re.compile(r"(?i)^(running|stopped|on|off|aan|uit|ein|aus|in bedrijf|in betrieb)$")


def status_columns(titles: Row, named: Mapping[int, tuple[str, str | None]], sample: list[Row]) -> dict[int, int]:
    """By the column of a signal, the one that says whether its value is sound.

    That one has the signal's name in its title, or stands beside it, or is the only one of its row.
    """
    words = {column: word(title) for column, title in enumerate(titles) if column not in named}
    words = {column: title for column, title in words.items() if not _holds_something_else(sample, column)}
    plain = [column for column, title in words.items() if title.rstrip("0123456789") in profiles.STATUS_WORDS]
    # A lone "Status" may as well be that of the plant, such as Auto.
    whole_row = [
        c
        for c in plain
        if words[c] in profiles.QUALITY_WORDS[:-2] or profiles.STATUS_WORDS.get(words[c]) or holds_quality(sample, c)
    ]
    in_front = (
        len(plain) > 1
        and plain[0] + 1 == min(named, default=0)
        and plain[-1] + 1 < len(titles)
        and kind_of(cell_at(sample[0], plain[0] - 1))
    )
    by_title, found = {title: column for column, title in words.items()}, {}
    for column, (name, _) in named.items():
        own = (
            title
            for end in (*profiles.STATUS_WORDS, "q")
            for title in (word(name) + end, end + word(name))
            if title != "q" + word(name)
        )
        beside = column - 1 if in_front else column + 1
        if (titled := next((by_title[title] for title in own if title in by_title), None)) is not None:
            found[column] = titled
        elif beside in plain:
            found[column] = beside
        elif len(whole_row) == 1 and (len(plain) == 1 or words[whole_row[0]] in profiles.QUALITY_WORDS[:-2]):
            found[column] = whole_row[0]
    return found


def holds_quality(sample: list[Row], column: int) -> bool:
    cells = [cell for row in sample if (cell := cell_at(row, column))]
    return 2 * sum(cell == "192" or from_word(cell) is not None for cell in cells) > len(cells)


def fault_columns(
    titles: Row, named: Mapping[int, tuple[str, str | None]], signals: Mapping[str, object]
) -> dict[int, int]:
    """By the column of a signal, one such as `LT1 fault`. For a pump's signal that would be a fault of the pump."""
    by_title = {word(title): column for column, title in enumerate(titles) if column not in named}
    return {
        column: by_title[title]
        for column, (name, _) in named.items()
        for title in (word(name) + end for end in profiles.FAULT_WORDS)
        if title in by_title and not getattr(signals[name], "pump", None)
    }


def _holds_something_else(sample: list[Row], column: int) -> bool:
    """Whether a column has measurements, or says that a pump runs."""
    cells = {cell for row in sample if (cell := cell_at(row, column))}
    return any(re.fullmatch(r"-?[0-9]+[.,][0-9]*[1-9][0-9]*(e0)?", cell) or _RUN_STATE.search(cell) for cell in cells)
