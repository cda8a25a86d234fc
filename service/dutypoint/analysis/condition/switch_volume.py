"""Notices that the switch levels were moved, at a station whose flow comes from the times of its starts and stops.

A larger volume between those levels makes every run longer, as a loss of capacity does. But it makes every stop longer
too, so the hours of running in a day stay the same. Polls of the level show the move itself.
"""

from calendar import SATURDAY

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.memory import CycleDay, Memory, Move
from dutypoint.analysis.signals.cycles import cycle_inflows, polled_levels
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.window import local, midnight
from dutypoint.analysis.statistics import median
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Finding
from dutypoint.domain.units import DAY, HOUR, WEEK
from dutypoint.hydraulics import Floats


def follow_switch_volume(reference: Reference, observation: Observation, memory: Memory, is_current: bool) -> None:
    """Set `volume_factor` in the memory. At a move, the pumps are taken to give what they gave in the days before.

    A quiet day can feign the hours of running, so a move that no polls show stays in doubt until more days bear it out.
    """
    if not reference.baseline.by_cycles:
        return
    factor = memory.volume_factor
    whole = not is_current and observation.covered_seconds >= p.LEAST_COVERAGE_TO_LEARN * DAY
    if today := _cycle_day(reference, observation, memory):
        _by_the_whole_window(reference, today, memory, whole)
    if memory.volume_factor == factor and not memory.doubted_move and not (whole and today and today.levels):
        _by_the_last_cycles(reference, observation, memory, whole)
    if today and whole:
        memory.cycle_days = [*memory.cycle_days, today][-p.CYCLE_DAYS_REMEMBERED :]


def _by_the_whole_window(reference: Reference, today: CycleDay, memory: Memory, whole: bool) -> None:
    """Weigh a move that is in doubt, and note a new one that the polls or the hours of running of a day show."""
    earlier = memory.cycle_days[-p.LEAST_FOR_A_MEDIAN - 1 : -1]  # yesterday may be a mix of before and after
    if whole and (move := memory.doubted_move):
        back = _common_step(reference, today, memory.cycle_days[-1:]) or 1.0
        _weigh_the_move(today, memory, move, is_undone=abs(back * move.step - 1) < abs(1 - move.step) / 2)
    if earlier and (step := _common_step(reference, today, earlier)):
        by_polls = _move_of_the_levels(today, earlier, whole)
        shown = by_polls is not None and by_polls > max(2 * p.BAND_MOVED, p.DIP_SIGMAS * _poll_noise(memory))
        ruled_out = by_polls is not None and by_polls <= p.BAND_MOVED
        recovers = step > 1 and max(today.shares.values()) < 1 + p.VOLUME_STEP  # as after a cleaning
        move = Move(step=step, usual_running=_usual_running(memory.cycle_days))
        yesterday = memory.cycle_days[-1]
        ruled_out |= bool(_common_step(reference, yesterday, earlier)) and _hours_show_a_loss(yesterday, move)
        if shown or (whole and not (ruled_out or recovers or memory.doubted_move) and _hours_stayed(today, move)):
            memory.volume_factor, memory.doubted_move = memory.volume_factor / step, None if shown else move
            today.shares = {pump: share / step for pump, share in today.shares.items()}


def _by_the_last_cycles(reference: Reference, observation: Observation, memory: Memory, whole: bool) -> None:
    """Note a move, in doubt, if the last runs have all got longer since yesterday, and their stops about as much.

    The stops are held against those of like days at the same hour. Rain shortens them, and so hides a move.
    """
    station, noise = reference.station, reference.baseline.hourly_noise
    points = observation.cycles[observation.cycles.on.sum(axis=0) == 1]
    usual = _usual_inflows(memory.cycle_days, local(station, observation.window.end - 1).weekday())
    if not len(points) or usual is None or reference.baseline.well.pulsed:
        return
    shares = np.array([memory.cycle_days[-1].shares.get(pump.id, 1.0) for pump in station.pumps])
    before = (shares * reference.solo_flows)[points.speed.argmax(axis=0)]
    left = points.flow * (reference.baseline.well_size or 0) * memory.volume_factor / np.maximum(before, TINY)
    low = left < 1 - (noise.dip if noise else p.VOLUME_STEP)
    last = np.logical_and.accumulate(low[::-1])[::-1]
    # A whole day has a better test, unless the step came late in it.
    if not (p.LEAST_FOR_A_MEDIAN <= last.sum() < len(last) / 2 if whole else last.any()):
        return
    if low[~last][-len(station.pumps) :].any():  # that is one pump at its turns
        return
    hours, inflows = _inflows(reference, observation, points[last], memory)
    known = np.isfinite(usual).nonzero()[0]
    expected, step = np.interp(hours, known + 1 / 2, usual[known], period=len(usual)), median(left[last])
    if median(inflows / expected) < min(np.sqrt(step), 1 - p.INFLOW_STRAYS):  # halfway, and past chance
        memory.volume_factor /= step
        memory.doubted_move = Move(step=step, usual_running=_usual_running(memory.cycle_days))


def _inflows(reference: Reference, observation: Observation, points: Points, memory: Memory) -> tuple[Floats, Floats]:
    """Return for each of the `cycle_points` its time of day in hours, and its inflow as in a `CycleDay`."""
    station = reference.station
    since_midnight = (points.time - midnight(station, local(station, observation.window.start).date())) % DAY
    return since_midnight / HOUR, cycle_inflows(points) * HOUR * memory.volume_factor


