"""One simulated trip, from its set-up to its envelope and its verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dutypoint.domain.phrases import Phrase
from dutypoint.engineering.outcomes import WORST_FIRST, Outcome
from dutypoint.engineering.surge import limits
from dutypoint.engineering.surge.duty import Duty
from dutypoint.engineering.surge.events import Happening
from dutypoint.engineering.surge.results import BAR_PER_M, Envelope, Extreme, SectionSurge, Trip, Vapour, VesselUse
from dutypoint.engineering.surge.route import Route
from dutypoint.hydraulics import Floats, waves
from dutypoint.hydraulics.air_valve import AirPocket
from dutypoint.hydraulics.friction import inertance
from dutypoint.hydraulics.moc import Grid, Pipe, Transient, simulate
from dutypoint.hydraulics.trip import Inlet, Vessel
from dutypoint.station.surge import AirValve

_CUSTOMARY_LOWEST = -0.7  # bar (§5.1.1)
_STEPS = 2000  # aimed at
_TRACE_POINTS = 600
_LAST_PERIODS = 4  # of the pipe, over which the waves that still run in a shut main are averaged out
_CELLS_FOR_AIR_VALVES = 60  # so that each is within 1 % of the length of its place


@dataclass(frozen=True)
class Setting:
    duty: Duty
    sections: list[SectionSurge]
    pipes: list[Pipe]
    profile: list[tuple[float, float]]
    vapour_bar: float
    happening: Happening = field(default_factory=Happening)
    air_valves: Sequence[AirValve] = ()
    with_side_inflows: Sequence[tuple[float, float]] = ()  # chainage and steady head, if the file gives those inflows


def trip(setting: Setting, vessel: Vessel | None = None, volume: float = 0.0, by_rule: bool = False) -> Trip:
    grid, swing, tail, duration = _plan(setting, vessel)
    pockets = _pockets(setting, grid)
    run, air_let_in = _run(setting, vessel, grid, tail, duration, pockets), sum(pocket.largest for pocket in pockets)
    empty = max(int(np.argmax(run.air > volume)), 1) if vessel and (run.air > volume).any() else None
    heads = run.heads[:empty]
    route = Route.of(setting.sections, setting.profile, grid.chainage)
    steady = np.interp(route.chainage, grid.chainage, heads[0])
    # A steep front keeps its height up to the very outlet, whereas a vessel's slow swing fades towards it.
    place = np.interp(route.chainage, grid.chainage, np.arange(len(grid.chainage)))
    if not vessel and setting.happening.event != "end_closure":
        place = np.minimum(place, len(grid.chainage) - 2)
    changes = heads - heads[0]
    boiling = route.top + setting.vapour_bar / BAR_PER_M
    low, high, firsts = [], [], []
    for at, start, limit in zip(place, steady, boiling, strict=True):
        history = start + (1 - at % 1) * changes[:, int(at)] + at % 1 * changes[:, int(np.ceil(at))]
        low.append(max(history.min(), limit))
        high.append(history.max())
        firsts.append(int(np.argmax(history <= limit)) if history.min() <= limit else len(heads))
    vapour, valid = None, min(firsts)
    if valid < len(heads):
        vapour = Vapour(
            first_time_s=valid * grid.step,
            first_chainage_m=route.chainage[firsts.index(valid)],
            stretches_m=route.stretches([first < len(heads) for first in firsts]),
        )
    use = None
    if vessel:
        use = VesselUse(
            source="rule" if by_rule else "file",
            volume_m3=volume,
            air_m3=vessel.air,
            largest_air_m3=run.air.max(),
            period_s=swing,
            empty_after_s=empty and empty * grid.step,
        )
    whole = run.complete and not vapour and not empty and not air_let_in
    lows, highs = (np.array(low) - route.top) * BAR_PER_M, (np.array(high) - route.axis) * BAR_PER_M
    loads = [
        limits.lasting(Phrase("The steady pressure"), route, steady),
        *([] if vapour else [limits.peak(Phrase("The highest pressure"), route, np.array(high))]),
        limits.trough(Phrase("The lowest pressure"), route, np.array(low)),
        *_lasting_loads(setting, route, grid, heads if whole else None),
    ]
    found = [*_breakdowns(vapour, use, run.complete), *_exceedances(route, loads, lows), *_of_air_valves(air_let_in)]
    used = [*(load.share for load in loads), lows.min() / _CUSTOMARY_LOWEST, run.air.max() / volume if vessel else 0]
    found.sort(key=lambda finding: WORST_FIRST.index(finding[0]))
    shown = _thinned(heads[: max(valid, 1), 0])
    return Trip(
        case="no_vessel" if not vessel else "isothermal" if vessel.exponent == waves.ISOTHERMAL else "adiabatic",
        outcome=found[0][0] if found else "pass",
        findings=[text for _, text in found],
        lowest=Extreme(
            pressure_bar=lows.min(), chainage_m=vapour.first_chainage_m if vapour else route.chainage[lows.argmin()]
        ),
        highest=Extreme(pressure_bar=highs.max(), chainage_m=route.chainage[highs.argmax()]) if whole else None,
        vapour=vapour,
        vessel=use,
        drawn_from_well_m3=run.drawn[shown[-1]],
        air_let_in_m3=air_let_in,
        limit_used=round(float(max(used)), 4),
        envelope=Envelope(
            chainage_m=_rounded(route.chainage),
            elevation_m=_rounded(route.axis),
            steady_head_m=_rounded(steady),
            lowest_head_m=_rounded(low),
            highest_head_m=_rounded(high) if whole else None,
            vapour_head_m=_rounded(boiling),
        ),
        time_s=_rounded(np.array(shown) * grid.step),
        station_head_m=_rounded(heads[shown, 0]),
    )


def _run(
    setting: Setting, vessel: Vessel | None, grid: Grid, tail: float, duration: float | None, pockets: list[AirPocket]
) -> Transient:
    duty, happening = setting.duty, setting.happening
    (valve, end_valve), flow, head = happening.valves(setting.pipes), duty.flow, duty.head
    if happening.event == "start":
        flow, head = 0.0, duty.outlet
        vessel = vessel and replace(vessel, air=vessel.air * vessel.pressure(duty.head) / vessel.pressure(head))
    inlet = Inlet(happening.rotors(duty), duty.well, head, vessel, valve)
    return simulate(grid, inlet, flow, duty.outlet, tail, duration, end_valve, pockets)


def _pockets(setting: Setting, grid: Grid) -> list[AirPocket]:
    """Each air valve stands on top of the pipe, at the nearest node. Of two at one node the first counts."""
    by_node: dict[int, AirPocket] = {}
    for valve in setting.air_valves:
        node = 1 + int(np.abs(grid.chainage[1:-1] - valve.chainage_m).argmin())
        bore = next(s.inner_diameter_mm for s in setting.sections if valve.chainage_m <= s.end_m) / 1e3
        top = float(np.interp(valve.chainage_m, *np.array(setting.profile).T)) + bore / 2
        by_node.setdefault(node, AirPocket(node, top, valve.inlet_diameter_mm / 1e3, valve.outlet_diameter_mm / 1e3))
    return list(by_node.values())


def _of_air_valves(air: float) -> Iterator[tuple[Outcome, str]]:
    if air:
        yield (
            "attention",
            Phrase(
                "The air valves let in up to {air:.2g} m3 of air. The peak when that is driven out again is outside "
                "what can be computed here, and air that stays costs capacity (A.7.8).",
                air=air,
            ),
        )


def _plan(setting: Setting, vessel: Vessel | None) -> tuple[Grid, float, float, float | None]:
    """The grid, the vessel's period about standstill, and how long to go on after the flow has turned.

    The last is how long to go on in all, for events in which the flow need not turn.
    """
    duty, pipes = setting.duty, setting.pipes
    period = sum(waves.pipe_period(pipe.length, pipe.wave_speed) for pipe in pipes)
    column, swing = sum(inertance(pipe.length, pipe.bore) for pipe in pipes), 0.0
    if vessel:
        rest = vessel.pressure(duty.outlet)
        air = vessel.air * (vessel.pressure(duty.head) / rest) ** (1 / vessel.exponent)
        swing = waves.vessel_period(column, air, rest, vessel.exponent)
    tail = max(10 * period, 1.25 * swing)
    stopping = column * duty.flow / max(duty.outlet - duty.well, 0.5) + swing / 2
    coasting = max(r.momentum / float(r.curve.power(0.0, 1.0)) if r.momentum else 0.0 for r in duty.rotors)
    event, seconds, duration = setting.happening.event, setting.happening.seconds, None
    if event not in ("trip", "stop"):
        stopping = column * duty.flow / max(duty.head - duty.well, 0.5) + swing
        duration = seconds + coasting * (event == "one_trip") + 3 * stopping + tail
    fewest = _CELLS_FOR_AIR_VALVES if setting.air_valves else 4 if vessel else 20
    cells = np.clip(_STEPS * period / 2 / (duration or seconds + stopping + coasting + tail), fewest, 100)
    return Grid.of(pipes, int(cells)), swing, tail, duration


def _breakdowns(vapour: Vapour | None, use: VesselUse | None, complete: bool) -> Iterator[tuple[Outcome, str]]:
    if vapour:
        yield (
            "fail",
            Phrase(
                "Vapour pressure is reached at {first_chainage:,.0f} m after {first_time:.1f} s. The result past that "
                "point needs a full surge study.",
                first_chainage=vapour.first_chainage_m,
                first_time=vapour.first_time_s,
            ),
        )
    if use and use.empty_after_s:
        yield (
            "fail",
            Phrase(
                "The vessel runs empty after {empty_after:.1f} s, and air enters the main.",
                empty_after=use.empty_after_s,
            ),
        )
    elif not complete:
        yield (
            "attention",
            Phrase("The flow had not swung back when the simulation ended, so the extremes may be yet to come."),
        )


def _lasting_loads(setting: Setting, route: Route, grid: Grid, heads: Floats | None) -> Iterator[limits.Load]:
    """Yield the steady states besides that before the event. `heads` is None if the run does not hold to its end."""
    duty, event = setting.duty, setting.happening.event
    if setting.with_side_inflows:
        crowded = np.interp(route.chainage, *np.array(setting.with_side_inflows).T)
        yield limits.lasting(Phrase("The steady pressure with the side inflows"), route, crowded)
    after = Phrase("The pressure that stays afterwards")
    if event == "start":
        yield limits.lasting(
            after, route, np.interp(route.chainage, grid.chainage, grid.steady(duty.flow, duty.outlet))
        )
    if event == "end_closure":
        shut_off = duty.well + max(rotor.speed**2 * float(rotor.curve.lifts[0]) for rotor in duty.rotors)
        # The check valves lock in what a quick closure packs into the main beyond that.
        locked = shut_off if heads is None else float(heads[-_LAST_PERIODS * 2 * len(grid.impedance) :].mean())
        yield limits.lasting(after, route, np.full(len(route.chainage), max(shut_off, locked)))


def _exceedances(route: Route, loads: list[limits.Load], low: Floats) -> Iterator[tuple[Outcome, str]]:
    yield from (("fail", load.finding) for load in loads if load.finding)
    if np.isnan(route.limit("pressure_class_bar") + route.limit("buckling_bar")).any():
        yield "missing", Phrase("What the wall can bear is not known.")
    if low.min() < _CUSTOMARY_LOWEST:
        yield (
            "attention",
            Phrase(
                "The pressure falls under {customary_lowest} bar, the customary limit (§5.1.1).",
                customary_lowest=_CUSTOMARY_LOWEST,
            ),
        )


def _thinned(trace: Floats) -> list[int]:
    """The steps that keep a trace's ends, peaks and troughs."""
    kept = {0, len(trace) - 1}
    for part in np.array_split(np.arange(len(trace)), min(len(trace), _TRACE_POINTS // 2)):
        kept |= {int(part[trace[part].argmin()]), int(part[trace[part].argmax()])}
    return sorted(kept)


def _rounded(values: Floats | list[float]) -> list[float]:
    return [round(float(value), 3) for value in values]
