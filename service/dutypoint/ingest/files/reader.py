"""From a path to an intake."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.samples import Batch, merge
from dutypoint.ingest.files import pixml, workbook
from dutypoint.ingest.files.decoding import Text, decode, opening, read_blocks
from dutypoint.ingest.files.errors import about
from dutypoint.ingest.files.gathering import gathered
from dutypoint.ingest.files.grid import Grid
from dutypoint.ingest.files.layout import Layout, Names, evidence, find_layout, header_rows
from dutypoint.ingest.files.scratch import scratch
from dutypoint.ingest.files.splitting import split, trial_splits
from dutypoint.ingest.files.table import Table
from dutypoint.ingest.files.timing import REPEATED_HEADER, is_stamped_at_end
from dutypoint.ingest.files.zones import Zone
from dutypoint.ingest.intake import Intake
from dutypoint.ingest.parts import PartStorage
from dutypoint.ingest.routing import Routed, Routing
from dutypoint.station import ReadOptions, Station, name_key

_MOST_HEADERS = 50  # that differ, in one file
_SEPARATORS = {
    "tab": Message("tab"),
    "semicolon": Message("semicolon"),
    "pipe": Message("pipe"),
    "comma": Message("comma"),
    "space": Message("space"),
}


def read_file(path: Path, station: Station, now: datetime, options: ReadOptions | None = None) -> Intake:
    """`options` override those that the station file saves for files of this name."""
    return _filled(Intake(now), path, station, options, str(path))


@contextmanager
def open_file(
    path: Path, station: Station, now: datetime, options: ReadOptions | None = None, called: str | None = None
) -> Iterator[Intake]:
    """As `read_file`, in little memory: the file is read to its end, and its samples wait on disk during the block.

    An error names the file by its path, unless `called` gives the name by which the user knows it.
    """
    with scratch() as storage:
        yield _filled(Intake(now, storage), path, station, options, called or str(path))


@contextmanager
def open_for_all(
    path: Path, routing: Routing, now: datetime, options: ReadOptions | None = None, called: str | None = None
) -> Iterator[Routed]:
    """As `open_file`, for whichever stations have the file's tags."""
    alike: dict[str, tuple[ReadOptions, list[Station]]] = {}  # stations for which the file is read in the same way
    for station in routing.stations:
        own = _with_saved(options or ReadOptions(), station, path)
        key = f"{own.timezone or station.timezone} {is_stamped_at_end(station)} {own.model_dump(exclude={'files'})}"
        alike.setdefault(key, (own, []))[1].append(station)
    with scratch() as storage:
        try:
            groups = [(routing.as_one(members), own, Intake(now, storage)) for own, members in alike.values()]
            names = {key: signal for station, _, _ in groups for key, signal in station.by_name.items()}
            understood: dict[str, Words] = {}
            tables = list(grids(path, names, next(iter(alike.values()))[0], understood, storage))
            strangers = [_read_tables(tables, station, own, intake) for station, own, intake in groups]
            routed = routing.routed(sorted((intake for _, _, intake in groups), key=lambda one: -one.accepted))
            routed.whole.understood = understood | routed.whole.understood
            if not routed.intakes:
                found = [str(name)[:40] for name in (routed.whole.unrecognised or strangers[0])[:6]]
                raise InputError(
                    Message("has no values for any tag of any station; it names {names}", names=found or "-")
                )
        except InputError as error:
            raise about(called or str(path), error) from None
        yield routed


def read_samples(station: Station, *paths: str | Path) -> Batch:
    """For programs. What a file leaves out becomes a Python warning."""
    batches = []
    for path in paths:
        intake = read_file(Path(path), station, datetime.now(UTC))
        intake.hold_against_clock(station)
        intake.require_samples(path)
        for caveat in intake.caveats():
            warnings.warn(f"{path}: {caveat}", stacklevel=2)
        batches.append(intake.batch)
    return merge(batches)


def grids(
    path: Path,
    names: Names,
    options: ReadOptions,
    understood: dict[str, Words],
    storage: PartStorage,
    likeness: Callable[[Grid], Any] | None = None,
) -> Iterator[Grid]:
    """The tables in a file. Text is split on the separator that gives the most `likeness`, by default to samples."""
    blocks = storage.keep_all(read_blocks(path))  # read once: it may be a pipe, or change meanwhile
    head = opening(blocks)
    if workbook.is_workbook(head):
        understood["format"] = Message("workbook")
        yield from workbook.sheets(b"".join(blocks), options.sheet)
    elif pixml.is_xml(head):
        understood["format"] = "Delft-FEWS PI-XML"
        yield pixml.as_table(b"".join(blocks), names)
    else:
        text = decode(blocks, options.encoding, names)
        encoding = text.encoding.removesuffix("-sig")
        trials = trial_splits(text, options.separator or ("tab" if likeness and _has_one_column(text) else None))
        best = max(trials, key=likeness or (lambda grid: evidence(grid, names)), default=None)
        if best is None or best.separator is None:
            raise InputError(Message("has no columns; it needs a time and at least one value on each line"))
        understood |= {"format": Message("text"), "encoding": encoding, "separator": _SEPARATORS[best.separator]}
        grid = split(text, best.separator, storage)
        if text.interruptions:
            grid.warnings.append(
                Message(
                    "has zero bytes in {count} place(s), as a power cut leaves them; "
                    "a line that they cut off was left out",
                    count=text.interruptions,
                )
            )
        del blocks, text
        yield grid


