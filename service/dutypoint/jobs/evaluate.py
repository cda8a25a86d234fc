"""Works off the stale marks, on all cores: new samples in cycles, and history apart from those, as backlog."""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import takewhile
from zlib import crc32

from dutypoint.analysis.history import VERSION
from dutypoint.domain.errors import DutypointError, UnavailableError
from dutypoint.jobs import workers as worker
from dutypoint.jobs.latest_samples import LatestSamples
from dutypoint.jobs.reading import Reader
from dutypoint.jobs.station_days import Evaluated, evaluate_station
from dutypoint.jobs.workers import Workers
from dutypoint.store import Database, locks, progress, samples, stations
from dutypoint.store.database import Address, reach
from dutypoint.store.new_results import NewResults

log = logging.getLogger(__name__)

_GROUP = 25  # stations that share their queries and their transaction, which then takes under a second
_WORTH_A_WORKER = timedelta(days=200)  # to compute; less takes little longer than starting a process does
_LOOKS_AGAIN = 10  # s after which backlog that has come meanwhile takes its place in the queue

Stopping = Callable[[], bool]
Outcome = list[tuple[Evaluated, str | None]]
_DIED = "its worker process died; if memory ran out, set DUTYPOINT_WORKERS lower"
_LATEST = LatestSamples()


@dataclass(frozen=True)
class Task:
    """Stations that are evaluated in one transaction."""

    station_ids: Sequence[str]
    wait: bool  # for those that another process is working on; else they are left to it
    in_a_cycle: bool = False  # what is backlog is left to wait
    then_news: bool = False  # once that is committed, the samples that came meanwhile are judged


def due(database: Database) -> list[progress.Due]:
    with database.transaction() as connection:
        return progress.due(connection, VERSION)


def evaluate_due(database: Database, wait: bool, cores: int = 1) -> Iterator[Evaluated]:
    """Evaluate all that is due, new samples first. Without `wait`, what another process has is left to it."""
    found = due(database)
    with Workers(cores) as workers:
        yield from _cycle(database, workers, [one for one in found if not one.is_backlog], wait, False, bool)
        backlog = _by_size(found)
        yield from _run(database, workers, _is_much(backlog), (Task([one.station], wait) for one in backlog), bool)


@dataclass
class Evaluation:
    """The two jobs of a service. Backlog has workers of its own, which get only the time that cycles leave."""

    database: Database
    stopping: threading.Event
    cores: int
    after_a_cycle: Callable[[], object] = bool  # calls for the backlog, to which a cycle may have added
    _workers: Workers = field(init=False)

    def __post_init__(self) -> None:
        self._workers = Workers(self.cores)

    def cycle(self) -> None:
        """Judge the new samples of all stations, also of those in the backlog that it can go on with."""
        news = [one for one in due(self.database) if one.is_for_a_cycle]
        try:
            _log(_cycle(self.database, self._workers, news, False, True, self.stopping.is_set))
        finally:
            self.after_a_cycle()

    def backlog(self) -> None:
        """Compute history again, the shortest first, until every station that waits has had a turn."""
        with Workers(self.cores, in_the_background=True) as workers:
            _log(self._work_off(workers))

    def close(self) -> None:
        self._workers.close()

    def _work_off(self, workers: Workers) -> Iterator[Evaluated]:
        failed = set[str]()  # these wait for the next run
        tasks = (Task([name], wait=False, then_news=True) for name in self._queue(failed, workers))
        for done in _run(self.database, workers, True, tasks, self.stopping.is_set):
            failed.update([done.station] * bool(done.error))
            yield done

    def _queue(self, failed: set[str], workers: Workers) -> Iterator[str]:
        """Yield the stations whose turn it is. One that is marked again, or was locked, gets another.

        Each look starts with one that has had none, so that those are not starved. One that finds none is the last.
        A look leaves out those that are still in a worker, whose marks stand until that is done.
        """
        had, is_last = set[str](), False
        while not is_last:
            at_work = {name for _, task in workers.under_way for name in task.station_ids}
            waiting = [one.station for one in _by_size(due(self.database)) if one.station not in at_work]
            owed, looked = [name for name in waiting if name not in had][:1], time.monotonic()
            is_last = not owed
            for name in dict.fromkeys([*owed, *waiting]):
                if name not in failed:
                    had.add(name)
                    yield name
                if time.monotonic() > looked + _LOOKS_AGAIN and not is_last:
                    break


def _by_size(found: Iterable[progress.Due]) -> list[progress.Due]:
    return sorted((one for one in found if one.is_backlog), key=lambda one: one.span.days)


def _is_much(backlog: Sequence[progress.Due]) -> bool:
    return len(backlog) > 1 and sum((one.span for one in backlog), timedelta()) > _WORTH_A_WORKER


