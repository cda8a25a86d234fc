"""A baseline from the curves of a commissioning test (§8.3), in place of the samples of a period."""

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.design import design_baseline, standstill_by_design
from dutypoint.analysis.baseline.reference import Baseline, PumpBaseline, set_capacity
from dutypoint.analysis.baseline.system_fit import friction_through
from dutypoint.domain.messages import Message
from dutypoint.domain.results import PumpFit, key_of
from dutypoint.domain.units import HOUR, MILLI
from dutypoint.hydraulics.curves import SystemCurve
from dutypoint.station import Period, Pump, Station
from dutypoint.station.models import CommissionedMain, CommissioningTest


def commissioning_baseline(station: Station, period: Period, test: CommissioningTest) -> Baseline:
    """Return the baseline that a test gives. What the test does not cover stays as designed."""
    baseline = design_baseline(station)
    report = baseline.report
    report.basis, report.start, report.end, report.tested = "baseline", period.start, period.end, True
    for i, pump in enumerate(station.pumps):
        table = test.pumps.get(pump.id)
        if table and (curve := Pump(id=pump.id, curve=table, pipework_loss=pump.pipework_loss).factory_curve):
            baseline.pumps[i] = PumpBaseline.of(curve, "baseline")
            flows = table.flow_m3h
            report.pumps[i] = PumpFit(
                pump=pump.id, basis="baseline", points=len(flows), flow_range_m3h=(flows[0], flows[-1])
            )
            # Head goes with the square of the strength, so the strength is off by half as much.
            baseline.scatter[key_of("strength", pump.id)] = p.TEST_REPEATABILITY / 2
            baseline.scatter[key_of("power", pump.id)] = p.TEST_REPEATABILITY
        else:
            report.warnings.append(
                Message("The test has no curve of pump {pump}, so its factory curve, if any, stands in.", pump=pump.id)
            )
    if test.main and standstill_by_design(station) is not None:
        baseline.system = system = _system(station, test.main)
        report.flow_range_m3h = min(test.main.flow_m3h), max(test.main.flow_m3h)
        report.roughness_mm = system.roughness and round(system.roughness / MILLI, 3)
        # Friction goes with the square of the flow, so it is off by twice as much.
        baseline.scatter["main"] = 2 * p.TEST_REPEATABILITY * max(test.main.loss_m)
    else:
        report.warnings.append(Message("The test has no curve of the main, so its design values, if any, stand in."))
    baseline.factory_tolerance = p.FACTORY_TOLERANCE
    set_capacity(station, baseline)
    return baseline


def _system(station: Station, main: CommissionedMain) -> SystemCurve:
    flow, loss = np.array(main.flow_m3h) / HOUR, np.array(main.loss_m)
    static = SystemCurve(outlet=station.main.outlet_level_m or 0.0)
    return friction_through(station, flow, None, np.ones(len(flow)), loss, static)
