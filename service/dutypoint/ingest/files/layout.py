"""Finding a table's header and what each column holds, from its first rows and the station's tags."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message, Words
from dutypoint.ingest.files import profiles
from dutypoint.ingest.files.course import damage_in
from dutypoint.ingest.files.grid import Grid, Row, cell_at
from dutypoint.ingest.files.names import bare_unit, lookup, split_unit
from dutypoint.ingest.files.numbers import is_number
from dutypoint.ingest.files.profiles import Profile, word
from dutypoint.ingest.files.status_columns import fault_columns, holds_quality, status_columns
from dutypoint.ingest.files.times import kind_of
from dutypoint.station import ReadOptions, name_key
from dutypoint.station.units import parse_unit

Names = Mapping[str, object]
_OWN_VALUE = re.compile(r"(.+?)[ ._]valuey?", re.IGNORECASE)
_FIGURES = re.compile(r"[-+0-9.,;:/\sTZ]+")
_SAMPLE_ROWS = 30


@dataclass(frozen=True)
class Clock:
    """The columns that give a row's time."""

    columns: tuple[int, ...]  # one; or a date, a time of day, and perhaps the end of the period
    titles: tuple[str, ...]  # of those columns; empty where one has none
    milliseconds: int | None = None
    serial: int | None = None

    @property
    def name(self) -> Message:
        """What the user is told that these columns are called."""
        return Message("{titles: and }", titles=list(map(_column_name, self.titles, self.columns)))


@dataclass(frozen=True)
class Channel:
    """Where one stream of values is. A long table has one, whose `tags` column says whose each row is."""

    clock: Clock
    values: tuple[int, ...]  # the first that is filled counts
    name: str | None = None
    tags: int | None = None
    quality: int | None = None
    unit: str | None = None
    units: int | None = None
    scheme: str | None = None  # of `quality`, if its title says


@dataclass
class Layout:
    profile: Profile
    header: int | None
    start: int  # the first row of data
    width: int
    channels: list[Channel]
    unrecognised: list[Words] = field(default_factory=list)

    @property
    def columns(self) -> set[int]:
        """Those that are read."""
        used: set[int | None] = set()
        for channel in self.channels:
            clock = channel.clock
            used |= {*clock.columns, clock.milliseconds, clock.serial}
            used |= {*channel.values, channel.tags, channel.quality, channel.units}
        return {column for column in used if column is not None}


def evidence(grid: Grid, names: Names) -> tuple[int, int, int]:
    """How much this split looks like a table of these signals."""
    known = max((len(_named(row, names)) + 2 * is_long_header(row) for row in grid.head), default=0)
    # Cut at its spaces, a row still starts with a date, but its numbers cling together.
    rows = [row[:10] for row in grid.head[-_SAMPLE_ROWS:] if len(row) > 1]
    timed = sum(any(map(kind_of, row)) + any(map(is_number, row[1:])) for row in rows)
    widths = Counter(len(row) for row in grid.head if len(row) > 1)
    return known, timed, max(widths.values(), default=0)


def find_layout(grid: Grid, names: Names, options: ReadOptions, by_end: bool = False) -> Layout | None:
    """None if no row names one of the signals. Of a start and an end time, `by_end` takes the second."""
    layout = _layout(grid, names, options)
    return _by_end_times(layout, grid.head) if layout and by_end and not options.time_column else layout


def _layout(grid: Grid, names: Names, options: ReadOptions) -> Layout | None:
    head, profile = grid.head, profiles.recognise(grid.head)
    if profile.name_rows:
        head = _with_joint_names(head, profile, names)
    for index, row in enumerate(head):
        if is_long_header(row) and len(_named(row, names)) < 2:
            return _long(head, index, _first(row, profiles.TAG_WORDS), profile, options)
    counts = [0 if _is_data(row) else len(_named(row, names)) for row in head]
    if any(counts):
        # Of rows that name equally many, a title comes before the header.
        first = next(index for index, count in enumerate(counts) if count)
        most = counts.index(max(counts))
        # A logger that is given more channels writes its header again, under the rows that it has so far.
        is_header = head[first][0] == head[most][0] != "" or profiles.TIME_WORDS.search(word(head[first][0]))
        grew = is_header and any(map(_is_data, head[first:most]))
        start = _data_start(head, first if grew else most)
        header = max(range(start), key=lambda i: (counts[i], len(head[i]) if counts[i] else 0, i))
        return _wide(head, header, names, profile, options)
    tagged = Counter(column for row in head for column in _named(row, names))
    if not tagged:
        return None
    start = _data_start(head, -1)
    above = [i for i in range(start) if sum(map(bool, head[i])) >= 3]
    return _long(head, above[-1] if above else None, tagged.most_common(1)[0][0], profile, options)


