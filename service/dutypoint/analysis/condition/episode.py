"""Follows a loss in the main from day to day, and notes the signs that tell its cause (§9.3.3)."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, longest_stretch
from dutypoint.analysis.baseline.limits import CapacityLimits
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.main import MainCondition
from dutypoint.analysis.memory import Episode, Memory
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.statistics import Estimate, hourly, median
from dutypoint.domain.units import DAY, HOUR, WEEK

Hour = tuple[float, float, float]  # its start, the extra head in m, and that as a share of the reference's friction


class Step(NamedTuple):
    """A jump in the main's extra head."""

    time: float
    size: float  # as a share of the reference's friction
    before: float  # the extra head until then, likewise
    watched: bool  # there is data close to it on both sides, so it is known to have come within hours


def follow_episode(
    reference: Reference,
    observation: Observation,
    main: MainCondition,
    loss: float,
    standstill: Estimate | None,
    memory: Memory,
) -> None:
    """Add a window to what is remembered of the main, which opens, continues or closes an episode of loss.

    `loss` is the share of capacity that the main costs, and `standstill` the change in m of the head at standstill.
    """
    limits, window = reference.baseline.limits, observation.window
    hours = _hours(main, memory.hours)
    memory.hours = hours[-p.HOURS_REMEMBERED :]
    if not limits:
        return
    steps = _steps(hours, limits, reference.scatter("main"), reference.scatter("main_hours"))
    # A storm may hide the hours in which a step came, so it need not have been watched.
    recent = [step for step in steps if step.time >= window.start - p.STEP_HOURS * HOUR]
    holds_water = standstill is not None and not standstill.falls_under(-p.DRAINED_HEAD)
    fell = not memory.cleaned and any(
        _may_be_a_burst(step, reference, memory, main.located, holds_water) for step in recent
    )
    still_low = main.change.value < 0 and loss < -max(p.NOTICEABLE_LOSS / 2, reference.scatter("capacity"))
    memory.fell_suddenly = fell or (memory.fell_suddenly and still_low)  # a fall late in a day hardly shows in its mean

    if loss < p.EPISODE_CLOSES if memory.episode else (loss < p.NOTICEABLE_LOSS or not main.change.exceeds(0)):
        memory.episode = None
        return
    if memory.episode and memory.episode.cleared:
        memory.episode = Episode(start=window.start, seen_healthy=True)
    week = [day.main_loss for day in memory.trend if day.main_loss is not None and window.end - day.time <= WEEK]
    episode = memory.episode = memory.episode or Episode(start=window.start, seen_healthy=bool(week))
    episode.fastest_week = max(episode.fastest_week, loss - min(week, default=loss) - 2 * reference.scatter("capacity"))
    for step in steps:
        if step.time >= episode.start - DAY and step.size > max(episode.step, episode.unseen_step):
            episode.step_time, episode.before_step = step.time, step.before
            episode.step, episode.unseen_step = (step.size, 0.0) if step.watched else (0.0, step.size)
    _keep_what_stayed(episode, hours)
    if p.STEP_SWINGS * reference.scatter("main_hours") > main.change.value / 2:
        _step_between_days(episode, main, loss, window.end, memory)
    if standstill and main.change.value > 0:
        risen = standstill.exceeds(p.STANDSTILL_NOISE)
        episode.standstill = share_at_standstill(reference, observation, main) if risen else 0.0
    # A column that is still speeding up feigns a constant head, which takes the main's length or the baseline to undo.
    shows_shape = not reference.baseline.uses_rough_points and (reference.station.pipeline or reference.baseline.shape)
    if shows_shape and not any(step.time >= window.start for step in steps):
        _add_shape(episode, reference, main, min(1, window.length / DAY))
    _note_recovery(episode, observation, main, hours, limits)


def share_at_standstill(reference: Reference, observation: Observation, main: MainCondition) -> float:
    """Return the share of the main's extra head that also shows with the pumps stopped.

    It is the least-squares slope over the hours that have both, since the change may begin within the window.
    """
    usual = reference.baseline.standstill or 0
    extra, _, times = hourly(main.extra, main.points.seconds, main.points.time)
    rest = np.array([observation.standstill_hours.get(time, np.nan) for time in times.tolist()]) - usual
    if not (both := np.isfinite(rest)).any():
        return ((observation.standstill.value if observation.standstill else 0) - usual) / main.change.value
    return float(rest[both] @ extra[both] / max(extra[both] @ extra[both], TINY))


def _may_be_a_burst(step: Step, reference: Reference, memory: Memory, located: bool, holds_water: bool) -> bool:
    """Return whether a step is a fall in resistance that goes further than cleaning or flushed gas could take it.

    A change that is not `located` in the main may also be the overhaul of a pump. `holds_water` is by the head at
    standstill.
    """
    limits = reference.baseline.limits
    assert limits
    capacity_per_metre = (1 - limits.left[0]) / limits.head[0]
    gain = -(step.before + step.size) * limits.friction * capacity_per_metre  # over the reference, after the step
    lost = max((day.main_loss or 0 for day in memory.trend[-p.DAYS_BEFORE_A_CLEANING :]), default=0)
    if step.size >= 0 or gain + min(lost, 0) < p.CLEAR_GAIN / 2:  # it goes no further than the main had been
        return False
    if lost >= p.LOSS_WORTH_NAMING:
        return located and gain >= p.CLEANER_THAN_THE_REFERENCE + reference.baseline.dips.get("capacity", 0.0)
    return not (holds_water and reference.recovers_to_design(gain))


