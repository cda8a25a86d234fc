"""For the commands that read SCADA exports."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from dutypoint.domain.samples import Batch
    from dutypoint.station import ReadOptions, Station


def _option(text: str, metavar: str) -> Any:
    return typer.Option(help=f"If a file leaves it open: {text}", metavar=metavar)


Decimal = Annotated[str | None, _option("the decimal mark: point or comma.", "MARK")]
_OPTIONS = {
    "encoding": Annotated[str | None, _option("its encoding, such as utf-8 or cp1250.", "NAME")],
    "separator": Annotated[str | None, _option("comma, semicolon, tab, pipe or space.", "NAME")],
    "decimal": Decimal,
    "date_order": Annotated[str | None, _option("the order in dates, dmy, mdy or ymd.", "ORDER")],
    "timezone": Annotated[str | None, _option("the zone of its times, if not the station's.", "ZONE")],
    "date": Annotated[str | None, _option("its first day, where it has times only.", "YYYY-MM-DD")],
    "time_column": Annotated[str | None, _option("which column has the time.", "NAME")],
    "quality": Annotated[
        str | None, _option("its quality codes: opc, opcua, zero_good, one_good, fews or ignore.", "SCHEME")
    ],
    "missing": Annotated[list[float] | None, _option("a number that stands for no value; can be repeated.", "NUMBER")],
    "sheet": Annotated[str | None, _option("the one sheet to read.", "NAME")],
}


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the options above in place of the command's parameter `options`, which gets them as one."""

    @wraps(command)
    def wrapped(**given: Any) -> None:
        from dutypoint.station import ReadOptions

        options = ReadOptions.given({name: given.pop(name) for name in _OPTIONS})
        command(**given, options=options)

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "options"]
    own += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _OPTIONS.items()
    ]
    wrapped.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return wrapped


def read_files(paths: Iterable[Path], station: "Station", options: "ReadOptions") -> Iterator["Batch"]:
    """With a warning of whatever each leaves out."""
    from dutypoint.cli import console
    from dutypoint.ingest.files import read_file

    for path in paths:
        intake = read_file(path, station, datetime.now(UTC), options)
        intake.hold_against_clock(station)
        intake.require_samples(called=path)
        for caveat in intake.caveats():
            console.warn(f"{path}: {caveat}")
        yield intake.batch
