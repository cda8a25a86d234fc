"""Pumping that does not end, or does not begin, at a station whose signals cannot show a dry pump in any other way.

Where the flow comes from the times of starts and stops, pumps that lift nothing never stop. But nor do they in a sudden
storm. Polls of the level tell them apart, or else time. Where only a meter shows the pumps, they never seem to start.
"""

from itertools import pairwise

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, group_starts
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.memory import Memory, Span
from dutypoint.analysis.signals.cycles import polled_levels, switch_band
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.phases import FILLING, UNKNOWN, Phases
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.domain.units import HOUR
from dutypoint.station import Station


def follow_endless_run(reference: Reference, observation: Observation, memory: Memory) -> None:
    """Note in the memory since when pumps have run without a stop, if no rain led up to that, and if they are dry."""
    baseline, quantities, known = reference.baseline, observation.quantities, memory.endless
    if not baseline.by_cycles or not baseline.well_size or not (flow := reference.solo_flows.max(initial=0)):
        return
    phases = Phases.of(quantities)
    stops, runs = np.flatnonzero(phases.pumps == FILLING), np.flatnonzero(phases.pumps > FILLING)
    stop = int(stops[-1]) if len(stops) else 0
    if known and ((phases.ends[stop] > known.start + p.SHORT_GAP and stop) or not len(runs)):
        known = None
    memory.endless = None
    if not len(runs) or runs[-1] < stop:
        return
    end, is_sure = float(phases.ends[runs[-1]]), False
    if not known and stop and phases.pumps[stop - 1] != UNKNOWN and end - phases.ends[stop] >= p.DRY_BY_WELL:
        inflow = baseline.well_size / (phases.ends[stop] - phases.begins[stop]) / flow  # as a share of a pump's flow
        slowed = abs(1 - _rise_by_polls(reference.station, quantities, phases, stop))
        is_sure = bool(slowed < 1 / 2 and inflow * slowed < p.NO_FLOW_LEFT)
        known = Span(float(phases.ends[stop]), end) if is_sure or inflow < p.INFLOW_WITHOUT_A_STORM else None
    if not known:
        return
    memory.endless = Span(known.start, end)
    if is_sure or end - known.start >= p.LONGEST_STORM:
        for i, pump in enumerate(reference.station.pumps):
            if phases.pumps[runs[-1]] >> i & 1 and not (own := memory.pump(pump.id)).dry:
                own.dry, own.dry_runs = True, {known.start: end}


def follow_endless_stop(
    reference: Reference, observation: Observation, memory: Memory, is_current: bool
) -> float | None:
    """Note in the memory since when nothing has flowed. Return the start of a stop that was far too long; else None.

    That is one which goes on, or which took most of a day. This is for flow and pressure alone. The pressure has to
    bear the meter out: it must be alive, and show no pumping.
    """
    quantities, known, limits = observation.quantities, memory.stop, reference.baseline.limits
    memory.stop, heard = None, np.isfinite(quantities.flow).nonzero()[0]
    if not reference.baseline.longest_stop or not limits or not len(heard):
        return None
    bounds = [*group_starts(quantities.standing[: heard[-1] + 1]).tolist(), int(heard[-1]) + 1]
    for first, end in pairwise(bounds):
        if not quantities.standing[first]:
            continue
        stop = Span(*quantities.edges[[first, end]].tolist())
        stop = stop._replace(start=known.start) if known and known.start <= stop.start <= known.end else stop
        memory.stop = stop if end == bounds[-1] else None
        took_the_day = not is_current and observation.seconds[first:end].sum() > observation.window.length / 2
        if (memory.stop or took_the_day) and is_too_long(reference, stop):
            head = quantities.head[first:end][np.isfinite(quantities.head[first:end])]
            is_alive = len(head) and np.ptp(head[len(head) // 2 :]) > p.ROUNDING_ERROR
            if is_alive and np.ptp(np.quantile(head, p.POLLED_QUANTILES)) < limits.friction / 2:
                return stop.start
    return None


def is_too_long(reference: Reference, stop: Span) -> bool:
    """Return whether a stop is far longer than any of the baseline."""
    longest = reference.baseline.longest_stop
    return bool(longest and stop.end - stop.start >= max(p.STOPS_UNTIL_DRY * longest, p.CURRENT_HOURS[0] * HOUR))


def _rise_by_polls(station: Station, quantities: Quantities, phases: Phases, stop: int) -> float:
    """Return how fast the well rose between the first two polls after a stop, as a share of how fast it did in that.

    It is NaN without a level, and if there have not been two polls yet.
    """
    interval = station.logging_of(sensor).interval if (sensor := station.signal("level")) else None
    cells = round((interval or 0) / quantities.step)
    if not interval or (second := phases.bounds[stop + 1] + 2 * cells) >= len(quantities.level):
        return np.nan
    band = switch_band(station) or float(np.ptp(polled_levels(quantities)))
    filling = max(band, TINY) / (phases.ends[stop] - phases.begins[stop])
    return float((quantities.level[second] - quantities.level[second - cells]) / interval / filling)
