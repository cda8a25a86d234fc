"""Losses so gross that they need no fine baseline: a pump that lifts nothing, or far less than in its earlier runs."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.memory import Memory, PumpMemory
from dutypoint.analysis.signals.cycles import switch_band
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.phases import FILLING, Phases
from dutypoint.analysis.signals.points import Points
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
    if not reference.solo_flows.any() or not reference.station.traits.has_main:
        return {}
    metered = reference.baseline.metered_points(observation)
    sightings = list(_by_meter(reference, metered))
    doubted = any(seen.what != "delivers" for seen in sightings) or any(memory.pump(pump.id).dry for pump in pumps)
    if doubted or not len(metered):
        sightings += (seen for seen in _by_well(reference, observation) if seen.what == "delivers" or not len(metered))
    elif not any(memory.pump(pump.id).dry_runs for pump in pumps):
        return {}
    for seen in sorted(sightings):
        known = memory.pump(pumps[seen.pump].id)
        if known.dry and not is_current and seen.start > window.start + window.length / 2:
            dry[pumps[seen.pump].id] = min(known.dry_runs)
        _note(known, seen)
    return dry | {name: min(pump.dry_runs) for name, pump in memory.pumps.items() if pump.dry}


def follow_earlier_runs(reference: Reference, observation: Observation, memory: Memory, is_current: bool) -> set[str]:
    """Hold each pump that has no reference against its own earlier runs. Return the ids of those that could be.

    The measure is the flow per unit of power, or else the flow itself, at full speed and alone. What is left of it goes
    in the memory. Days with a gross loss are never learnt from.
    """
    baseline, judged = reference.baseline, set[str]()
    if all(baseline.pumps) or reference.station.anonymous_pumps or not reference.station.traits.has_main:
        return judged
    points = observation.means if len(observation.means) else observation.metered
    for i, pump in enumerate(reference.station.pumps):
        own = points[points.on[i] & (points.on.sum(axis=0) == 1) & (points.speed[i] >= p.FULL_SPEED)]
        effort = own.pump_power[i] if observation.instruments.power_source(pump.id) and baseline.running else 1
        if baseline.pumps[i] or len(own) < p.LEAST_POINTS or not np.isfinite(today := median(own.flow / effort)):
            continue
        known = memory.pump(pump.id)
        if known.yields and (usual := float(np.quantile(known.yields, p.USUAL_YIELD_QUANTILE))) > 0:
            known.left = max(today, 0) / usual
            judged.add(pump.id)
        if known.left >= p.GROSS_LOSS_LEFT and not is_current:
            known.yields = [*known.yields, today][-p.YIELDS_REMEMBERED :]
    return judged


def _note(pump: PumpMemory, seen: Sighting) -> None:
    if seen.end <= pump.seen_until:  # windows overlap
        return
    pump.seen_until = seen.end
    if seen.what == "delivers":
        if pump.dry:  # what was seen of it on its way down says nothing of it now
            pump.strength, pump.uncertainty = 1.0, 0.0
        pump.dry, pump.dry_runs = False, {}
    elif not pump.dry:
        pump.dry_runs = {**pump.dry_runs, seen.start: seen.end}
        seconds = sum(end - start for start, end in pump.dry_runs.items())
        if seen.what == "no flow":
            pump.dry = seconds >= p.DRY_BY_METER and len(pump.dry_runs) >= p.LEAST_POINTS
        else:
            pump.dry = seconds >= p.DRY_BY_WELL or len(pump.dry_runs) >= p.LEAST_POINTS


def _by_meter(reference: Reference, points: Points) -> Iterator[Sighting]:
    """Yield what the meter showed at each point at which a healthy pump would have given a fair flow."""
    points = points[(points.on.sum(axis=0) == 1) & np.isfinite(points.level)]
    pump = points.speed.argmax(axis=0)
    full = reference.solo_flows[pump]
    dry = points.flow < p.NO_FLOW_LEFT * full
    known = full > 0
    if dry.any():  # a slow pump may well give that little
        healthy = _healthy_flows(reference, points)
        known &= ~dry | ((healthy > p.FAIR_FLOW * full) & (points.flow < p.NO_FLOW_LEFT * healthy))
    else:  # then only the last sighting of each pump matters
        known &= np.isin(np.arange(len(pump)), [np.flatnonzero(pump == i)[-1] for i in set(pump.tolist())])
    for i in np.flatnonzero(known):
        time, half = float(points.time[i]), float(points.seconds[i]) / 2
        yield Sighting(time + half, time - half, int(pump[i]), "no flow" if dry[i] else "delivers")


def _by_well(reference: Reference, observation: Observation) -> Iterator[Sighting]:
    """Yield the runs that drew the well down, and those whose start left the slope of its level as it was."""
    if not observation.level_log:
        yield from _by_cycles(reference, observation)
        return
    runs, area = observation.level_log.solo_runs(), reference.baseline.well_area or np.nan
    pump = runs.points.speed.argmax(axis=0)
    fell = runs.fall > p.WELL_FELL
    dry = ~fell & (runs.ended | (runs.ends - runs.begins >= p.DRY_BY_WELL)) & np.isfinite(runs.points.level)
    if dry.any():
        healthy = _healthy_flows(reference, runs.points)
        dry &= (healthy > p.FAIR_FLOW * reference.solo_flows[pump]) & (healthy > 0)
        dry &= np.abs(area * runs.points.flow) < p.NO_FLOW_LEFT * healthy
    for i in np.flatnonzero(fell | dry):
        yield Sighting(float(runs.ends[i]), float(runs.begins[i]), int(pump[i]), "delivers" if fell[i] else "no fall")


def _by_cycles(reference: Reference, observation: Observation) -> Iterator[Sighting]:
    """Yield the runs that emptied the well, and those after which another pump had to, though the inflow was low.

    The stop before a run gives the inflow, and so the time that a healthy pump would have needed.
    """
    baseline, quantities = reference.baseline, observation.quantities
    if not baseline.by_cycles or not baseline.well_area:
        return
    phases, volume = Phases.of(quantities), baseline.well_area * (switch_band(reference.station) or 1)
    points, runs = phases.points(quantities, (quantities.run_share > 0).sum(axis=0) == 1)
    seconds = phases.ends - phases.begins
    for pump, run in zip(points.speed.argmax(axis=0).tolist(), runs.tolist(), strict=True):
        if phases.pumps[run - 1] != FILLING or not (flow := reference.solo_flows[pump]):
            continue
        inflow, times = volume / seconds[run - 1], (float(phases.ends[run]), float(phases.begins[run]))
        if phases.pumps[run + 1] == FILLING:
            yield Sighting(*times, pump, "delivers")
        elif phases.pumps[run + 1] > FILLING and inflow < flow / 2 and seconds[run] > volume / (flow - inflow):
            yield Sighting(*times, pump, "no fall")


def _healthy_flows(reference: Reference, points: Points) -> Floats:
    """Return the flow in m3/s of the reference at each point. It is against the measured head where there is one."""
    assert reference.curves
    side, level = np.nan_to_num(points.side), np.nan_to_num(points.level)
    by_main = reference.curves.flows(points.speed, level, side, points.outlet).sum(axis=0)
    by_head = reference.curves.flows_at(np.nan_to_num(points.head - level), points.speed).sum(axis=0)
    return np.asarray(np.where(np.isnan(points.head), by_main, np.minimum(by_main, by_head)))
