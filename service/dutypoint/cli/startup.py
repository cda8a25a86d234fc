"""Settings for the whole process that make it start, work and end sooner."""

import sys
import threading

from dutypoint.jobs.tuning import tune_memory


class _ArrowWithoutPandas:
    """An import hook that keeps pyarrow from loading pandas. Any other code can still import it.

    On its first `array`, `scalar` or `to_numpy`, pyarrow spends 0.2 s or more on loading pandas, only to see that a
    list is no Series. The file readers cannot do without those calls, and pyarrow has no setting for it. It looks
    only once, however, so pandas is hidden during one such call. That waits until the readers import
    `pyarrow.compute`, because most commands do not load pyarrow either.

    A hook holds Python's lock on all imports. Another thread that was loading pandas just then would wait for that
    lock for ever, so a process with several threads is left alone.
    """

    _hiding = False

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas" and self._hiding:
            raise ModuleNotFoundError("pandas is hidden from pyarrow", name=name)
        if name == "pyarrow.compute" and threading.active_count() == 1:
            self._hiding = True
            try:
                sys.modules["pyarrow"].array([0]).to_numpy()
            finally:
                self._hiding = False


def tune_process() -> None:
    """Prepare a process that runs one command. A program that imports dutypoint keeps its own settings."""
    sys.meta_path.insert(0, _ArrowWithoutPandas())
    tune_memory()
