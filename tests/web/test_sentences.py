"""The Dutch catalogue against the source's own strings, and on what the source composes of them."""

import ast
import re
import time
from datetime import UTC, datetime
from functools import cache
from itertools import product
from pathlib import Path

import pytest
from babel.messages.pofile import read_po

import dutypoint
from dutypoint.analysis.indicators import DEFINITIONS
from dutypoint.domain.errors import InputError
from dutypoint.domain.results import STATES
from dutypoint.ingest.files import read_file
from dutypoint.ingest.files.grid import SEPARATORS
from dutypoint.ingest.files.profiles import PROFILES
from dutypoint.station import Station
from dutypoint.web.sentences import FORMATS, PLACEHOLDER, REFERENCE, catalogue, translate

PACKAGE = Path(dutypoint.__file__).parent
COVERED = [
    "analysis/**/*.py",
    "ingest/files/**/*.py",
    "ingest/intake.py",
    "jobs/importing.py",
    "jobs/status.py",
    "figures.py",
    "jobs/reviews.py",
    "logbook.py",
    "review/**/*.py",
    "results.py",
    "store/results.py",
]
# Of these, only what a page can show is translated.
PARTLY = ["api/*.py", "store/stations.py"]
# Strings that read like prose, but that no user sees.
NOT_SHOWN = {"no evidence", "strength {}", "power {}", "new {} {}", "in bedrijf", " ap", "line ", "sheet "}
PATTERN = re.compile(r"[\\$]|\(\?|\w\|\w|\[ |\| None")
STATION = Station.model_validate(
    {
        "id": "noord",
        "timezone": "Europe/Amsterdam",
        "signals": [{"tag": "Gem. debiet 1.1", "quantity": "flow", "unit": "m3/h"}],
    }
)


def spellings(node):
    """What an expression can give, with {} for each value that is filled in."""
    match node:
        case ast.Constant(str(text)):
            return [text]
        case ast.JoinedStr(values):
            return ["".join(parts) for parts in product(*map(spellings, values))]
        case ast.FormattedValue(value):
            return spellings(value)
        case ast.IfExp(_, body, orelse):
            return spellings(body) + spellings(orelse)
    return ["{}"]


def strings(node, shown=False, inner=False):
    """Each string under a node, and whether it needs a translation. A lone word does only where it is sure to show."""
    match node:
        case ast.Expr(ast.Constant()) | ast.Call(ast.Name("Field" | "_if_set")):
            return
        case ast.Subscript(ast.Name("understood") | ast.Attribute(_, "understood")):
            shown = True
        case ast.Assign([ast.Subscript(ast.Name("understood") | ast.Attribute(_, "understood"))]):
            shown = True
        case ast.AugAssign(ast.Name("understood")):
            shown = True
        case ast.Call(ast.Attribute(ast.Name("limits"), "check"), [_, _, ast.Constant(what)]):
            yield what, True
        case ast.Constant(str()) | ast.JoinedStr():
            for text in spellings(node):
                prose = re.search("[A-Za-z]{2}", text) and (shown or " " in text) and not PATTERN.search(text)
                yield text, bool(prose) and not inner and text not in NOT_SHOWN
    for child in ast.iter_child_nodes(node):
        spelled = isinstance(node, ast.JoinedStr) or (inner and isinstance(node, ast.FormattedValue | ast.IfExp))
        yield from strings(child, shown, spelled)


@cache
def source():
    """Every string of the covered modules, and those that need a translation with their file."""
    found = [
        (text, needed and pattern in COVERED, path.name)
        for pattern in COVERED + PARTLY
        for path in PACKAGE.glob(pattern)
        for text, needed in strings(ast.parse(path.read_text("utf-8")))
    ]
    return {text for text, _, _ in found}, {text: name for text, needed, name in found if needed}


@cache
def entries():
    with (PACKAGE / "web/locale/nl/sentences.po").open("rb") as file:
        return [message for message in read_po(file, abort_invalid=True) if message.id]


