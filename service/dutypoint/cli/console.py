"""Results go to standard output; progress and warnings to standard error. Users' text is never taken for markup."""

import re
import sys
from collections.abc import Sequence
from datetime import datetime

from pydantic import BaseModel
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

_COLOURS = {"green": "green", "orange": "dark_orange", "red": "bold red", "unknown": "bright_black"}


def _console(stderr: bool) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 140
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


out, err = _console(False), _console(True)


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)


def say(text: str = "", style: str | None = None) -> None:
    out.print(printable(text), style=style, soft_wrap=not out.is_terminal)


def warn(text: str) -> None:
    err.print(f"Warning: {printable(text)}", style="yellow", soft_wrap=True)


def print_json(result: BaseModel | Sequence[BaseModel]) -> None:
    single = isinstance(result, BaseModel)
    text = result.model_dump_json() if isinstance(result, BaseModel) else ",".join(r.model_dump_json() for r in result)
    sys.stdout.flush()
    sys.stdout.buffer.write((text if single else f"[{text}]").encode() + b"\n")  # JSON is UTF-8 whatever the locale


def state(name: str, word: str | None = None) -> Text:
    return Text(word or name, style=_COLOURS[name])


def moment(time: datetime | None) -> str:
    """In this machine's time zone, which is named."""
    return f"{time.astimezone():%Y-%m-%d %H:%M %Z}" if time else "-"


def table(*columns: str) -> Table:
    """A title that starts with > is set to the right, and one that ends in * may wrap."""
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for title in columns:
        justify = "right" if title.startswith(">") else "left"
        made.add_column(title.strip(">*"), justify=justify, no_wrap=not title.endswith("*"), overflow="fold")  # type: ignore[arg-type]
    return made


def progress() -> Progress:
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    return Progress(*columns, console=err, transient=True, disable=not err.is_terminal, redirect_stdout=False)
