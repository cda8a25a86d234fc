"""A measured pump trip against the computed one (§8.2.7)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from dutypoint.domain.errors import InputError
from dutypoint.domain.phrases import Phrase, Prose, told
from dutypoint.domain.units import KILO
from dutypoint.engineering.commissioning import gauge
from dutypoint.engineering.defaults import TOLERANCE_PCT
from dutypoint.engineering.gas.pipe import check
from dutypoint.engineering.outcomes import WORST_FIRST, Outcome
from dutypoint.engineering.surge import Surge, SurgeOptions, limits
from dutypoint.engineering.surge.calculation import study
from dutypoint.engineering.surge.cases import surge_cases
from dutypoint.engineering.surge.results import Envelope
from dutypoint.engineering.surge.route import Route
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats
from dutypoint.station import Station

_FEWEST_SAMPLES = 20
_LEVEL_DOUBT = 0.5  # m by which the levels of the day may differ from the file's
_GAUGE_DOUBT = 5.0  # m that a gauge of unknown level may stand from the main
_BEGUN = 0.05  # of the whole fall, from which on the pump has tripped
_NO_TRIP = 0.1  # of the computed fall; no gas or vessel makes a trip milder than this
_UNTIL_THE_PEAK = 1.5  # a swing is halfway back after half its period, and at its peak after three quarters


class Figure(BaseModel):
    name: Prose
    unit: str
    measured: float | None
    computed: tuple[float, float]  # with a vessel, from isothermal to adiabatic
    outcome: Outcome


class TripTest(BaseModel):
    station: str
    outcome: Outcome
    conclusion: Prose
    figures: list[Figure]
    time_s: list[float]  # since the trip
    change_m: list[float]  # the measured head, against that before the trip
    computed: Surge


class _Log(NamedTuple):
    """A trace, in m of water. Its extremes are the lowest and highest change in the whole of it."""

    time: Floats  # s since the trip
    change: Floats  # without stray samples
    steady: float  # at the gauge, before the trip
    smoothed: tuple[float, float]  # the extremes without stray samples
    sampled: tuple[float, float]  # and with them


def trip_test(
    station: Station,
    trace: tuple[Floats, Floats],
    options: SurgeOptions | None = None,
    tolerance_pct: float = TOLERANCE_PCT,
) -> TripTest:
    """Return how a trace, of times in s and gauge pressures in kPa at the station, compares with the computed trip."""
    station.require_sewage("the trip test")
    check("--tolerance", tolerance_pct, 1, 50)
    no_ranges = station.design.model_copy(update={"roughness_range_mm": None, "outlet_range_m": None})
    as_designed = station.model_copy(update={"design": no_ranges})
    computed = study(next(surge_cases(as_designed, options or SurgeOptions())))
    if not (trips := computed.trips):
        raise InputError(computed.conclusion)
    log = _since_the_trip(*trace)
    time, change, peak = log.time, log.change, log.smoothed[1]
    lines = [(np.array(one.time_s), np.array(one.station_head_m) - one.station_head_m[0]) for one in trips]
    swings = [_swing(*_since(at, head)) for at, head in lines]
    measured, turns = _swing(time, change), [swing[2] for swing in swings if swing[2]]
    if turns and time[-1] < _UNTIL_THE_PEAK * min(turns):  # else a ripple on the way down passes for the rebound
        measured = measured[0], None, None
    figures = []
    for i, (name, unit) in enumerate(
        ((Phrase("Fall"), "m"), (Phrase("Rebound"), "m"), (Phrase("Time until the rebound"), "s"))
    ):
        if all(one.highest for one in trips) and (known := [own for swing in swings if (own := swing[i]) is not None]):
            figures.append(_figure(name, unit, measured[i], (min(known), max(known)), tolerance_pct / 100))
    if figures:
        if measured[0] < _NO_TRIP * figures[0].computed[0]:
            raise InputError(
                f"the trace falls by {measured[0]:.2g} m, where a trip gives {figures[0].computed[0]:.3g} m; check "
                "that it holds the trip, and the unit of its pressure"
            )
        figures.append(_peak(peak, [float(head.max()) for _, head in lines], tolerance_pct / 100 * measured[0]))
    outcome: Outcome = min((figure.outcome for figure in figures), key=WORST_FIRST.index, default="missing")
    conclusions = {
        "fail": Phrase(
            "The measured trip is more severe than the computed one, so the study is not safe to go by. Check the "
            "flow at the trip, the wave speed, the check valves and any vessel's air."
        ),
        "attention": Phrase(
            "The measured trip is no more severe than the computed one, but differs from it. Gas in the main, more "
            "air in the vessel or a slower run-down would do that."
        ),
        "missing": Phrase("The trace ends before the head has swung back; log for longer."),
        "pass": Phrase(
            "The measured trip agrees with the computed one within {tolerance:g} %.", tolerance=tolerance_pct
        ),
    }
    beyond = Phrase(
        "The computed trip goes outside what can be computed here, so there is nothing to hold the trace against."
    )
    rest = Phrase("The trace shows the pressure at the station only; that in the rest of the main is unknown.")
    conclusion = conclusions[outcome] if figures else told(beyond, computed.conclusion, rest)
    findings = list(_against_the_wall(station, computed, log))
    if outcome in ("fail", "missing") or not findings:  # beside a pipe that is overloaded, agreement would mislead
        findings.insert(0, (outcome, conclusion))
    if figures:
        findings += _doubts(station, computed, log, tolerance_pct / 100)
    findings.sort(key=lambda finding: WORST_FIRST.index(finding[0]))
    shown = slice(0, None, -(-len(time) // 2000))
    return TripTest(
        station=station.id,
        outcome=findings[0][0],
        conclusion=told(*(said for _, said in findings)),
        figures=figures,
        time_s=time[shown].round(3).tolist(),
        change_m=change[shown].round(3).tolist(),
        computed=computed,
    )


def _since_the_trip(time: Floats, pressure: Floats) -> _Log:
    known = np.isfinite(time) & np.isfinite(pressure)
    time, head = time[known], pressure[known] * KILO / SPECIFIC_WEIGHT
    if len(time) < _FEWEST_SAMPLES or (np.diff(time) <= 0).any():
        raise InputError(f"the trace needs {_FEWEST_SAMPLES} pressures or more, at rising times")
    raw, head = head, np.median(np.lib.stride_tricks.sliding_window_view(np.pad(head, 1, "reflect"), 3), axis=1)
    falling = int(np.argmax(head < head[0] - (head[0] - head.min()) / 4))
    if falling < 2:
        raise InputError("the trace shows no steady pressure that then falls; start the logger before the trip")
    steady = float(np.median(head[: falling // 2 + 1]))
    smoothed, sampled = ((float(own.min()) - steady, float(own.max()) - steady) for own in (head, raw))
    return _Log(*_since(time, head - steady), steady, smoothed, sampled)


def _against_the_wall(station: Station, computed: Surge, log: _Log) -> Iterator[tuple[Outcome, str]]:
    """Yield where the measured pressure passes what the pipe allows, however near it is to the computed one.

    What the station shows beyond the computed extremes is taken to reach the whole main. A single sample counts for
    the peak, since the slam of a check valve is that brief. The station itself is judged even without those extremes.
    """
    upper = max(computed.trips, key=lambda one: max(one.station_head_m))
    lower = min(computed.trips, key=lambda one: min(one.station_head_m))
    steady = upper.station_head_m[0]
    # A gauge that reads higher than the computed head may be right, and one that reads lower is not relied on.
    offset = max(log.steady + gauge.elevation(station) - steady, 0)
    over = steady + offset + log.sampled[1] - max(upper.station_head_m)
    under = steady + log.smoothed[0] - min(lower.station_head_m)

    def along(drawn: Envelope, heads: list[float], shift: float) -> tuple[Route, Floats]:
        route = Route.of(computed.sections, list(zip(drawn.chainage_m, drawn.elevation_m, strict=True)), np.zeros(0))
        return route, np.asarray(np.interp(route.chainage, drawn.chainage_m, heads) + shift)

    high, low = upper.envelope, lower.envelope
    loads = [limits.lasting(Phrase("By the trace, the steady pressure"), *along(high, high.steady_head_m, offset))]
    highest, lowest = Phrase("By the trace, the highest pressure"), Phrase("By the trace, the lowest pressure")
    start, measured = along(high, high.steady_head_m, 0)[0].start(), np.array([log.steady + gauge.elevation(station)])
    peaks = [limits.peak(highest, start, measured + log.sampled[1])]
    troughs = [limits.trough(lowest, start, measured + log.smoothed[0])]
    if high.highest_head_m:
        peaks.append(limits.peak(highest, *along(high, high.highest_head_m, over)))
        troughs.append(limits.trough(lowest, *along(low, low.lowest_head_m, under)))
    loads += [max(reversed(own), key=lambda load: load.share) for own in (peaks, troughs)]
    yield from (("fail", load.finding) for load in loads if load.finding)


def _doubts(station: Station, computed: Surge, log: _Log, tolerance: float) -> Iterator[tuple[Outcome, str]]:
    """Yield what keeps a trace that agrees with the computed trip from being a pass."""
    if computed.outcome == "fail":
        yield "fail", told(Phrase("The main fails even the computed trip."), computed.conclusion)
    elif computed.outcome != "pass":
        yield computed.outcome, told(Phrase("The computed trip is no pass itself."), computed.conclusion)
    expected = computed.trips[0].station_head_m[0] - gauge.elevation(station)
    doubt = _GAUGE_DOUBT if gauge.given_elevation(station) is None else _LEVEL_DOUBT
    if abs(log.steady - expected) > tolerance * abs(expected) + doubt:
        yield (
            "attention",
            Phrase(
                "Before the trip the trace shows {measured:,.0f} kPa, where {expected:,.0f} kPa is computed. Check the "
                "flow, and the zero, unit and level of the gauge.",
                measured=log.steady * SPECIFIC_WEIGHT / KILO,
                expected=expected * SPECIFIC_WEIGHT / KILO,
            ),
        )
    stray = max(log.sampled[1] - log.smoothed[1], log.smoothed[0] - log.sampled[0])
    if stray > tolerance * -log.smoothed[0]:
        yield (
            "attention",
            Phrase(
                "A single sample lies {stray:.1f} m beyond the rest, and is left out of the figures. It may be the "
                "slam of a check valve, so log faster.",
                stray=stray,
            ),
        )


def _since(time: Floats, change: Floats) -> tuple[Floats, Floats]:
    halfway = int(np.argmax(change <= change.min() / 2))
    start = int(np.flatnonzero(change[: halfway + 1] >= _BEGUN * change.min()).max(initial=0))
    return time[start:] - time[start], change[start:]


def _swing(time: Floats, change: Floats) -> tuple[float, float | None, float | None]:
    """The deepest fall in m, the rise in m from there to the highest after it, and the s until half of that rise.

    The last two are None if the head has not turned again by the end.
    """
    trough = int(np.argmax(change <= 0.9 * change.min()))
    after = change[trough:]
    fall, rebound = -float(change.min()), float(after.max() - change.min())
    if after[after.argmax() :].min() > after.max() - 0.1 * rebound:
        return fall, None, None
    return fall, rebound, float(time[trough + np.argmax(after >= change.min() + rebound / 2)])


def _figure(name: str, unit: str, measured: float | None, computed: tuple[float, float], tolerance: float) -> Figure:
    outcome: Outcome = "missing"
    if measured is not None:
        under, over = measured < (1 - tolerance) * computed[0], measured > (1 + tolerance) * computed[1]
        outcome = "fail" if over and unit == "m" else "attention" if under or over else "pass"
    ends = round(computed[0], 2), round(computed[1], 2)
    return Figure(name=name, unit=unit, measured=measured and round(measured, 2), computed=ends, outcome=outcome)


def _peak(measured: float, computed: list[float], allowed: float) -> Figure:
    """The slam of a check valve comes before the rebound. The computed peak may be zero, so `allowed` is in m."""
    return Figure(
        name=Phrase("Peak over the steady head"),
        unit="m",
        measured=round(measured, 2),
        computed=(round(min(computed), 2), round(max(computed), 2)),
        outcome="fail" if measured > max(computed) + allowed else "pass",
    )
