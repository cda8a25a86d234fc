"""What a file says about the zone of its times: in a title, above the header, in a column or in a cell."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message

# Minutes ahead of UTC. Those that mean two things, such as CST and IST, count only as the station's own.
_ABBREVIATIONS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "met", "west"), 60),
    **dict.fromkeys(("cest", "mesz", "mezt", "eet"), 120),
    **{"eest": 180, "edt": -240, "est": -300, "cdt": -300, "mdt": -360, "mst": -420, "pdt": -420, "pst": -480},
}
_WORDS_TOO = ("z", "wet", "met", "west", "est")  # in a title these count only in capitals
_OFFSET = r"([+\-\u2212]) ?([0-9]{1,2}?)(?:[:.]?([0-9]{2}))?(?![0-9])"
_UTC = re.compile(rf"(?:(?i:(?<![a-z])(?:utc|gmt|zulu)(?![a-z]))|UTC|GMT|(?<=[a-z])Utc|(?i:^utc|utc$))(?: ?{_OFFSET})?")
_REGION = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific|US)(?:/[A-Za-z_+\-0-9]+){1,2}"
)
_WINTER = re.compile(
    r"(?i)winter ?(time|tijd|zeit)|standard ?time|standaardtijd|normalzeit|\b(no|without) dst|geen zomertijd"
)
_LOCAL = re.compile(r"(?i)local|lokale?|ortszeit|plaatselijk")
_ABOUT_THE_ZONE = re.compile(r"(?i)(time ?zone|tijdzone|zeitzone|\btz\b|(utc|gmt)[ _]?offset)( ?[(\[](min|h)\w*[)\]])?")
_MAYBE_ABOUT_THE_ZONE = re.compile(
    r"(?i)\b(times|timestamps|tijden|zeiten|zeitangaben) (are |zijn |sind )?in\b|time ?base"
)
_SUMMER_TIME_SETTING = re.compile(
    r"(?i)\b(?:dst|daylight savings?(?: time)?|summer ?time|zomertijd|sommerzeit)\W+"
    r"(?:(?P<on>yes|ja|on|true|ein|aan|enabled)|no|nee|nein|off|false|aus|uit|disabled)\b"
)
_IN_WORDS = {
    r"(central|midden|mittel).?europ\w+ (summer|zomer|sommer)": "CEST",
    r"(central|midden|mittel).?europ": "CET",
}
_ALL_YEAR = ("mez", "met")  # under these names, gauges in Germany and the Netherlands log in winter time all year


@dataclass(frozen=True)
class Zone:
    name: str
    rules: tzinfo

    @classmethod
    def named(cls, name: str) -> "Zone":
        return cls(name, ZoneInfo(name))

    @classmethod
    def fixed(cls, minutes: int) -> "Zone":
        return cls(f"UTC{offset_text(minutes)}" if minutes else "UTC", timezone(timedelta(minutes=minutes)))

    @property
    def winter(self) -> int:
        """Its minutes ahead of UTC without summer time."""
        return min(minutes for _, minutes in _seasons(self.rules))

    @property
    def summer(self) -> int:
        return max(minutes for _, minutes in _seasons(self.rules))

    @property
    def abbreviations(self) -> dict[str, int]:
        """Minutes ahead of UTC by each abbreviation that is clear at a station in this zone, in lower case."""
        return _ABBREVIATIONS | {name: minutes for name, minutes in _seasons(self.rules) if name.isalpha()}


@cache
def _seasons(rules: tzinfo) -> list[tuple[str, int]]:
    moments = (datetime(2025, month, 15, tzinfo=UTC).astimezone(rules) for month in (1, 7))
    return [((at.tzname() or "").lower(), (at.utcoffset() or timedelta()) // timedelta(minutes=1)) for at in moments]


def offset_text(minutes: int) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def region_in(text: str) -> str | None:
    """The name of a zone, such as Europe/Amsterdam, in a text."""
    if not (match := _REGION.search(text)):
        return None
    try:
        return ZoneInfo(match[0]).key
    except (KeyError, ValueError, OSError):
        return None


def zone_in(text: str, local: Zone) -> Zone | None:
    """The zone that a title or a remark names. `local` is the station's."""
    if region := region_in(text) or _windows_zone(text):
        return Zone.named(region)
    if match := _UTC.search(text):
        minutes = _minutes(*match.groups())
        # Windows lists a zone that has summer time as "(UTC+01:00) Amsterdam, Berlin".
        if re.match(r"\) ?(?!Coordinated)[A-Z][a-z]+", text[match.end() :]):
            return local if minutes == local.winter else None
        return Zone.fixed(minutes) if abs(minutes) <= 14 * 60 else None
    if _WINTER.search(text):
        return Zone.fixed(local.winter)
    text += "".join(f" {name}" for words, name in _IN_WORDS.items() if re.search(words, text, re.IGNORECASE))
    for word in re.findall(r"[A-Za-z]+", text):
        name, known = word.lower(), local.abbreviations
        if name in known and name != "z" and (word.isupper() or name not in _WORDS_TOO):
            if name in _ALL_YEAR and re.search(r"(?i)mesz|mezt|mest", text):
                continue  # "MEZ/MESZ" is the clock on the wall
            # People write CET for the clock on the wall, summer and winter.
            on_the_wall = known[name] in (local.winter, local.summer) and name not in _ALL_YEAR
            return local if on_the_wall else Zone.fixed(known[name])
    return local if _LOCAL.search(text) or text.strip().casefold() == local.name.split("/")[-1].casefold() else None


