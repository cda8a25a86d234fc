"""Volume, energy and running time of a window, for the station and each pump."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis.checks import SHORT_GAP
from dutypoint.analysis.examination import Examination
from dutypoint.analysis.frame import Frame
from dutypoint.analysis.model import Model
from dutypoint.analysis.statistics import Index, Mask, average, run_lengths, starts
from dutypoint.hydraulics import Floats


@dataclass(frozen=True)
class Sums:
    """None where nothing was known."""

    volume: float | None
    energy: float | None
    running: float | None  # s
    known: float  # s for which `running` is known
    specific_energy: float | None  # over the time for which both are known
    running_per_volume: float | None


@dataclass(frozen=True)
class Totals:
    station: Sums
    pumps: dict[str, Sums]
    flow: Floats  # by cell
    volume_is_derived: bool


def totals_of(examination: Examination) -> Totals:
    station, frame, seconds = examination.reference.station, examination.seen.frame, examination.seen.seconds
    meter = station.signal("flow")
    drifted = meter is not None and meter.tag in examination.memory.drifting
    metered = frame.flow * np.nan if drifted else frame.flow
    pump_flow = frame.pump_flow * np.nan if drifted else frame.pump_flow

    modelled = _modelled(examination, np.isnan(pump_flow).any(axis=0) & (seconds > 0))
    flow = np.where(np.isnan(metered) & bool(station.pumps), modelled.sum(axis=0), metered)
    derived = float(np.nansum(flow * seconds * np.isnan(metered))) > 0.05 * float(np.nansum(flow * seconds)) > 0
    flow = _bridged(flow, frame.step)
    share = modelled / np.maximum(modelled.sum(axis=0), 1e-12)
    pump_flow = np.where(np.isnan(pump_flow), np.where(frame.duty == 0, 0, flow * share), pump_flow)
    pumps = {
        pump.id: _sums(pump_flow[i], frame.pump_power[i], frame.duty[i], seconds)
        for i, pump in enumerate(station.pumps)
    }
    duty = frame.duty.sum(axis=0) if station.pumps else flow * np.nan
    return Totals(_sums(flow, _bridged(frame.power, frame.step), duty, seconds), pumps, flow, derived)


def _sums(flow: Floats, power: Floats, duty: Floats, seconds: Floats) -> Sums:
    def total(values: Floats) -> float | None:
        known = np.isfinite(values)
        return float(np.where(known, values * seconds, 0).sum()) if seconds[known].any() else None

    def per_volume(values: Floats) -> float | None:
        both = np.isfinite(values + flow)
        volume = float(flow[both] @ seconds[both])
        return float(values[both] @ seconds[both]) / volume if volume > 0 else None

    known = float(seconds[np.isfinite(duty)].sum())
    return Sums(total(flow), total(power), total(duty), known, per_volume(power), per_volume(duty))


def _modelled(examination: Examination, wanted: Mask) -> Floats:
    """By pump and cell, the flow that today's curves give; NaN where they cannot, or where it is not wanted."""
    frame, today = examination.seen.frame, examination.today
    flows = np.where(frame.duty == 0, 0.0, np.nan)
    known = np.isfinite(frame.speed).all(axis=0) & np.isfinite(frame.level) & np.isfinite(frame.side).all(axis=0)
    cells = np.flatnonzero(wanted & known & frame.running)
    if not len(cells):
        return flows
    has_curve = np.array([curve is not None for curve in examination.reference.curves])
    if today and examination.reference.baseline.margins and not examination.reference.baseline.empty:
        cells = cells[~(frame.duty[~has_curve][:, cells] > 0).any(axis=0)]
        flows[:, cells] = _solve_distinct(today, frame, cells) * frame.duty[:, cells]
    else:
        points = examination.evidence.points
        for i in range(len(flows)):
            if (own := points.on[i] & np.isfinite(points.pump_flow[i])).any():
                flows[i, cells] = average(points.pump_flow[i, own], points.seconds[own]) * frame.duty[i, cells]
    return flows


def _solve_distinct(model: Model, frame: Frame, cells: Index) -> Floats:
    """A day has thousands of cells but few states, so each state is solved once."""
    # Pumps that took turns within a mean each had the main to themselves.
    duty = frame.duty[:, cells]
    in_turn = ((duty > 0).sum(axis=0) > 1) & (duty.sum(axis=0) <= 1.05)
    state = np.vstack([frame.speed[:, cells] * 200, frame.level[cells] * 10, frame.side[:, cells] * 500, in_turn])
    key = np.sqrt(np.arange(2, len(state) + 2) + 0.37) @ np.round(state)  # irrational weights keep states apart
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    some = cells[first]
    speed, others = frame.speed[:, some], (frame.level[some], frame.side[:, some], frame.outlet[some])
    flows = model.flows(speed, *others)
    if in_turn.any():
        alone = np.array([model.flows(speed * row[:, None], *others)[i] for i, row in enumerate(np.eye(len(speed)))])
        flows = np.where(in_turn[first], alone, flows)
    return flows[:, inverse]


def _bridged(values: Floats, step: float) -> Floats:
    """With short gaps between known values filled by a straight line."""
    missing = np.isnan(values)
    if not missing.any() or missing.all():
        return values
    first = starts(missing)
    lengths = run_lengths(first, len(values))
    short = np.repeat(missing[first] & (lengths * step <= SHORT_GAP), lengths)
    index = np.arange(len(values))
    return np.where(short, np.interp(index, index[~missing], values[~missing], left=np.nan, right=np.nan), values)