def _usual_inflows(days: list[CycleDay], weekday: int) -> Floats | None:
    """Return the median of `CycleDay.inflows` over working days or weekends, as a weekday is; None if none is known.

    It is NaN for an hour that few of them show. All days stand in while there are too few like ones.
    """
    alike = [day for day in days if (day.weekday >= SATURDAY) == (weekday >= SATURDAY)]
    table = np.array([day.inflows for day in (alike if len(alike) >= 2 else days) if day.inflows], float).T
    usual = np.array([median(row) if np.isfinite(row).sum() >= 2 else np.nan for row in table])
    return usual if np.isfinite(usual).any() else None


def moved_switch_levels(memory: Memory) -> Finding | None:
    """Return the finding that the switch levels are not those of the baseline; None if they seem to be."""
    if abs(memory.volume_factor - 1) < p.VOLUME_STEP:
        return None
    message = Message(
        "The switch levels seem to have been moved: the well holds {share:.0%} of what it did between them. "
        "A fault from that same day would not show, so check it and name a new baseline.",
        share=memory.volume_factor,
    )
    return Finding(kind="switch_levels", message=message)


def _cycle_day(reference: Reference, observation: Observation, memory: Memory) -> CycleDay | None:
    points, shares = reference.baseline.well_points(observation, memory.volume_factor), {}
    for pump, flows, usual in zip(reference.station.pumps, points.pump_flow, reference.solo_flows, strict=True):
        if usual > 0 and len(own := flows[flows > 0]) >= p.LEAST_POINTS:
            shares[pump.id] = median(own) / float(usual)
    if not shares:
        return None
    running = observation.running_seconds.sum() / observation.covered_seconds
    low, high = polled_levels(observation.quantities).tolist()
    hours, inflows = _inflows(reference, observation, observation.cycles, memory)
    by_hour = [median(inflows[hours // 1 == hour]) for hour in range(round(DAY / HOUR))]
    return CycleDay(
        inflows=[round(inflow, 2) if inflow > 0 else None for inflow in by_hour],
        weekday=local(reference.station, observation.window.start).weekday(),
        shares=shares,
        running=float(running),
        levels=(low, high) if high > low else None,
    )


def _common_step(reference: Reference, today: CycleDay, earlier: list[CycleDay]) -> float | None:
    """Return the factor by which all pumps alike seem to give more than on the earlier days; None if they do not."""
    before = {pump: median(np.array([day.shares.get(pump, np.nan) for day in earlier])) for pump in today.shares}
    steps = np.array([share / before[pump] for pump, share in today.shares.items() if before[pump] > 0])
    if not len(steps) or abs(steps.mean() - 1) < max(p.VOLUME_STEP, reference.baseline.dips.get("capacity", 0)):
        return None
    return float(steps.mean()) if np.ptp(steps) < abs(steps.mean() - 1) else None


def _move_of_the_levels(today: CycleDay, earlier: list[CycleDay], whole: bool) -> float | None:
    """Return the larger move of the two switch levels, as a share of the band between them; None without polls.

    The few polls of less than a `whole` day may miss both ends of the band, so only a move outwards counts then.
    """
    if not today.levels or not (known := [day.levels for day in earlier if day.levels]):
        return None
    before = np.median(known, axis=0)
    outwards = (today.levels - before) * [-1, 1] / np.ptp(before)
    return float((np.abs(outwards) if whole else outwards).max())


def _poll_noise(memory: Memory) -> float:
    """Return how far the polled switch levels stray from day to day, as a share of the band, as with pulses."""
    levels = np.array([day.levels for day in memory.cycle_days if day.levels])
    steps = np.abs(np.diff(levels, axis=0)).max(axis=1) / median(np.ptp(levels, axis=1))
    return float(np.nan_to_num(median(steps)))


def _weigh_the_move(today: CycleDay, memory: Memory, move: Move, is_undone: bool) -> None:
    """Count a day for or against a move. Enough for it settle it, and a majority against takes it back.

    So does one day on which the runs are as they were before it, which `is_undone` says.
    """
    move = move.model_copy(update={"days": move.days + 1, "days_for": move.days_for + _hours_stayed(today, move)})
    refuted = is_undone or (move.days >= p.LEAST_FOR_A_MEDIAN and 2 * move.days_for < move.days)
    if refuted:
        memory.volume_factor *= move.step
        today.shares = {pump: share * move.step for pump, share in today.shares.items()}
    enough = p.DAYS_TO_SETTLE_A_MOVE if move.step < 1 else p.SHORT_PERIOD  # only the first can hide a loss
    memory.doubted_move = None if refuted or move.days_for >= enough else move


def _usual_running(days: list[CycleDay]) -> list[float]:
    """Return by weekday the share of the time for which pumps run in dry weather. Industry may rest at weekends."""
    otherwise = float(np.quantile([day.running for day in days], p.DRY_DAYS_QUANTILE))
    weekdays = range(round(WEEK / DAY))
    most = median(np.array([day.running for day in days]))  # the few days of one weekday may all have been wet
    return [
        min(most, min((d.running for d in days if d.weekday == weekday), default=otherwise)) for weekday in weekdays
    ]


def _hours_show_a_loss(day: CycleDay, move: Move) -> bool:
    """Return whether a day's hours of running are those of a dry day with a real loss, and not those of a wet one."""
    return (
        move.step < 1 and not _hours_stayed(day, move) and day.running * move.step**2 < move.usual_running[day.weekday]
    )


def _hours_stayed(today: CycleDay, move: Move) -> bool:
    """Return whether the hours of running are nearer those of a dry day before than a real step leaves them."""
    limit = move.usual_running[today.weekday] / np.sqrt(move.step)  # halfway
    return bool(today.running < limit if move.step < 1 else today.running > limit)
