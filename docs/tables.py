"""Writes the manual's tables that follow from the catalogue and the metrics: `python -m docs.tables`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from dutypoint.api.metrics import FAMILIES
from dutypoint.domain.catalogue import CAUSES, INDICATORS

FOLDER = Path(__file__).parent
_SCOPES = {"station": "the station", "pump": "each pump", "both": "the station and each pump"}
_MARKED = re.compile(r"(<!-- table: (\w+), written by `make docs` -->\n).*?(<!-- end of table -->)", re.DOTALL)


def up_to_date(page: str) -> str:
    """Return the text of a page with each of its marked tables written anew."""
    tables = {"indicators": _indicators, "causes": _causes, "metrics": _metrics}
    return _MARKED.sub(lambda marked: f"{marked[1]}\n{tables[marked[2]]()}\n{marked[3]}", page)


def _indicators() -> str:
    rows = (
        (f"`{e.name}`", str(e.title), ", ".join(e.kinds), _SCOPES[e.scope], e.unit, e.value, e.pi)
        for e in INDICATORS.values()
    )
    return _table(("Name", "Title", "Kind", "Of", "Unit", "Value", "PI"), rows)


def _causes() -> str:
    rows = []
    for entry in CAUSES.values():
        for advice in dict.fromkeys(entry.advice.values()):
            kinds = [kind for kind, own in entry.advice.items() if own == advice]
            rows.append((f"`{entry.name}`", str(entry.title), ", ".join(kinds), str(advice)))
    return _table(("Name", "The pages call it", "Kind", "Next step"), rows)


def _metrics() -> str:
    rows = (
        (f"`dutypoint_{name}`", ", ".join(label for label in labels if label != "region"), meaning)
        for name, (meaning, labels) in FAMILIES.items()
    )
    return _table(("Metric", "Labels", "Meaning"), rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]]) + "\n"


if __name__ == "__main__":
    for path in FOLDER.glob("*.md"):
        path.write_text(up_to_date(path.read_text("utf-8")), "utf-8")
