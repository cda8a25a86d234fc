"""Working points for each set of pumps, over speeds, levels, roughness and side inflow (§4.4, A.5)."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple, cast

import numpy as np

from dutypoint.domain.units import HOUR
from dutypoint.engineering.pipework import pump_curve
from dutypoint.engineering.working_points import Curve, PumpPoint, PumpSetCurve, WorkingPoint, WorkingRange
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.curves import StationCurves, SystemCurve
from dutypoint.hydraulics.friction import area, kinematic_viscosity
from dutypoint.hydraulics.main import Pipeline
from dutypoint.hydraulics.roots import falling_root
from dutypoint.station import Station

USUAL_ROUGHNESS_MM = (0.25, 1.0)  # §3.2.3
_DRAWN_POINTS = 41


class _Load(NamedTuple):
    level: float
    outlet: float
    roughness_mm: float
    side: bool


def lacking(station: Station) -> list[str]:
    """The keys without which there are no working points."""
    main, well = station.main, station.wet_well
    given = {
        "pumps[].curve": station.pumps and all(pump.curve for pump in station.pumps),
        "pumps[].pipework_loss": station.design.fittings
        or (station.pumps and all(pump.pipework_loss for pump in station.pumps)),
        "main.sections": main.sections,
        "main.outlet_level_m": main.outlet_level_m is not None,
        "main.design_roughness_mm": main.design_roughness_mm is not None,
        "wet_well.stop_level_m": well.stop_level_m is not None,
        "wet_well.start_level_m": well.start_level_m is not None,
    }
    return [key for key, there in given.items() if not there]


def pipeline_of(station: Station) -> Pipeline:
    return Pipeline.of(
        [(section.length_m, section.inner_diameter_mm / 1e3) for section in station.main.sections],
        [side.chainage_m for side in station.design.side_inflows or []],
        kinematic_viscosity(station.water_temperature_c),
    )


def velocities(station: Station, pipeline: Pipeline, flow: float, side: bool) -> list[tuple[float, float]]:
    """Velocity and bore of each reach of the main."""
    sides = [inflow.flow_m3h / HOUR * side for inflow in station.design.side_inflows or []]
    return [
        ((flow + sum(sides[i] for i in reach.sides)) / area(reach.diameter), reach.diameter)
        for reach in pipeline.reaches
    ]


def working_range(station: Station) -> WorkingRange:
    """For a station that is `lacking` nothing."""
    return _Solver(station).solve()


def design_curves(station: Station) -> StationCurves:
    """The duty pumps and the main as designed, for a station that is `lacking` nothing."""
    solver = _Solver(station)
    return replace(solver.curves(solver.designed), duty_pumps=station.duty_pumps)


class _Solver:
    def __init__(self, station: Station) -> None:
        design, main, well = station.design, station.main, station.wet_well
        self.station, self.pipeline = station, pipeline_of(station)
        self.pump_curves = tuple(pump_curve(station, pump) for pump in station.pumps)
        self.sides = np.array([[inflow.flow_m3h / HOUR] for inflow in design.side_inflows or []])
        start, outlet, roughness = cast(
            tuple[float, ...], (well.start_level_m, main.outlet_level_m, main.design_roughness_mm)
        )
        levels = [level for level in (well.stop_level_m, start, well.high_level_m) if level is not None]
        outlets = sorted({outlet, *(design.outlet_range_m or ())})
        walls = sorted({roughness, *(design.roughness_range_mm or USUAL_ROUGHNESS_MM)})
        joined = [False, True] if design.side_inflows else [False]
        self.loads = [_Load(*load) for load in product(levels, outlets, walls, joined)]
        self.designed = _Load(start, outlet, roughness, False)
        self.lightest = _Load(levels[-1], outlets[0], walls[0], False)
        self.heaviest = _Load(levels[0], outlets[-1], walls[-1], joined[-1])

    def solve(self) -> WorkingRange:
        speeds = sorted({100.0, self.station.design.lowest_speed_pct or 100.0}, reverse=True)
        states = list(product(self._sets(), speeds))
        by_load = [self._points(states, load) for load in self.loads]
        points = [point for of_state in zip(*by_load, strict=True) for point in of_state]
        most = max(point.flow_m3h for point in points) / HOUR or float(self.pump_curves[0].flows[-1])
        flows = np.linspace(0, 1.15 * most, _DRAWN_POINTS)
        return WorkingRange(
            points=points,
            pump_curves=[self._pump_curve(*state) for state in states],
            lightest_system=self._system_curve(flows, self.lightest),
            design_system=self._system_curve(flows, self.designed),
            heaviest_system=self._system_curve(flows, self.heaviest),
        )

    def curves(self, load: _Load) -> StationCurves:
        system = SystemCurve(outlet=load.outlet, roughness=load.roughness_mm / 1e3)
        return StationCurves(
            self.pump_curves, system, self.pipeline, 1, load.level, np.ones((len(self.pump_curves), 1))
        )

    def _lift(self, flow: Floats, load: _Load) -> Floats:
        return self.curves(load).head(flow, self.sides if load.side else None) - load.level

    def _sets(self) -> list[tuple[int, ...]]:
        """Each kind of pump alone, and the weakest and strongest sets: all sets of 32 pumps would be too many."""
        kinds = [(pump.curve, pump.pipework_loss) for pump in self.station.pumps]
        found: list[tuple[int, ...]] = [(i,) for i in range(len(kinds))]
        # Where curves cross, which set is the weakest depends on the load.
        loads = self.designed, self.heaviest._replace(level=self.designed.level), self.heaviest
        for count in range(2, self.station.duty_pumps + 1):
            found += [self._extreme(count, load, 1) for load in loads] + [self._extreme(count, self.lightest, -1)]
        unlike: dict[tuple[int, ...], tuple[int, ...]] = {}
        for pumps in found:
            unlike.setdefault(tuple(sorted(kinds.index(kinds[i]) for i in pumps)), pumps)
        return list(unlike.values())

    def _extreme(self, count: int, load: _Load, sign: int) -> tuple[int, ...]:
        def ranked(lift: Floats) -> Floats:
            return sign * np.array([curve.flow(lift, 1.0) for curve in self.pump_curves])

        def surplus(lift: Floats) -> Floats:
            return np.asarray(self._lift(sign * np.sort(ranked(lift), axis=0)[:count].sum(axis=0), load) - lift)

        lowest = self._lift(np.zeros(1), load)
        lift = falling_root(surplus, lowest, np.maximum(lowest, max(curve.lifts[0] for curve in self.pump_curves)))
        return tuple(sorted(np.argsort(ranked(lift)[:, 0], kind="stable")[:count].tolist()))

    def _points(self, states: list[tuple[tuple[int, ...], float]], load: _Load) -> list[WorkingPoint]:
        speeds = np.array([[pct / 100 * (i in pumps) for pumps, pct in states] for i in range(len(self.pump_curves))])
        flows = self.curves(load).flows(speeds, load.level, self.sides if load.side else None)
        totals, points = flows.sum(axis=0), []
        for (pumps, pct), own, total, lift in zip(states, flows.T, totals, self._lift(totals, load), strict=True):
            along = [velocity for velocity, _ in velocities(self.station, self.pipeline, total, load.side)]
            points.append(
                WorkingPoint(
                    pumps=[self._pump_point(i, own[i], pct / 100) for i in pumps],
                    speed_pct=pct,
                    well_level_m=load.level,
                    outlet_level_m=load.outlet,
                    roughness_mm=load.roughness_mm,
                    side_inflow_m3h=round(self.sides.sum() * HOUR * load.side, 2),
                    as_designed=load == self.designed,
                    flow_m3h=round(total * HOUR, 2),
                    lift_m=round(lift, 3),
                    lowest_velocity_ms=round(min(along), 3),
                    highest_velocity_ms=round(max(along), 3),
                )
            )
        return points

    def _pump_point(self, i: int, flow: float, speed: float) -> PumpPoint:
        pump = self.station.pumps[i]
        sheet = pump.curve.flow_m3h if pump.curve else [0.0]
        rated = flow * HOUR / speed
        # A curve that ends at no head cannot be followed further, so a flow at its very end is no solution.
        within = sheet[0] <= rated <= sheet[-1] and flow / speed < 0.9999 * self.pump_curves[i].flows[-1]
        head = float(self.pump_curves[i].head(flow, speed))
        return PumpPoint(
            pump=pump.id, flow_m3h=round(flow * HOUR, 2), head_m=round(head, 3), on_data_sheet=bool(within)
        )

    def _pump_curve(self, pumps: tuple[int, ...], pct: float) -> PumpSetCurve:
        highest = max(self.pump_curves[i].lifts[0] for i in pumps) * (pct / 100) ** 2
        lifts = highest * (1 - np.linspace(0, 1, _DRAWN_POINTS) ** 2)
        flows = np.sum([self.pump_curves[i].flow(lifts, pct / 100) for i in pumps], axis=0)
        return PumpSetCurve(
            pumps=[self.station.pumps[i].id for i in pumps],
            speed_pct=pct,
            flow_m3h=np.round(flows * HOUR, 2).tolist(),
            lift_m=np.round(lifts, 3).tolist(),
        )

    def _system_curve(self, flows: Floats, load: _Load) -> Curve:
        return Curve(flow_m3h=np.round(flows * HOUR, 2).tolist(), lift_m=np.round(self._lift(flows, load), 3).tolist())
