"""Learns the shape of a well and the habits of its inflow, for a station whose flow has to come from its level."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import differences, pump_sets
from dutypoint.analysis.signals.cycles import cycle_inflows, goes_by_cycles, polled_levels, switch_band
from dutypoint.analysis.signals.needs import well_has_a_size
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.phases import FILLING
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.well import LevelLog, WellHabits
from dutypoint.analysis.statistics import median, spread
from dutypoint.hydraulics import Floats
from dutypoint.station import Station


def well_habits(days: Sequence[Observation]) -> WellHabits:
    """Return the well's shape, and the way of reading its level by which the flows of single runs agree best.

    The plain way is the least biased, so another has to be clearly better.
    """
    if not (logs := [day.level_log for day in days if day.level_log]):
        return _by_cycles(days)
    best, least = WellHabits(), np.inf
    for early in (False, True):
        read = [log.early for log in logs] if early else logs
        shape = _shape(read)
        for pulsed in (False, True):
            habits = shape.model_copy(update={"pulsed": pulsed, "early": early})
            if (error := _error_of_a_day(read, habits)) < p.OTHER_READING_FITS_BETTER * least or not (early or pulsed):
                best, least = habits, error
        if least <= p.WELL_READ_WELL_ENOUGH:
            break
    return best


def _by_cycles(days: Sequence[Observation]) -> WellHabits:
    """Return whether the inflow comes in pulses, for want of a quick level. It does if runs hardly lengthen with it."""
    points = Points.joined([day.cycles for day in days])
    inflows, sets = cycle_inflows(points), pump_sets(points.on)
    if len(points) < p.LEAST_POINTS_FOR_A_CURVE or spread(inflows) <= p.FLOW_SPREAD_FOR_LINEAR_TERM * median(inflows):
        return WellHabits()
    rates = 1 / points.seconds
    for pumps in np.unique(sets):  # a small pump that runs in dry weather only would feign a slope
        rates[sets == pumps] -= median(rates[sets == pumps])
    # Medians of the quiet and the busy half leave out the runs that were started or stopped by hand.
    busy = inflows > (usual := median(inflows))
    in_runs = (median(rates[~busy]) - median(rates[busy])) / (median(inflows[busy]) - median(inflows[~busy]))
    if not in_runs < p.STEADY_INFLOW_IN_RUNS:
        return WellHabits()
    return WellHabits(pulsed=True, inflow_in_runs=max(in_runs, 0), usual_inflow=usual)


def _error_of_a_day(logs: Sequence[LevelLog], habits: WellHabits) -> float:
    """Return the standard error of a pump's flow on the usual day, as a share; infinite if that has too few runs."""
    by_day = [log.draw_downs(habits) for log in logs]
    runs = median(np.array([len(points) for points in by_day], float))
    shares = [own / median(own) for day in by_day for flows in day.pump_flow if len(own := flows[flows > 0]) > 1]
    if not shares or runs < p.FEWEST_RUNS_A_DAY:
        return np.inf
    return float(np.abs(np.concatenate(shares) - 1).mean() * np.sqrt(np.pi / 2 / runs))  # as for a normal scatter


def _shape(logs: Sequence[LevelLog]) -> WellHabits:
    """Return the levels up to which the well was seen, with its area by level if that grows.

    The time that the level takes to pass a slice goes with the area there. Pulses of inflow can feign that while the
    well fills, so it must show while it falls too.
    """
    (slices, filling), (_, falling) = _times_by_slice(logs, filling=True), _times_by_slice(logs, filling=False)
    if min(len(filling), len(falling)) < p.LEAST_FOR_A_MEDIAN:
        return WellHabits()
    levels = p.WELL_SLICE * np.append(slices, slices[-1] + 1)
    levels = np.append(levels[0] - p.DEEPEST_WELL, levels)
    if min(times[-1] / times[0] for times in (filling, falling)) < p.WIDENING_WELL:
        prism = [float(levels[0]), float(levels[-1] + p.SEWER_FILLS_ABOVE)]
        return WellHabits(levels=prism, heights=prism)
    heights = np.append(0, np.cumsum(differences(levels) * np.append(1, filling / filling[0])))
    return WellHabits(levels=levels.tolist(), heights=heights.tolist())


def _times_by_slice(logs: Sequence[LevelLog], filling: bool) -> tuple[Floats, Floats]:
    """Return the numbers of the slices that the level usually passes, and the relative time that it takes for each."""
    passages = [passage for log in logs for passage in _passages(log, filling)]
    counts: dict[int, int] = defaultdict(int)
    for passage in passages:
        for number in passage:
            counts[number] += 1
    usual = sorted(number for number, count in counts.items() if 2 * count >= max(counts.values()))
    whole = [[passage[number] for number in usual] for passage in passages if all(n in passage for n in usual)]
    if len(whole) < p.LEAST_POINTS_FOR_A_CURVE:
        return np.zeros(0), np.zeros(0)
    times = np.array(whole)
    return np.array(usual, float), np.median(times / times.sum(axis=1, keepdims=True), axis=0)


def _passages(log: LevelLog, filling: bool) -> Iterator[dict[int, float]]:
    """Yield for each stop, or each run, the seconds that the level took to pass each slice, by the slice's number."""
    phases, (time, level), sign = log.phases, log.readings, 1 if filling else -1
    chosen = (phases.pumps == FILLING if filling else phases.pumps > FILLING) & (phases.begins >= log.window.start)
    for first, stop in zip(*time.searchsorted([phases.begins[chosen], phases.ends[chosen]]), strict=True):
        if stop - first > p.LEAST_FOR_A_MEDIAN:
            way = np.sort(sign * level[first:stop]) / p.WELL_SLICE  # sorting takes the noise out of its course
            marks = np.arange(np.ceil(way[0]), np.floor(way[-1]) + 1)
            numbers = np.minimum(sign * marks[:-1], sign * marks[1:]).astype(int)
            yield dict(
                zip(numbers.tolist(), differences(np.interp(marks, way, time[first:stop])).tolist(), strict=True)
            )


def drawn_size(station: Station, days: Sequence[Observation] = ()) -> float | None:
    """Return `Baseline.well_size` by the station file; None if that does not say enough.

    Switch levels are easily moved, so polls of the level on some `days` overrule the file if they clearly differ.
    """
    area, band = station.wet_well.area_m2, switch_band(station)
    if not area or not well_has_a_size(station) or not goes_by_cycles(station):
        return area if well_has_a_size(station) else None
    polled = median(np.array([np.ptp(polled_levels(day.quantities)) for day in days]))
    if polled > 0 and station.signal("level") and (not band or abs(polled / band - 1) > p.BAND_MOVED):
        band = polled
    return area * band if band else None
