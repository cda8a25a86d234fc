"""When the water in the main has settled, so that pump and system curves apply."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask, following, previous
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import highest
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.friction import area
from dutypoint.station import Station


@dataclass(frozen=True)
class Steady:
    """The cells in which the flow has settled, with pumps running and with all of them stopped."""

    pumping: Mask
    standing: Mask

    def of_window(self, row: int) -> "Steady":
        """Return those of one window, from those of a stacked grid."""
        return Steady(self.pumping[row], self.standing[row])


def settling_time(station: Station) -> float:
    """Return the seconds from a switch until the flow is steady, unless the station file gives them.

    A rigid column reaches its flow Q as tanh(t/τ), with τ = inertance × Q / (shut-off head − static lift). Pressure
    waves need a few round trips of 2L/c to die down. The result is the ramp of the drive plus the longer of the two.
    """
    if station.main.settling_time:
        return station.main.settling_time
    if not (pipeline := station.pipeline):
        return p.SETTLING_OF_UNKNOWN_MAIN
    flow = p.TYPICAL_VELOCITY * area(pipeline.reaches[0].diameter)  # these two are for want of a pump curve
    driving_head = 2 * float(pipeline.loss(flow, None, p.TYPICAL_ROUGHNESS))
    curves = [pump.factory_curve for pump in station.pumps if pump.factory_curve]
    if curves and station.main.outlet_level_m is not None:
        static, curve = station.main.outlet_level_m - station.usual_level, curves[0]
        surplus = curve.lifts - static - pipeline.loss(curve.flows, None, p.TYPICAL_ROUGHNESS)
        if surplus[0] > 0:
            flow, driving_head = float(np.interp(0, -surplus, curve.flows)), float(surplus[0])
    time_constant = pipeline.inertance * flow / driving_head
    round_trip = 2 * sum(reach.length for reach in pipeline.reaches) / p.SLOW_WAVE_SPEED
    return p.RAMP + max(p.SETTLING_TIME_CONSTANTS * time_constant, p.SETTLING_ROUND_TRIPS * round_trip, p.RAMP)


def find_steady(quantities: Quantities, settling: float, heard: Mask) -> Steady:
    """Return those of the `heard` cells that begin at least `settling` seconds after the last disturbance.

    A disturbance is a start or a stop, a jump in speed or in side inflow, or a gap that may hide one of those.
    """
    step, run_share = quantities.step, quantities.run_share
    opens, closes, on = quantities.edges[..., :-1], quantities.edges[..., 1:], run_share > 0
    switched, jumped = (on != previous(on)).any(axis=0), _jumps(quantities)
    # The latest moment at which each cell's disturbance can have happened, if it has one.
    moment = np.where(switched | jumped, opens, -np.inf)
    if quantities.snapshot:
        # A pump slows down before it shows as off, so the last reading of a run is suspect.
        spoilt = (on & ~following(on)).any(axis=0) & (step <= settling)
    else:
        partly = on & (run_share < 1)
        mixed = partly.any(axis=0)
        spoilt = mixed | following(jumped)
        if step >= p.SLOW_LOG:  # no drive turns this slowly, so the pump stood for part of the time
            spoilt = spoilt | (on & (quantities.speed < p.SLOWEST_DRIVE)).any(axis=0)
        moment = np.where(mixed, opens + step * _last_switch_within(run_share, partly), moment)
        # A switch that the cell before has placed already shows in this one too.
        moment[switched & previous(mixed) & ~mixed & ~jumped] = -np.inf
        settling = max(settling - p.DILUTED_TRANSIENT * step, 0)
    known = np.isfinite(run_share).all(axis=0) & np.isfinite(quantities.side).all(axis=0)
    # A lone missing sample hides no switch if the same pumps run on both sides of it.
    lone = ~known & previous(known) & following(known) & (previous(on) == following(on)).all(axis=0)
    lone &= step <= p.QUICK_LOG
    moment[lone | previous(lone)] = -np.inf
    moment[~known & ~lone] = closes[~known & ~lone]
    moment[..., 0] = closes[..., 0]
    calm = heard & known & ~spoilt & (opens - np.maximum.accumulate(moment, axis=-1) >= settling)
    return Steady(calm & quantities.running, calm & quantities.standing)


def steady_at_polls(quantities: Quantities, status: Sequence[StepSignal], settling: float, heard: Mask) -> Steady:
    """Return the slow polls that were taken in steady flow, by the times of the starts and stops in each `status`."""
    polls = quantities.edges[:-1]
    changes = [steps.start[1:][steps.value[1:] != steps.value[:-1]] for steps in status]
    switches = np.sort(np.concatenate([[-np.inf, np.inf], *changes]))
    following_one = switches.searchsorted(polls, side="right")
    calm = heard & (polls - switches[following_one - 1] >= settling) & np.isfinite(quantities.side).all(axis=0)
    ramps_down = switches[following_one] - polls < p.RAMP
    return Steady(calm & quantities.running & ~ramps_down, calm & quantities.standing)


def drawing_air(quantities: Quantities) -> Mask:
    """Return by window and cell where the well is pumped down far under the level at which the pumps usually stop.

    That is done to clear it of floating fat, and the pump then draws air.
    """
    if quantities.step > p.QUICK_LOG:
        return np.zeros(quantities.level.shape, bool)
    at_stops = quantities.standing & previous(quantities.running) & np.isfinite(quantities.level)
    windows = Groups.of_rows(at_stops)
    usual = np.where(windows.sizes < p.LEAST_FOR_A_MEDIAN, np.nan, windows.medians(quantities.level[at_stops]))
    return np.asarray(quantities.level < usual[:, None] - p.DRAWS_AIR_UNDER)


def highest_side_inflows(quantities: Quantities) -> Floats:
    """Return the `highest` of each side inflow in m3/s, shaped as `Quantities.side` but with one cell."""
    side = quantities.side
    return np.array([highest(inflow) for inflow in side.reshape(-1, side.shape[-1])]).reshape(*side.shape[:-1], 1)


def _last_switch_within(run_share: Floats, partly: Mask) -> Floats:
    """Return how far into each cell, from 0 to 1, the last of the pumps that ran `partly` started or stopped."""
    was_on, will_be_on = previous(run_share > 0), following(run_share > 0)
    started, stopped = partly & ~was_on & will_be_on, partly & was_on & ~will_be_on
    into = np.where(started, 1 - run_share, np.where(stopped, run_share, 1.0))
    return np.asarray(np.where(partly, into, 0).max(axis=0, initial=0))


def _jumps(quantities: Quantities) -> Mask:
    """Return the cells in which a side inflow, or on a quick log the speed of a running pump, differs from before."""
    side, whole = quantities.side, quantities.run_share == 1
    scale = np.maximum(highest_side_inflows(quantities), p.SMALL_FLOW)
    jumped = (np.abs(side - previous(side)) > p.SIDE_INFLOW_JUMP * scale).any(axis=0)
    if quantities.step <= p.QUICK_LOG:
        speed, settled = quantities.speed, whole & previous(whole)
        jumped |= ((np.abs(speed - previous(speed)) > p.SPEED_JUMP) & settled & previous(settled)).any(axis=0)
    return np.asarray(jumped)
