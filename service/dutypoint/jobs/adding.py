"""Stores stations, from their files or from a register, and says what that changes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field

from dutypoint.domain.messages import Message, Words
from dutypoint.station import ReadOptions, Station
from dutypoint.store import Connection, stations


class Added(BaseModel):
    station: str
    change: stations.Change
    warnings: Annotated[list[Words], Field(exclude_if=lambda said: not said)] = []
    difference: Annotated[str | None, Field(description="The lines that change", exclude_if=lambda text: not text)] = (
        None
    )


def add_stations(connection: Connection, files: Mapping[str, tuple[Station, str]], who: str) -> list[Added]:
    """`files` has by id each station and its text."""
    before, retired = stations.sources(connection, list(files)), stations.retired(connection)
    added = [Added(station=key, change=stations.save(connection, *files[key], who)) for key in sorted(files)]
    for one in added:  # once all are there, since they may name each other
        station, text = files[one.station]
        one.warnings += stations.remarks(connection, station)
        one.warnings += [Message("it is retired, and stays so")] * (one.station in retired)
        one.difference = stations.difference(before[one.station], text) if one.change == "updated" else None
    return added


def add_register(
    connection: Connection,
    path: Path,
    template: tuple[str, str],
    options: ReadOptions,
    who: str,
    called: str | None = None,
) -> tuple[list[Added], list[Message]]:
    """`template` is its text and its name. Also returns the warnings about the register as a whole."""
    from dutypoint.ingest.register import read_register  # slow to load
    from dutypoint.station.template import Template

    stored = stations.sources(connection)
    register = read_register(path, Template.parse(*template), options, stored, called)
    if others := sorted(stored.keys() - register.files.keys() - set(stations.retired(connection))):
        names = others[:5] + ["..."] * (len(others) > 5)
        register.warnings.append(
            Message("{count} station(s) are not in it, and stay as they are: {names}", count=len(others), names=names)
        )
    return add_stations(connection, register.files, who), register.warnings
