"""One simulated trip, from its set-up to its envelope and its verdict."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dutypoint.engineering.surge.duty import Duty
from dutypoint.engineering.surge.results import BAR, Envelope, Extreme, Outcome, SectionSurge, Trip, Vapour, VesselUse
from dutypoint.engineering.surge.route import Route
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats, waves
from dutypoint.hydraulics.friction import inertance
from dutypoint.hydraulics.moc import Grid, Pipe, simulate
from dutypoint.hydraulics.trip import Inlet, Vessel

WORST_FIRST: tuple[Outcome, ...] = ("fail", "missing", "attention", "pass")
_BAR_PER_M = SPECIFIC_WEIGHT / BAR
_CUSTOMARY_LOWEST = -0.7  # bar (§5.1.1)
_STEPS = 2000  # aimed at
_TRACE_POINTS = 600


@dataclass(frozen=True)
class Setting:
    duty: Duty
    sections: list[SectionSurge]
    pipes: list[Pipe]
    profile: list[tuple[float, float]]
    vapour_bar: float


def trip(setting: Setting, vessel: Vessel | None = None, volume: float = 0.0, by_rule: bool = False) -> Trip:
    duty = setting.duty
    grid, swing, tail = _plan(setting, vessel)
    run = simulate(grid, Inlet(duty.rotors, duty.well, duty.head, vessel), duty.flow, duty.outlet, tail)
    empty = int(np.argmax(run.air > volume)) or None
    heads = run.heads[:empty]
    route = Route.of(setting.sections, setting.profile, grid.chainage)
    steady = np.interp(route.chainage, grid.chainage, heads[0])
    # A steep front keeps its height up to the very outlet, whereas a vessel's slow swing fades towards it.
    place = np.interp(route.chainage, grid.chainage, np.arange(len(grid.chainage)))
    if not vessel:
        place = np.minimum(place, len(grid.chainage) - 2)
    changes = heads - heads[0]
    boiling = route.top + setting.vapour_bar / _BAR_PER_M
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
    whole = run.complete and not vapour and not empty
    lows, highs = (np.array(low) - route.top) * _BAR_PER_M, (np.array(high) - route.axis) * _BAR_PER_M
    found = [
        *_breakdowns(vapour, use, run.complete),
        *_exceedances(route, lows, (steady - route.axis) * _BAR_PER_M, None if vapour else highs),
    ]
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


def _plan(setting: Setting, vessel: Vessel | None) -> tuple[Grid, float, float]:
    """The grid, the vessel's period about standstill, and how long to go on after the flow has turned."""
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
    cells = np.clip(_STEPS * period / 2 / (stopping + coasting + tail), 4 if vessel else 20, 100)
    return Grid.of(pipes, int(cells)), swing, tail


def _breakdowns(vapour: Vapour | None, use: VesselUse | None, complete: bool) -> Iterator[tuple[Outcome, str]]:
    if vapour:
        yield (
            "fail",
            f"Vapour pressure is reached at {vapour.first_chainage_m:,.0f} m after {vapour.first_time_s:.1f} s. "
            "The result past that point needs a full surge study.",
        )
    if use and use.empty_after_s:
        yield "fail", f"The vessel runs empty after {use.empty_after_s:.1f} s, and air enters the main."
    elif not complete:
        yield "attention", "The flow had not swung back when the simulation ended, so the extremes may be yet to come."


def _exceedances(route: Route, low: Floats, steady: Floats, high: Floats | None) -> Iterator[tuple[Outcome, str]]:
    for name, pressure, limit, sign, what in (
        ("steady", steady, route.limit("pressure_class_bar"), 1, "over the pressure class of"),
        ("highest", high, route.limit("allowed_incidental_bar"), 1, "over the allowed"),
        ("lowest", low, -route.limit("buckling_bar"), -1, "and the wall buckles at"),
    ):
        if pressure is not None and (excess := np.nan_to_num(sign * (pressure - limit))).max() > 0:
            i = excess.argmax()
            at = f"{pressure[i]:.2f} bar at {route.chainage[i]:,.0f} m"
            yield "fail", f"The {name} pressure is {at}, {what} {limit[i]:.2f} bar."
    if np.isnan(route.limit("pressure_class_bar") + route.limit("buckling_bar")).any():
        yield "missing", "What the wall can bear is not known."
    if low.min() < _CUSTOMARY_LOWEST:
        yield "attention", f"The pressure falls under {_CUSTOMARY_LOWEST} bar, the customary limit (§5.1.1)."


def _thinned(trace: Floats) -> list[int]:
    """The steps that keep a trace's ends, peaks and troughs."""
    kept = {0, len(trace) - 1}
    for part in np.array_split(np.arange(len(trace)), min(len(trace), _TRACE_POINTS // 2)):
        kept |= {int(part[trace[part].argmin()]), int(part[trace[part].argmax()])}
    return sorted(kept)


def _rounded(values: Floats | list[float]) -> list[float]:
    return [round(float(value), 3) for value in values]
