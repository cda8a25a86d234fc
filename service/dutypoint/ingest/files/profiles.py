"""What a vendor's table means where its cells do not say. Column names are in `word` form."""

import re
from dataclasses import dataclass

from dutypoint.domain.messages import Message, Words


@dataclass(frozen=True)
class Profile:
    name: Words
    marks: frozenset[str]  # cells near the top that, all together, identify it
    quality: str | None = None  # the scheme of its quality column
    missing: tuple[float, ...] = ()  # numbers that stand for "no value"
    serial_time: tuple[str, float] | None = None  # a column of Excel days, and what they are multiplied by
    no_tags: str | None = None  # rows whose tag matches this are the system's own remarks
    name_rows: tuple[int, int] | None = None  # rows that name a column together, from the row of the first mark


GENERAL = Profile(Message("general table"), frozenset())
PROFILES = (
    Profile(
        Message("WinCC panel log"),
        frozenset({"varname", "timestring", "varvalue", "validity"}),
        quality="one_good",
        serial_time=("timems", 1e6),
        no_tags=r"^\$RT_.*\$$",
    ),
    Profile("AVEVA Historian", frozenset({"tagname", "opcquality"}), quality="opc"),
    Profile("AVEVA Historian", frozenset({"tagname", "quality", "qualitydetail"}), quality="zero_good"),
    Profile("AVEVA Historian", frozenset({"tagname", "quality", "vvalue"}), quality="zero_good"),
    Profile("Ignition", frozenset({"dataintegrity", "tstamp"}), quality="opc"),
    Profile("Campbell TOA5", frozenset({"toa5"}), missing=(-7999, 7999)),
    Profile("Delft-FEWS CSV", frozenset({"locationids"}), quality="fews", missing=(-999,), name_rows=(0, 1)),
)

# Column names, the likelier first.
TAG_WORDS = (
    "tag",
    "tagname",
    "varname",
    "tagpath",
    "tagid",
    "pointname",
    "signal",
    "variable",
    "tagnaam",
    "name",
    "naam",
    "field",
)
VALUE_WORDS = ("value", "varvalue", "floatvalue", "intvalue", "waarde", "meetwaarde", "wert", "val", "verdi", "vvalue")
QUALITY_WORDS = ("opcquality", "quality", "dataintegrity", "validity", "kwaliteit", "qualität", "status", "flag")
# More titles of a column that says whether a value is sound, each with the scheme that its title implies.
STATUS_WORDS: dict[str, str | None] = {
    **dict.fromkeys((*QUALITY_WORDS, "sts", "stat", "statuscode", "qualitycode", "qualityflag", "qual", "qc", "güte")),
    **dict.fromkeys(("reliability", "betrouwbaarheid", "kwaliteitscode", "kennung", "gültigkeit")),
    **dict.fromkeys(("valid", "isvalid", "good", "isgood", "geldig", "gültig"), "one_good"),
    **dict.fromkeys(("invalid", "questionable", "isbad", "ongeldig", "ungültig"), "zero_good"),
}
FAULT_WORDS = ("fault", "error", "failure", "storing", "fout", "störung", "fehler")  # after a tag; 0 is sound
SCALE_WORDS = ("scale", "scaling", "multiplier", "factor", "scalefactor", "schaal", "faktor", "skalierung")
END_WORDS = re.compile(
    "(date|time|datum|tijd|zeit|period|periode|interval)*(to|tot|bis|until|ende?|einde?|stop)"
    "(date|time|stamp|datum|tijd|zeit|utc)*"
)
UNIT_WORDS = ("unit", "units", "uom", "engunits", "eenheid", "einheit")
MILLISECOND_WORDS = ("milliseconds", "millisecond", "millitm", "msec")
TIME_WORDS = re.compile("time|date|stamp|tijd|datum|zeit|tid|epoch|heure|^(ts|t|utc)$")


def word(cell: str) -> str:
    return re.sub(r"[\W_]+", "", cell.casefold())


def recognise(head: list[list[str]]) -> Profile:
    cells = {word(cell) for row in head[:20] for cell in row[:30]}
    return next((profile for profile in PROFILES if profile.marks <= cells), GENERAL)
