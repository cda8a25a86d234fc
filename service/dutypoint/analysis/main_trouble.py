"""Follows a loss in the main from day to day, and weighs what may be causing it (§9.3.3).

No single sign tells gas from fouling, so each adds to the log-odds of the causes that it fits. The weights are
judgements of how telling a sign is: 1 is a hint, 2.5 good evidence, 5 or more nearly proof.
"""

from dataclasses import dataclass, field

import numpy as np

from dutypoint.analysis.condition import MainCondition
from dutypoint.analysis.legs import falling_legs, profile_covers
from dutypoint.analysis.memory import HOURS_KEPT, Episode, Memory
from dutypoint.analysis.observation import Observation
from dutypoint.analysis.reference import Margins, Reference
from dutypoint.analysis.statistics import Estimate, hourly, median, run_lengths, starts
from dutypoint.analysis.window import local
from dutypoint.domain.results import Cause
from dutypoint.domain.units import DAY, HOUR

NOTICEABLE = 0.015  # capacity lost at which an episode opens
STANDSTILL_NOISE = 0.2  # m
WEEK = 7 * DAY
_GAS_PRIOR = float(np.log(0.8 / 0.2))  # the handbook puts 80 % of capacity problems down to gas
_STEP = 0.6  # of the head that makes capacity orange
_FAST_WEEK = 0.10  # capacity lost within a week: gas gathers in days, fouling grows over weeks
_NEARLY_GONE = 0.15  # of the most that a loss has been
_SHAPE_ERROR = {True: 0.04, False: 0.15}  # of the method itself, with and without a measured head


@dataclass
class Weighing:
    odds: dict[Cause, float]
    signs: list[str] = field(default_factory=list)
    no_room_for_gas: bool = False  # by the profile, which may itself be wrong

    def add(self, weights: dict[Cause, float], sentence: str) -> None:
        for cause, weight in weights.items():
            self.odds[cause] += weight
        self.signs.append(sentence)

    @property
    def ranked(self) -> list[Cause]:
        return sorted(self.odds, key=lambda cause: -self.odds[cause])

    @property
    def constant_share(self) -> float:
        """The chance that the extra head stays the same at other flows."""
        weights = {cause: np.exp(odds - max(self.odds.values())) for cause, odds in self.odds.items()}
        return float((weights["gas"] + weights["static_head"]) / sum(weights.values()))


def follow(
    reference: Reference,
    seen: Observation,
    main: MainCondition,
    loss: float,
    standstill: Estimate | None,
    memory: Memory,
) -> None:
    """Add a window to what is remembered of the main. `loss` is the share of capacity that it costs."""
    margins, points, now = reference.baseline.margins, main.points, seen.window.end
    extra, _, times = hourly(main.extra, points.seconds, points.time)
    shares = extra / np.maximum(hourly(main.friction, points.seconds, points.time)[0], 0.02)
    hours = {
        hour[0]: hour for hour in (*zip(times.tolist(), extra.tolist(), shares.tolist(), strict=True), *memory.hours)
    }
    series = sorted(hours.values())
    memory.hours = series[-HOURS_KEPT:]
    if not margins:
        return
    steps = _steps(series, margins, reference.scatter("main"))
    fell = any(size < 0 and time >= seen.window.start - 3 * HOUR for time, size, _ in steps)
    memory.fell_suddenly = main.change.value < 0 and (memory.fell_suddenly or fell) and loss < -NOTICEABLE / 2

    if loss < (NOTICEABLE * 2 / 3 if memory.episode else NOTICEABLE) or not (memory.episode or main.change.exceeds(0)):
        memory.episode = None
        return
    if memory.episode and memory.episode.cleared:
        memory.episode = Episode(start=seen.window.start, seen_healthy=True)
    recent = [mark.main_loss for mark in memory.marks if mark.main_loss is not None and now - mark.time <= WEEK]
    episode = memory.episode = memory.episode or Episode(start=seen.window.start, seen_healthy=bool(recent))
    episode.fastest_week = max(episode.fastest_week, loss - min(recent, default=loss))
    for time, size, watched in steps:
        if time >= episode.start - DAY and size > max(episode.step, episode.unseen_step):
            episode.step_time = time
            episode.step, episode.unseen_step = (size, 0.0) if watched else (0.0, size)
    if standstill and main.change.value > 0:
        episode.standstill = share_at_rest(reference, seen, main) if standstill.exceeds(STANDSTILL_NOISE) else 0.0
    if (
        not reference.baseline.uses_rough_points
        and (shape := main.shape())
        and not any(time >= seen.window.start for time, _, _ in steps)
    ):
        slope, variance = (
            shape.value - reference.baseline.shape,
            (shape.margin / 2) ** 2 + _SHAPE_ERROR[main.measured] ** 2,
        )
        today = np.clip(((slope - main.share) ** 2 - slope**2) / (2 * variance), -2.5, 2.5)
        episode.shape = float(np.clip(episode.shape + today * min(1, seen.window.length / DAY), -6, 6))

    head, share = (median(np.array([hour[column] for hour in series[-3:]])) for column in (1, 2))
    fallen = episode.peak_head - head > max(_STEP * margins.head[0] / 2, 3 * main.change.margin)
    if fallen and _NEARLY_GONE * episode.peak_share < share < 0.8 * episode.peak_share and _longest_run(seen) >= HOUR:
        episode.receded = True
    episode.cleared = fallen and episode.peak_head > margins.head[0] and share <= _NEARLY_GONE * episode.peak_share
    episode.peak_head, episode.peak_share = (
        max(episode.peak_head, main.change.value),
        max(episode.peak_share, main.share),
    )


