"""From text to a grid."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from dutypoint.domain.messages import Message
from dutypoint.ingest.files import limits
from dutypoint.ingest.files.decoding import Text, count
from dutypoint.ingest.files.errors import PlaceError
from dutypoint.ingest.files.grid import HEAD_ROWS, SEPARATORS, Block, Columns, Grid, Rows, on_line
from dutypoint.ingest.parts import PartStorage

QUOTED_CELLS = 200_000  # in a block; until it is full they are Python's objects
_HEAD_LENGTH = 2_000_000


def trial_splits(text: Text, separator: str | None) -> Iterator[Grid]:
    """The start of the text, split on each separator that it might use."""
    head = ""
    for piece in text:
        head += piece
        if len(lines := head[:_HEAD_LENGTH].split("\n", HEAD_ROWS)) > HEAD_ROWS or len(head) >= _HEAD_LENGTH:
            head = "\n".join(lines[:HEAD_ROWS])
            break
    for name in [separator] if separator else SEPARATORS:
        if separator or SEPARATORS[name] in head:
            yield Grid(
                _quoted([head], name, strict=False) if '"' in head else _plain([head], name), PartStorage(), name
            )


def split(text: Text, separator: str, storage: PartStorage) -> Grid:
    limits.check(text.line_ends, limits.MAX_ROWS, Message("rows"))
    if text.length > limits.MAX_CELLS:
        limits.check(sum(piece.count(SEPARATORS[separator]) for piece in text), limits.MAX_CELLS, Message("cells"))
    blocks = _quoted(text, separator, strict=True) if text.quoted else _plain(text, separator)
    return Grid(blocks, storage, separator, cut_off=text.cut_off)


def _tidy(piece: str, separator: str) -> str:
    return re.sub(r"(?m)^ +| +$| +(?= )", "", piece) if separator == "space" else piece


def _plain(pieces: Iterable[str], separator: str) -> Iterator[Block]:
    line, ended = 1, True
    for piece in pieces:
        text, mark, ended = _tidy(piece, separator), SEPARATORS[separator], piece.endswith("\n")
        block = (_even(text, mark, line) if ended else None) or _uneven(text, mark, line, ended)
        yield block
        line += len(block)
    if ended:
        yield Rows.of([[""]], [line])


def _uneven(text: str, mark: str, line: int, ended: bool) -> Rows:
    lines = pc.split_pattern(pa.array([text], pa.string()), "\n").values
    rows = pc.split_pattern(lines[:-1] if ended else lines, mark)
    return Rows(np.arange(line, line + len(rows)), rows)


def _even(text: str, mark: str, line: int) -> Columns | None:
    """The quick way, for lines that all have as many cells. It would drop a byte-order mark, and empty lines."""
    names = [str(index) for index in range(min(text.count(mark, 0, text.find("\n")), limits.MAX_COLUMNS) + 1)]
    if text.startswith("\ufeff"):
        return None
    whole = pa.array([text], pa.string())  # in Arrow's own memory, which its threads can free without Python
    data = whole.buffers()[2][: pc.binary_length(whole)[0].as_py()]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=mark, quote_char=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != count(data, "\n") or table.column(0).num_chunks != 1:
        return None
    return Columns(np.arange(line, line + len(table)), [cells.chunk(0) for cells in table.columns])


def _quoted(pieces: Iterable[str], separator: str, strict: bool) -> Iterator[Block]:
    """One reader takes all pieces, as a quoted cell may go on in the next."""
    lines = (line for piece in pieces for line in io.StringIO(_tidy(piece, separator)))
    reader = csv.reader(lines, delimiter=SEPARATORS[separator], skipinitialspace=True)
    rows: list[list[str]] = []
    starts: list[int] = []
    end = cells = 0
    try:
        for number, row in enumerate(reader):
            # An unclosed quote swallows the rows after it; a header cell may well hold a line break or two.
            if strict and reader.line_num - end > (4 if number < HEAD_ROWS else 1):
                raise csv.Error
            rows.append(row)
            starts.append(end + 1)
            end, cells = reader.line_num, cells + len(row) + 1
            if cells >= QUOTED_CELLS:
                yield Rows.of(rows, starts)
                rows, starts, cells = [], [], 0
    except csv.Error:
        if strict:
            raise PlaceError.at(
                on_line(end + 1), Message("a quote is not closed on this line; close or remove it")
            ) from None
    yield Rows.of(rows, starts)