def stated_zone(titles: Iterable[str], remarks: Iterable[list[str]], local: Zone) -> Zone:
    """The zone of times that have no offset: by the titles of their columns, by remarks, or else `local`.

    Of the rows above and under the table, only one that is about the zone counts. The time of the export may well be
    in another.
    """
    texts = [" ".join(filter(None, row)) for row in remarks]
    zone = next(filter(None, (zone_in(title, local) for title in titles)), None)
    zone = zone or next(filter(None, (_remarked(text, local) for text in texts)), local)
    if not (setting := next(filter(None, map(_SUMMER_TIME_SETTING.search, texts)), None)):
        return zone
    if not setting["on"]:
        return Zone.fixed(zone.winter)
    if zone.winter != zone.summer or not zone.winter:
        return zone
    if zone.winter != local.winter:
        raise unknown_zone(f"{zone.name}, {setting[0]}")
    return local


def _remarked(text: str, local: Zone) -> Zone | None:
    if about := _ABOUT_THE_ZONE.search(text):
        if not (said := _SUMMER_TIME_SETTING.sub("", text[about.end() :]).strip(" :=;,\t")):
            return None
        minutes = minutes_in(said.split()[0], local) if re.match(r"[+\-\u2212]?[0-9]", said) else None
        if zone := zone_in(said, local) if minutes is None else Zone.fixed(minutes):
            return zone
        raise unknown_zone(said)
    # "Times in minutes" and "Time base 15 min" are about something else.
    return zone_in(text[about.end() :], local) if (about := _MAYBE_ABOUT_THE_ZONE.search(text)) else None


def minutes_in(cell: str, local: Zone) -> int | None:
    """The minutes ahead of UTC in a cell such as +01:00, UTC+1, 2, 5.5, 120 or CEST; None for anything else."""
    text = cell.strip("() ").lower().removesuffix("e0")
    if (
        match := re.fullmatch(rf"(?:utc|gmt)? ?{_OFFSET}(?::00)?", text)
        if re.search(r":|^[a-z]|^[+-]0[0-9]{3}$", text)
        else None
    ):
        minutes = _minutes(*match.groups())
    elif match := re.fullmatch(r"([0-9]{1,2}):([0-9]{2})(?::00)?", text):
        minutes = _minutes("+", *match.groups())
    elif re.fullmatch(r"[+-]?[0-9]{1,5}([.,][0-9]{1,2})?", text):
        number = float(text.replace(",", "."))
        minutes = round(number * 60 if abs(number) <= 14 else number if abs(number) <= 14 * 60 else number / 60)
    else:
        return local.abbreviations.get(text)
    return minutes if abs(minutes) <= 14 * 60 and not minutes % 15 else None


def unknown_zone(said: str) -> InputError:
    return InputError(
        Message(
            "gives its time zone as '{zone}', which is not known or not clear; give --timezone, as in Europe/London",
            zone=said[:60],
        )
    )


def _minutes(sign: str | None, hours: str | None, minutes: str | None) -> int:
    return (1 if sign in (None, "+") else -1) * (60 * int(hours or 0) + int(minutes or 0))


def _windows_zone(text: str) -> str | None:
    """Windows calls a zone by its winter time, as in "W. Europe Standard Time", though it has summer time too."""
    if "Standard Time" not in text:
        return None
    from babel.core import get_global  # slow to load

    return next((str(region) for name, region in get_global("windows_zone_mapping").items() if name in text), None)
