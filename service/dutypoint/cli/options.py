"""Arguments and options that several commands share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from dutypoint.samples import Batch
    from dutypoint.station import ReadOptions, Station
    from dutypoint.store import Database

Json = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
Report = Annotated[Path | None, typer.Option(metavar="OUT.html", help="Also write a report, as one file.")]
StationFile = Annotated[Path, typer.Argument(metavar="STATION.yaml", help="The station file.")]
StationFileOrId = Annotated[
    str, typer.Argument(metavar="STATION.yaml|ID", help="A station file, or a stored station's id.")
]
StationId = Annotated[str, typer.Argument(metavar="ID", help="The station's id.")]
StationOption = Annotated[str, typer.Option("--station", metavar="ID", help="The station's id.")]
DataFiles = Annotated[
    list[Path], typer.Argument(metavar="FILE", help="SCADA exports: CSV (also gzipped), XLSX or PI-XML.")
]
First = Annotated[
    datetime | None, typer.Option("--from", formats=["%Y-%m-%d"], metavar="DATE", help="The first local date.")
]
Last = Annotated[
    datetime | None, typer.Option("--to", formats=["%Y-%m-%d"], metavar="DATE", help="The last local date.")
]


class LanguageCode(StrEnum):
    en = "en"
    nl = "nl"


ENGLISH = LanguageCode.en
Language = Annotated[LanguageCode, typer.Option(help="Of the report.")]


def _reading(text: str, metavar: str) -> Any:
    return typer.Option(help=f"If a file leaves it open: {text}", metavar=metavar)


Encoding = Annotated[str | None, _reading("its encoding, such as utf-8 or cp1250.", "NAME")]
Separator = Annotated[str | None, _reading("comma, semicolon, tab, pipe or space.", "NAME")]
Decimal = Annotated[str | None, _reading("the decimal mark: point or comma.", "MARK")]
DateOrder = Annotated[str | None, _reading("the order in dates, dmy, mdy or ymd.", "ORDER")]
Timezone = Annotated[str | None, _reading("the zone of its times, if not the station's.", "ZONE")]
Date = Annotated[str | None, _reading("its first day, where it has times only.", "YYYY-MM-DD")]
TimeColumn = Annotated[str | None, _reading("which column has the time.", "NAME")]
QualityScheme = Annotated[
    str | None, _reading("its quality codes: opc, opcua, zero_good, one_good, fews or ignore.", "SCHEME")
]
Missing = Annotated[list[float] | None, _reading("a number that stands for no value; can be repeated.", "NUMBER")]
Sheet = Annotated[str | None, _reading("the one sheet to read.", "NAME")]


def read_options(context: typer.Context) -> "ReadOptions":
    """From the options above, as far as the command has them."""
    from dutypoint.station import ReadOptions

    return ReadOptions.given(context.params)


def is_station_file(name: str) -> bool:
    return Path(name).is_file() or name.endswith((".yaml", ".yml"))


def read_files(paths: Iterable[Path], station: "Station", options: "ReadOptions | None" = None) -> Iterator["Batch"]:
    """With a warning of whatever each leaves out."""
    from dutypoint.cli import console
    from dutypoint.ingest.files import read_file

    for path in paths:
        intake = read_file(path, station, datetime.now(UTC), options)
        for caveat in intake.caveats():
            console.warn(f"{path}: {caveat}")
        yield intake.batch


def moment(flag: str) -> Any:
    formats = ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d"]
    return typer.Option(
        flag, formats=formats, metavar="TIME", help="As 2025-03-29 09:00, in the station's time; by default now."
    )


def period(first: datetime | None, last: datetime | None) -> tuple[date | None, date | None]:
    from dutypoint.jobs.status import check_period

    days = first.date() if first else None, last.date() if last else None
    check_period(*days)
    return days


def who() -> str:
    """For the record of changes: the account that runs the command, or that it was run for with sudo."""
    import getpass
    import os

    try:
        return f"{os.environ.get('SUDO_USER') or getpass.getuser()} (command line)"
    except (KeyError, OSError):  # a container may have no name for its user
        return "command line"


@contextmanager
def database() -> Iterator["Database"]:
    from dutypoint.settings import load_settings
    from dutypoint.store import open_database

    with open_database(load_settings()) as opened:
        yield opened