def _hours(main: MainCondition, remembered: list[Hour]) -> list[Hour]:
    """Return the remembered hours together with those of this window, in time order."""
    points = main.points
    extra, _, times = hourly(main.extra, points.seconds, points.time)
    shares = extra / np.maximum(hourly(main.friction, points.seconds, points.time)[0], p.LEAST_FRICTION)
    new = zip(times.tolist(), extra.tolist(), shares.tolist(), strict=True)
    return sorted({hour[0]: hour for hour in (*new, *remembered)}.values())


def _steps(hours: list[Hour], limits: CapacityLimits, scatter: float, swing: float) -> list[Step]:
    """Return the jumps in the hourly extra head. `scatter` and `swing` are the baseline's by day and hour, in m."""
    time, head, share = np.array(hours).T
    least = max(p.STEP_SIZE * limits.head[0], p.STEP_SCATTERS * scatter, p.STEP_SWINGS * swing)
    near, far = p.STEP_HOURS, p.STEP_WIDE_HOURS
    found = []
    # The hour in which a step comes holds a mix, so the ones on each side of it are compared.
    for j in np.flatnonzero(np.abs(head[2:] - head[:-2]) >= least / 2) + 1:
        before, after = slice(max(j - near, 0), j), slice(j + 1, j + 1 + near)
        jump, rise = head[j + 1] - head[j - 1], median(head[after]) - median(head[before])
        size, until_then = median(share[after]) - median(share[before]), median(share[before])
        if size > 0:  # hours that were low by chance, or by the time of day, make no step of the way back up
            until_then = max(until_then, median(share[:j][time[:j] >= time[j - 1] - DAY]))
            size = max(median(share[after]) - until_then, 0)
        watched = time[j + 1] - time[j - 1] <= p.STEP_WATCHED_WITHIN
        at_capacity = abs(size) * limits.friction
        if at_capacity < (least if watched else least / p.STEP_SIZE) or abs(rise) < least / 2 or size * rise <= 0:
            continue
        # A ramp has gone further over a wider span; a step has not.
        wider = median(head[j + 1 : j + 1 + far]) - median(head[max(j - far, 0) : j]) if j + far < len(head) else np.inf
        if _within(jump / rise, p.STEP_JUMP_RANGE) or _within(wider / rise, p.STEP_WIDE_RANGE):
            found.append(Step(float(time[j]), float(size), until_then, bool(watched)))
    return found


def _step_between_days(episode: Episode, main: MainCondition, loss: float, now: float, memory: Memory) -> None:
    """Note a loss that came within a day or two as an unseen step. This is for hours too restless to show one."""
    days = [day for day in memory.trend_after(now - p.SUDDEN_LOSS_LOOKBACK) if day.main_loss is not None]
    before = [day for day in days if day.time <= now - DAY][-2:]
    if not before or episode.step > p.SUDDEN_PART * main.share or loss < 2 * (1 - p.CAPACITY_LEFT[0]):
        return
    if (left := max(min(day.main_loss or 0 for day in before), 0) / loss) < p.NEARLY_GONE:
        episode.step, episode.step_time, episode.before_step = 0.0, now, left * main.share
        episode.unseen_step = max(episode.unseen_step, (1 - left) * main.share)


def _keep_what_stayed(episode: Episode, hours: list[Hour]) -> None:
    """Cut the episode's step down to the least loss since then. What has gone explains nothing of what is left."""
    since = np.array([share for time, _, share in hours if time > episode.step_time])
    if (episode.step or episode.unseen_step) and len(since) >= p.STEP_HOURS:
        stayed = max(float(np.median(sliding_window_view(since, p.STEP_HOURS), axis=1).min()) - episode.before_step, 0)
        episode.step, episode.unseen_step = min(episode.step, stayed), min(episode.unseen_step, stayed)


def _add_shape(episode: Episode, reference: Reference, main: MainCondition, days: float) -> None:
    """Add a window's log-likelihood ratio of a constant extra head (slope 0) over extra friction (slope `share`)."""
    if not (shape := main.shape()):
        return
    slope = shape.value - reference.baseline.shape
    variance = (shape.uncertainty / 2) ** 2 + (p.SHAPE_ERROR if main.measured else p.BLIND_SHAPE_ERROR) ** 2
    ratio = ((slope - main.share) ** 2 - slope**2) / (2 * variance)
    added = days * np.clip(ratio, -p.MOST_SHAPE_WEIGHT_A_DAY, p.MOST_SHAPE_WEIGHT_A_DAY)
    episode.shape = float(np.clip(episode.shape + added, -p.MOST_SHAPE_WEIGHT, p.MOST_SHAPE_WEIGHT))


def _note_recovery(
    episode: Episode, observation: Observation, main: MainCondition, hours: list[Hour], limits: CapacityLimits
) -> None:
    """Note whether the last hours are well under the episode's peak, and then move that peak."""
    _, head, share = map(median, np.array(hours[-p.STEP_HOURS :]).T)
    least = max(p.STEP_SIZE * limits.head[0] / 2, p.RECOVERY_UNCERTAINTIES * main.change.uncertainty)
    fallen, nearly_gone = episode.peak_head - head > least, share <= p.NEARLY_GONE * episode.peak_share
    partly_gone = not nearly_gone and share < p.PARTLY_GONE * episode.peak_share
    shows_runs = observation.quantities.step < p.LONGER_THAN_A_RUN
    if fallen and partly_gone and shows_runs and _longest_run(observation) >= p.FLUSHING_RUN:
        episode.receded = True
    episode.cleared = fallen and nearly_gone and episode.peak_head > limits.head[0]
    episode.peak_head = max(episode.peak_head, main.change.value)
    episode.peak_share = max(episode.peak_share, main.share)


def _longest_run(observation: Observation) -> float:
    """Return the longest time in s for which any pump ran without a stop."""
    return float(longest_stretch(observation.quantities.running)) * observation.quantities.step


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]
