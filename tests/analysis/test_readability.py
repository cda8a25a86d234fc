"""What keeps the analysis readable: named figures, docstrings, one catalogue, and kinds that plug in."""

import ast
import re
from itertools import pairwise
from pathlib import Path

import pytest

from dutypoint import analysis
from dutypoint.analysis import parameters
from dutypoint.analysis.kinds import kind_named
from dutypoint.analysis.lookup import module_for
from dutypoint.domain.catalogue import CAUSES, INDICATORS
from dutypoint.domain.kinds import STATION_KINDS
from dutypoint.station import Station

FOLDER = Path(analysis.__file__).parent
SOURCES = {path.relative_to(FOLDER).as_posix(): path.read_text("utf-8") for path in sorted(FOLDER.rglob("*.py"))}
TREES = {name: ast.parse(text) for name, text in SOURCES.items()}
ARITHMETIC = {0, 1, 2, 100}  # nothing, the whole, a half, a square or a pair, and per cent


def bare_numbers(node):
    """Those that could be a threshold. Powers, digits to round to, a solver's passes and constants' values are none."""
    match node:
        case ast.Constant(value) if type(value) in (int, float) and value not in ARITHMETIC:
            yield node
        case ast.BinOp(left, ast.Pow(), ast.Constant()) | ast.Call(ast.Name("round"), [left, ast.Constant()]):
            yield from bare_numbers(left)
        case ast.keyword("passes" | "digits" | "maxsize"):
            pass
        case _:
            for child in ast.iter_child_nodes(node):
                yield from bare_numbers(child)


def test_no_number_stands_bare():
    found = [
        f"{name}:{number.lineno}: {number.value}"
        for name, tree in TREES.items()
        for definition in tree.body
        if isinstance(definition, ast.FunctionDef | ast.ClassDef)
        for number in bare_numbers(definition)
    ]
    assert found == [], "Give each a name, a unit and a reason in parameters.py"
    assert len(list(bare_numbers(ast.parse("loss > 0.03 * round(flow**3, 4)")))) == 1


def test_every_parameter_has_a_unit_and_a_source_or_a_reason():
    statements = [*TREES["parameters.py"].body, None]
    for statement, after in pairwise(statements):
        if isinstance(statement, ast.Assign):
            text = after.value.value if isinstance(after, ast.Expr) else ""
            name = statement.targets[0].id
            assert re.match(r"\[[^]]+\]\s(Source|Derived|Judgement):\s\S.{6}", text, re.DOTALL), name


def test_every_parameter_is_used():
    own = [node.id for node in ast.walk(TREES["parameters.py"]) if isinstance(node, ast.Name)]
    defined = [node.targets[0].id for node in TREES["parameters.py"].body if isinstance(node, ast.Assign)]
    used = set(re.findall(r"\bp\.([A-Z_]+)\b", "".join(SOURCES.values())))
    assert [name for name in defined if name not in used and own.count(name) < 2] == []


def test_all_that_is_public_has_a_docstring():
    def undocumented(node):
        if not ast.get_docstring(node):
            yield getattr(node, "name", "the module")
        implements_a_kind = any(getattr(base, "id", None) == "Kind" for base in getattr(node, "bases", []))
        for child in [] if implements_a_kind or isinstance(node, ast.FunctionDef) else node.body:
            if isinstance(child, ast.FunctionDef | ast.ClassDef) and not child.name.startswith("_"):
                yield from undocumented(child)

    assert [f"{name}: {what}" for name, tree in TREES.items() for what in undocumented(tree)] == []


def test_shared_code_does_not_know_of_boosters():
    knowing = [name for name, text in SOURCES.items() if "booster" in text.lower() and not name.startswith("booster/")]
    assert knowing == ["__init__.py", "parameters.py"]


def test_the_kinds_agree():
    named = {kind for entry in INDICATORS.values() for kind in entry.kinds}
    named |= {kind for entry in CAUSES.values() for kind in entry.advice}
    assert (
        {kind_named(name).name for name in named}
        == set(STATION_KINDS)
        == named
        == set(Station.model_json_schema()["properties"]["kind"]["enum"])
    )


@pytest.mark.parametrize(("defines", "catalogue"), [("RULE = ", INDICATORS), ("def explain(", CAUSES)])
def test_the_catalogue_and_the_modules_are_the_same(defines, catalogue):
    assert {Path(name).stem for name, text in SOURCES.items() if f"\n{defines}" in text} == set(catalogue)


def test_the_weights_are_of_causes_that_are_weighed():
    weighed = {cause for name, value in vars(parameters).items() if name.startswith("WEIGHT_") for cause in value}
    assert weighed <= set(parameters.PRIOR_ODDS) <= set(CAUSES)


def test_an_entry_without_its_module_says_where_that_belongs():
    with pytest.raises(LookupError, match=r"a file cavitation\.py in dutypoint/analysis/diagnosis/causes"):
        module_for("cavitation", kind_named("sewage").cause_packages)
