"""How much water a pump has to set moving when it starts (B.1).

A gas pocket gives way, so at first only the column up to the pocket moves and the flow rises sooner. The impulse per
unit of flow shows that without being fooled by a higher speed or by more friction, as the rise time would be.
"""

import numpy as np

from dutypoint.analysis.cells import Cells
from dutypoint.analysis.frame import Frame, pressure_signal
from dutypoint.analysis.statistics import Estimate, middle
from dutypoint.analysis.steady import Steady
from dutypoint.analysis.window import Window

SLOWEST_LOG = 10.0  # s
_STARTS_USED = 10


def startup_inertance(cells: Cells, frame: Frame, steady: Steady, window: Window) -> Estimate | None:
    """Head × time per unit of flow gained, up to half the final flow; in s2/m2."""
    meter, gauge = cells.station.signal("flow"), pressure_signal(cells.station)
    if not meter or not gauge:
        return None
    flow, head = cells.traces[meter.tag], cells.traces[gauge.tag]
    pumping = np.flatnonzero(steady.pumping)
    if max(flow.interval, head.interval) > SLOWEST_LOG or not len(pumping):
        return None
    found = []
    last_still = np.flatnonzero(steady.standing[:-1] & frame.running[1:] & (frame.edges[1:-1] >= window.start))
    for still in last_still[last_still < pumping[-1]][-_STARTS_USED:]:
        settled = pumping[np.searchsorted(pumping, still)]
        final, rest = frame.flow[settled], frame.head[still - 1]
        first, stop = np.searchsorted(flow.start, frame.edges[[still, settled]])
        time, rising = flow.start[first:stop], flow.value[first:stop]
        if not frame.running[still + 1 : settled].all() or not final > 0 or not (rising > final / 2).any():
            continue
        half = int((rising > final / 2).argmax())
        if half == 0 or time[half] - time[half - 1] > SLOWEST_LOG:
            continue
        total, seconds = (
            float(np.diff(part)[0]) for part in head.integrals(np.array([frame.edges[still], time[half]]))
        )
        friction = (frame.head[settled] - rest) * np.trapezoid((rising[: half + 1] / final) ** 2, time[: half + 1])
        found.append((total - rest * seconds - friction) / rising[half])
    return middle(np.array([value for value in found if np.isfinite(value)]))
