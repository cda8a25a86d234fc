"""Finds how a station is analysed: by `KIND` in `kind.py` of the folder that has the name of its kind."""

from functools import cache

from dutypoint.analysis.kind import Kind
from dutypoint.analysis.lookup import module_for


@cache
def kind_named(name: str) -> Kind:
    """Return the kind with a name from `domain/kinds.py`. It is loaded when a station first needs it."""
    kind: Kind = module_for("kind", [f"dutypoint.analysis.{name}"]).KIND
    return kind
