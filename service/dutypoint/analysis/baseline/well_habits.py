"""Learns the shape of a well and the habits of its inflow, for a station whose flow has to come from its level."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import differences
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.phases import FILLING
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.well import LevelLog, WellHabits
from dutypoint.analysis.statistics import median, spread
from dutypoint.hydraulics import Floats


def well_habits(days: Sequence[Observation]) -> WellHabits:
    """Return the well's shape, and whether the flows of single runs agree better if the inflow is taken as pulsed."""
    if not (logs := [day.level_log for day in days if day.level_log]):
        return WellHabits()
    habits = _shape(logs)
    pulsed = habits.model_copy(update={"pulsed": True})
    return pulsed if _scatter(logs, pulsed) < p.PULSED_FITS_BETTER * _scatter(logs, habits) else habits


def _scatter(logs: Sequence[LevelLog], habits: WellHabits) -> float:
    """Return the spread of the flows of each pump's runs, as a share; infinite if there are too few."""
    points = Points.joined([log.draw_downs(habits) for log in logs])
    shares = [own / median(own) for flows in points.pump_flow if len(own := flows[flows > 0])]
    return spread(np.concatenate(shares)) if shares and len(points) >= p.FEWEST_RUNS_A_DAY * len(logs) else np.inf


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
