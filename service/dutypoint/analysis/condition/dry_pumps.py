"""A pump that runs and lifts nothing. That needs no baseline."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import ceil, log
from typing import Literal, NamedTuple

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.condition.endless_run import follow_endless_run, follow_endless_stop
from dutypoint.analysis.memory import Memory, PumpMemory
from dutypoint.analysis.signals.anonymous import missed_starts
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.phases import FILLING, Phases
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.running import highest
from dutypoint.analysis.statistics import median
from dutypoint.hydraulics import Floats


class Sighting(NamedTuple):
    """A stretch in which one pump ran alone. Times are in seconds since 1970."""

    end: float
    start: float
    pump: int
    what: Literal["delivers", "no flow", "no fall"]  # the last two by the meter and by the well


def follow_dry_pumps(
    reference: Reference, observation: Observation, memory: Memory, is_current: bool
) -> dict[str, float]:
    """Return by id since when each pump has run and lifted nothing, and note that in the memory.

    One stays so until it is seen to deliver again, and a day has it if that took most of the day. A meter that shows
    nothing while the well falls is itself at fault, so a falling well always clears a pump.
    """
    pumps, window, dry = reference.station.pumps, observation.window, {}
    if not pumps or not reference.station.traits.has_main:
        return {}
    if reference.station.anonymous_pumps:
        return _by_missed_starts(reference, observation, memory, is_current)
    metered = reference.baseline.metered_points(observation)
    # Without a reference, a meter that shows nothing at all may be dead, which only a quick log of the level tells.
    told = (
        reference.solo_flows.any() or highest(metered.flow) > p.SMALL_FLOW or observation.quantities.step < p.SLOW_LOG
    )
    sightings = list(_by_meter(reference, metered)) if told else []
    doubted = any(seen.what != "delivers" for seen in sightings) or any(memory.pump(pump.id).dry for pump in pumps)
    if doubted or not len(metered):
        sightings += (seen for seen in _by_well(reference, observation) if seen.what == "delivers" or not len(metered))
    elif not any(memory.pump(pump.id).dry_runs for pump in pumps):
        return {}
    for seen in sorted(sightings):
        known = memory.pump(pumps[seen.pump].id)
        if known.dry and not is_current and seen.start > window.start + window.length / 2:
            dry[pumps[seen.pump].id] = min(known.dry_runs)
        _note(known, seen, reference.baseline.dry_after_runs)
    follow_endless_run(reference, observation, memory)
    return dry | {name: min(pump.dry_runs) for name, pump in memory.pumps.items() if pump.dry}


def runs_that_tell(reference: Reference, days: Sequence[Observation]) -> int:
    """Return how many runs in a row that leave the well as it was show a pump to be dry.

    Healthy pumps have such runs too, when a pulse of inflow comes, and often many in a row if the pulses keep time with
    them. Pulses meet every pump, so the one that needs the fewest counts. A pump that was dry is thus not learnt from.
    """
    station = reference.station
    if not station.pumps or not station.traits.has_main or any(day.instruments.metered for day in days):
        return p.LEAST_DRY_RUNS
    by_pump: dict[int, list[bool]] = defaultdict(list)
    for day in days:
        for seen in _by_well(reference, day):
            if seen.start >= day.window.start:
                by_pump[seen.pump].append(seen.what == "no fall")
    needed = [_past_chance(own) for own in by_pump.values() if len(own) >= p.LEAST_POINTS_FOR_A_CURVE and not all(own)]
    return max(min(needed, default=0), p.LEAST_DRY_RUNS)


def _past_chance(no_fall: Sequence[bool]) -> int:
    """Return the number of runs in a row without a fall that a pump with these runs will not have by chance."""
    if not any(no_fall):
        return 0
    longest = max(len(list(streak)) for failed, streak in groupby(no_fall) if failed)
    return max(ceil(log(p.NO_LONGER_CHANCE) / log(sum(no_fall) / len(no_fall))), ceil(p.PAST_LONGEST_STREAK * longest))


def _note(pump: PumpMemory, seen: Sighting, enough_runs: int) -> None:
    """Add a sighting to what is known of a pump. For `enough_runs`, see `runs_that_tell`."""
    if seen.end <= pump.seen_until:  # windows overlap
        return
    pump.seen_until = seen.end
    if seen.what == "delivers":
        if pump.dry:  # what was seen of it on its way down says nothing of it now
            pump.strength, pump.uncertainty, pump.worn_strength = 1.0, 0.0, None
        pump.dry, pump.dry_runs = False, {}
    elif not pump.dry:
        pump.dry_runs = {**pump.dry_runs, seen.start: seen.end}
        seconds, runs = [end - start for start, end in pump.dry_runs.items()], len(pump.dry_runs)
        if seen.what == "no flow":
            pump.dry = sum(seconds) >= p.DRY_BY_METER and runs >= p.LEAST_DRY_RUNS
        else:
            pump.dry = max(seconds) >= p.DRY_BY_WELL or runs >= enough_runs


def _by_meter(reference: Reference, points: Points) -> Iterator[Sighting]:
    """Yield what the meter showed at each point at which a healthy pump would have given a fair flow."""
    points = points[(points.on.sum(axis=0) == 1) & np.isfinite(points.level)]
    pump = points.speed.argmax(axis=0)
    full = _full_flows(reference, highest(points.flow))[pump]
    dry = points.flow < p.NO_FLOW_LEFT * full
    if dry.any():  # a slow pump may well give that little
        healthy = _healthy_flows(reference, points, full)
        known = ~dry | ((healthy > p.FAIR_FLOW * full) & (points.flow < p.NO_FLOW_LEFT * healthy))
    else:  # then only the last sighting of each pump matters
        known = np.zeros(len(pump), bool)
        known[list({own: i for i, own in enumerate(pump.tolist())}.values())] = True
    for i in np.flatnonzero(known):
        time, half = float(points.time[i]), float(points.seconds[i]) / 2
        yield Sighting(time + half, time - half, int(pump[i]), "no flow" if dry[i] else "delivers")


def _by_well(reference: Reference, observation: Observation) -> Iterator[Sighting]:
    """Yield the runs that drew the well down, and those whose start left the slope of its level as it was."""
    if not observation.level_log:
        yield from _by_cycles(reference, observation)
        return
    log = observation.level_log.early if reference.baseline.well.early else observation.level_log
    runs, area = log.solo_runs(), reference.baseline.well_size or 1.0
    pump = runs.points.speed.argmax(axis=0)
    fell = runs.fall > p.WELL_FELL
    dry = ~fell & (runs.ended | (runs.ends - runs.begins >= p.DRY_BY_WELL)) & np.isfinite(runs.points.level)
    if dry.any():
        full = _full_flows(reference, area * median(runs.points.flow[fell]), bool(reference.baseline.well_size))[pump]
        healthy = _healthy_flows(reference, runs.points, full)
        dry &= (healthy > p.FAIR_FLOW * full) & (np.abs(area * runs.points.flow) < p.NO_FLOW_LEFT * healthy)
        dry &= ~_draws_as_usual(reference, runs.points, healthy)
    # A well that stands over its weir falls when the rain stops, so without a meter a long run must have ended too.
    unproved = ~runs.ended & (runs.ends - runs.begins >= p.DRY_BY_WELL) & (not observation.instruments.metered)
    for i in np.flatnonzero((fell & ~unproved) | dry):
        yield Sighting(float(runs.ends[i]), float(runs.begins[i]), int(pump[i]), "delivers" if fell[i] else "no fall")


def _by_cycles(reference: Reference, observation: Observation) -> Iterator[Sighting]:
    """Yield the runs that emptied the well, and those after which other pumps had to, though the inflow was low.

    The stop before a run gives the inflow. What the other pumps then lifted shows how much the first had left for
    them, and so whether they only finished its run, as after a longest run time.
    """
    baseline, quantities = reference.baseline, observation.quantities
    if not baseline.by_cycles or not baseline.well_size:
        return
    phases, volume = Phases.of(quantities), baseline.well_size
    points, runs = phases.points(quantities, (quantities.run_share > 0).sum(axis=0) == 1)
    seconds = phases.ends - phases.begins
    for pump, run in zip(points.speed.argmax(axis=0).tolist(), runs.tolist(), strict=True):
        if phases.pumps[run - 1] != FILLING or not (flow := reference.solo_flows[pump]):
            continue
        inflow, times = volume / seconds[run - 1], (float(phases.ends[run]), float(phases.begins[run]))
        if phases.pumps[run + 1] == FILLING:
            yield Sighting(*times, pump, "delivers")
            continue
        relief = run + 1 + int(0 < seconds[run + 1] <= 2 * quantities.step)  # at a change-over, both show for a moment
        if phases.pumps[run + 1] > FILLING and phases.pumps[relief] > FILLING and inflow < flow / 2:
            others = [own for i, own in enumerate(reference.solo_flows) if i != pump and phases.pumps[relief] >> i & 1]
            left_to_it = volume + inflow * seconds[run] - seconds[relief] * (sum(others) - inflow)
            if left_to_it < max(inflow, p.NO_FLOW_LEFT * flow) * seconds[run]:
                yield Sighting(*times, pump, "no fall")


def _by_missed_starts(
    reference: Reference, observation: Observation, memory: Memory, is_current: bool
) -> dict[str, float]:
    """Return by id since when pumps without signals have lifted nothing: all of them, or the last in the place of one.

    All fail if nothing flows while the well is far over its start level. One fails if at each of its turns the well
    rises past that level, until the next pump starts. Without a level, all fail if nothing flows for far too long.
    """
    quantities, station = observation.quantities, reference.station
    if not observation.instruments.metered:
        return {}
    if not reference.baseline.switch_levels:
        stopped = follow_endless_stop(reference, observation, memory, is_current)
        return {pump.id: stopped for pump in station.pumps if stopped}
    start = reference.baseline.switch_levels[0]
    stands, time = quantities.standing & np.isfinite(quantities.level), quantities.edges[:-1]
    last_flow = np.max(time[quantities.running], initial=-np.inf)
    high = stands & (quantities.level > start + p.NEVER_IDLE_OVER)
    most_of_the_day = not is_current and observation.seconds[high].sum() > observation.window.length / 2
    flooded = time[high & ((time > last_flow) | most_of_the_day)]
    if len(flooded) * quantities.step >= p.DRY_AT_A_HIGH_WELL:
        since = min([flooded[0], *(min(known.dry_runs) for known in memory.pumps.values() if known.dry)])
        dry = {pump.id: float(since) for pump in station.pumps}
    elif len(missed := missed_starts(quantities, start)):
        known = memory.pump(station.pumps[-1].id)
        dry = {station.pumps[-1].id: float(min([missed[0], *known.dry_runs]))}
    else:
        dry = {}
    for pump in station.pumps:
        known = memory.pump(pump.id)
        known.dry, known.dry_runs = pump.id in dry, {dry[pump.id]: dry[pump.id]} if pump.id in dry else {}
    return dry


def _full_flows(reference: Reference, of_sisters: float, comparable: bool = True) -> Floats:
    """Return by pump what it gives at full speed if it is sound, in the unit of `of_sisters`.

    That is its reference if it has one that is `comparable`. Else it is the least that a pump may give beside sisters
    with that flow.
    """
    least = p.SMALLEST_SISTER * np.fmax(of_sisters, p.SMALL_FLOW if comparable else np.nan)
    return np.asarray(np.where((reference.solo_flows > 0) & comparable, reference.solo_flows, least))


def _healthy_flows(reference: Reference, points: Points, full: Floats) -> Floats:
    """Return the flow of the reference at each point, against the measured head where there is one.

    Where `full` is not the reference's own, it is that flow at full speed, and zero at any other.
    """
    otherwise, pump = full * (points.speed.sum(axis=0) >= p.FULL_SPEED), points.speed.argmax(axis=0)
    if not reference.curves or not (has_reference := full == reference.solo_flows[pump]).any():
        return np.asarray(otherwise)
    side, level = np.nan_to_num(points.side), np.nan_to_num(points.level)
    by_main = reference.curves.flows(points.speed, level, side, points.outlet).sum(axis=0)
    by_head = reference.curves.flows_at(np.nan_to_num(points.head - level), points.speed).sum(axis=0)
    by_reference = np.where(np.isnan(points.head), by_main, np.minimum(by_main, by_head))
    return np.asarray(np.where(has_reference, by_reference, otherwise))


def _draws_as_usual(reference: Reference, points: Points, healthy: Floats) -> Mask:
    """Return the points at which the pump has the power that goes with its `healthy` flow in m3/s, and so lifts it.

    A storm that sets in as a pump starts leaves the slope of the level unchanged too.
    """
    usual = sum(np.where(on, reference.power(i, healthy, points.speed[i]), 0) for i, on in enumerate(points.on))
    return np.asarray(np.abs(points.pump_power.sum(axis=0) - usual) < 2 * p.POWER_TOLERANCE * usual)
