"""Quality codes and words as good, uncertain or bad."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dutypoint.domain.messages import Message, Words
from dutypoint.domain.samples import Quality
from dutypoint.ingest.files.errors import PlaceError

GOOD, UNCERTAIN, BAD = Quality.GOOD, Quality.UNCERTAIN, Quality.BAD

NO_ROW = "\n"  # stands for the cell of a row that is no data; it passes for empty
SCHEMES: dict[str, Callable[[int], Quality]] = {
    # From 256 up, Ignition has its own codes for errors.
    "opc": lambda code: {3: GOOD, 1: UNCERTAIN}.get(code >> 6, BAD),
    "opcua": lambda code: {0: GOOD, 1: UNCERTAIN}.get(code >> 30 & 3, BAD),
    "zero_good": lambda code: GOOD if code == 0 else BAD,
    "one_good": lambda code: GOOD if code == 1 else BAD,
    "fews": lambda code: GOOD if 0 <= code <= 2 else UNCERTAIN if 3 <= code <= 5 else BAD,
}
_WORDS = (
    (
        BAD,
        r"bad|invalid|unreliable|missing|not good|no good|ongeldig|slecht|schlecht|error|fail|fault|timeout|shutdown|"
        r"onbetrouwbaar|storing|fout|ungültig|fehler|störung|gestört|ersatz",
    ),
    (UNCERTAIN, r"uncertain|doubtful|questionable|suspect|onzeker|stale"),
    (GOOD, r"^$|^good|^ok$|^valid$|reliable|^goed$|^geldig$|^gut$|^gültig$|^betrouwbaar$|^normal$"),
)


def from_word(text: str) -> Quality | None:
    return next((quality for quality, pattern in _WORDS if re.search(pattern, text.casefold())), None)


def to_quality(texts: list[str], scheme: str | None, where: Callable[[int], Words]) -> tuple[NDArray[np.int16], Words]:
    """The quality that each of a column's distinct texts stands for, and the scheme that was used."""
    if scheme == "ignore":
        return np.zeros(len(texts), np.int16), Message("ignored")
    switches = (
        {"true": 1, "yes": 1, "ja": 1, "false": 0, "no": 0, "nee": 0, "nein": 0}
        if scheme in ("one_good", "zero_good")
        else {}
    )
    codes = [switches.get(text.casefold(), _code(text)) for text in texts]
    if scheme is None and 192 in codes:
        scheme = "opc"
    qualities = [
        from_word(text) if code is None else SCHEMES[scheme](code) if scheme else None
        for text, code in zip(texts, codes, strict=True)
    ]
    if None not in qualities:
        return np.array(qualities, np.int16), scheme or Message("words")
    any_good = any(quality == GOOD and text != NO_ROW for text, quality in zip(texts, qualities, strict=True))
    if any_good and all(code is None for code, q in zip(codes, qualities, strict=True) if q is None):
        # Beside "Good", any other word is a complaint.
        return np.array([BAD if q is None else q for q in qualities], np.int16), scheme or Message("words")
    unknown = qualities.index(None)
    raise PlaceError.at(
        where(unknown),
        Message(
            "cannot tell whether quality '{cell}' is good or bad; give --quality with one of {schemes} or ignore",
            cell=texts[unknown],
            schemes=list(SCHEMES),
        ),
    )


def _code(text: str) -> int | None:
    if match := re.fullmatch(r"(-?[0-9]{1,12})([.,]0*)?", text):
        return int(match[1])
    return int(text, 16) if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", text) else None
