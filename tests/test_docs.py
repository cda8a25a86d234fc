"""The manual against the product."""

import re
from types import SimpleNamespace

import typer

from docs.tables import up_to_date
from dutypoint.api.app import create_app
from dutypoint.api.metrics import FAMILIES
from dutypoint.cli.main import app
from dutypoint.domain.settings import Settings
from dutypoint.ingest.opcua.endpoints import Endpoint
from dutypoint.station import Station, parse_station
from tests.running import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text()


def commands(group, prefix=""):
    for name, command in group.commands.items():
        yield from commands(command, f"{name} ") if hasattr(command, "commands") else [prefix + name]


def test_the_reference_names_the_whole_public_surface():
    paths = create_app(SimpleNamespace(settings=Settings())).openapi()["paths"]
    names = [f"{method.upper()} {path}" for path, methods in paths.items() for method in methods]
    names += [f"dutypoint_{name}" for name in FAMILIES] + list(commands(typer.main.get_command(app)))
    assert [name for name in names if f"`{name}" not in page("reference.md")] == []


def test_the_tables_that_follow_from_the_catalogue_are_up_to_date():
    for name in ("catalogue.md", "reference.md"):
        assert page(name) == up_to_date(page(name)), "run `make docs`"
    assert "| `capacity` |" in up_to_date(page("catalogue.md").replace("| `capacity` |", ""))


def test_every_key_and_setting_is_described():
    schema = Station.model_json_schema()
    keys = {
        key
        for name, part in (("", schema), *schema["$defs"].items())
        if name not in ("Source", "Change")
        for key in part["properties"]
    }
    described = "".join(map(page, ("station-file.md", "design-review.md", "water-hammer.md", "boosters.md")))
    assert [key for key in keys if not re.search(rf"\b{key}\b", described)] == []
    assert [key for key in Endpoint.model_fields if key not in page("opcua.md")] == []
    assert [key for key in Settings.model_fields if f"DUTYPOINT_{key.upper()}" not in page("operating.md")] == []


def test_the_example_station_file_loads():
    assert parse_station(re.search(r"```yaml\n(.*?)```", page("station-file.md"), re.DOTALL)[1]).id == "north"


def test_the_example_booster_loads():
    assert parse_station(re.search(r"```yaml\n(.*?)```", page("boosters.md"), re.DOTALL)[1]).kind == "booster"


def test_links_lead_somewhere():
    for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", path.read_text()):
            text = (path.parent / target if target else path).read_text(errors="replace")
            headings = {
                re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", text)
            }
            assert not anchor or anchor in headings, (path.name, target, anchor)
