"""The keys that water hammer needs: the wall of each section, and the air vessel."""

from collections.abc import Iterator, Sequence

from dutypoint.station.document import Path
from dutypoint.station.parts import Part


class PipeWall(Part):
    pass


class AirVessel(Part):
    pass


def problems(sections: Sequence[PipeWall], vessel: AirVessel | None) -> Iterator[tuple[Path, str]]:
    yield from ()
