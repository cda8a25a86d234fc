"""A baseline from the curves of a commissioning test (§8.3), in place of a period's samples."""

import numpy as np

from dutypoint.analysis import fitting
from dutypoint.analysis.baseline import design_baseline
from dutypoint.analysis.model import SystemCurve
from dutypoint.analysis.reference import Baseline, Reference, margins_of
from dutypoint.domain.results import PumpFit
from dutypoint.domain.units import HOUR
from dutypoint.station import Period, Pump, Station
from dutypoint.station.models import CommissionedMain, CommissioningTest

_REPEATS = 0.01  # how far a test's curves are from everyday running, as a standard deviation


def tested_baseline(station: Station, period: Period, test: CommissioningTest) -> Baseline:
    """What the test does not cover stays as designed."""
    baseline = design_baseline(station)
    report = baseline.report
    report.basis, report.start, report.end, report.tested = "baseline", period.start, period.end, True
    for i, pump in enumerate(station.pumps):
        if curve := test.pumps.get(pump.id):
            baseline.pumps[i] = fitting.factory_reference(
                Pump(id=pump.id, curve=curve, pipework_loss=pump.pipework_loss), "baseline"
            )
            measured = curve.flow_m3h[0], curve.flow_m3h[-1]
            report.pumps[i] = PumpFit(
                pump=pump.id, basis="baseline", points=len(curve.flow_m3h), flow_range_m3h=measured
            )
            baseline.scatter |= {f"strength {pump.id}": _REPEATS / 2, f"power {pump.id}": _REPEATS}
        else:
            report.warnings.append(f"The test has no curve of pump {pump.id}, so its factory curve, if any, stands in.")
    if test.main and (station.main.outlet_level_m is not None or station.signal("outlet_level")):
        baseline.system = system = _system(station, test.main)
        report.flow_range_m3h = min(test.main.flow_m3h), max(test.main.flow_m3h)
        report.roughness_mm = system.roughness and round(1e3 * system.roughness, 3)
        baseline.scatter["main"] = 2 * _REPEATS * max(test.main.loss_m)
    else:
        report.warnings.append("The test has no curve of the main, so its design values, if any, stand in.")
    baseline.factory_tolerance = 3 * _REPEATS
    if model := Reference(station, baseline).model:
        baseline.margins = margins = margins_of(model)
        report.capacity_m3h = round(margins.capacity * HOUR, 1) if margins else None
    return baseline


def _system(station: Station, main: CommissionedMain) -> SystemCurve:
    flow, loss = np.array(main.flow_m3h) / HOUR, np.array(main.loss_m)
    curve = SystemCurve(outlet=station.main.outlet_level_m or 0.0)
    return fitting.friction_through(station, flow, None, np.ones(len(flow)), loss, curve)
