"""The manual's figures against the script that draws them."""

import re

from docs import figures
from tests.running import ROOT


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_script_draws_the_linked_figures_alike_each_time(tmp_path):
    pages = (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
    linked = {name for page in pages for name in re.findall(r"\]\((?:docs/)?images/([\w.-]+)\)", page.read_text())}
    figures.draw(tmp_path / "first")
    figures.draw(tmp_path / "second")
    assert set(contents(tmp_path / "first")) == linked == set(contents(figures.IMAGES))
    assert contents(tmp_path / "first") == contents(tmp_path / "second")


def test_the_worked_example_has_the_flows_of_the_figure():
    text = (ROOT / "docs/method.md").read_text()
    for condition in (figures.HEALTHY, *figures.FAULTS.values()):
        assert f"{condition.capacity * figures.HOUR:.0f} m3/h" in text