def share_at_rest(reference: Reference, seen: Observation, main: MainCondition) -> float:
    """How much of the change in head also shows at standstill. Hours are paired, as it may begin within the window."""
    extra, _, times = hourly(main.extra, main.points.seconds, main.points.time)
    rest = np.array([seen.standstill_hours.get(time, np.nan) for time in times.tolist()]) - (
        reference.baseline.standstill or 0
    )
    both = np.isfinite(rest)
    if not both.any():
        return (
            (seen.standstill.value if seen.standstill else 0) - (reference.baseline.standstill or 0)
        ) / main.change.value
    return float(rest[both] @ extra[both] / max(extra[both] @ extra[both], 1e-9))


def weigh(reference: Reference, seen: Observation, main: MainCondition, episode: Episode) -> Weighing:
    weighing = Weighing({"gas": _GAS_PRIOR, "fouling": 0.0, "obstruction": -1.0, "static_head": -4.0})
    _profile(reference, main, weighing)
    _course(reference, seen, main, episode, weighing)
    if episode.shape > 1:
        sentence = "The extra head is about the same at low and at high flow, which friction never is."
        weighing.add({"gas": episode.shape, "static_head": episode.shape}, sentence)
    elif episode.shape < -1:
        sentence = "The extra head grows with the square of the flow, as friction does."
        weighing.add({"fouling": -episode.shape, "obstruction": -episode.shape}, sentence)
    if (rest := episode.standstill) is not None:
        risen = f"At standstill the head is up by {rest * main.change.value:.2f} m"
        if rest > 0.85:
            weighing.add({"static_head": 9, "gas": 4}, f"{risen}, as much as while pumping.")
        elif rest > 0:
            weighing.add({"gas": 6}, f"{risen}, part of the rise while pumping; friction would leave it unchanged.")
        else:
            weighing.odds["static_head"] -= 20
    if episode.receded:
        weighing.add({"gas": 4}, "Part of the loss went away during a long run, as gas is carried off.")
    usual = reference.baseline.inertance
    if usual and seen.inertance and seen.inertance.scaled(1 / usual, -1).falls_under(-0.25):
        share = seen.inertance.value / usual
        sentence = f"Flow rises after a start as if the main were {share:.0%} of its length: something in it gives way."
        weighing.add({"gas": 5}, sentence)
    return weighing


def _profile(reference: Reference, main: MainCondition, weighing: Weighing) -> None:
    if (legs := falling_legs(reference.station, main.low_friction)) is None or not profile_covers(reference.station):
        return
    most = sum(leg.largest_loss(main.low_friction) for leg in legs if leg.holds_gas(main.low_flow, main.low_friction))
    if not most:
        weighing.no_room_for_gas = True
        weighing.add({"fouling": 0, "obstruction": 0, "gas": -5}, "At these flows, no leg of the main can hold gas.")
    elif main.change.value > 1.1 * most + main.change.margin:
        sentence = f"By its profile, gas can cost this main {most:.1f} m at most."
        weighing.add({"fouling": 0, "obstruction": 0, "gas": -5}, sentence)


def _course(reference: Reference, seen: Observation, main: MainCondition, episode: Episode, weighing: Weighing) -> None:
    when = f"{local(reference.station, episode.step_time):%Y-%m-%d %H:%M}"
    days = (seen.window.end - episode.start) / DAY
    if episode.step > 0.4 * main.share:
        weighing.add({"obstruction": 7, "static_head": 7}, f"The loss came within hours, around {when}.")
    elif episode.unseen_step > 0.6 * main.share:
        weighing.add(
            {"obstruction": 2.5, "static_head": 2.5}, f"The loss came during a gap in the data, before {when}."
        )
    elif episode.fastest_week >= _FAST_WEEK:
        sentence = f"It grew gradually but fast, by {episode.fastest_week:.0%} of capacity within a week."
        weighing.add({"gas": 1, "obstruction": -2}, sentence)
    elif episode.seen_healthy and days > 7:
        sentence = f"It has grown over {days:.0f} days, by {episode.fastest_week:.0%} of capacity a week at most."
        weighing.add({"fouling": 2.5, "obstruction": -2}, sentence)
    elif episode.seen_healthy:
        weighing.add({"gas": 0, "obstruction": -2}, f"It has grown gradually over {max(days, 1):.0f} day(s).")


def _steps(
    series: list[tuple[float, float, float]], margins: Margins, scatter: float
) -> list[tuple[float, float, bool]]:
    """Jumps in the hourly extra head: when, by what share of the friction, and whether the hours between were seen."""
    time, head, share = np.array(series).T
    least = max(_STEP * margins.head[0], 8 * scatter)
    found = []
    # The hour in which a step comes holds a mix, so the ones on each side of it are compared.
    for j in np.flatnonzero(np.abs(head[2:] - head[:-2]) >= least / 2) + 1:
        before, after = slice(max(j - 3, 0), j), slice(j + 1, j + 4)
        jump, wide = head[j + 1] - head[j - 1], median(head[after]) - median(head[before])
        size = median(share[after]) - median(share[before])
        watched = time[j + 1] - time[j - 1] <= 6 * HOUR
        big = abs(size) * margins.friction >= least * (1 if watched else 1 / _STEP) and abs(wide) >= least / 2
        # A ramp has gone further over a wider span; a step has not.
        wider = median(head[j + 1 : j + 8]) - median(head[max(j - 7, 0) : j]) if j + 8 <= len(head) else np.inf
        if big and size * wide > 0 and (0.75 <= jump / wide <= 1.5 or 0.75 <= wider / wide <= 1.2):
            found.append((float(time[j]), float(size), bool(watched)))
    return found


def _longest_run(seen: Observation) -> float:
    running = seen.frame.running
    first = starts(running)
    return float(np.max(run_lengths(first, len(running)) * running[first])) * seen.frame.step
