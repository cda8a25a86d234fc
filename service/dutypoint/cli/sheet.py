"""How every engineering command gives its result."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel

from dutypoint.cli import console, saving
from dutypoint.sheets.sheet import Caution, Heading, Mark, Sheet, Table


def give(result: BaseModel, lay_out: Callable[[], Sheet], json: bool, report: Path | None) -> None:
    if report:
        saving.write_page(report, lay_out().html(datetime.now(UTC)))
    console.print_json(result) if json else _print(lay_out(), charts_shown=bool(report))


def _print(sheet: Sheet, charts_shown: bool) -> None:
    console.say(sheet.title, "bold")
    console.say(sheet.conclusion)
    charts = []
    for block in sheet.blocks:
        match block:
            case Heading(text):
                console.say(f"\n{text}", "bold")
            case Caution(text):
                console.say(f"Note: {text}", "yellow")
            case Table(columns, rows):
                table = console.table(*map(console.printable, columns))
                for row in rows:
                    table.add_row(
                        *(
                            console.state(c.state, c.outcome) if isinstance(c, Mark) else console.printable(c)
                            for c in row
                        )
                    )
                console.out.print(table)
            case str():
                console.say(block)
            case _:
                charts.append(block.title)
    if charts and not charts_shown:
        console.say(f"\n--report OUT.html also draws: {'; '.join(charts)}.", "dim")
