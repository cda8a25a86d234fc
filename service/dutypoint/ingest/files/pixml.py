"""Delft-FEWS PI-XML as a long table."""

import re
from xml.parsers import expat

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.ingest.files import limits
from dutypoint.ingest.files.grid import Grid
from dutypoint.ingest.files.layout import Names
from dutypoint.ingest.files.names import lookup
from dutypoint.ingest.files.quality import SCHEMES

_EVENTS = Message("events")


def is_xml(data: bytes) -> bool:
    return re.match(rb"\W{0,8}<(\?xml|!DOCTYPE|\w*:?TimeSeries)", data[:200].replace(b"\0", b"")) is not None


def as_table(data: bytes, names: Names) -> Grid:
    """A series goes by `location.parameter`, or by either alone if that is what the station file has."""
    parser = expat.ParserCreate(namespace_separator=" ")
    reader = _Reader(parser, names)
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text.append
    parser.StartDoctypeDeclHandler = _refuse_doctype  # entities, and so their expansion, need one
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(Message("is damaged or unfinished XML ({error}); export it again", error=str(error))) from None
    if len(reader.rows) == 1:
        raise InputError(Message("is XML but holds no Delft-FEWS PI time series events; export as PI-XML, CSV or XLSX"))
    return Grid.of_rows(reader.rows, "", reader.lines)


def _refuse_doctype(*_: object) -> None:
    raise InputError(Message("has a DOCTYPE, which PI-XML never needs and which can expand without limit; remove it"))


class _Reader:
    def __init__(self, parser: expat.XMLParserType, names: Names) -> None:
        self.parser, self.names = parser, names
        self.rows, self.lines = [["time", "tag", "value", "quality", "unit"]], [1]
        self.text: list[str] = []
        self.header: dict[str, str] = {}
        self.tag = self.offset = ""
        self.taken: dict[str, str] = {}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if name.rpartition(" ")[2] == "header":
            self.header = {}
        elif name.rpartition(" ")[2] == "event":
            value, flag = attributes.get("value", "NaN"), attributes.get("flag", "0")
            quality = SCHEMES["fews"](int(flag)).name
            if float(value) == float(self.header.get("missVal", "NaN")):
                quality = "BAD"
            time = f"{attributes.get('date', '')} {attributes.get('time', '')}{self.offset}"
            self.rows.append([time, self.tag, value, quality, self.header.get("units", "")])
            self.lines.append(self.parser.CurrentLineNumber)
            limits.check(len(self.rows), limits.MAX_ROWS, _EVENTS)

    def end(self, name: str) -> None:
        name, text = name.rpartition(" ")[2], "".join(self.text).strip()
        if name == "timeZone":
            minutes = round(60 * min(max(float(text), -24), 24))
            self.offset = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
        elif name == "qualifierId":
            self.header["parameterId"] = f"{self.header.get('parameterId', '')}.{text}"
        elif name == "header":
            location, parameter = self.header.get("locationId", ""), self.header.get("parameterId", "")
            joint = f"{location}.{parameter}"
            self.tag = next((tag for tag in (joint, location, parameter) if lookup(tag, self.names)), joint)
            if self.taken.setdefault(self.tag, joint) != joint:
                raise InputError(
                    Message(
                        "has both {first} and {second}; use one of them as the signal's tag",
                        first=self.taken[self.tag],
                        second=joint,
                    )
                )
        elif name != "event":
            self.header[name] = text
