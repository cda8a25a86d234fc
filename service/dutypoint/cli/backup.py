"""Commands for backups."""

import os
from pathlib import Path
from typing import Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.cli import saving

File = Annotated[Path, typer.Argument(metavar="FILE.zip", help="The backup.")]


def backup(file: File) -> None:
    """Write all stations, samples, results and tokens to one file. The service can keep running."""
    from dutypoint.cli import console
    from dutypoint.store import backup as archive

    with o.database() as database, saving.writing(file) as path, console.progress() as bar:
        task = bar.add_task("", total=None)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as stream:
            with database.transaction(snapshot=True) as connection:
                rows = archive.write(connection, stream, lambda table: bar.update(task, description=f"Saving {table}"))
            stream.flush()
            if path.is_file():
                os.fsync(stream.fileno())
    console.say(f"Saved {_counts(rows)} to {file}")


def restore(file: File) -> None:
    """Load a backup into an empty database. That is also the way from the embedded one to TimescaleDB."""
    from dutypoint.cli import console
    from dutypoint.store import backup as archive

    with o.database() as database, database.transaction() as connection, console.progress() as bar:
        task = bar.add_task("", total=None)
        rows = archive.restore(connection, file, lambda table: bar.update(task, description=f"Restoring {table}"))
    console.say(f"Restored {_counts(rows)}")


def _counts(rows: dict[str, int]) -> str:
    return f"{rows['station']:,} station(s), {rows['sample']:,} samples and {rows['day']:,} days"