def _filled(intake: Intake, path: Path, station: Station, options: ReadOptions | None, called: str) -> Intake:
    try:
        _read(path, station, _with_saved(options or ReadOptions(), station, path), intake)
    except InputError as error:
        raise about(called, error) from None
    return intake


def _with_saved(options: ReadOptions, station: Station, path: Path) -> ReadOptions:
    saved = next((s for s in station.sources if fnmatchcase(path.name.casefold(), s.files.casefold())), ReadOptions())
    return saved.model_copy(update=options.model_dump(exclude_none=True))


def _read(path: Path, station: Station, options: ReadOptions, intake: Intake) -> None:
    read_grids(grids(path, station.by_name, options, intake.understood, intake.storage), station, options, intake)


def read_grids(tables: Iterable[Grid], station: Station, options: ReadOptions, intake: Intake) -> None:
    """Add the samples of one source's tables to `intake`. Raise `InputError` if none or too few can be used."""
    strangers = _read_tables(tables, station, options, intake)
    if not intake.accepted:
        raise InputError(_no_match(station, strangers + intake.unrecognised))


def _read_tables(tables: Iterable[Grid], station: Station, options: ReadOptions, intake: Intake) -> list[Words]:
    """Return the titles of those that name none of the station's tags."""
    strangers: list[Words] = []
    for whole in tables:
        for warning in whole.warnings:
            intake.warn(warning)
        grid = gathered(whole, station.by_name, options, Zone.named(options.timezone or station.timezone))
        if not read_sections(grid, station, options, intake):
            strangers += [cell for row in header_rows(grid)[:1] or grid.head[:1] for cell in row if cell]
            if grid.sheet and len(grid):
                intake.warn(
                    Message("sheet '{sheet}' names none of the station's tags and was left out", sheet=grid.sheet)
                )
    intake.rejections.pop(REPEATED_HEADER, None)
    intake.unrecognised = list(dict.fromkeys(intake.unrecognised))
    if intake.rejected > intake.accepted + intake.repeated:
        raise InputError(Message("most of its samples cannot be used: {why}", why=intake.why_rejected()))
    return strangers


def read_sections(grid: Grid, station: Station, options: ReadOptions, intake: Intake) -> list[Table]:
    """Add the samples under each of a grid's headers to `intake`. Return those tables; none if it names no signal."""
    tables: list[Table] = []
    while layout := find_layout(grid, station.by_name, options, is_stamped_at_end(station)):
        intake.understood.setdefault("layout", _described(layout, grid))
        table = Table(grid, layout, station, options, intake)
        if (split_at := table.other_header()) is None or len(tables) > _MOST_HEADERS:
            table.read()
            return [*tables, table]
        tables += read_sections(grid.part(0, split_at), station, options, intake)
        grid = grid.part(split_at, len(grid))
    return tables


def _described(layout: Layout, grid: Grid) -> Message:
    header = Message("no header")
    if layout.header is not None:
        header = Message("header on {place}", place=grid.place(layout.header))
    if layout.channels[0].tags is None:
        return Message("{profile}, wide, {header}", profile=layout.profile.name, header=header)
    return Message("{profile}, long, {header}", profile=layout.profile.name, header=header)


def _no_match(station: Station, found: list[Words]) -> Message:
    tags = [signal.tag for signal in station.signals[:4]] + ["..."] * (len(station.signals) > 4)
    problem = Message("has no values for any tag of station {station} ({tags})", station=station.id, tags=tags)
    if found:
        names = [name[:40] if isinstance(name, str) else name for name in found[:6]] + ["..."] * (len(found) > 6)
        problem = Message("{problem}; it names {names}", problem=problem, names=names)
    for name in map(str, found[:200]):
        if near := get_close_matches(name_key(name[:200]), list(station.by_name), n=1, cutoff=0.9):
            return Message(
                "{problem}. If '{name}' is {tag}, add it to that signal's `aliases`",
                problem=problem,
                name=name,
                tag=station.by_name[near[0]].tag,
            )
    return Message("{problem}. Check the station, or add the file's names to the signals' `aliases`", problem=problem)


def _has_one_column(text: Text) -> bool:
    return not any(mark in piece for piece in text for mark in "\t;|,")
