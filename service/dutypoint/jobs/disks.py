"""The room that is left on the disks which dutypoint fills."""

import logging
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from dutypoint.domain.settings import Settings
from dutypoint.store import Database

log = logging.getLogger(__name__)
INTERVAL = 60.0  # s
# The rule DiskAlmostFull has the same figures.
_LOW_SHARE = 0.1
_PLENTY = 20e9  # bytes; that is years of samples for 200 stations, whatever share of the disk it is
_LOW = 0.5e9  # bytes; the spool, or the log of one large import, can take as much


@dataclass(frozen=True)
class Disk:
    name: str  # `database`, `data_dir` or `watch_dir`
    path: Path
    free: int
    size: int

    @property
    def is_low(self) -> bool:
        return self.free < max(_LOW, min(_LOW_SHARE * self.size, _PLENTY))

    def __str__(self) -> str:
        return f"the disk of {self.path} has {self.free / 1e9:.1f} of {self.size / 1e9:.1f} GB free"


def disks(settings: Settings, database_disk: Path | None) -> list[Disk]:
    """Those that this machine can see. PostgreSQL itself does not tell how much room it has."""
    found = []
    for name, path in (("database", database_disk), ("data_dir", settings.data_dir), ("watch_dir", settings.watch_dir)):
        with suppress(OSError):
            if path:
                usage = shutil.disk_usage(path)
                found.append(Disk(name, path, usage.free, usage.total))
    return found


@dataclass
class Watch:
    settings: Settings
    database: Database
    _low: set[str] = field(default_factory=set)

    def round(self) -> None:
        """Warn once when a disk runs low, and fail for as long as the database cannot be used."""
        low = {disk.name: disk for disk in disks(self.settings, self.database.disk) if disk.is_low}
        for name in low.keys() - self._low:
            log.warning("Make room soon, or set DUTYPOINT_RETAIN_SAMPLES: %s", low[name])
        self._low = set(low)
        self.database.check()
