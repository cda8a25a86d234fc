"""Storage for parts on disk, so that the memory that a file takes does not grow with its length."""

import os
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from dutypoint.domain.errors import UnavailableError
from dutypoint.domain.messages import Message
from dutypoint.ingest.parts import Kept, PartStorage, T

IN_MEMORY = 8_000_000  # bytes; a day's export needs no disk


class _DiskStorage(PartStorage):
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def keep(self, part: T) -> Kept[T]:
        try:
            position = self._file.seek(0, os.SEEK_END)
            pickle.dump(part, self._file, protocol=5)
            self._file.flush()
        except OSError as error:  # no fault of the file, which a watched folder must therefore not set aside
            raise UnavailableError(
                Message(
                    "cannot write a temporary file: {error}; make room, or set TMPDIR to another folder",
                    error=error.strerror,
                )
            ) from None

        def fetch() -> T:
            self._file.seek(position)
            fetched: T = pickle.load(self._file)  # the file has no name, so it holds only what was put there
            return fetched

        return fetch


@contextmanager
def scratch() -> Iterator[PartStorage]:
    file = tempfile.SpooledTemporaryFile(IN_MEMORY, prefix="dutypoint-")  # noqa: SIM115
    try:
        yield _DiskStorage(file)
    finally:
        with suppress(OSError):  # on a full disk, closing tries the failed write again
            file.close()
