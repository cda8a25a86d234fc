"""When the water in the main has settled, so that pump and system curves apply."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dutypoint.analysis.frame import Frame, usual_level
from dutypoint.analysis.statistics import Mask
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.friction import area
from dutypoint.station import Station

RAMP = 30.0  # s for a soft starter or a drive to reach speed
UNKNOWN_MAIN = 180.0  # s
WAVE_SPEED = 400.0  # m/s; plastic pipe, the slow end
TYPICAL_ROUGHNESS = 0.5e-3  # m
_SPEED_JUMP = 0.05  # of rated speed, from one cell to the next
_SIDE_JUMP = 0.15  # of the side inflow's highest value
_DILUTED = 0.03  # a transient that fills this share of a mean does not show in it
_QUICK_STEP = 120.0


@dataclass(frozen=True)
class Steady:
    pumping: Mask
    standing: Mask


def settling_time(station: Station) -> float:
    """Seconds from a switch until the flow is steady.

    A rigid column reaches its flow Q as tanh(t/τ), with τ = inertance × Q / (shut-off head − static lift). Four τ
    leave room for part speed. Pressure waves need a few round trips to die down.
    """
    if station.main.settling_time:
        return station.main.settling_time
    if not (pipeline := station.pipeline):
        return UNKNOWN_MAIN
    flow = area(pipeline.reaches[0].diameter)  # at 1 m/s, for want of a curve
    drive = 2 * float(pipeline.loss(flow, None, TYPICAL_ROUGHNESS))
    curves = [pump.factory_curve for pump in station.pumps if pump.factory_curve]
    if curves and station.main.outlet_level_m is not None:
        static, curve = station.main.outlet_level_m - usual_level(station), curves[0]
        surplus = curve.lifts - static - pipeline.loss(curve.flows, None, TYPICAL_ROUGHNESS)
        if surplus[0] > 0:
            flow, drive = float(np.interp(0, -surplus, curve.flows)), float(surplus[0])
    period = 2 * sum(reach.length for reach in pipeline.reaches) / WAVE_SPEED
    return RAMP + max(4 * pipeline.inertance * flow / drive, 3 * period, RAMP)


def find_steady(frame: Frame, settling: float) -> Steady:
    step, begins = frame.step, frame.edges[:-1]
    on = frame.duty > 0
    known = np.isfinite(frame.duty).all(axis=0) & np.isfinite(frame.side).all(axis=0)
    was_on, will_be_on = _previous(on), _following(on)

    # The latest moment at which each cell's disturbance, if it has one, can have happened.
    moment = np.full(len(begins), -np.inf)
    jumped = _jumps(frame.side, _SIDE_JUMP * np.nanmax(frame.side, axis=1, initial=1e-3, keepdims=True))
    if step <= _QUICK_STEP:
        jumped |= _jumps(
            np.where(on & was_on & (frame.duty == 1) & (_previous(frame.duty) == 1), frame.speed, np.nan), _SPEED_JUMP
        )
    switched = (on != was_on).any(axis=0)
    if frame.snapshot:
        moment[switched | jumped] = begins[switched | jumped]
        # A pump slows down before it shows as off, so the last reading of a run is suspect.
        spoilt = (on & ~will_be_on).any(axis=0) & (step <= settling)
    else:
        partly = on & (frame.duty < 1)
        spoilt = partly.any(axis=0) | _following(jumped)
        started = partly & ~was_on & will_be_on
        stopped = partly & was_on & ~will_be_on
        into = np.where(started, 1 - frame.duty, np.where(stopped, frame.duty, 1.0))
        moment[switched | jumped] = begins[switched | jumped]
        latest = np.where(partly, into, 0).max(axis=0, initial=0)
        moment = np.where(partly.any(axis=0), begins + step * latest, moment)
        # A switch on the very edge of a cell shows in the next one only.
        moment[switched & _previous(partly.any(axis=0)) & ~partly.any(axis=0) & ~jumped] = -np.inf
        settling = max(settling - _DILUTED * step, 0)
    # A lone missing sample hides no switch if the same pumps run on both sides of it.
    lone = _previous(known) & _following(known) & (was_on == will_be_on).all(axis=0) & (step <= _QUICK_STEP) & ~known
    moment[lone | _previous(lone)] = -np.inf
    moment[~known & ~lone] = frame.edges[1:][~known & ~lone]
    moment[0] = frame.edges[1]
    age = begins - np.maximum.accumulate(moment)
    calm = known & ~spoilt & (age >= settling)
    return Steady(calm & frame.running, calm & frame.standing)


def _previous(array: Any) -> NDArray[Any]:
    return np.concatenate((array[..., :1], array[..., :-1]), axis=-1)


def _following(array: Any) -> NDArray[Any]:
    return np.concatenate((array[..., 1:], array[..., -1:]), axis=-1)


def _jumps(values: Floats, size: Floats | float) -> Mask:
    return np.asarray((np.abs(np.diff(values, axis=1, prepend=values[:, :1])) > size).any(axis=0))
