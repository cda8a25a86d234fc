"""Every engineering sheet in Dutch: the same figures and verdicts, and no English left."""

import ast
import copy
import json
import pickle
import re
import shlex
from functools import cache

import pytest

from dutypoint.domain.phrases import Phrase, listed, number, told
from dutypoint.engineering.surge import water_hammer
from dutypoint.station import read_station
from dutypoint.web.language import language
from tests.running import ROOT
from tests.web.test_messages import PACKAGE, catalogue

DUTCH = language("nl")
COMMANDS = [
    "review design/station.yaml",
    "review gas/crossing.yaml",
    "pigging design/station.yaml",
    "surge surge/station.yaml",
    "surge surge/station.yaml --event closure --seconds 5",
    "surge gas/crossing.yaml",
    "gas plan surge/station.yaml",
    "gas risk gas/crossing.yaml",
    "gas drain --station gas/station.yaml --drained-l 650 --before-kpa 108 --after-kpa 68 --wave-speed-ms 400",
    "gas transient gas/reference.csv gas/test.csv --station gas/station.yaml",
    "gas transient gas/reference.csv gas/reference.csv --station gas/station.yaml",
    "commission commissioning/station.yaml commissioning/scada.csv commissioning/gauges.csv --fully-open",
    "commission commissioning/station.yaml commissioning/scada.csv",
    "leak-test surge/station.yaml surge/leak.csv",
    "trip-test surge/station.yaml surge/trip.csv",
    "size flow sizing/office.yaml",
    "size pipes sizing/workshop.yaml",
    "size booster sizing/flats.yaml",
]


def words(text):
    """Without keys, options, commands and placeholders, which are the same in every language."""
    return set(re.findall(r"[a-zë]{2,}", re.sub(r"`[^`]*`|\{.*?\}|--\S+|\S*_\S*|\w+(\.\w+)+", " ", text.lower())))


@cache
def english_only():
    entries = [entry for entry in catalogue() if entry.id]
    return set().union(*(words(one.id) for one in entries)) - set().union(*(words(one.string) for one in entries))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_sheet_has_no_english_left(command, cli, monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT / "examples")
    monkeypatch.setenv("COLUMNS", "300")
    given = shlex.split(command)
    printed = cli(*given, "--language", "nl", "--report", tmp_path / "nl.html").out
    page = (tmp_path / "nl.html").read_text()
    charts = " ".join(re.findall(r'"(?:name|text)":"([^"]*)"', page[page.index("<main") : page.index("</main>")]))
    theirs = "".join((ROOT / "examples" / name).read_text() for name in given if name.endswith(".yaml"))
    names = words(" ".join(re.findall(r"(?m)(?:id|name|start|end|series|timezone): ([^,}\n]+)", theirs)))
    said = re.sub(r"(?m)^(kind|pumps|booster): .*", "", printed)  # lines for a station file
    assert words(f"{said} {charts}") & english_only() - names == set()
    assert '<html lang="nl"' in page


def test_figures_are_dutch_on_the_sheet_and_the_json_is_not(cli):
    command = "size", "flow", ROOT / "examples/sizing/office.yaml"
    result = cli.json(*command)
    assert json.loads(cli(*command, "--language", "nl", "--json").out) == result
    printed = cli(*command, "--language", "nl").out
    assert f"Het ontwerpdebiet is {result['flow_l_s']:.2f} l/s".replace(".", ",") in printed
    assert "0,083" in printed


def test_a_column_keeps_its_marks_in_dutch():
    for entry in (entry for entry in catalogue() if entry.id):
        assert (entry.id[0] == ">", entry.id[-1] == "*") == (entry.string[0] == ">", entry.string[-1] == "*"), entry.id


def sentences_outside_phrases(node):
    """Texts of three words or more. Docstrings, errors and the descriptions of fields stay English."""
    call = isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", None))
    if isinstance(node, ast.Raise) or call in ("Phrase", "Field", "require_sewage"):
        return
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and re.search(r"(\b[a-z]{2,} ){3}", node.value):
        yield node.lineno
    for child in ast.iter_child_nodes(node):
        yield from sentences_outside_phrases(child)


def test_no_sentence_of_a_sheet_is_a_plain_string():
    only_errors = ("limits.py", "plateaus.py")
    files = [*(PACKAGE / "engineering").rglob("*.py"), *(PACKAGE / "sheets").glob("*.py")]
    found = [
        f"{path.name}:{line}"
        for path in files
        if path.name not in only_errors
        for line in sentences_outside_phrases(ast.parse(path.read_text("utf-8")))
    ]
    assert (found, len(files) > 50) == ([], True)


def test_a_phrase_is_its_english_and_keeps_its_dutch_when_joined_or_copied():
    joined = told(Phrase("No vessel is needed."), None, False, listed([number(1234.56, 1), "1.5"]))
    for text in (joined, copy.deepcopy(joined), pickle.loads(pickle.dumps(joined))):
        assert (text, DUTCH.say(text)) == (
            "No vessel is needed. 1,234.6, 1.5",
            "Er is geen windketel nodig. 1.234,6, 1.5",
        )


def test_a_result_gives_programs_plain_strings():
    result = water_hammer(read_station(ROOT / "examples/surge/station.yaml"))
    assert {type(note) for note in result.model_dump()["notes"]} == {str}
    assert type(result).model_validate_json(result.model_dump_json()) == result
