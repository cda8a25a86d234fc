"""Imports the files that are dropped in a folder: `<folder>/<station id>/file`, or `<folder>/file` to go by tags."""

import errno
import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from dutypoint.domain.errors import InputError, UnavailableError
from dutypoint.jobs.importing import FileImport
from dutypoint.store import Database, locks

log = logging.getLogger(__name__)

DONE, FAILED = "done", "failed"
DONE_BY_TAG = "done by tag"  # beside the stations' folders, so with a name that no station can have
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
_SHARING_VIOLATION = 32  # the number of that error in Windows
Fingerprint = tuple[int, int, int]


@dataclass
class Watcher:
    folder: Path
    settle: float  # s for which a file must be unchanged
    database: Database
    stopping: threading.Event
    failures: int = 0
    _first_seen: dict[Path, tuple[Fingerprint, float]] = field(default_factory=dict)
    _handled: dict[Path, tuple[Fingerprint, str, str | None]] = field(default_factory=dict)

    def round(self) -> None:
        if not self.folder.is_dir():
            raise InputError(f"the watched folder {self.folder} does not exist; check DUTYPOINT_WATCH_DIR")
        now, seen = time.monotonic(), {}
        for path in (*self.folder.glob("*"), *self.folder.glob("*/*")):
            if _is_candidate(path, self.folder) and (fingerprint := _fingerprint(path)):
                before = self._first_seen.get(path)
                seen[path] = before if before and before[0] == fingerprint else (fingerprint, now)
        self._first_seen = seen
        self._handled = {
            path: done for path, done in self._handled.items() if path in seen and done[0] == seen[path][0]
        }
        stuck = []
        # Oldest first, so that a later export's corrections win.
        for path, (fingerprint, since) in sorted(seen.items(), key=lambda entry: (entry[1][0][2], entry[0])):
            if now - since >= self.settle and not self.stopping.is_set() and not _is_being_written(path):
                try:
                    self._take(path, fingerprint)
                except InterruptedError:
                    continue
                except OSError as error:
                    stuck.append(f"{path} ({error.strerror})")
        if stuck:
            raise InputError(
                f"cannot move {', '.join(stuck[:3])} aside, or write its note; "
                "make room, or let the service's account write there"
            )

    def _take(self, path: Path, fingerprint: Fingerprint) -> None:
        # This transaction only holds the claim on the file, until it has been moved.
        with self.database.transaction() as claim:
            name = os.fsencode(path.relative_to(self.folder)).hex()
            if not locks.take(claim, locks.Lock.WATCHED_FILE, name, wait=False) or _fingerprint(path) != fingerprint:
                return
            if path not in self._handled:  # else only the move failed, and importing again would undo later corrections
                self._handled[path] = fingerprint, *self._import(path, fingerprint)
            if _fingerprint(path) == fingerprint:
                _set_aside(path, *self._handled[path][1:])
                del self._handled[path]

    def _import(self, path: Path, fingerprint: Fingerprint) -> tuple[str, str | None]:
        try:
            return DONE_BY_TAG if path.parent == self.folder else DONE, self._store(path, fingerprint)
        except (UnavailableError, InterruptedError):
            raise
        except Exception as error:  # set aside even for a bug of ours, or it would be tried for ever
            if _fingerprint(path) != fingerprint:
                raise InterruptedError from None
            log.warning("Could not import %s: %s", path, error, exc_info=not isinstance(error, InputError))
            self.failures += 1
            return FAILED, f"{error}\nNothing was stored. To try again, move the file back."

    def _store(self, path: Path, fingerprint: Fingerprint) -> str | None:
        """Returns what is worth a note beside the file."""

        def unless_it_grew(_: int) -> None:
            if _fingerprint(path) != fingerprint:
                raise InterruptedError

        file = FileImport(path, None if path.parent == self.folder else path.parent.name, "the watched folder")
        with self.database.transaction() as connection:
            report = file.run(connection, was_read=unless_it_grew)
        report.require_samples()  # after the commit, which has recorded a wrong clock
        log.info("Imported %s: %s", path, report.counts())
        untagged = report.unrecognised and file.station_id is None
        lines = report.counts(), *report.caveats()
        return "\n".join(map(str, lines)) if report.rejected or report.warnings or untagged else None


def _is_candidate(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith((".", "~")) for part in path.relative_to(folder).parts)
    set_aside = path.parent != folder and path.parent.name in (DONE_BY_TAG, FAILED)
    # Whoever can drop files must not reach, by a link, what only the service's account can.
    linked = path.is_symlink() or (path.parent != folder and path.parent.is_symlink())
    return path.is_file() and not (linked or hidden or set_aside or path.name.lower().endswith(_UNFINISHED))


def _fingerprint(path: Path) -> Fingerprint | None:
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns
    return None


def _is_being_written(path: Path) -> bool:
    """Where the system cannot tell, only the time for which a file must be unchanged guards it."""
    try:
        if sys.platform == "win32":
            path.rename(path)  # which Windows refuses while a writer has the file open
        elif sys.platform == "linux":
            import fcntl

            # Linux refuses a read lease on a file that is open for writing. It only tells the file's owner, and root.
            with path.open("rb") as file:
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # a broken lease must not end this process
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except (OSError, ImportError) as error:
        return isinstance(error, BlockingIOError) or getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False


def _set_aside(path: Path, outcome: str, note: str | None) -> None:
    target = path.parent / outcome / path.name
    target.parent.mkdir(exist_ok=True)
    if target.parent.is_symlink():
        raise OSError(errno.ELOOP, f"{outcome} is a link")
    if any(os.path.lexists(f"{target}{ending}") for ending in ("", ".txt")):
        target = target.with_name(f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{path.name}")
    path.rename(target)
    if note:
        with target.with_name(f"{target.name}.txt").open("x", encoding="utf-8", errors="replace") as file:
            print(note, file=file)
