"""Reading a station file."""

import logging
from pathlib import Path

from dutypoint.station.checks import problems
from dutypoint.station.dated import with_changes
from dutypoint.station.document import Document, read_text
from dutypoint.station.models import Station

log = logging.getLogger(__name__)


def read_station(path: str | Path) -> Station:
    """Raises `InputError`, which names the line, for a file that cannot be used."""
    return load_station(Path(path))[0]


def load_station(path: Path) -> tuple[Station, str]:
    """The station and the text that it came from."""
    text = read_text(path)
    return parse_station(text, str(path)), text


def parse_station(text: str, source: str = "station file") -> Station:
    return _station(Document(text, source), despite_slips=False)


def parse_stored(text: str, source: str) -> Station:
    """An earlier release let slips through, and what it stored must still open."""
    document = Document(text, source)
    if document.slips:
        log.warning("%s; correct the file and add it again", document.error(document.slips))
    return _station(document, despite_slips=True)


def _station(document: Document, despite_slips: bool) -> Station:
    entries = document.data.pop("changes", [])
    station = document.validate(Station, despite_slips)
    if found := list(problems(station)):
        raise document.error(found)
    return with_changes(station, entries, document) if entries else station
