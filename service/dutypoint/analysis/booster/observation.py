"""What a booster's samples show in one window. Its pipes are short, so its flow follows the pumps within seconds."""

from dataclasses import replace

import numpy as np

from dutypoint.analysis.booster.seen import BoosterSeen, excursions_of, lone_pump_flow
from dutypoint.analysis.booster.switching import switching_of
from dutypoint.analysis.cells import Cells
from dutypoint.analysis.checks import Checks
from dutypoint.analysis.frame import Frame
from dutypoint.analysis.instruments import QUICK, Instruments
from dutypoint.analysis.observation import Observation, checked_cells, heard
from dutypoint.analysis.points import Points
from dutypoint.analysis.statistics import Mask, starts
from dutypoint.analysis.window import Window
from dutypoint.domain.samples import Batch
from dutypoint.station import Station

FINEST_STEP = 5.0
SETTLING = 5.0  # s
_POINT = 20.0  # s; the pressure moves all through a run
_TRICKLE = 0.15  # of the highest flow of one pump; meters and curves are poor under it
_REVERSED = 3.0  # m by which the discharge can read under the suction


def observe_booster(station: Station, batch: Batch, window: Window) -> Observation:
    cells, checks = checked_cells(station, batch, window, FINEST_STEP)
    _reject_impossible(cells, checks)
    # Past the vessel, the flow is the demand, which does not heed the pumps.
    checks.frozen(SETTLING, spared=("flow",) * (station.as_booster.flow_meter == "after_vessel"))
    frame = Frame.of(cells, cells.duty())
    frame = replace(frame, outlet=frame.head)
    seconds = cells.seconds_in(window)
    within = (seconds > 0) & heard(cells)
    points = _points(station, frame, within & (cells.edges[:-1] >= window.start))
    seen = BoosterSeen(
        switching_of(cells, frame, window),
        excursions_of(cells, seconds * within),
        lone_pump_flow(station, frame, within),
    )
    coverage = float(seconds[cells.live()].sum() / window.length)
    return Observation(
        window,
        frame,
        seconds,
        coverage,
        points,
        lambda: points[:0],
        lambda: points[:0],
        checks.gaps(),
        checks.findings,
        checks.rejected,
        booster=seen,
    )


def _reject_impossible(cells: Cells, checks: Checks) -> None:
    """Water passes a standing pump, so the discharge is never far under the suction. A dead gauge reads so."""
    if gauge := cells.station.signal("discharge_pressure"):
        trace, suction = cells.traces[gauge.tag], cells.get("suction_pressure")
        at = (np.searchsorted(cells.edges, trace.start, "right") - 1).clip(0, len(cells) - 1)
        if (impossible := trace.value < suction[at] - _REVERSED).any():
            cells.put(trace.without(impossible))
            checks.out_of_range(trace, impossible)


def _points(station: Station, frame: Frame, usable: Mask) -> Points:
    whole = ((frame.duty == 0) | (frame.duty == 1)).all(axis=0) & frame.running
    steady = usable & whole & np.isfinite(frame.speed).all(axis=0) & np.isfinite(frame.flow + frame.head + frame.level)
    if frame.step <= QUICK:
        same = (frame.duty[:, 1:] == frame.duty[:, :-1]).all(axis=0)
        steady &= np.append(False, same) & np.append(same, False)
    instruments = Instruments(station)
    steady &= not instruments.lacks("suction") and not instruments.lacks("pump_flow")
    each = frame.flow / np.maximum(frame.duty.sum(axis=0), 1)
    if steady.any():
        steady &= each > _TRICKLE * np.quantile(each[steady], 0.99)
    cells = np.flatnonzero(steady)
    # Cells in a row have the same pumps running only on a quick log, and only there are they joined.
    stretch = np.cumsum(np.diff(cells, prepend=-2) > 1)
    return Points.of_cells(frame, cells, starts(stretch * len(steady) + cells // max(1, int(_POINT / frame.step))))