def composed():
    """Entries that are not one string of the source, but several joined or a part of one."""
    return {PLACEHOLDER.sub("{}", entry.id) for entry in entries()} - source()[0]


def fragments(text):
    """The runs of words and punctuation between placeholders and sentence ends."""
    runs = (" ".join(re.findall(r"[^\W_]+|[,;:()]", part)) for part in re.split(r"\{\}:?|\. ", text))
    return [run for run in runs if run]


def test_every_sentence_of_the_source_has_a_translation():
    whole = {PLACEHOLDER.sub("{}", entry.id) for entry in entries()}
    joined = "\n".join(f" {' '.join(fragments(text))} " for text in composed())
    missing = [
        f"{name}: {text}"
        for text, name in source()[1].items()
        if text not in whole and not all(f" {fragment} " in joined for fragment in fragments(text))
    ]
    assert len(source()[1]) > 250
    assert not missing, "Add to sentences.po, or to NOT_SHOWN:\n" + "\n".join(missing)


def test_no_entry_is_dead():
    known = {fragment for text in source()[0] for fragment in fragments(text)} | set(",;:()")

    def made_of_known(words):
        return not words or any(
            " ".join(words[:n]) in known and made_of_known(words[n:]) for n in range(len(words), 0, -1)
        )

    assert not [text for text in composed() if not all(made_of_known(part.split()) for part in fragments(text))]
    kinds = {kind for entry in entries() for _, kind in PLACEHOLDER.findall(entry.id) if kind}
    assert kinds - set(FORMATS) == set(catalogue()) - {None}


def test_placeholders_agree():
    for entry in entries():
        kinds = PLACEHOLDER.findall(entry.id)
        assert sorted(name for name, _ in kinds) == sorted({name for name, _, _ in REFERENCE.findall(entry.string)})
        assert not re.search("[{}]", PLACEHOLDER.sub("", entry.id) + REFERENCE.sub("", entry.string)), entry.id
        assert all(dict(kinds)[name] == "number" for name, one, _ in REFERENCE.findall(entry.string) if one), entry.id
    assert sum(map(len, catalogue().values())) == len(entries())


def test_every_entry_is_reached_by_its_own_english():
    def example(entry):
        """English for an entry with its placeholders filled in, and the Dutch that it should give."""
        values = {name: value(kind) for name, kind in PLACEHOLDER.findall(entry.id)}
        english = PLACEHOLDER.sub(lambda found: values[found[1]][0], entry.id)
        return english, REFERENCE.sub(lambda found: found[3] or values[found[1]][1], entry.string)

    @cache
    def value(kind):
        plain = {"": ("P1.1",) * 2, "number": ("2.5", "2,5"), "digits": ("1990",) * 2}
        plain["date"] = "2025-03-31", "31 maart 2025"
        members = (entry for entry in entries() if entry.context == kind and f":{kind}}}" not in entry.id)
        return plain.get(kind) or example(next(members))

    for english, dutch in (example(entry) for entry in entries() if not entry.context):
        assert translate(english, "nl") == dutch


def test_names_from_tables_are_covered():
    texts = [
        *(f"{definition.name} is 2 {definition.unit}, 80 % of its reference." for definition in DEFINITIONS),
        *(f"The last verdict, {state}, is on data of 3 h ago." for state in STATES),
        *(f"{profile.name}, wide, no header" for profile in PROFILES),
        *(set(SEPARATORS) - {"tab"}),
    ]
    assert not [text for text in texts if translate(text, "nl") == text]


