"""How much water a pump has to set moving when it starts (B.1).

A gas pocket gives way, so at first only the column up to the pocket moves and the flow rises sooner. The impulse per
unit of flow shows that without being fooled by a higher speed or by more friction, as the rise time would be.
"""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.signals.grid import SignalGrid
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.steady import Steady
from dutypoint.analysis.signals.window import Window
from dutypoint.analysis.statistics import Estimate, median_estimate


def startup_inertance(grid: SignalGrid, quantities: Quantities, steady: Steady, window: Window) -> Estimate | None:
    """Return the inertance in s2/m2 that the window's last starts met: ∫ (head − static head − friction) dt / Q.

    The integral runs from standstill to half the final flow. The result is None unless flow and pressure are logged
    every few seconds or on change.
    """
    meter, gauge = grid.station.signal("flow"), grid.station.head_signal
    if not meter or not gauge:
        return None
    flow, head, edges = grid.steps[meter.tag], grid.steps[gauge.tag], quantities.edges
    if max(flow.interval, head.interval) > p.STARTUP_LOG or not len(pumping := np.flatnonzero(steady.pumping)):
        return None
    found, running = [], quantities.running
    last_still = np.flatnonzero(steady.standing[:-1] & running[1:] & (edges[1:-1] >= window.start))
    for still in last_still[last_still < pumping[-1]][-p.STARTS_USED :]:
        settled = pumping[np.searchsorted(pumping, still)]
        final_flow, static = quantities.flow[settled], quantities.head[still - 1]
        first, stop = np.searchsorted(flow.start, edges[[still, settled]])
        time, rising = flow.start[first:stop], flow.value[first:stop]
        if not running[still + 1 : settled].all() or not final_flow > 0 or not (rising > final_flow / 2).any():
            continue
        half = int((rising > final_flow / 2).argmax())
        if half == 0 or time[half] - time[half - 1] > p.STARTUP_LOG:
            continue
        impulse, seconds = (float(np.diff(part)[0]) for part in head.integrals(np.array([edges[still], time[half]])))
        final_friction = quantities.head[settled] - static
        friction = final_friction * np.trapezoid((rising[: half + 1] / final_flow) ** 2, time[: half + 1])
        found.append((impulse - static * seconds - friction) / rising[half])
    return median_estimate(np.array(found, float))
