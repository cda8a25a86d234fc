"""Tells which pumping stations are losing capacity, why, and what it costs."""

from typing import TYPE_CHECKING

__version__ = "0.1.0"
__all__ = ["Result", "analyze"]

if TYPE_CHECKING:
    from dutypoint.notebook import Result, analyze
else:
    # These names need pandas and the whole analysis, which are loaded only when one of them is asked for.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from dutypoint import notebook

        return getattr(notebook, name)

    def __dir__() -> list[str]:
        return sorted([*globals(), *__all__])
