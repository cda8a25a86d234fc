"""What a booster's samples show in one window. Its pipes are short, so its flow follows the pumps within seconds."""

from dataclasses import dataclass, replace

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import Mask
from dutypoint.analysis.booster.excursions import Excursion, excursions_of
from dutypoint.analysis.booster.needs import PUMP_FLOW, SUCTION, booster_instruments
from dutypoint.analysis.booster.switching import Switching, switching_of
from dutypoint.analysis.signals.checks import DataChecks
from dutypoint.analysis.signals.counters import counted
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.points import Points
from dutypoint.analysis.signals.quantities import Quantities
from dutypoint.analysis.signals.window import Window
from dutypoint.domain.samples import Batch
from dutypoint.station import Station


@dataclass(frozen=True, kw_only=True)
class BoosterObservation(Observation):
    """What the samples of a booster show beyond those of any station."""

    switching: Switching
    excursions: dict[str, Excursion]  # by the name of the indicator
    pump_flow: float | None  # m3/s; the mean of one pump while it runs alone


def of_booster(observation: Observation) -> BoosterObservation:
    """Return an observation as that of a booster, for code that runs for boosters only."""
    assert isinstance(observation, BoosterObservation)
    return observation


def observe_booster(station: Station, batch: Batch, window: Window) -> BoosterObservation:
    """Return what a window shows of a booster. `batch` must hold the samples that `stamps_needed` names."""
    checks = DataChecks.begin(station, batch, window, p.BOOSTER_FINEST_STEP, p.BOOSTER_NOISE_FLOORS)
    _reject_dead_gauge(checks)
    # Past the vessel, the flow is the demand, which does not heed the pumps.
    checks.reject_frozen(
        p.BOOSTER_SETTLING, spared=("flow",) if station.as_booster.flow_meter == "after_vessel" else ()
    )
    grid, instruments = checks.grid, booster_instruments(station)
    quantities = Quantities.of(grid, grid.run_shares())
    # It has no usual level to go by, so without a suction pressure its curves give no flow.
    quantities = replace(quantities, outlet=quantities.head, level=grid.get("suction_pressure"))
    seconds = grid.seconds_in(window)
    within = (seconds > 0) & grid.heard()
    has_points = not instruments.why_not(SUCTION, PUMP_FLOW)
    return BoosterObservation(
        window=window,
        quantities=quantities,
        seconds=seconds,
        coverage=float(seconds[grid.live()].sum() / window.length),
        instruments=instruments.with_ailments(checks.report_gaps()),
        findings=checks.findings,
        rejected=checks.rejected,
        counted=counted(station, batch, window),
        metered=_points(quantities, within & (grid.edges[:-1] >= window.start) & has_points),
        switching=switching_of(grid, quantities, window),
        excursions=excursions_of(grid, seconds * within),
        pump_flow=_lone_pump_flow(station, quantities, within),
    )


def _reject_dead_gauge(checks: DataChecks) -> None:
    """Water passes a standing pump, so the discharge pressure is never far under the suction. A dead gauge reads so."""
    grid = checks.grid
    if gauge := grid.station.signal("discharge_pressure"):
        steps = grid.steps[gauge.tag]
        cell = (np.searchsorted(grid.edges, steps.start, "right") - 1).clip(0, len(grid) - 1)
        checks.reject_out_of_range(steps, steps.value < grid.get("suction_pressure")[cell] - p.MOST_REVERSED_HEAD)


def _points(quantities: Quantities, usable: Mask) -> Points:
    """Return the working points of the `usable` cells through which the same pumps ran, at more than a trickle."""
    run_share, flow = quantities.run_share, quantities.flow
    steady = usable & ((run_share == 0) | (run_share == 1)).all(axis=0) & quantities.running
    steady &= np.isfinite(quantities.speed).all(axis=0) & np.isfinite(flow + quantities.head + quantities.level)
    if quantities.step <= p.BOOSTER_QUICK_LOG:
        same = (run_share[:, 1:] == run_share[:, :-1]).all(axis=0)
        steady &= np.append(False, same) & np.append(same, False)
    if steady.any():
        each = flow / np.maximum(run_share.sum(axis=0), 1)
        steady &= each > p.TRICKLE * np.quantile(each[steady], p.COVERED_QUANTILES[1])
    cells = np.flatnonzero(steady)
    # Cells in a row have the same pumps running only on a quick log, and only there are they joined.
    piece = cells // max(1, int(p.BOOSTER_LONGEST_POINT / quantities.step))
    first = np.flatnonzero((np.diff(cells, prepend=-2) > 1) | (np.diff(piece, prepend=-1) > 0))
    return Points.of_cells(quantities, cells, first)


def _lone_pump_flow(station: Station, quantities: Quantities, within: Mask) -> float | None:
    """Return volume over running time in m3/s, which holds on either side of the vessel; else the curves' flow."""
    run_share = quantities.run_share.sum(axis=0)
    lone = within & ((quantities.run_share > 0).sum(axis=0) <= 1) & np.isfinite(run_share)
    if run_share[metered := lone & np.isfinite(quantities.flow)].sum() > 0:
        return float(quantities.flow[metered].sum() / run_share[metered].sum())
    lift = quantities.head - quantities.level
    flows = [
        curve.flow(lift[own], 1.0)
        for pump, running in zip(station.pumps, quantities.run_share, strict=True)
        if (curve := pump.factory_curve) and (own := lone & (running == 1) & np.isfinite(lift)).any()
    ]
    return float(np.concatenate(flows).mean()) if flows else None
