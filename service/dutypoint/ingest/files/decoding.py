"""From a file to its bytes, and from bytes to text."""

import codecs
import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.ingest.files import limits

PART_BYTES = 1 << 21
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman", "cp932", "gbk")
_HEAD = 200_000
_ZEROS, _CONTROL = re.compile("\0+"), re.compile("[\x01-\x08\x0e-\x19]")


@dataclass
class Text:
    """Gives itself in pieces of whole lines, with plain line ends. The facts are those of the whole."""

    blocks: Iterable[bytes]
    encoding: str
    errors: str = "strict"
    length: int = 0
    line_ends: int = 0
    quoted: bool = False
    binary: bool = False
    interruptions: int = 0  # runs of zero bytes within it, as a power cut leaves them
    cut_off: bool = True  # the last line has no line end

    def __post_init__(self) -> None:
        for piece in self._whole_pieces():
            if "\0" in piece:
                self.interruptions += len(_ZEROS.findall(piece))
                self.binary = self.binary or _CONTROL.search(piece) is not None
            self.length += len(piece)
            self.line_ends += count(piece.encode(), "\n")
            self.quoted = self.quoted or '"' in piece
            self.cut_off = not piece.endswith("\n")
        self.binary = self.binary or 2 * self.interruptions > self.line_ends

    def __iter__(self) -> Iterator[str]:
        """A line that runs into zero bytes was cut off, perhaps within a number, so it goes with them."""
        for piece in self._whole_pieces():
            if self.interruptions and "\0" in piece:
                piece = "\n".join(line.rpartition("\0")[2] for line in piece.split("\n"))
            yield piece

    def _whole_pieces(self) -> Iterator[str]:
        for number, piece in enumerate(self._pieces()):
            # Only the last piece can end in anything but a line end.
            piece = piece if number else piece.lstrip("\ufeff")
            if text := piece.rstrip("\0\x1a"):
                # One zero byte ends a string in C. More of them, straight after a cell, are a power cut.
                yield piece if piece.endswith("\0\0") and not text.endswith("\n") else text

    def _pieces(self) -> Iterator[str]:
        codec = codecs.getincrementaldecoder(_with_byte_order(self.encoding, self.blocks))
        decoder = io.IncrementalNewlineDecoder(codec(self.errors), translate=True)
        waiting: list[str] = []
        for block in self.blocks:
            text = decoder.decode(block)
            if end := text.rfind("\n") + 1:
                yield "".join([*waiting, text[:end]])
                waiting = []
            waiting.append(text[end:])
        yield "".join([*waiting, decoder.decode(b"", final=True)])


def count(data: bytes, mark: str) -> int:
    """Several times as quick as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(mark)))


def read_blocks(path: Path) -> Iterator[bytes]:
    """The file's content, unpacked if it is gzipped."""
    size = 0
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            while block := stream.read(PART_BYTES):
                size += len(block)
                limits.check(size, limits.MAX_BYTES, Message("bytes once unpacked"))
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(Message("is a damaged or unfinished gzip file; copy or export it again")) from None
    except OSError as error:
        raise InputError(Message("cannot be read: {error}", error=error.strerror)) from None
    if not size:
        raise InputError(Message("is empty"))


def opening(blocks: Iterable[bytes], size: int = _HEAD) -> bytes:
    head = bytearray()
    for block in blocks:
        head += block[: size - len(head)]
        if len(head) == size:
            break
    return bytes(head)


def decode(blocks: Iterable[bytes], encoding: str | None, names: Iterable[str]) -> Text:
    """Goes through `blocks` more than once. `names` are tags that the text should hold."""
    head = opening(blocks)
    chosen = encoding or _marked(head)
    try:
        text = Text(blocks, chosen or "utf-8")
    except UnicodeError:
        if chosen:
            raise InputError(
                Message("is cut off or is not {encoding} text; export it again, or give --encoding", encoding=chosen)
            ) from None
        text = Text(blocks, _code_page(head, [name for name in names if not name.isascii()]), "replace")
    if text.binary:
        raise InputError(Message("is neither text nor a workbook; export it as CSV or XLSX"))
    return text


def _with_byte_order(encoding: str, blocks: Iterable[bytes]) -> str:
    """Python's decoders for streams insist on a byte-order mark, which whoever names the encoding need not have."""
    name = codecs.lookup(encoding).name
    marks = tuple(mark for mark, marked in _MARKS if marked == name)
    if name in ("utf-16", "utf-32") and not opening(blocks, 4).startswith(marks):
        return f"{name}-{sys.byteorder[0]}e"
    return encoding


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head) and not head[1 - offset :: 2].count(0):
            return encoding
    return None


def _code_page(head: bytes, names: list[str]) -> str:
    """Digits read the same in every code page, so only names are at stake, and they tell which one it is."""

    def found(code_page: str) -> int:
        text = head.decode(code_page, errors="replace").casefold()
        return sum(name in text for name in names)

    return max(_CODE_PAGES, key=found)
