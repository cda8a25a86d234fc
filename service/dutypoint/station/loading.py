"""Reading a station file."""

from pathlib import Path

from dutypoint.station.checks import problems
from dutypoint.station.document import Document, read_text
from dutypoint.station.models import Station


def read_station(path: str | Path) -> Station:
    """Raises `InputError`, which names the line, for a file that cannot be used."""
    return load_station(Path(path))[0]


def load_station(path: Path) -> tuple[Station, str]:
    """The station and the text that it came from."""
    text = read_text(path)
    return parse_station(text, str(path)), text


def parse_station(text: str, source: str = "station file") -> Station:
    document = Document(text, source)
    station = document.validate(Station)
    if found := list(problems(station)):
        raise document.error(found)
    return station
