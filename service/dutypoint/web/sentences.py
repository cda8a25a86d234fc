"""The finished English sentences of the analysis and the file reader, in Dutch.

Results are stored as text, so they are matched against the templates in `locale/nl/sentences.po`:

    msgid "Pump {pump} ran for {days:number} day(s) without {what:need}."
    msgstr "Pomp {pump} draaide {days} {days|dag|dagen} zonder {what}."

A placeholder in a `msgid` has one of these kinds:

    {name}          The user's own text, such as a tag, a file name or a cell. It is copied.
    {name:number}   1,234.5 becomes 1.234,5 and 12% becomes 12 %.
    {name:digits}   A line number or a year. It is copied.
    {name:date}     2025-03-31 becomes 31 maart 2025, and keeps a time that follows it.
    {name:group}    Any entry whose `msgctxt` is that group, here `need`. Such entries may have placeholders too.

A `msgstr` gives the name alone, and `{name|one|more}` picks a word by a number. Only entries without a `msgctxt` match
by themselves. Where several fit, the one that copies the least text wins, and of equals the first.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from babel.dates import format_date
from babel.messages.pofile import read_po

PLACEHOLDER = re.compile(r"\{(\w+)(?::(\w+))?\}")
REFERENCE = re.compile(r"\{(\w+)(?:\|([^{}|]*)\|([^{}|]*))?\}")

_NUMBER = re.compile(r"([+-]?)([0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)(?:\.([0-9]+))?(e[+-][0-9]+)?(%?)")
_DATE = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})( [0-9]{2}:[0-9]{2})?")
_SENTENCE_END = re.compile(r"(?<=\.) ")
_LONGEST_TEXT = 10_000
_MOST_SENTENCES = 16  # in one match; each "Gem. " in a list of tags counts as one
_MOST_STEPS = 20_000  # for one text; real ones take hundreds


@dataclass(frozen=True)
class Template:
    literals: tuple[str, ...]  # around the placeholders, so one more than those
    names: tuple[str, ...]
    kinds: tuple[str | None, ...]
    dutch: str

    def may_fit(self, text: str) -> bool:
        return (
            text.startswith(self.literals[0])
            and text.endswith(self.literals[-1])
            and all(literal in text for literal in self.literals[1:-1])
        )

    def is_bounded(self, index: int) -> bool:
        """Whether quotes or the end of the text close a placeholder, so that a full stop in it ends no sentence."""
        return self.literals[index + 1].startswith("'") or self.literals[index + 1 :] == ("",)


class _Match(NamedTuple):
    copied: int  # characters taken for the user's own
    dutch: str


class _TooHardError(Exception):
    pass


def translate(text: str, language: str) -> str:
    """A sentence that is not in the catalogue stays as it is."""
    return _dutch(text) if language == "nl" and text and len(text) <= _LONGEST_TEXT else text


@cache
def catalogue() -> dict[str | None, list[Template]]:
    """By group. An entry that is unfinished, or whose placeholders disagree, is left out."""
    with files(__package__).joinpath("locale/nl/sentences.po").open("rb") as file:
        messages = read_po(file)
    groups: dict[str | None, list[Template]] = {}
    for message in messages:
        if isinstance(message.id, str) and isinstance(message.string, str) and message.id and message.string:
            parts = PLACEHOLDER.split(message.id)
            template = Template(tuple(parts[::3]), tuple(parts[1::3]), tuple(parts[2::3]), message.string)
            used = {reference[1] for reference in REFERENCE.finditer(template.dutch)}
            if sorted(used) == sorted(template.names) and not message.fuzzy:
                groups.setdefault(message.context, []).append(template)
    return groups


@lru_cache(maxsize=8192)
def _dutch(text: str) -> str:
    try:
        return " ".join(_sentences(_SENTENCE_END.split(text), _Matcher(), lenient=False))
    except (_TooHardError, RecursionError):
        return text


def _sentences(pieces: list[str], matcher: "_Matcher", lenient: bool) -> Iterator[str]:
    """Only what is left over is tried `lenient`ly, with full stops in the user's text, as in the tag `Gem. debiet`."""
    left: list[str] = []
    start = 0
    while start < len(pieces):
        for end in range(min(start + _MOST_SENTENCES, len(pieces)), start, -1):
            if found := matcher.match(None, " ".join(pieces[start:end]), lenient):
                yield from left if lenient else _sentences(left, matcher, lenient=True)
                yield found.dutch
                left, start = [], end
                break
        else:
            left.append(pieces[start])
            start += 1
    yield from left if lenient or not left else _sentences(left, matcher, lenient=True)


class _Matcher:
    """Searches for the templates' literal parts, and gives up after a fixed amount of work."""

    def __init__(self) -> None:
        self._known: dict[tuple[str | None, str, bool], _Match | None] = {}
        self._steps = 0

    def match(self, group: str | None, text: str, lenient: bool) -> _Match | None:
        key = group, text, lenient
        if key not in self._known:
            self._known[key] = None  # ends a cycle of groups
            templates = catalogue().get(group, [])
            self._spend(len(templates) // 20)
            self._known[key] = min(
                (
                    _Match(sum(value.copied for value in values), _fill(template, values))
                    for template in templates
                    if template.may_fit(text)
                    for values in self._values(template, 0, text[len(template.literals[0]) :], lenient)
                ),
                key=lambda found: found.copied,
                default=None,
            )
        return self._known[key]

    def _values(self, template: Template, index: int, text: str, lenient: bool) -> Iterator[tuple[_Match, ...]]:
        """Each way in which the placeholders from `index` on account for all of `text`."""
        if index == len(template.names):
            if not text:
                yield ()
            return
        literal, kind = template.literals[index + 1], template.kinds[index]
        end = text.find(literal, max(len(text) - len(literal), 0) if index == len(template.names) - 1 else 0)
        while end >= 0:
            self._spend(1)
            if value := self._value(kind, text[:end], lenient, template.is_bounded(index)):
                for rest in self._values(template, index + 1, text[end + len(literal) :], lenient):
                    yield value, *rest
            end = text.find(literal, end + 1)

    def _value(self, kind: str | None, text: str, lenient: bool, bounded: bool) -> _Match | None:
        if kind is None:
            return _Match(len(text), text) if lenient or bounded or ". " not in text else None
        if kind in FORMATS:
            return _Match(0, dutch) if len(text) < 40 and (dutch := FORMATS[kind](text)) else None
        return self.match(kind, text, lenient)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise _TooHardError


def _fill(template: Template, values: tuple[_Match, ...]) -> str:
    by_name = dict(zip(template.names, values, strict=True))

    def replace(reference: re.Match[str]) -> str:
        value = by_name[reference[1]].dutch
        return value if reference[2] is None else reference[2 if value == "1" else 3]

    return REFERENCE.sub(replace, template.dutch)


def _number(text: str) -> str | None:
    if not (match := _NUMBER.fullmatch(text)):
        return None
    sign, whole, fraction, exponent, percent = match.groups("")
    grouped = f"{int(whole.replace(',', '')):,}".replace(",", ".")
    return f"{sign}{grouped}{fraction and ',' + fraction}{exponent}{percent and ' %'}"


def _digits(text: str) -> str | None:
    return text if text.isdecimal() else None


def _date(text: str) -> str | None:
    if not (match := _DATE.fullmatch(text)):
        return None
    try:
        return format_date(date.fromisoformat(match[1]), "long", "nl") + (match[2] or "")
    except ValueError:
        return None


FORMATS = {"number": _number, "digits": _digits, "date": _date}
