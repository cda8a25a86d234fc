"""The baseline that the station file alone gives: factory curves, and the main as it was designed."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.reference import Baseline, PumpBaseline, set_capacity
from dutypoint.analysis.baseline.well_habits import drawn_size
from dutypoint.analysis.signals.means import effort_of
from dutypoint.analysis.signals.running import is_slow_mean
from dutypoint.domain.results import BaselineReport, PumpFit
from dutypoint.domain.units import MILLI
from dutypoint.hydraulics.curves import SystemCurve
from dutypoint.station import Pump, Station


def design_baseline(station: Station) -> Baseline:
    """Return the baseline by design. It has a capacity only if the file describes both the pumps and the main."""
    baseline = factory_baseline(station)
    baseline.report.design_roughness_mm = station.main.design_roughness_mm
    baseline.system = design_system(station)
    baseline.start_level = start_level(station, station.usual_level)
    baseline.variable_speed = any(signal.quantity == "speed" for signal in station.signals)
    if station.main.outlet_level_m is not None:
        baseline.standstill = standstill_by_design(station)
    meter = station.signal("flow")
    if meter and effort_of(station) == "power" and is_slow_mean(station, meter, p.LONGER_THAN_A_RUN):
        # Only a healthy period tells which part of its time a pump ran, so until then no mean is a working point.
        baseline.uses_means, baseline.running = True, [None] * len(station.pumps)
    baseline.well_size = drawn_size(station)
    if station.wet_well.area_m2:
        baseline.balance = 1 / station.wet_well.area_m2
    set_capacity(station, baseline)
    baseline.report.design_capacity_m3h = baseline.report.capacity_m3h
    return baseline


def factory_baseline(station: Station) -> Baseline:
    """Return a baseline that has nothing yet but the factory curves of the pumps."""
    pumps = [factory_pump(pump) for pump in station.pumps]
    fits = [PumpFit(pump=pump.id, basis=own and own.basis) for pump, own in zip(station.pumps, pumps, strict=True)]
    return Baseline(report=BaselineReport(basis="design", pumps=fits), pumps=pumps)


def factory_pump(pump: Pump) -> PumpBaseline | None:
    """Return a pump's factory curve as its baseline; None if the station file has none."""
    return PumpBaseline.of(pump.factory_curve, "factory_curve") if pump.factory_curve else None


def design_system(station: Station) -> SystemCurve | None:
    """Return the system curve by design; None without the main's sections, outlet level and design roughness."""
    main = station.main
    if main.outlet_level_m is None or main.design_roughness_mm is None or not station.pipeline:
        return None
    return SystemCurve(outlet=main.outlet_level_m, roughness=main.design_roughness_mm * MILLI)


def standstill_by_design(station: Station) -> float | None:
    """Return what `Observation.standstill` should be in m; None if the outlet level is neither given nor logged."""
    return 0.0 if station.signal("outlet_level") else station.main.outlet_level_m


def start_level(station: Station, otherwise: float) -> float:
    """Return the level in m at which capacity is taken: the start level, if the file gives it and a level is logged."""
    start = station.wet_well.start_level_m
    return start if start is not None and station.level_signal else otherwise
