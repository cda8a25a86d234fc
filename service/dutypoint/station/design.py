"""The keys under `design`, which only the design review reads."""

from collections.abc import Iterator

from dutypoint.station.document import Path
from dutypoint.station.parts import Part


class Design(Part):
    pass


def problems(design: Design) -> Iterator[tuple[Path, str]]:
    yield from ()
