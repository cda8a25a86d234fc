"""Settings for the whole process that make it start, work and end sooner."""

import atexit
import gc
import sys


class _WithoutPandas:
    """Where pandas is installed, pyarrow spends most of a second loading it, only to see that a list is no Series."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("dutypoint's commands run without pandas", name=name)


def tune_process() -> None:
    sys.meta_path.insert(0, _WithoutPandas())
    # At the usual 700, a page on a large fleet spends a third of its time searching its own rows for garbage.
    gc.set_threshold(20_000)
    # Else Python takes the libraries apart object by object, in memory that it is about to give back.
    atexit.register(gc.freeze)
