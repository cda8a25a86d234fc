"""Words, numbers and dates in the reader's language."""

import datetime as dt
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from math import floor, log10

from babel import Locale
from babel.dates import format_date
from babel.messages.pofile import read_po

from dutypoint.web import sentences

LANGUAGES = {"en": "English", "nl": "Nederlands"}
_LOCALES = {"en": "en_GB", "nl": "nl_NL"}
NOTHING = "–"


def N_(text: str) -> str:
    """Marks a text for the catalogue; it is translated where it is shown."""
    return text


@dataclass(frozen=True)
class Language:
    code: str
    locale: Locale
    catalogue: dict[str, str]

    def gettext(self, text: str) -> str:
        return self.catalogue.get(text) or text

    def _(self, text: str, **values: object) -> str:
        return self.gettext(text) % values

    def said(self, text: str | None) -> str:
        """A sentence of the analysis or of a file reader."""
        return sentences.translate(text, self.code) if text else ""

    @property
    def marks(self) -> str:
        """The decimal mark, then that of thousands."""
        symbols = self.locale.number_symbols["latn"]
        return f"{symbols['decimal']}{symbols['group']}"

    def number(self, value: float | None, digits: int = 0, unit: str = "") -> str:
        if value is None:
            return NOTHING
        text = f"{round(value, digits) + 0:,.{digits}f}".translate(str.maketrans(".,-", f"{self.marks}−"))
        return f"{text}\u00a0{self.unit(unit)}" if unit else text

    def figure(self, value: float | None, unit: str = "", significant: int = 3) -> str:
        """With no more digits than mean something."""
        digits = significant - 1 - floor(log10(abs(value))) if value else 0
        return self.number(value and round(value, digits), max(digits, 0), unit)

    def money(self, value: float | None, currency: str, significant: int = 12) -> str:
        amount = self.figure(value and round(value), significant=min(significant, len(f"{abs(value or 0):.0f}")))
        return NOTHING if value is None else f"{'€' if currency == 'EUR' else currency}\u00a0{amount}"

    def unit(self, unit: str) -> str:
        return unit.replace("m3", "m³")

    def date(self, day: dt.date | None) -> str:
        return format_date(day, "d MMM y", self.locale).replace(" ", "\u00a0") if day else NOTHING

    def short_date(self, day: dt.date) -> str:
        return format_date(day, "d MMM", self.locale)

    def time(self, moment: dt.datetime | None) -> str:
        """On the clock of its own time zone."""
        return f"{self.date(moment.date())} {moment:%H:%M}" if moment else NOTHING


@cache
def language(code: str) -> Language:
    catalogue = {}
    if code != "en":
        with files(__package__).joinpath(f"locale/{code}/pages.po").open("rb") as file:
            catalogue = {str(message.id): str(message.string) for message in read_po(file) if message.id}
    return Language(code, Locale.parse(_LOCALES[code]), catalogue)
