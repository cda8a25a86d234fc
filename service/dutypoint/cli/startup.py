"""Settings for the whole process that make it start, work and end sooner."""

import atexit
import gc
import os
import sys
import threading

_KEPT_IN_HAND = 16 << 20  # bytes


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
    # At the usual 700, a page on a large fleet spends a third of its time searching its own rows for garbage.
    gc.set_threshold(20_000)
    # Memory that is given back to the system costs a page fault when it is taken again, which arrays do all the time.
    # Once it has freed a block this large, the C library keeps twice as much in hand. Arrow is told to share that.
    bytes(_KEPT_IN_HAND)
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Else Python takes the libraries apart object by object, in memory that it is about to give back.
    atexit.register(gc.freeze)
