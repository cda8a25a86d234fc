"""A calculation's result as headings, sentences, tables and charts. Every text in it is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from dutypoint.web.charts.parts import Chart
from dutypoint.web.language import language
from dutypoint.web.render import render


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Mark:
    """A cell that judges."""

    outcome: Literal["pass", "attention", "fail", "missing"]

    @property
    def state(self) -> str:
        return {"pass": "green", "attention": "orange", "fail": "red", "missing": "unknown"}[self.outcome]


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]  # a title that starts with > is set to the right, and one that ends in * may wrap
    rows: Sequence[Sequence[str | Mark]]


@dataclass(frozen=True)
class Caution:
    text: str


@dataclass(frozen=True)
class Sheet:
    title: str
    conclusion: str
    blocks: Sequence[Heading | str | Caution | Table | Chart]  # a string is a paragraph; charts show in a report only

    def html(self, now: datetime) -> str:
        kinds = [type(block).__name__ for block in self.blocks]
        return render(
            "sheet.html",
            language("en"),
            sheet=self,
            blocks=zip(kinds, self.blocks, strict=True),
            made=now,
            plotted="Chart" in kinds,
        )
