"""A pump that has no reference, held against its own earlier runs or against its sisters. Only a gross loss shows."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.statistics import median


def follow_earlier_runs(reference: Reference, observation: Observation, memory: Memory, is_current: bool) -> set[str]:
    """Note in the memory what is left of each pump that has no reference. Return the ids of those that were judged.

    A pump's yield is its flow at full speed and alone, or for slow means its flow per unit of power. Days with a gross
    loss are never learnt from.
    """
    baseline, station, judged = reference.baseline, reference.station, set[str]()
    known = baseline.running or baseline.pumps
    if all(known) or station.anonymous_pumps or not station.traits.has_main or baseline.by_speed:
        return judged
    timed = all(station.signal("running", pump.id) for pump in station.pumps)
    points = observation.means if len(observation.means) and (timed or baseline.running) else observation.metered
    alone = [
        points[on & (points.on.sum(axis=0) == 1) & (speed >= p.FULL_SPEED)]
        for on, speed in zip(points.on, points.speed, strict=True)
    ]
    per_watt = [_flow_per_watt(own) for own in alone]
    for i, (pump, own) in enumerate(zip(station.pumps, alone, strict=True)):
        today = per_watt[i] if baseline.running else median(own.flow)
        if known[i] or len(own) < p.LEAST_POINTS or not np.isfinite(today):
            continue
        earlier = memory.pump(pump.id)
        if earlier.yields and (usual := float(np.quantile(earlier.yields, p.USUAL_YIELD_QUANTILE))) > 0:
            earlier.left = max(today, 0) / usual
            judged.add(pump.id)
        elif (of_sisters := per_watt[i] / np.fmax.reduce([*per_watt, TINY])) < p.LEAST_YIELD_OF_A_SISTER:
            earlier.left = max(float(of_sisters), 0)
        elif np.isfinite(of_sisters):
            earlier.left = 1.0
        if earlier.left >= p.GROSS_LOSS_LEFT and not is_current:
            earlier.yields = [*earlier.yields, today][-p.YIELDS_REMEMBERED :]
    return judged


def _flow_per_watt(points: Points) -> float:
    """Return the usual m3/s for each W; NaN without a power. It is much the same for pumps of any size on one main."""
    power = points.pump_power.sum(axis=0)
    return median(points.flow[power > 0] / power[power > 0]) if len(points) >= p.LEAST_POINTS else np.nan
