"""Samples on their way to the database, kept on disk so that neither an outage nor a restart loses them."""

import json
import logging
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from dutypoint.domain.errors import InputError

log = logging.getLogger(__name__)

SEGMENT = 4_000_000  # bytes
Record = tuple[str, str, str, Sequence[Any]]  # endpoint, station, tag, and (time, value, quality) rows


class Spool:
    """Numbered files of JSON lines. This format is stored data: later releases must go on reading it."""

    def __init__(self, home: Path, limit: float) -> None:
        self.limit, self._lock = limit, threading.Lock()
        try:
            self.folder, self._owner = _claim(home)
        except OSError as error:
            raise InputError(f"cannot use {home} for the spool: {error.strerror}; set DUTYPOINT_DATA_DIR") from None
        self.size = sum(path.stat().st_size for path in self._segments())
        self._number = max((int(path.stem) for path in self._segments()), default=0) + 1

    def close(self) -> None:
        self._owner.release()

    def append(self, records: Sequence[Record]) -> bool:
        """False if there is no room. What is there is kept: the newest is the likeliest to be had again."""
        data = b"\n" + "\n".join(map(json.dumps, records)).encode() + b"\n"  # the first ends any torn line
        with self._lock:
            if self.size + len(data) > self.limit:
                return False
            try:
                with (self.folder / f"{self._number:012}.jsonl").open("ab") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                    self._number += file.tell() > SEGMENT
            except OSError as error:
                log.error("Cannot write to the spool in %s: %s", self.folder, error.strerror)
                return False
            self.size += len(data)
        return True

    def drain(self, store: Callable[[Iterator[Record]], None], stopping: Callable[[], bool] = bool) -> None:
        """Oldest first. A file goes only once `store` has returned, so samples may be stored twice, never lost."""
        with self._lock:
            waiting = self._segments()
            self._number += 1
        for path in waiting:
            if stopping():
                return
            store(_records(path))
            with self._lock:
                self.size = max(self.size - path.stat().st_size, 0)
                path.unlink()

    def _segments(self) -> list[Path]:
        return sorted(path for path in self.folder.glob("*.jsonl") if path.stem.isdigit())


def _claim(home: Path) -> tuple[Path, BaseFileLock]:
    """The first folder that no living process has, so a restart finds what was left."""
    for number in count():
        folder = home / str(number)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with suppress(Timeout):
            (owner := FileLock(folder / "owner.lock", mode=0o600, thread_local=False)).acquire(blocking=False)
            return folder, owner
    raise AssertionError


def _records(path: Path) -> Iterator[Record]:
    for line in filter(None, path.read_bytes().split(b"\n")):
        try:
            endpoint, station, tag, rows = json.loads(line)
        except (ValueError, TypeError):
            log.warning("Skipped a line of %s that was cut off by a crash", path)
        else:
            yield endpoint, station, tag, rows
