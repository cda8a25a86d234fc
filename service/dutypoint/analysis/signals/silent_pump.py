"""When a pump runs whose own signals are missing, by what the other pumps, the meter and the well show."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask, previous
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.analysis.signals.running import highest
from dutypoint.hydraulics import Floats


def fill_in_silent_pumps(grid: SignalGrid, run_share: Floats) -> set[str]:
    """Fill in the run share of pumps that are out of service, and of one other. Return the ids of those pumps.

    Two silent pumps cannot be told apart, and a slow mean mixes a silent pump with the others.
    """
    station, unknown = grid.station, np.isnan(run_share)
    if not unknown.any():
        return set()
    out = [i for i, pump in enumerate(station.pumps) if not pump.in_service]
    others_known = ~np.delete(unknown, out, axis=0).all(axis=0)
    run_share[out] = np.where(unknown[out] & others_known, 0, run_share[out])
    filled, unknown = {station.pumps[i].id for i in out}, np.isnan(run_share)
    only_one = unknown & (unknown.sum(axis=0) == 1)
    silent = int(only_one.sum(axis=1).argmax())
    too_slow = grid.step >= p.SLOW_LOG and not grid.snapshot
    if len(run_share) < 2 or too_slow or only_one[silent].sum() * grid.step < p.SILENT_AFTER:
        return filled
    others = np.nan_to_num(np.delete(run_share, silent, axis=0)) > 0
    if (share := _share_by_the_rest(grid, others, only_one[silent])) is None:
        return filled
    run_share[silent, only_one[silent]] = share[only_one[silent]]
    return filled | {station.pumps[silent].id}


def _share_by_the_rest(grid: SignalGrid, others: Mask, silent: Mask) -> Floats | None:
    """Return by cell the share of running; None if the station has nothing to tell it by.

    `others` says by pump and cell whether another one runs, and `silent` in which cells the share is wanted.
    """
    meter, level, busy = grid.station.signal("flow"), grid.get("level"), np.asarray(others.any(axis=0))
    if meter and np.isfinite(flow := grid.values[meter.tag]).any():
        pumping = np.where(np.isnan(flow), np.nan, flow > p.FAIR_FLOW * highest(flow) / grid.station.duty_pumps)
    elif np.isfinite(level).any() and grid.step < p.SLOW_LOG:
        cells = max(round(p.FALL_SHOWS_WITHIN / grid.step / 2), 1)
        fall = np.append(np.full(cells, np.nan), level[:-cells]) - np.append(level[cells:], np.full(cells, np.nan))
        pumping, flow = np.where(np.isnan(fall), np.nan, fall > p.START_LEVEL_NOISE), level * np.nan
    else:
        return None
    near = busy.copy()  # the water goes on moving for a while after another pump has stopped
    for _ in range(int(p.FALL_SHOWS_WITHIN // grid.step)):
        near |= previous(near) | previous(near[::-1])[::-1]
    share = np.where(near, 0.0, pumping)
    room = busy & (others.sum(axis=0) < grid.station.duty_pumps)
    if (share[silent] > 0).mean() > p.RARE_SAMPLES and room.any():  # it does run, so it may also join the others
        least = np.quantile(known, p.QUIET_QUANTILE) if len(known := flow[room & np.isfinite(flow)]) else np.nan
        share[room & ~(flow < p.SECOND_PUMP_ADDS * least)] = np.nan
    return share
