"""Notices that the switch levels were moved, at a station whose flow comes from the times of its starts and stops.

A larger volume between those levels makes every run longer, as a loss of capacity does. But it makes every stop longer
too, so the hours of running in a day stay the same. Polls of the level show the move itself.
"""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.memory import CycleDay, Memory
from dutypoint.analysis.signals.cycles import polled_levels
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.statistics import median
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Finding
from dutypoint.domain.units import DAY


def follow_switch_volume(reference: Reference, observation: Observation, memory: Memory, is_current: bool) -> None:
    """Set `volume_factor` in the memory. At a move, the pumps are taken to give what they gave in the days before."""
    if not reference.baseline.by_cycles or not (today := _cycle_day(reference, observation, memory)):
        return
    whole = not is_current and observation.covered_seconds >= p.LEAST_COVERAGE_TO_LEARN * DAY
    earlier = memory.cycle_days[-p.LEAST_FOR_A_MEDIAN - 1 : -1]  # yesterday may be a mix of before and after
    if earlier and (step := _common_step(reference, today, earlier)):
        move = _move_of_the_levels(today, earlier, whole)
        may_have_moved = move is None or move > p.BAND_MOVED
        if (move or 0) > 2 * p.BAND_MOVED or (whole and may_have_moved and _hours_stayed(today, memory, step)):
            memory.volume_factor /= step
            today.shares = {pump: share / step for pump, share in today.shares.items()}
    if whole:
        memory.cycle_days = [*memory.cycle_days, today][-p.CYCLE_DAYS_REMEMBERED :]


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
    running = np.nan_to_num(observation.run_share).sum(axis=0) @ observation.seconds / observation.covered_seconds
    low, high = polled_levels(observation.quantities).tolist()
    return CycleDay(shares=shares, running=float(running), levels=(low, high) if high > low else None)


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


def _hours_stayed(today: CycleDay, memory: Memory, step: float) -> bool:
    """Return whether the pumps ran about as little as on the driest day remembered, which after a loss they cannot.

    Rain hides a gain in the same way, so this shows a smaller volume only if that takes an earlier move back.
    """
    if step > 1:
        return abs(memory.volume_factor / step - 1) < p.VOLUME_STEP
    return bool(today.running < min(day.running for day in memory.cycle_days) * step**-p.RUN_HOURS_FOLLOW)
