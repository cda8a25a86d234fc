"""Finds the module behind a name of the catalogue, so that nothing else has to list the indicators or the causes."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType


def module_for(name: str, packages: Sequence[str]) -> ModuleType:
    """Return the module of this name from the first of some packages that has one."""
    for package in packages:
        if find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
    folders = " or ".join(package.replace(".", "/") for package in packages)
    raise LookupError(f"the catalogue lists '{name}', so there must be a file {name}.py in {folders}")