@pytest.mark.parametrize(
    ("english", "dutch"),
    [
        (
            "Neither capacity nor energy can be judged. Needs a flow signal, or a level signal with wet_well.area_m2 "
            "(FT 1.5 is frozen, Gem. peil gives no good values); and the run status of pump 1.1 (run has drifted).",
            "De capaciteit en het energieverbruik zijn niet te beoordelen. Hiervoor nodig: een debietsignaal, of een "
            "niveausignaal met wet_well.area_m2 (FT 1.5 blijft op één waarde hangen, Gem. peil geeft geen goede "
            "waarden); en de bedrijfsmelding van pomp 1.1 (run vertoont drift).",
        ),
        (
            "Needs elevation_m of PT1 or main.outlet_level_m; and a level signal.",
            "Hiervoor nodig: elevation_m van PT1 of main.outlet_level_m; en een niveausignaal.",
        ),
        (
            "The well was at or over its overflow level for 1.25 h. "
            "The station pumped 12500 m3/h, having lost 12% of its capacity.",
            "Het kelderpeil stond 1,25 uur op of boven het overstortpeil. "
            "Het gemaal verpompte 12.500 m³/h, bij een capaciteitsverlies van 12 %.",
        ),
        (
            "Uses head from the levels and the reference losses and power from current.",
            "Gebruikt de opvoerhoogte uit het zuig- en perspeil en de referentieverliezen "
            "en het vermogen uit de stroomsterkte.",
        ),
        ("{tag} has 1 spike(s); they were left out.", "{tag} heeft 1 uitschieter; deze is weggelaten."),
        (
            "The loss came within hours, around 2025-03-01 14:05.",
            "Het verlies ontstond binnen enkele uren, rond 1 maart 2025 14:05.",
        ),
        (
            "1,200 rejected: not a number (first at sheet 'time', row 1234, FT1: '1.5. No data')",
            "1.200 afgewezen: geen getal (voor het eerst op werkblad 'time', rij 1234, FT1: '1.5. No data')",
        ),
        ("line 7: 1.5 | Avg. time", "regel 7: 1.5 | Avg. time"),
        ("Pump 1 is new. Pump 2 did not run. So what.", "Pump 1 is new. Pomp 2 heeft niet gedraaid. So what."),
        ("Needs a level signal; and a miracle.",) * 2,
        ("a.csv, line 3: is something new",) * 2,
        ("The loss came within hours, around 2025-13-41 14:05.",) * 2,
        ("", ""),
    ],
)
def test_composed_sentences(english, dutch):
    assert translate(english, "nl") == dutch
    assert translate(english, "en") == english


@pytest.mark.parametrize(
    ("content", "dutch"),
    [
        ("", ": het bestand is leeg"),
        (
            "time;Gem. debiet 1.1\n01-02-2025 10:00;5\n",
            ", regel 2: '01-02-2025 10:00' is in meer dan één volgorde te lezen, en geen enkele datum in het bestand "
            "geeft uitsluitsel; geef --date-order dmy of --date-order mdy op",
        ),
        (
            "time;Gem. peil\n2025-02-01 10:00;5\n",
            ": het bestand heeft voor geen enkele tag van gemaal noord waarden (Gem. debiet 1.1); het noemt time, "
            "Gem. peil. Controleer of dit het juiste gemaal is, of voeg de namen uit het bestand toe aan de `aliases` "
            "van de signalen",
        ),
    ],
)
def test_errors_of_the_reader(tmp_path, content, dutch):
    path = tmp_path / "Gem. Noord, 1.5.csv"
    path.write_text(content)
    with pytest.raises(InputError) as raised:
        read_file(path, STATION, datetime(2026, 1, 1, tzinfo=UTC))
    assert translate(str(raised.value), "nl") == f"{path}{dutch}"


@pytest.mark.parametrize(
    "text",
    [
        "Needs " + "a level signal, or " * 500 + "x.",
        "Needs " + "a level signal; and " * 450 + "x.",
        "a: gives " + " in , but the station file says ; correct the station file, or export it in " * 40,
        "a. " * 3000,
        "x" * 1_000_000,
    ],
    ids=range(5),
)
def test_long_input_takes_little_time(text):
    start = time.process_time()
    translate(text, "nl")
    assert time.process_time() - start < 2
