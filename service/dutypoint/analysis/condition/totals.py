"""Volume, energy and running time of a window, for the station and for each pump (6.1)."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, Index, Mask, distinct_columns, group_sizes, group_starts
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.running import highest
from dutypoint.analysis.statistics import average, median
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves
from dutypoint.station.models import CounterRate


@dataclass(frozen=True)
class Sums:
    """The totals of the station or of one pump, over the time for which each is known; None if that is no time."""

    volume: float | None  # m3
    energy: float | None  # J
    running: float | None  # s
    known: float  # s for which `running` is known
    specific_energy: float | None  # J/m3, over the time for which both are known
    running_per_volume: float | None  # s/m3, likewise


@dataclass(frozen=True)
class Totals:
    """The totals of one window."""

    station: Sums
    pumps: dict[str, Sums]  # by id
    flow: Floats  # m3/s by cell: metered, or else from the curves
    volume_is_derived: bool  # a part worth naming comes from the curves


def totals_of(condition: Condition) -> Totals:
    """Return the totals of a window: what its counters advanced, and else the sums of its signals."""
    totals, counted, station = _summed(condition), condition.observation.counted, condition.station
    if not counted:
        return totals

    def by_counter(quantity: str, pump: str | None) -> float | None:
        if (counter := station.signal(quantity, pump)) and counter.tag in counted:
            return counted[counter.tag]
        parts = [] if pump else [by_counter(quantity, other.id) for other in station.pumps]
        return sum(filter(None, parts)) if parts and None not in parts else None

    def mended(sums: Sums, pump: str | None) -> Sums:
        volume, energy, running = (by_counter(quantity, pump) for quantity in ("volume", "energy", "run_hours"))
        if not pump and condition.instruments.power_source(None) == "power":
            energy = None  # the pumps' own power leaves out the lights and fans that the station's meter counts
        # A counter that stands still while the other signals show pumping has failed.
        volume, energy, running = (
            new if new or (new is not None and not old) else old
            for new, old in ((volume, sums.volume), (energy, sums.energy), (running, sums.running))
        )
        if (volume, energy, running) == (sums.volume, sums.energy, sums.running):
            return sums
        per_volume = [total / volume if volume and total is not None else None for total in (energy, running)]
        return Sums(volume, energy, running, sums.known, *per_volume)

    pumps = {pump: mended(sums, pump) for pump, sums in totals.pumps.items()}
    is_derived = totals.volume_is_derived and not by_counter("volume", None)
    return Totals(mended(totals.station, None), pumps, totals.flow, is_derived)


def _summed(condition: Condition) -> Totals:
    """Return the sums over the cells. Short gaps are bridged, and today's curves stand in for a missing flow."""
    station, quantities, seconds = condition.station, condition.observation.quantities, condition.observation.seconds
    meter, run_share = station.signal("flow"), quantities.run_share
    drifted = meter is not None and meter.tag in condition.memory.drifting
    if condition.observation.timed_share is not None:
        return _by_running_time(condition, condition.observation.timed_share)
    # A meter that has drifted is still a better guess than none, so it stays wherever the curves cannot stand in.
    metered = quantities.flow * np.nan if drifted else quantities.flow
    pump_flow = quantities.pump_flow * np.nan if drifted else quantities.pump_flow

    if np.isnan(metered).any() or np.isnan(pump_flow).any():
        flow, pump_flow, is_derived = _completed(condition, metered, pump_flow)
    else:
        flow, is_derived = _without_zero_error(quantities, metered), False
    if condition.reference.baseline.by_speed:  # the speed of the working points then says how long a pump ran
        speeds = [median(speed[speed > 0]) for speed in condition.points.speed]
        run_share = np.where(run_share == 0, 0, np.minimum(run_share * quantities.speed / np.array(speeds)[:, None], 1))
    elif running_pumps := condition.reference.baseline.running:  # or else the mean power does
        usual = [pump.power if pump and not condition.reference.baseline.relative else np.nan for pump in running_pumps]
        run_share = np.minimum(np.ceil(run_share) * quantities.pump_power / np.array(usual)[:, None], 1)
    elif isinstance(meter, CounterRate):  # an hour in which it advanced does not say for how long a pump ran
        shown = [any(signal.pump == pump.id for signal in station.signals) for pump in station.pumps]
        run_share = np.where(np.array(shown, bool)[:, None], run_share, np.nan)
    pumps = {
        pump.id: _sums(pump_flow[i], quantities.pump_power[i], run_share[i], seconds)
        for i, pump in enumerate(station.pumps)
    }
    running = run_share.sum(axis=0) if station.pumps else flow * np.nan
    whole = _sums(flow, _bridged(quantities.power, quantities.step), running, seconds)
    return Totals(whole, pumps, flow, is_derived)


