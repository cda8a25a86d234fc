"""From a station and its data, in whichever form the caller has them, to a result."""

import warnings
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dutypoint.analysis import history
from dutypoint.domain.errors import InputError
from dutypoint.domain.samples import merge
from dutypoint.ingest.files import read_file
from dutypoint.ingest.frames import read_frame
from dutypoint.ingest.intake import Intake
from dutypoint.notebook.result import Result
from dutypoint.station import ReadOptions, Station, read_station


def analyze(
    station: str | PathLike[str] | Station,
    data: pd.DataFrame | str | PathLike[str] | Sequence[pd.DataFrame | str | PathLike[str]],
    **options: Any,
) -> Result:
    """Return the verdicts on a station, day by day, as `dutypoint analyze` gives them. No database is used.

    Parameters
    ----------
    station
        The path of a station file, or a `Station`.
    data
        A data frame, the path of an export, or a list of those, in which a later one corrects an earlier one. A frame
        is wide, with a column per tag, or long, with a time, a tag and a value in each row. Its times are in the index
        or in a column, and are in the station's zone unless they have their own. Values are in the units that the
        station file gives. The frame is not changed.
    **options
        What the data leaves open, by the names of the command's options: `timezone`, `date_order`, `decimal`,
        `quality`, `missing`, `time_column` and `date`, and for files also `encoding`, `separator` and `sheet`.

    Returns
    -------
    Result
        The data frames `days`, `indicators` and `findings`, the verdict `current`, and the `baselines`.

    Raises
    ------
    dutypoint.errors.InputError
        If the station file or the data cannot be used, or can be read in more than one way.

    Warns
    -----
    UserWarning
        For each kind of sample, and for the columns or tags, that were left out.
    """
    settled = _read_options(options)
    if isinstance(station, str | PathLike):
        station = read_station(Path(station).expanduser())
    elif not isinstance(station, Station):
        raise InputError(f"`station` must be the path of a station file or a Station, not {type(station).__name__}")
    batches = []
    for called, intake in _intakes(data, station, settled):
        intake.hold_against_clock(station)
        intake.require_samples(called)
        for caveat in intake.caveats():
            warnings.warn(f"{called}: {caveat}", stacklevel=2)
        batches.append(intake.batch)
    return Result.of(station, history.analyze(station, merge(batches)))


def _read_options(options: dict[str, Any]) -> ReadOptions:
    if unknown := sorted(options.keys() - ReadOptions.model_fields.keys()):
        known = ", ".join(ReadOptions.model_fields)
        raise TypeError(f"analyze() got an unexpected keyword argument '{unknown[0]}'; it takes {known}")
    if options.get("missing") is not None:  # one number or several
        options = options | {"missing": np.ravel(options["missing"]).tolist()}
    if isinstance(zone := options.get("timezone"), tzinfo):
        options = options | {"timezone": str(zone)}
    return ReadOptions.given(options)


def _intakes(data: object, station: Station, options: ReadOptions) -> Iterator[tuple[str, Intake]]:
    """Yield each frame or file as it was read, after the name by which the caller knows it."""
    sources = data if isinstance(data, list | tuple) else [data]
    if not sources:
        raise InputError("`data` is an empty list; give at least one data frame or path")
    now = datetime.now(UTC)
    for position, source in enumerate(sources):
        if isinstance(source, pd.DataFrame):
            called = "data frame" if source is data else f"data[{position}]"
            yield called, read_frame(source, station, now, options, called)
        elif isinstance(source, str | PathLike):
            yield str(source), read_file(Path(source).expanduser(), station, now, options)
        else:
            raise InputError(
                f"`data` must be a pandas DataFrame, a path or a list of those, not {type(source).__name__}"
            )
