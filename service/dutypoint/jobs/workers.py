"""Worker processes, by which the analysis uses more than one core."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from multiprocessing import get_context, parent_process
from typing import Any, Self, TypeVar

from dutypoint.jobs.tuning import tune_memory

T = TypeVar("T")
_MOST_CORES = 8  # unless more are asked for: each worker takes over 100 MB, and a connection to the database
_NOTICES_A_STOP_IN = 0.2  # s
_LOWEST_PRIORITY = 19
_stop: Any = None  # in a worker, the event by which it is told to


def cores(asked: int | None = None) -> int:
    """Return how many to use: as many as are `asked` for, or else those that this process may run on."""
    return asked or min(
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, _MOST_CORES
    )


def is_stopping() -> bool:
    """In a worker, whether it should give up its task."""
    return bool(_stop and _stop.is_set())


class Workers:
    """Each is started when it first gets a task, and again if it has died. All end with the process that has them."""

    def __init__(self, count: int, in_the_background: bool = False) -> None:
        self.count, self.in_the_background = count, in_the_background
        self.under_way: list[tuple[Any, ...]] = []  # the tasks that `each` has handed out, and not yet yielded
        self._pools: dict[int, ProcessPoolExecutor] = {}
        self._stop: Any = None

    @property
    def are_running(self) -> bool:
        return bool(self._pools)

    def submit(self, place: int, work: Callable[..., T], *arguments: Any) -> Future[T]:
        """Give a task to the worker at one place, from 0 on."""
        if place not in self._pools:
            context = get_context("spawn")  # a fork would copy locks that other threads hold
            self._stop = self._stop or context.Event()
            self._pools[place] = ProcessPoolExecutor(1, context, _begin, (self._stop, self.in_the_background))
        try:
            return self._pools[place].submit(work, *arguments)
        except BrokenExecutor:
            self._pools.pop(place).shutdown()
            return self.submit(place, work, *arguments)

    def each(
        self,
        work: Callable[..., T],
        tasks: Iterable[tuple[Any, ...]],
        stopping: Callable[[], bool],
        places: Sequence[int] | None = None,
    ) -> Iterator[tuple[tuple[Any, ...], T | None]]:
        """Yield each task with `work(*task)`, or with None if its worker died, in the order in which they get done.

        A task goes to the worker at its place, or else to any that is free.
        """
        queues: list[Iterator[tuple[Any, ...]]] = [iter(tasks)] * self.count
        if places is not None:
            placed = list(zip(places, tasks, strict=True))
            queues = [iter([task for at, task in placed if at == place]) for place in range(self.count)]
        free, busy = deque(range(self.count)), dict[Future[T], tuple[int, tuple[Any, ...]]]()
        while not stopping():
            while free:
                if task := next(queues[place := free.popleft()], None):
                    busy[self.submit(place, work, *task)] = place, task
                    self.under_way.append(task)
            if not busy:
                break
            for future in wait(busy, _NOTICES_A_STOP_IN, FIRST_COMPLETED).done:
                place, task = busy.pop(future)
                free.append(place)
                self.under_way = [other for other in self.under_way if other is not task]
                yield task, None if isinstance(future.exception(), BrokenExecutor) else future.result()

    def close(self) -> None:
        if self._stop:
            self._stop.set()
        for pool in self._pools.values():
            pool.shutdown(cancel_futures=True)
        self._pools, self._stop, self.under_way = {}, None, []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _begin(stop: Any, in_the_background: bool) -> None:
    global _stop
    _stop = stop
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the process that has the workers
    tune_memory()
    if in_the_background and hasattr(os, "nice"):
        os.nice(_LOWEST_PRIORITY)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)
