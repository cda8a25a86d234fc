"""The sheets of a workbook as grids."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.ingest.files import limits
from dutypoint.ingest.files.grid import Grid

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGED = Message(
    "is no workbook that can be opened (damaged, unfinished or password-protected); save it again as XLSX or CSV"
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheets(data: bytes, only: str | None) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook  # most files are text

    if data.startswith(_ZIP):
        _check_size(data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if only and only not in book.sheet_names:
            raise InputError(Message("has no sheet '{sheet}'; it has {sheets}", sheet=only, sheets=book.sheet_names))
        tables = {
            name: book.get_sheet_by_name(name).to_python(False) for name in ([only] if only else book.sheet_names)
        }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the Rust reader is no Exception
        raise InputError(_DAMAGED) from None
    for name, rows in tables.items():
        yield Grid.of_rows([[_text(cell) for cell in row] for row in rows], name)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e18:
            return str(int(cell))
        text = repr(cell)
        return text if "e" in text else text + "e0"  # marks a true number, whose point cannot be a thousands mark
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell.isoformat() if isinstance(cell, datetime | time) else str(cell)


def _check_size(data: bytes) -> None:
    """The reader reserves memory for the whole rectangle, so one stray cell far away could exhaust it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            if not any(name.startswith("xl/") or name == "content.xml" for name in names):
                raise InputError(Message("is a zip archive, not a workbook; unpack it and give the files in it"))
            limits.check(
                sum(entry.file_size for entry in archive.infolist()), limits.MAX_BYTES, Message("bytes once unpacked")
            )
            for name in names:
                if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                    xml = archive.read(name)
                    rows = max(map(int, set(re.findall(rb' r="[A-Z]*(\d{4,12})"', xml))), default=1000)
                    columns = max(map(_column_number, set(re.findall(rb' r="([A-Z]{2,7})\d', xml))), default=26)
                    limits.check(
                        rows * columns, limits.MAX_SHEET_CELLS, Message("cells between a sheet's first and last")
                    )
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise InputError(_DAMAGED) from None


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * int(26**place) for place, letter in enumerate(reversed(letters)))