def _cycle(
    database: Database, workers: Workers, news: Sequence[progress.Due], wait: bool, in_a_cycle: bool, stopping: Stopping
) -> Iterator[Evaluated]:
    """A station always goes to the same worker, which has its file, baseline and samples from the cycle before."""
    apart = workers.count > 1 and (workers.are_running or len(news) > 2 * _GROUP)
    shares: dict[int, list[str]] = {}
    for one in news:
        shares.setdefault(crc32(one.station.encode()) % workers.count if apart else 0, []).append(one.station)
    groups = [
        (place, Task(names[first : first + _GROUP], wait, in_a_cycle))
        for place, names in shares.items()
        for first in range(0, len(names), _GROUP)
    ]
    return _run(database, workers, apart, [task for _, task in groups], stopping, [place for place, _ in groups])


def _run(
    database: Database,
    workers: Workers,
    apart: bool,
    tasks: Iterable[Task],
    stopping: Stopping,
    places: Sequence[int] | None = None,
) -> Iterator[Evaluated]:
    """Do the tasks in worker processes if they are to be done `apart`, and else in this one."""
    if apart and (workers.count > 1 or workers.in_the_background):
        outcomes = _in_workers(database.address, workers, tasks, stopping, places)
    else:
        outcomes = (_attempt(database, task, stopping) for task in takewhile(lambda _: not stopping(), tasks))
    for outcome in outcomes:
        for done, trace in outcome:
            if trace:
                log.error("Evaluating station %s failed\n%s", done.station, trace)
            yield done


def _in_workers(
    address: Address, workers: Workers, tasks: Iterable[Task], stopping: Stopping, places: Sequence[int] | None
) -> Iterator[Outcome]:
    """The stations of a worker that died are tried again one by one, as one of them may be what it died of."""
    for (_, task), outcome in workers.each(_in_a_worker, ((address, task) for task in tasks), stopping, places):
        if outcome is not None:
            yield outcome
            continue
        again = [(address, replace(task, station_ids=[name])) for name in task.station_ids]
        for (_, alone), outcome in workers.each(_in_a_worker, again, stopping):
            yield [(Evaluated(station=alone.station_ids[0], error=_DIED), _DIED)] if outcome is None else outcome


def _in_a_worker(address: Address, task: Task) -> Outcome:
    outcome = _attempt(database := reach(address), task, worker.is_stopping)
    if task.then_news and (judged := [done.station for done, trace in outcome if not trace]):
        # Cycles have passed these by for as long as they were locked.
        outcome += _attempt(database, Task(judged, wait=False, in_a_cycle=True), worker.is_stopping)
    return outcome


def _attempt(database: Database, task: Task, stopping: Stopping) -> Outcome:
    """Return what was done for each station, with the traceback if it failed. Its marks then stay for a retry."""
    try:
        return [(done, None) for done in _evaluate(database, task, stopping)]
    except InterruptedError:
        if stopping() or len(task.station_ids) == 1:
            return []
    except UnavailableError:
        raise
    except Exception as error:
        if len(task.station_ids) == 1:
            failed = Evaluated(station=task.station_ids[0], error=f"{type(error).__name__}: {error}")
            return [(failed, traceback.format_exc())]
    # One station's trouble must not hold up the others.
    return [
        pair for name in task.station_ids for pair in _attempt(database, replace(task, station_ids=[name]), stopping)
    ]


def _evaluate(database: Database, task: Task, stopping: Stopping) -> list[Evaluated]:
    with database.transaction() as connection:
        ours = locks.take_each(connection, locks.Lock.EVALUATION, task.station_ids, task.wait)
        # Marks first: whatever is written after this leaves a new one. And an edit may have come since `due`.
        found = [one for one in progress.read(connection, VERSION, ours) if one.is_for_a_cycle or not task.in_a_cycle]
        group = [(one, stations.parsed(one.source, one.station)) for one in found]
        signals = samples.signals_of(connection, [station for _, station in group])
        latest, new = _LATEST.read(connection, group, signals), NewResults(connection)
        done, marks, left = [], list[int](), {}
        for stored, station in group:
            part = stored.without_backlog() if task.in_a_cycle else stored
            reader = Reader(connection, station, latest.get(station.id), stored.has_bad_stretches)
            evaluated, since = evaluate_station(part, signals[station.id], reader, new, stopping, task.in_a_cycle)
            done.append(evaluated)
            marks += part.marks
            if since and since not in stored.marks.values():
                left[station.id] = since
        evaluated_at = new.write()
        if progress.were_edited(connection, found):
            raise InterruptedError  # it may have read samples under names, or in units, that its file does not know
        progress.settle(connection, marks, left)
    _LATEST.keep(latest, evaluated_at)
    return done


def _log(outcomes: Iterable[Evaluated]) -> None:
    failed = []
    for done in outcomes:
        # Every station has today computed in every cycle, which is no news.
        level = logging.INFO if done.days > 2 else logging.DEBUG
        log.log(level, "Evaluated station %s", done.station, extra=done.model_dump(exclude={"error"}))
        failed += [done.station] * bool(done.error)
    if failed:
        raise DutypointError(f"could not evaluate {', '.join(failed)}")
