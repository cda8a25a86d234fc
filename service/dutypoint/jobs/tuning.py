"""How a process of ours, a command or a worker, manages its memory. A program that imports dutypoint keeps its own."""

import atexit
import gc

_KEPT_IN_HAND = 16 << 20  # bytes


def tune_memory() -> None:
    """Make this process spend less time on taking memory and giving it back."""
    # At the usual 700, a page on a large fleet spends a third of its time searching its own rows for garbage.
    gc.set_threshold(20_000)
    # Memory that is given back to the system costs a page fault when it is taken again, which arrays do all the time.
    # Once it has freed a block this large, the C library keeps twice as much in hand.
    bytes(_KEPT_IN_HAND)
    # Else Python takes the libraries apart object by object, in memory that it is about to give back.
    atexit.register(gc.freeze)
