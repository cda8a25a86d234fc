"""Writing a command's files, so that a failure or a slip in the arguments destroys nothing."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dutypoint.domain.errors import InputError


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` only when all is written."""
    draft = path if path.exists() and not path.is_file() else path.with_name(f".{path.name}.part")
    try:
        yield draft
        if draft != path:
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if draft != path:
            with suppress(OSError):
                draft.unlink()


def write_page(path: Path, html: str) -> None:
    from dutypoint.cli import console

    check_page_name(path)
    with writing(path) as draft:
        draft.write_text(html, "utf-8", errors="replace")
    console.err.print(f"Wrote {console.printable(str(path))}", soft_wrap=True)


def check_page_name(path: Path) -> None:
    """`--report data.csv`, with the page's name forgotten, must not destroy the data."""
    if path.is_file() and path.stat().st_size and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} exists and is no HTML file, so it is not overwritten; give a name like report.html")