def _completed(condition: Condition, metered: Floats, pump_flow: Floats) -> tuple[Floats, Floats, bool]:
    """Return the flows in m3/s of the station and its pumps with their gaps filled, and `volume_is_derived`."""
    quantities, seconds = condition.observation.quantities, condition.observation.seconds
    by_curves = _flows_by_curves(condition, np.isnan(pump_flow).any(axis=0) & (seconds > 0))
    flow = np.where(np.isnan(metered) & bool(condition.station.pumps), by_curves.sum(axis=0), metered)
    flow = _without_zero_error(quantities, np.where(np.isnan(flow), quantities.flow, flow))
    volumes = np.where(np.isnan(flow), 0, flow * seconds)
    volume, unmetered = float(volumes.sum()), float(volumes @ np.isnan(metered))
    flow, share = _bridged(flow, quantities.step), by_curves / np.maximum(by_curves.sum(axis=0), TINY)
    pump_flow = np.where(np.isnan(pump_flow), np.where(quantities.run_share == 0, 0, flow * share), pump_flow)
    return flow, pump_flow, unmetered > p.DERIVED_VOLUME_SHARE * volume > 0


def _without_zero_error(quantities: Quantities, flow: Floats) -> Floats:
    """Return a flow by cell without the little that a meter shows past shut check valves."""
    if quantities.step >= p.SLOW_LOG or not (past_valves := quantities.standing & (flow > 0)).any():
        return flow
    return np.where(past_valves & (flow < p.METER_TOLERANCE * highest(flow)), 0, flow)


def _by_running_time(condition: Condition, run_share: Floats) -> Totals:
    """Return the totals of slow polls whose runs are timed: each pump's running time × its mean flow and power.

    Polls hit few of the short runs, so their own sum is off by up to a quarter in a day. It is used only for a pump
    that has no working point in the window.
    """
    quantities, seconds, points = condition.observation.quantities, condition.observation.seconds, condition.points

    def spread_over_runs(polled: Floats, at_points: Floats) -> Floats:
        rows = []
        for i, share in enumerate(run_share):
            own = points.on[i] & np.isfinite(at_points[i])
            usual = average(at_points[i, own], points.seconds[own]) if own.any() else np.nan
            rows.append(np.where((share == 1) & np.isfinite(polled[i]) | np.isnan(usual), polled[i], usual * share))
        # A status on change holds its value through an outage, which the polls do not.
        return np.where(np.isfinite(polled).any(axis=0) & np.isfinite(quantities.level), rows, np.nan)

    flows = spread_over_runs(quantities.pump_flow, condition.pump_flows)
    powers = spread_over_runs(quantities.pump_power, points.pump_power)
    pumps = {
        pump.id: _sums(flows[i], powers[i], run_share[i], seconds) for i, pump in enumerate(condition.station.pumps)
    }
    flow = np.where(np.isnan(flows).any(axis=0), quantities.flow, flows.sum(axis=0))
    power = np.where(np.isnan(powers).any(axis=0), quantities.power, powers.sum(axis=0))
    whole = _sums(_bridged(flow, quantities.step), _bridged(power, quantities.step), run_share.sum(axis=0), seconds)
    return Totals(whole, pumps, flow, volume_is_derived=True)