def _by_end_times(layout: Layout, head: list[Row]) -> Layout:
    """The layout with the end of each row's period as its time, if the column after the start has that."""
    clock, titles = layout.channels[0].clock, [] if layout.header is None else head[layout.header]
    end = clock.columns[-1] + 1
    title, kind = cell_at(titles, end), kind_of(cell_at(head[layout.start], end))
    if not profiles.END_WORDS.fullmatch(word(split_unit(title)[0])):
        return layout
    if (len(clock.columns), kind) == (1, "stamp"):
        ends = replace(clock, columns=(end,), titles=(title,))
    elif (len(clock.columns), kind) == (2, "clock"):
        ends = replace(clock, columns=(*clock.columns, end), titles=(*clock.titles, title))
    else:
        return layout
    layout.channels = [replace(own, clock=ends) if own.clock == clock else own for own in layout.channels]
    layout.unrecognised = [other for other in layout.unrecognised if other != title]
    return layout


def is_long_header(row: Row) -> bool:
    return _first(row, profiles.TAG_WORDS) is not None and _first(row, profiles.VALUE_WORDS) is not None


def own_name(title: str) -> str:
    """A column's title without its unit, and without the `ValueY` of a trend export."""
    name = split_unit(title)[0]
    return match[1] if (match := _OWN_VALUE.fullmatch(name)) else name


def header_rows(grid: Grid) -> list[Row]:
    """The rows of text just above the data, for a table whose tags are not known."""
    tabular = [i for i, row in enumerate(grid.head) if sum(map(bool, row)) > 1]
    starts = (i for n, i in enumerate(tabular) if all(_is_data(grid.head[j]) for j in tabular[n : n + 3]))
    first = next(starts, 0)
    # A table of dated notes may stand above the one with the numbers.
    numeric = (i for i in chain([first], starts) if any(map(is_number, filter(None, grid.head[i]))))
    start = next(numeric, first) if grid.head else 0
    width = max((i for i, cell in enumerate(grid.head[start]) if cell), default=0) if grid.head else 0
    return [row for row in _filled(grid.head[:start])[-5:] if len(row) >= width and sum(map(bool, row)) > 1]


def _filled(rows: list[Row]) -> list[Row]:
    return [row for row in rows if any(row)]


def _named(row: Row, names: Names) -> dict[int, tuple[str, str | None]]:
    found = {}
    for column, cell in enumerate(row):
        if _FIGURES.fullmatch(cell) and name_key(cell) not in names:
            continue  # most cells, and there is no unit or ending to take off them
        if match := lookup(cell, names) or lookup(f"{own_name(cell)} [{split_unit(cell)[1] or ''}]", names):
            found[column] = match
    return found


def _with_joint_names(head: list[Row], profile: Profile, names: Names) -> list[Row]:
    """Add `location.parameter` names, where the station file uses them."""
    top = next(i for i, row in enumerate(head) if profile.marks & set(map(word, row)))
    if top + 1 >= len(head):
        return head
    pairs = [(first, second, f"{first}.{second}") for first, second in zip(head[top], head[top + 1], strict=False)]
    row = [next((name for name in (joint, a, b) if lookup(name, names)), joint) for a, b, joint in pairs[1:]]
    return [*([[]] * (top + 1)), [head[top + 1][0], *row], *head[top + 2 :]]


