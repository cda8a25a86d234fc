"""Computes again the days of one station that changed, and all days after them."""

from collections.abc import Callable, Collection
from datetime import UTC, date, datetime
from functools import lru_cache

from pydantic import BaseModel, ValidationError

from dutypoint.analysis.baseline.reference import Baseline, Reference
from dutypoint.analysis.condition.high_water import high_water_events
from dutypoint.analysis.history import VERSION, Analysis, periods
from dutypoint.analysis.memory import Memory, Search
from dutypoint.analysis.signals.window import Extent, first_day_touched, midnight
from dutypoint.domain.clock import ClockFault
from dutypoint.domain.day_summary import DaySummary
from dutypoint.domain.results import NO_DATA, State
from dutypoint.domain.samples import from_micros, to_micros
from dutypoint.jobs.following import follow_alarms
from dutypoint.jobs.reading import Reader
from dutypoint.reporting.spells import Sign, signs_in, signs_of_high_water, while_learning
from dutypoint.reporting.working_points import curve_points, working_points
from dutypoint.station import Station, name_key
from dutypoint.store import Connection, clocks, progress, results, samples, stations
from dutypoint.store.new_results import NewResults


class Evaluated(BaseModel):
    station: str
    days: int = 0
    state: State = "unknown"
    error: str | None = None


def evaluate_station(
    stored: progress.Progress,
    signals: samples.Signals,
    reader: Reader,
    new: NewResults,
    stopping: Callable[[], bool],
    in_a_cycle: bool,
) -> tuple[Evaluated, datetime | None]:
    """Add its days and `current` to `new`, and follow its alarms. Raises `InterruptedError` if `stopping`.

    Returns what was done, and from when on days are still stale because a cycle has put off the fit of a baseline.
    """
    connection, station, station_id = reader.connection, reader.station, stored.station
    spans = _spans(connection, station, signals)
    # Days whose samples were dropped are never computed again: that would erase them.
    earliest = stored.final_before or date.min
    if not (extent := Extent.of(station, spans)):
        new.drop_days(station_id, earliest)
        results.save_fits(connection, station_id, [])
        new.add_evaluation(station_id, VERSION, NO_DATA, None)
        follow_alarms(connection, station, [], earliest, True, stored.last_alarm)
        return Evaluated(station=station_id), None
    first = _first_stale_day(station, stored, extent)
    analysis = Analysis(station, extent, reader.fetch, stored.cleanings)
    put_off = _fits_for_the_backlog(analysis, first, earliest) if in_a_cycle and stored.fits else {}
    references, first, refitted = _references(analysis, stored, first, put_off)
    first = max(first, earliest)
    memory = _memory(stored.memory) if first == stored.last_day else memory_before(connection, station_id, first)
    _follow_renamed_tags(station, memory)
    if station.auto_baseline and first == stored.final_before and memory.search == Search():
        memory.search = analysis.search_among(before=first)
    new.drop_days(station_id, first)
    # A reference that was carried over a change is stored after those of the periods.
    if len(stored.fits) > len(references) and first > date.min:
        kept = _stored_reference(stored.source, station_id, stored.fits[-1])
        how = kept.baseline.carried
        analysis.carried.extend([kept] * bool(how and how.learnt_until < midnight(station, first) and not refitted))
    before = references[0], *analysis.carried
    signs, count = list[Sign](), 0
    for verdict, condition in analysis.days(references, first, memory):
        if stopping():
            raise InterruptedError
        memory, count = condition.memory, count + 1
        signs += signs_in(verdict, is_over=verdict.date != extent.last_day)
        was_high = verdict.high_level_hours or verdict.overflow_hours
        signs += signs_of_high_water(verdict, high_water_events(condition) if was_high else [])
        summary = DaySummary.of(verdict, station.energy_price_per_kwh, station.currency)
        new.add_day(station_id, verdict, summary, working_points(condition), memory.stored())
    if (
        refitted
        or (references[0], *analysis.carried) != before
        or len(stored.fits) != len(references) + len(analysis.carried)
    ):
        _save_fits(connection, station, [*references, *analysis.carried])
    current, last_sample = analysis.current(references, memory), from_micros(max(last for _, last in spans.values()))
    new.add_evaluation(station_id, VERSION, current, last_sample)
    signs += signs_in(current, is_current=True)
    if any(period and period.start <= extent.last_day <= period.end for period in periods(station)):
        signs = while_learning(signs)
    if put_off:
        signs = [sign for sign in signs if not _may_go_with_a_new_fit(sign, stored)]
    follow_alarms(connection, station, signs, first, first < (stored.last_day or date.max), stored.last_alarm)
    return Evaluated(station=station_id, days=count, state=current.state), min(put_off.values(), default=None)