def _sums(flow: Floats, power: Floats, run_share: Floats, seconds: Floats) -> Sums:
    if np.isfinite(sums := np.array([flow, power, run_share]) @ seconds).all() and (time := float(seconds.sum())):
        volume, energy, running = sums.tolist()
        per_volume_sums = (energy / volume, running / volume) if volume > 0 else (None, None)
        return Sums(volume, energy, running, time, *per_volume_sums)

    def total(values: Floats) -> float | None:
        known = np.isfinite(values)
        return float(np.where(known, values * seconds, 0).sum()) if seconds[known].any() else None

    def per_volume(values: Floats) -> float | None:
        both = np.isfinite(values + flow)
        volume = float(flow[both] @ seconds[both])
        return float(values[both] @ seconds[both]) / volume if volume > 0 else None

    known = float(seconds[np.isfinite(run_share)].sum())
    return Sums(total(flow), total(power), total(run_share), known, per_volume(power), per_volume(run_share))


def _flows_by_curves(condition: Condition, wanted: Mask) -> Floats:
    """Return by pump and cell the flow in m3/s that today's curves give; NaN where they cannot or it is not `wanted`.

    Without usable curves, each pump is given the mean flow of its working points.
    """
    quantities, baseline = condition.observation.quantities, condition.reference.baseline
    run_share = quantities.run_share
    flows = np.where(run_share == 0, 0.0, np.nan)
    if not wanted.any():
        return flows
    known = np.isfinite(quantities.speed).all(axis=0) & np.isfinite(quantities.level)
    cells = np.flatnonzero(wanted & known & np.isfinite(quantities.side).all(axis=0) & quantities.running)
    if not len(cells) or baseline.relative or baseline.running:
        return flows
    if condition.curves and baseline.limits and not baseline.empty:
        without_curve = np.array([curve is None for curve in condition.curves.pumps])
        if len(cells := cells[~(run_share[without_curve][:, cells] > 0).any(axis=0)]):
            flows[:, cells] = _solve_cells(condition.curves, quantities, cells) * run_share[:, cells]
        return flows
    points = condition.points
    for i in range(len(flows)):
        if (own := points.on[i] & np.isfinite(points.pump_flow[i])).any():
            flows[i, cells] = average(points.pump_flow[i, own], points.seconds[own]) * run_share[i, cells]
    return flows


def _solve_cells(curves: StationCurves, quantities: Quantities, cells: Index) -> Floats:
    """Return by pump and cell the flow in m3/s while it runs.

    A day has thousands of cells but few states, so cells that agree in all that sets the flow are solved once.
    """
    run_share = quantities.run_share[:, cells]
    in_turn = ((run_share > 0).sum(axis=0) > 1) & (
        run_share.sum(axis=0) <= p.IN_TURN_RUN_SHARE
    )  # each had the main to itself
    speed, side = quantities.speed[:, cells], quantities.side[:, cells]
    level, outlet = quantities.level[cells], curves.outlet(quantities.outlet[cells])
    alike = ((speed, p.SAME_SPEED), (level, p.SAME_LEVEL), (outlet, p.SAME_LEVEL), (side, p.SAME_FLOW))
    state = np.vstack([*(values * (1 / within) for values, within in alike), in_turn])
    first, which = distinct_columns(np.round(state))
    speed, others = speed[:, first], (level[first], side[:, first], outlet[first])
    flows = curves.flows(speed, *others)
    if in_turn.any():
        alone = [curves.flows(speed * only[:, None], *others)[i] for i, only in enumerate(np.eye(len(speed)))]
        flows = np.where(in_turn[first], alone, flows)
    return flows[:, which]


def _bridged(values: Floats, step: float) -> Floats:
    """Return values by cell with each short gap between known ones filled by a straight line."""
    missing = np.isnan(values)
    if not missing.any() or missing.all():
        return values
    first = group_starts(missing)
    lengths = group_sizes(first, len(values))
    short = np.repeat(missing[first] & (lengths * step <= p.SHORT_GAP), lengths)
    index = np.arange(len(values))
    return np.where(short, np.interp(index, index[~missing], values[~missing], left=np.nan, right=np.nan), values)