def _is_data(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    return len(cells) > 1 and any(map(kind_of, cells[:10])) and not all(kind_of(c) == "number" for c in cells[1:])


def _data_start(head: list[Row], header: int) -> int:
    for index in range(header + 1, len(head)):
        if any(kind_of(cell) for cell in head[index]):
            return index
    rows = _filled(head[header + 1 :])
    if not any(re.search(r"\d\d|###", "".join(row)) for row in rows):
        raise InputError(Message("has a header but no rows of data"))
    _refuse_damaged_times(rows)
    example = ", ".join(rows[-1][:3])[:80]
    raise InputError(
        Message(
            "has no column of times that can be read, in rows like '{row}'; write them as 2025-03-31 14:05", row=example
        )
    )


def _refuse_damaged_times(rows: list[Row]) -> None:
    if damage := damage_in([cell for row in rows[-_SAMPLE_ROWS:] for cell in row[:3]]):
        raise InputError(
            Message(
                "has no column of times that can be read: {damage}; export them as 2025-03-31 14:05:00", damage=damage
            )
        )


def _column_name(title: str, column: int) -> Words:
    return title or Message("column {number:d}", number=column + 1)


def _first(row: Row, words: tuple[str, ...]) -> int | None:
    return next(iter(_all(row, words)), None)


def _all(row: Row, words: tuple[str, ...]) -> list[int]:
    found = ["" if _FIGURES.fullmatch(cell) else word(split_unit(cell)[0]) for cell in row]
    return [found.index(name) for name in words if name in found]


def _numeric(sample: list[Row], column: int) -> bool:
    cells = [cell for row in sample if (cell := cell_at(row, column))]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _clock(titles: list[Row], sample: list[Row], taken: set[int], profile: Profile, options: ReadOptions) -> Clock:
    """`titles` are the header and the rows under it."""
    width = max(map(len, sample))
    title = [" ".join(filter(None, (cell_at(row, column) for row in titles))) for column in range(width)]
    kinds = {}
    for column in sorted(set(range(width)) - taken):
        seen = Counter(kind_of(cell) for row in sample if (cell := cell_at(row, column)))
        if seen["stamp"]:
            seen["stamp"] += seen.pop("date", 0)  # midnight is often written as a bare date
        kind = max(seen, key=lambda kind: (seen[kind], kind is not None), default=None)
        if kind and (kind != "number" or column == 0 or profiles.TIME_WORDS.search(word(title[column]))):
            kinds[column] = kind
    if options.time_column:
        wanted = [c for c in kinds for row in titles if name_key(cell_at(row, c)) == name_key(options.time_column)]
        if not wanted:
            raise InputError(Message("has no column of times called '{title}'", title=options.time_column))
        kinds = {column: kind for column, kind in kinds.items() if column == wanted[0] or kind in ("date", "clock")}
    stamps = [column for column, kind in kinds.items() if kind == "stamp"]
    changing = [column for column in stamps if len({cell_at(row, column) for row in sample}) > 1]
    if changing:  # the others are of the export as a whole, such as the window of a query
        kinds = {column: kind for column, kind in kinds.items() if column not in stamps or column in changing}
    first = {kind: column for column, kind in reversed(kinds.items())}
    dated = first.get("date", first.get("number") if "clock" in first else None)
    if dated is not None and "clock" in first and first.get("stamp", width) > min(dated, first["clock"]):
        columns: tuple[int, ...] = (dated, first["clock"])
    elif first:
        columns = (next(first[kind] for kind in ("stamp", "number", "date", "clock") if kind in first),)
    else:
        _refuse_damaged_times(sample)
        raise InputError(Message("has no column of times that can be read; write them as 2025-03-31 14:05"))
    serial = _first(title, profile.serial_time[:1]) if profile.serial_time else None
    named = tuple(title[column] for column in columns)
    return Clock(columns, named, _first(title, profiles.MILLISECOND_WORDS), serial)


def _long(head: list[Row], header: int | None, tags: int | None, profile: Profile, options: ReadOptions) -> Layout:
    titles = [] if header is None else head[header]
    start = _data_start(head, -1 if header is None else header)
    sample = _filled(head[start:])[:_SAMPLE_ROWS]
    values, quality = _all(titles, profiles.VALUE_WORDS), _first(titles, tuple(profiles.STATUS_WORDS))
    units = _first(titles, profiles.UNIT_WORDS)
    taken = {column for column in (tags, quality, units, *values) if column is not None}
    clock = _clock([titles], _filled(head[start:]), taken, profile, options)  # many tags may share the first time
    taken |= {column for column in (*clock.columns, clock.milliseconds, clock.serial) if column is not None}
    rest = [c for c in range(max(map(len, sample))) if c not in taken and any(cell_at(row, c) for row in sample)]
    if quality is None:
        quality = next((c for c in reversed(rest) if (values or len(rest) > 1) and holds_quality(sample, c)), None)
        rest = [column for column in rest if column != quality]
    if not values:
        values = [column for column in rest if _numeric(sample, column)] if len(rest) > 1 else rest
        if len(values) != 1:
            raise InputError(
                Message("does not say which column holds the values; add a header row such as time,tag,value")
            )
    unit = split_unit(cell_at(titles, values[0]))[1]
    scheme = None if quality is None else profiles.STATUS_WORDS.get(word(cell_at(titles, quality)))
    channel = Channel(clock, tuple(values), tags=tags, quality=quality, unit=unit, units=units, scheme=scheme)
    scale = _first(titles, profiles.SCALE_WORDS)
    if scale is not None and any(not re.fullmatch(r"(1([.,]0*)?(e0)?)?", cell_at(row, scale)) for row in sample):
        raise InputError(
            Message("has a column '{title}' that scales its values; export them scaled", title=titles[scale])
        )
    unused = [_column_name(cell_at(titles, column), column) for column in rest if column not in values]
    return Layout(profile, header, start, len(titles) or max(map(len, sample)), [channel], unused)


def _wide(head: list[Row], header: int, names: Names, profile: Profile, options: ReadOptions) -> Layout:
    titles, start = head[header], _data_start(head, header)
    under, sample = _filled(head[header + 1 : start]), _filled(head[start:])[:_SAMPLE_ROWS]
    named = _named(titles, names)
    for signal, count in Counter(id(names[name]) for name, _ in named.values()).items():
        if count > 1:
            twins = [f"'{titles[c]}'" for c, (key, _) in named.items() if id(names[key]) == signal]
            raise InputError(
                Message(
                    "has more than one column for the same signal ({titles: and }); remove or rename one", titles=twins
                )
            )
    shared = _clock([titles, *under], sample, set(named), profile, options)
    unit_row = _unit_row([*under, *reversed(_filled(head[:header])[-2:])], list(named))
    by_title = {word(title): column for column, title in enumerate(titles)}
    statuses = status_columns(titles, named, sample) | fault_columns(titles, named, names)
    channels, used = [], set(named)
    for column, (name, unit) in named.items():
        stem, following = word(name), cell_at(titles, column + 1)
        own_time = by_title.get(f"{stem}time", by_title.get(f"{stem}timestamp"))
        if (
            own_time is None
            and titles.count(cell_at(titles, column - 1)) > 1
            and kind_of(cell_at(sample[0], column - 1))
        ):
            own_time = column - 1 if profiles.TIME_WORDS.search(word(titles[column - 1])) else None
        clock = shared if own_time is None else Clock((own_time,), (titles[own_time],))
        quality = statuses.get(column)
        status = "" if quality is None else word(titles[quality]).rstrip("0123456789")
        schemes = profiles.STATUS_WORDS | dict.fromkeys(profiles.FAULT_WORDS, "zero_good")
        scheme = next((own for end, own in reversed(schemes.items()) if status.endswith(end)), None)
        # Some reports put the tag over a flag, and nothing over the value beside it.
        flagged = not following and not _numeric(sample, column) and _numeric(sample, column + 1)
        flagged = flagged and any(cell_at(row, column + 1) for row in under)
        units = column + 1 if word(following) in profiles.UNIT_WORDS else None
        stated = unit or bare_unit(cell_at(unit_row, column)) or None
        channels.append(
            Channel(clock, (column + flagged,), name, quality=quality, unit=stated, units=units, scheme=scheme)
        )
        used |= {c for c in (*clock.columns, clock.milliseconds, quality, units) if c is not None}
    width = max(len(row) for row in (titles, *under))
    # A column of dates is empty once those have been put before the times of day.
    used |= {
        c
        for c, title in enumerate(titles)
        if word(title) in ("date", "datum") and not any(cell_at(row, c) for row in sample)
    }
    unused = [title for column, title in enumerate(titles) if title and column not in used]
    return Layout(profile, header, start, width, channels, list(dict.fromkeys(unused)))


def _unit_row(candidates: list[Row], columns: list[int]) -> Row:
    for row in candidates:
        cells = [bare_unit(cell) for column in columns if (cell := cell_at(row, column))]
        if cells and 2 * sum(parse_unit(cell) is not None for cell in cells) >= len(cells):
            return row
    return []