def _first_stale_day(station: Station, stored: progress.Progress, extent: Extent) -> date:
    times = [since or progress.EVERY_DAY for since in stored.marks.values()]
    if not stored.last_day or stored.version != VERSION or progress.EVERY_DAY in times:
        return date.min
    # A mark that is left to the backlog may stand for the new samples too.
    times += [stored.last_sample] if stored.is_backlog and stored.last_sample else []
    # The last day was judged up to the last sample of that time, so it changes whenever later ones come.
    return min(stored.last_day, extent.last_day, *(first_day_touched(station, to_micros(since)) for since in times))


def _fits_for_the_backlog(analysis: Analysis, first: date, earliest: date) -> dict[int, datetime]:
    """Return the stale baselines that hold for more days than a cycle computes: by position, the mark for those."""
    station, extent, found = analysis.station, analysis.extent, {}
    for position, period in enumerate(station.baseline):
        since = max(period.start if position else date.min, extent.first_day, earliest)
        is_stale = not period.test and period.start <= extent.last_day and first <= period.end
        if is_stale and since < first and extent.last_day - since > progress.CYCLE_REACH:
            start = datetime.fromtimestamp(midnight(station, period.start), UTC)
            found[position] = start if position else progress.EVERY_DAY
    return found


def _may_go_with_a_new_fit(sign: Sign, stored: progress.Progress) -> bool:
    """Return whether it is a mild loss on a new day, which a baseline that learns from that day may find usual."""
    is_mild = sign.series == "condition" and sign.part is not None and sign.part.state == "orange"
    return is_mild and sign.date >= (stored.last_day or date.min)


def _follow_renamed_tags(station: Station, memory: Memory) -> None:
    """Else an instrument that has drifted would be trusted again under its new tag."""

    def now(tag: str) -> str:
        return signal.tag if (signal := station.by_name.get(name_key(tag))) else tag

    memory.worked = sorted(set(map(now, memory.worked)))
    memory.drifting = {now(tag): drift for tag, drift in memory.drifting.items()}


def _spans(connection: Connection, station: Station, signals: samples.Signals) -> dict[str, tuple[int, int]]:
    """A sample from the future would put `current` in hours for which no other signal has data, so it must wait."""
    now, stored = datetime.now(UTC), samples.spans_of(signals)
    if all(last <= to_micros(now) for _, last in stored.values()):
        return stored
    spans = samples.spans_until(connection, station, to_micros(now))
    if ahead := [(last, tag) for tag, (_, last) in stored.items() if tag not in spans or spans[tag][1] < last]:
        last, tag = max(ahead)
        offset = round((from_micros(last) - now).total_seconds())
        clocks.record(connection, station.id, ClockFault(source="stored", tag=tag, offset_seconds=offset, seen=now))
    return spans


def memory_before(connection: Connection, station_id: str, first: date) -> Memory:
    return _memory(results.memory_before(connection, station_id, first))


def _memory(stored: str | None) -> Memory:
    try:
        return Memory.model_validate_json(stored or "{}")
    except ValidationError:  # a final day, as an older analysis left it
        return Memory()


def _references(
    analysis: Analysis, stored: progress.Progress, first: date, put_off: Collection[int]
) -> tuple[list[Reference], date, bool]:
    """Fit again those whose period has changed, but for the positions that are `put_off`.

    Returns them all, the first stale day, and whether any changed.
    """
    station = analysis.station
    references, since, refitted = [], first, False
    for position, period in enumerate(periods(station)):
        kept = (
            _stored_reference(stored.source, station.id, stored.fits[position])
            if stored.fits and first > date.min
            else None
        )
        holds = period is None or period.end < first or position in put_off
        reference = kept if kept and holds else analysis.fit(period)
        if not kept or (reference is not kept and reference.baseline.stored() != kept.baseline.stored()):
            refitted, since = True, min(since, period.start if period and position else date.min)
        references.append(reference)
    return references, since, refitted


def _save_fits(connection: Connection, station: Station, references: list[Reference]) -> None:
    fits = [(r.baseline.report, curve_points(r), r.baseline.stored()) for r in references]
    results.save_fits(connection, station.id, fits)


@lru_cache(maxsize=4096)
def _stored_reference(source: str, station_id: str, fit: str) -> Reference:
    """It keeps its solved working points from one round to the next."""
    baseline = Baseline.model_validate_json(fit)
    return Reference(stations.parsed(source, station_id).version(baseline.version), baseline)
