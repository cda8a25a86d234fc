"""What `current` would have been at moments in the past, and so which alarms a log would have given."""

from collections.abc import Iterator
from datetime import date, timedelta

from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.history import Analysis, periods
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.window import Extent, first_day_touched, midnight
from dutypoint.domain.results import ReplayEntry
from dutypoint.domain.samples import MICROSECONDS, Batch, from_micros
from dutypoint.station import Station


def replay(station: Station, batch: Batch, step: float) -> Iterator[ReplayEntry]:
    """Yield the verdict at each multiple of `step` seconds on the UTC clock, from the samples stamped before it.

    It starts where the first named baseline ends, or else with the data. Each entry is what `analyze` gives as
    `current` for the log cut at that moment. Only the days and baselines that a cut can still change are worked out
    again.
    """
    if not (whole := Extent.of_batch(station, batch)):
        return
    first = min(int(series.time[0]) for series in batch.values() if len(series)) / MICROSECONDS
    if station.baseline:
        first = max(first, midnight(station, station.baseline[0].end + timedelta(days=1)) - step)
    memories: dict[date, Memory] = {}  # by day, that of the day before it
    settled: dict[int, Reference] = {}  # by their place among the periods
    found: dict[tuple[date, ...], Reference] = {}
    carried: list[Reference] = []
    for number in range(int(first // step) + 1, int(whole.end // step) + 1):
        moment = round(number * step * MICROSECONDS)
        cut = {tag: series[: series.time.searchsorted(moment)] for tag, series in batch.items()}
        if not (extent := Extent.of_batch(station, cut)):
            continue
        analysis = Analysis(station, extent, lambda start, end, cut=cut: cut, found=found, carried=carried)  # type: ignore[misc]
        open_day = min(extent.last_day, first_day_touched(station, moment))
        references = []
        for place, period in enumerate(periods(station)):
            if period and place not in settled:  # its days are judged against a fit that is still changing
                memories = {day: memory for day, memory in memories.items() if place and day <= period.start}
            references.append(settled.get(place) or analysis.fit(period))
            if period is None or period.test or period.end < open_day:
                settled[place] = references[-1]
        resume = max(memories, default=extent.first_day)
        memory = memories.get(resume, Memory())
        for verdict, condition in analysis.days(references, resume, memory):
            memory = condition.memory
            if verdict.date and verdict.date < open_day:
                memories[verdict.date + timedelta(days=1)] = memory
        current = analysis.current(references, memory)
        cause, location = (current.diagnosis.cause, current.diagnosis.location) if current.diagnosis else (None, None)
        yield ReplayEntry(time=from_micros(moment), state=current.state, cause=cause, location=location)
