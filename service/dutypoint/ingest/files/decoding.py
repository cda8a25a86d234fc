"""From a file to its bytes, and from bytes to text."""

import codecs
import gzip
import zlib
from collections.abc import Iterable
from pathlib import Path

from dutypoint.errors import InputError
from dutypoint.ingest.files import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman", "cp932", "gbk")
_HEAD = 200_000


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            blocks, size = [], 0
            while block := stream.read(1 << 24):
                blocks.append(block)
                size += len(block)
                limits.check(size, limits.MAX_BYTES, "bytes once unpacked")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("is a damaged or unfinished gzip file; copy or export it again") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if not size:
        raise InputError("is empty")
    return b"".join(blocks)


def decode(data: bytes, encoding: str | None, names: Iterable[str]) -> tuple[str, str]:
    """The text, with plain line ends, and its encoding. `names` are tags that it should hold."""
    chosen = encoding or _marked(data)
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeError:
        if chosen:
            raise InputError(f"is cut off or is not {chosen} text; export it again, or give --encoding") from None
        chosen = _code_page(data[:_HEAD], [name for name in names if not name.isascii()])
        text = data.decode(chosen, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("is neither text nor a workbook; export it as CSV or XLSX")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text, (chosen or "utf-8").removesuffix("-sig")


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
