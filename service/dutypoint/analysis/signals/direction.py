"""A flow meter that is fitted, or wired, the wrong way round."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.analysis.signals.running import run_signals, stops, usual_high
from dutypoint.analysis.signals.step_signal import StepSignal
from dutypoint.analysis.statistics import median
from dutypoint.hydraulics import Floats


def is_reversed(grid: SignalGrid, meter: StepSignal, flow: Floats) -> bool:
    """Return whether a meter's samples, in m3/s, are clearly negative while pumps run and never clearly positive.

    Water that runs back through a leaking valve does so while the pumps stand. If no other signal says when they run,
    the negative flow has to come and go as pumping does.
    """
    least = p.SURELY_RUNNING * grid.noise_floors["flow"]
    if not np.fmin.reduce(flow, initial=0) < -least or (back := usual_high(-flow)) <= least:
        return False
    if usual_high(flow) > p.STOPPED_UNDER * back:
        return False
    pumps = [pump for pump in grid.station.pumps if meter.signal.pump in (None, pump.id)]
    witnesses = [own[0] for pump in pumps if (own := run_signals(grid.station, pump)) and own[0].quantity != "flow"]
    if not witnesses:
        return stops(-flow, back)
    cell = (grid.edges.searchsorted(meter.start, side="right") - 1).clip(0, len(grid) - 1)
    running = np.fmax.reduce([grid.run_share(witness) for witness in witnesses])[cell] > 0
    return bool(median(flow[running]) < min(-least, 2 * np.nan_to_num(median(flow[~running]))))
